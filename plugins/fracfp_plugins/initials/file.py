from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from stat import S_ISREG

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, notice, regrid
from fracfp_plugins.initials.readers.formats import read
from fracfp_plugins.initials.readers.selection import Reading, Selection


@dataclass(frozen=True)
class File:
    """f from `path`: a result of fracfp, or NetCDF, .npz or a text table with v and perhaps x.

    `variable` defaults to f, or to the only one there is. `time` defaults to the last.
    """

    path: Path
    variable: str | None = None
    time: float | None = None
    on_any_grid = False  # A resumed run mustn't need the file again.

    def sample(self, problem: fp.Problem) -> Array:
        data, notices, weight = self._reading()
        for message in notices:
            notice(message)
        return regrid(data, problem, f"The variable {data.name} of {self.path}", weight)

    def _reading(self) -> Reading:
        """A run samples on several grids, so the file is read again only if it has changed."""
        selection = Selection(Path(self.path), self.variable, self.time)
        try:
            status = selection.path.stat()
            if not S_ISREG(status.st_mode):
                raise selection.error("is not a file. Check the path.")
            version = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
            if (reading := self._last.get(version)) is None:
                self._last.clear()
                reading = self._last[version] = read(selection)
        except OSError as error:
            raise selection.error(f"can't be read: {error.strerror}. Check the path.") from None
        except MemoryError:
            raise selection.error("doesn't fit into memory. Save it on fewer points.") from None
        return reading

    @cached_property
    def _last(self) -> dict[tuple[int, ...], Reading]:
        return {}

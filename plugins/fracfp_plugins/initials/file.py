"""Initial data from a file, whose format is told by its first bytes."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from stat import S_ISREG

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, notice, regrid
from fracfp_plugins.initials.readers.netcdf import read_netcdf
from fracfp_plugins.initials.readers.npz import read_npz
from fracfp_plugins.initials.readers.selection import Reading, Selection
from fracfp_plugins.initials.readers.table import read_table

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".h5", ".hdf5")  # HDF5 may start further on.
_OTHERS: dict[bytes | tuple[bytes, ...], str] = {
    b"\x93NUMPY": "is one array without its axes. Save both with np.savez(path, v=v, f=f).",
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ"): "is compressed. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "is a spreadsheet's own file. Save the sheet as CSV.",
    tuple(bytes([0x80, protocol]) for protocol in range(2, 6)): (
        "is a pickle, which could run code and is never read. Use np.savez(path, v=v, f=f)."
    ),
}


@dataclass(frozen=True)
class File:
    """f from a result of fracfp, or from NetCDF, .npz or a text table with v and perhaps x.

    Parameters
    ----------
    path
        The file. Its first bytes tell its format.
    variable
        Which one to read. The default is f, or the only one there is.
    time
        The default is the last.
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


def read(selection: Selection) -> Reading:
    with selection.path.open("rb") as file:
        start = file.read(8)
    if not start:
        raise selection.error("is empty. Write or copy it again.")
    if start.startswith(b"PK\x03\x04"):
        return read_npz(selection)
    for marks, reason in _OTHERS.items():
        if start.startswith(marks):
            raise selection.error(reason)
    if start.startswith(_NETCDF) or selection.path.suffix.lower() in _NETCDF_SUFFIXES:
        return read_netcdf(selection)
    return read_table(selection)

"""Opening results, whose contents are data: nothing that they name is imported.

The NetCDF library needs guards. It is unsafe in threads and reads zeros beyond a file. It wants
names in UTF-8, and its HDF5 side turns every backslash into a slash.
"""

from __future__ import annotations

import atexit
import hashlib
import math
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fracfp_framework.errors import FracfpError
from fracfp_framework.storage.classic import layout_of
from fracfp_framework.storage.contents import FORMAT_VERSION

if TYPE_CHECKING:
    from xarray import Dataset

#: NetCDF and HDF5 can crash when two threads call them, even for different files. Hold this around
#: every use of netCDF4, also through xarray. A thread may take it again.
netcdf_lock = threading.RLock()
_LOADED = 256e6  # Bytes of a result, up to which all of it is read at once.


def require_version(path: Path, version: Any) -> None:
    if not str(version).isdigit():
        raise FracfpError(f"{path} is not a result of fracfp: it has no format_version.")
    if int(version) > FORMAT_VERSION:
        raise FracfpError(
            f"{path} has format_version {version}, and this fracfp reads up to {FORMAT_VERSION}. "
            "Upgrade fracfp."
        )


@contextmanager
def raw_result(path: Path, whole: bool = True) -> Iterator[Any]:
    """The file as a netCDF4 Dataset, which is much quicker to import than xarray.

    Unless `whole`, a file with a torn end is let through.
    """
    import netCDF4

    if not os.path.isfile(path):  # noqa: PTH113  It also takes a name that is too long.
        raise FracfpError(f"{path} is not a file. Check the path.")
    with netcdf_lock, ExitStack() as stack:
        try:
            file = stack.enter_context(netCDF4.Dataset(netcdf_path(path)))
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or "its header is damaged"
            raise FracfpError(f"{path} can't be opened as NetCDF: {reason}.") from None
        require_version(path, getattr(file, "format_version", None))
        file.set_auto_mask(False)
        if is_torn(file, path) and whole:
            raise FracfpError(
                f"{path} was cut short, or its end is damaged. Copy it again, or let fracfp resume "
                "compute what is lost."
            )
        yield file


def record_count(file: Any) -> int:
    """0 for a result that doesn't evolve."""
    times = file.dimensions.get("t")
    return len(times) if times is not None and times.isunlimited() else 0


def is_torn(file: Any, path: Path) -> bool:
    """A quick look at the file's size and its last time. A resume looks at every record."""
    if _is_cut_short(file, path):
        return True
    count = record_count(file) if file.data_model.startswith("NETCDF3") else 0
    return count > 1 and "t" in file.variables and not 0 < abs(file["t"][-1]) < math.inf


def require_result(path: Path) -> None:
    """Refuse a file that isn't a whole result, in a format that this fracfp reads.

    Parameters
    ----------
    path
        The file.
    """
    with raw_result(path):
        pass


def open_result(path: Path) -> Dataset:
    """The result in memory, or read on demand if it is larger than 256 MB."""
    import xarray as xr

    require_result(path)
    opener = xr.load_dataset if path.stat().st_size < _LOADED else xr.open_dataset
    with netcdf_lock:
        dataset: Dataset = opener(netcdf_path(path), engine="netcdf4")
    dataset.encoding["source"] = str(path.absolute())
    return dataset


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """Open any NetCDF file for a `with` block, in which it is safe to read beside other threads.

    Parameters
    ----------
    path
        The file. It is refused if it was cut short.

    Yields
    ------
    netCDF4.Dataset
        The open file.
    """
    import netCDF4

    try:
        with netcdf_lock, netCDF4.Dataset(netcdf_path(Path(path))) as file:
            if _is_cut_short(file, Path(path)):
                raise FracfpError(f"{path} was cut short. Copy or write it again.")
            yield file
    except (OSError, RuntimeError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FracfpError(
            f"{path} can't be read as NetCDF: {reason}. If it was cut short, copy it again."
        ) from None


def _is_cut_short(file: Any, path: Path) -> bool:
    """HDF5 notices that itself."""
    if not file.data_model.startswith("NETCDF3"):
        return False
    records = sum(len(dim) for dim in file.dimensions.values() if dim.isunlimited())
    try:
        return layout_of(path).end_of(records) > path.stat().st_size
    except EOFError:
        raise FracfpError(f"{path} was cut short. Copy or write it again.") from None


def netcdf_path(path: Path) -> Path:
    """A path by which NetCDF reaches this file: its own, or else a link with a plain name.

    The link lasts as long as the process, since xarray opens a file again when it needs to.
    """
    path = path.absolute()
    if os.name == "nt" or ("\\" not in str(path) and printable(str(path)) == str(path)):
        return path
    link = _links() / f"{hashlib.sha256(bytes(path)).hexdigest()[:32]}.nc"
    with suppress(FileExistsError):
        link.symlink_to(path)
    return link


def printable(text: str) -> str:
    """Text that a file can store. The bytes of a path that aren't UTF-8 become escapes."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def restored(path: Path) -> Path:
    """The path that `printable` made this one from."""
    return Path(re.sub(r"\\x([89a-f][\da-f])", lambda m: chr(0xDC00 + int(m[1], 16)), str(path)))


@cache
def _links() -> Path:
    folder = tempfile.mkdtemp(prefix="fracfp-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)

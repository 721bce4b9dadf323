"""A NetCDF file that is whole at every moment of a run.

The format is NetCDF 3, whose records are appended and only then counted in the header. It can be
read meanwhile, and a kill leaves the earlier records as they were. A header that grows would move
the data, so only `status` changes in place, among words that all pad to eight bytes.

A record's time comes last, in the file and in the order of writing, so it vouches for the rest.
"""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final, Self

import numpy as np

from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.limits import require_disk
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage import checkpoint
from fracfp_framework.storage.classic import keep_records
from fracfp_framework.storage.contents import Contents, stored
from fracfp_framework.storage.reader import (
    netcdf_lock,
    netcdf_path,
    printable,
    raw_result,
    record_count,
)
from fracfp_framework.storage.safety import (
    UNSUPPORTED,
    force_to_disk,
    replacing,
    uninterrupted,
    writing,
)

FORMAT: Final = "NETCDF3_64BIT_OFFSET"
_LARGEST_ARRAY = 2**32 - 4  # The format's limit on the bytes of one variable at one time.
_FORCE_EVERY = 30.0  # Seconds of work that a crash may cost. Forcing each record would be slow.


class FileSink:
    """Writes a new file. Use it as a context manager, while holding the `claim` on its path."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: Any = None
        self._records = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._file is not None:
            with suppress(FracfpError), self._whole():  # The first error is the one to tell.
                self._close("stopped" if kind and issubclass(kind, KeyboardInterrupt) else "failed")

    def reserve(self, contents: Contents) -> None:
        for name, variable in {**contents.fixed, **contents.recorded}.items():
            if (size := 8 * int(np.size(variable.values))) > _LARGEST_ARRAY:
                raise FracfpError(
                    f"{name} takes {size / 2**30:.3g} GiB at one time, and a result's file holds "
                    "less than 4 GiB per variable and time. Use a smaller grid.nx or grid.nv."
                )
        what, way_out = contents.describe()
        size = 3 * contents.fixed_bytes + (contents.count - self._records) * contents.record_bytes
        require_disk(size, self.path.parent, what, way_out)
        if contents.count >= 2**31:
            raise FracfpError(f"{what} is more than a NetCDF file can count. {way_out}")

    def begin(self, contents: Contents) -> None:
        self._contents = contents
        with self._whole():
            self._prepare(contents)
            self._file = _open(self.path, "a")
            self._size = self.path.stat().st_size
            self._set_status("running")
            self._forced = time.monotonic()

    def write(self, index: int, record: Mapping[str, Array], f: Array) -> None:
        with self._whole():
            if index >= self._records:
                self._claim_space()
                for name in _time_last(record):
                    self._file[name][index] = record[name]
                self._file.sync()
                self._records = index + 1
            else:
                self._require_same(index, record)
            if self._contents.keeps_last:
                checkpoint.save(self.path, index, f)
            if time.monotonic() - self._forced >= _FORCE_EVERY:
                force_to_disk(self.path)
                if self._contents.keeps_last:
                    checkpoint.save(self.path, index, f, durable=True)
                self._forced = time.monotonic()

    def finish(self, last: Mapping[str, Array]) -> None:
        with self._whole():
            for name, value in last.items():
                self._file[name][...] = value
            self._file.sync()
            force_to_disk(self.path)
            self._close("complete")
            checkpoint.remove(self.path)

    @contextmanager
    def _whole(self) -> Iterator[None]:
        with netcdf_lock, uninterrupted(), writing(self.path):
            yield

    def _prepare(self, contents: Contents) -> None:
        with replacing(self.path) as scratch:
            with _open(scratch, "w") as file:
                _define(file, contents)
            checkpoint.remove(self.path)

    def _require_same(self, index: int, record: Mapping[str, Array]) -> None:
        """A resume that goes over old records again must not splice two different runs."""
        for name, value in record.items():
            same = np.allclose(self._file[name][index], value, 1e-6, 1e-9, equal_nan=True)
            if not same and name != "error_estimate":  # A later release may estimate otherwise.
                raise FracfpError(
                    f"{name} at t={record['t']:g} no longer comes out as in {self.path}: the "
                    "initial data or a plugin have changed. Restore them, or start a new run."
                )

    def _claim_space(self) -> None:
        """Meet a full disk here, and not halfway through a record."""
        size = self._contents.record_bytes
        with self.path.open("r+b") as file:
            if not _allocated(file.fileno(), self._size, size):
                file.seek(self._size)
                file.write(bytes(size))
        self._size += size

    def _set_status(self, status: str) -> None:
        self._file.setncattr("status", status)
        self._file.sync()

    def _close(self, status: str) -> None:
        try:
            self._set_status(status)
        finally:
            file, self._file = self._file, None
            file.close()


class ResumedSink(FileSink):
    """Appends to the first `records` records of a file. With `rewrite`, its config changes."""

    def __init__(self, path: Path, records: int, rewrite: bool) -> None:
        super().__init__(path)
        self._records, self._rewrite = records, rewrite

    def _prepare(self, contents: Contents) -> None:
        with raw_result(self.path, whole=False) as file:
            if differing := set(file.variables) ^ {*contents.fixed, *contents.recorded}:
                raise FracfpError(
                    f"{self.path} and its config disagree about {', '.join(sorted(differing))}: "
                    "the file was edited, or a plugin has changed. Run it again."
                )
            if file.data_model != FORMAT:
                raise FracfpError(f"{self.path} is a copy in another format. Resume the original.")
            counted = record_count(file)
        if self._records < counted:
            self._drop_torn(counted)
        if self._rewrite:
            self._extend(contents)

    def _drop_torn(self, counted: int) -> None:
        with _open(self.path, "a") as file:  # First, or a kill could leave it short and "complete".
            file.status = "running"
            if self._contents.keeps_last:
                file["f"][...] = np.nan
        keep_records(self.path, self._records)
        notice(
            f"{self.path} is torn at record {self._records + 1} of {counted}. The {self._records} "
            "before it are kept, and the rest are dropped and computed again."
        )

    def _extend(self, contents: Contents) -> None:
        way_out = "It is copied once, so that an interruption can't harm it. Free some space."
        require_disk(self.path.stat().st_size, self.path.parent, f"Extending {self.path}", way_out)
        with replacing(self.path) as scratch:
            shutil.copy(self.path, scratch)
            with _open(scratch, "a") as file:
                if contents.keeps_last and file.status == "complete":
                    checkpoint.save(self.path, self._records - 1, file["f"][...], durable=True)
                    file["f"][...] = np.nan
                for name in file.ncattrs():
                    if name.startswith("tolerance"):  # It was met up to the old end only.
                        file.delncattr(name)
                history = f"{file.history}\n{contents.attrs['history']}"
                file.setncatts(
                    {"status": "running", "config": contents.attrs["config"], "history": history}
                )


def _time_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: name == "t")


def _allocated(descriptor: int, offset: int, size: int) -> bool:
    """Set space aside without writing it. False if the system or the file system can't."""
    if not hasattr(os, "posix_fallocate"):
        return False
    try:
        os.posix_fallocate(descriptor, offset, size)
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise
        return False
    return True


def _open(path: Path, mode: Any) -> Any:
    import netCDF4

    file = netCDF4.Dataset(netcdf_path(path), mode, format=FORMAT)
    file.set_fill_off()
    file.set_auto_maskandscale(False)
    return file


def _define(file: Any, contents: Contents) -> None:
    for name, value in {"status": "running", **contents.attrs}.items():
        file.setncattr(name, printable(value) if isinstance(value, str) else value)
    if contents.recorded:
        file.createDimension("t", None)
    # Each definition moves the data of the earlier ones, so the fixed variables come last.
    for name in (*_time_last(contents.recorded), *contents.fixed):
        variable = contents.recorded.get(name) or contents.fixed[name]
        values = stored(variable.values)
        for dim, size in zip(variable.dims, values.shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        dims = ("t", *variable.dims) if name in contents.recorded else variable.dims
        created = file.createVariable(name, values.dtype, dims)
        created.setncatts({"long_name": variable.long_name, "units": variable.units})
    for name, variable in contents.fixed.items():
        file[name][...] = stored(variable.values)

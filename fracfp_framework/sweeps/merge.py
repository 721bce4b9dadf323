"""The jobs' files as one Dataset, read on demand."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from fracfp_framework.errors import FracfpError
from fracfp_framework.limits import require_disk
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.contents import FORMAT_VERSION
from fracfp_framework.storage.reader import netcdf_path, printable, raw_result
from fracfp_framework.storage.safety import replacing, writing
from fracfp_framework.sweeps.labels import sweep_coordinates, with_models
from fracfp_framework.sweeps.left_out import left_out_attributes
from fracfp_framework.sweeps.manifest import MERGED, Manifest
from fracfp_framework.version import __version__

NUMBERS = {
    "f_time": "time of f",
    "tail_exponent": "exponent expected in the tails of f",
    "tail_exponent_left": "exponent expected in the left tail of f",
    "tail_exponent_right": "exponent expected in the right tail of f",
    "tolerance_met": "1 if the tolerance is met, and 0 if not",
    "v_left": "left edge",
    "v_right": "right edge",
}

_SMALL = 2**22  # Values that are read at once.


@dataclass(frozen=True)
class Header:
    """A complete job, with the data that are `held` in memory.

    An axis without a coordinate is counted from 0.
    """

    path: Path
    axes: dict[str, Array]
    dims: dict[str, tuple[str, ...]]
    labels: dict[str, dict[str, Any]]
    attrs: dict[str, Any]
    held: Mapping[str, Array]

    @classmethod
    def read(cls, path: Path, small: int) -> Self:
        """Variables of up to `small` values are read now, which saves opening the file again."""
        with raw_result(path) as file:
            variables = file.variables
            axes = {
                name: variables[name][:] if name in variables else np.arange(len(dim), dtype="i4")
                for name, dim in file.dimensions.items()
            }
            dims = {name: v.dimensions for name, v in variables.items() if name not in axes}
            held = {n: variables[n][...] for n in dims if n != "f" and variables[n].size <= small}
            labels = {name: vars(variable) for name, variable in variables.items()}
            return cls(path, axes, dims, labels, vars(file), held)

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        variables = {str(name): variable for name, variable in result.variables.items()}
        axes = {
            str(dim): variables[dim].to_numpy() if dim in variables else np.arange(size, dtype="i4")
            for dim, size in result.sizes.items()
        }
        dims = {n: tuple(map(str, v.dims)) for n, v in variables.items() if n not in axes}
        labels = {name: variable.attrs for name, variable in variables.items()}
        return cls(
            Path(), axes, dims, labels, result.attrs, {n: variables[n].to_numpy() for n in dims}
        )

    @property
    def numbers(self) -> dict[str, float]:
        """What the accessor needs to know of each job."""
        last_only = "t" in self.axes and "t" not in self.dims.get("f", "t")
        found = {"f_time": self.axes["t"][-1]} if last_only else {}
        return found | {name: self.attrs[name] for name in NUMBERS if name in self.attrs}

    @contextmanager
    def variable(self, name: str) -> Iterator[Any]:
        if name in self.held:
            yield self.held[name]
            return
        with raw_result(self.path) as file:
            self._require_same(file)
            yield file[name]

    def _require_same(self, file: Any) -> None:
        """Data are read on demand, and the file may have been replaced or extended since."""
        if any(
            getattr(file, name, None) != self.attrs.get(name) for name in ("sweep_id", "config")
        ):
            raise FracfpError(
                f"{self.path} has been replaced or extended since its sweep was opened. Open the "
                "sweep again, and call load() on it to keep its data."
            )


class _Stack(BackendArray):
    """One variable of all jobs. It is NaN where a job lacks it, or didn't save that time."""

    def __init__(self, name: str, headers: Array, axes: dict[str, Array]) -> None:
        self._name, self._headers, self._axes = name, headers, axes
        self.shape = (*headers.shape, *(len(axis) for axis in axes.values()))
        self.dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        result = np.full(np.broadcast_to(0, self.shape)[key].shape, np.nan)
        outer, inner = key[: self._headers.ndim], key[self._headers.ndim :]
        for index, header in np.ndenumerate(self._headers[(*outer, ...)]):
            if header is None or self._name not in header.dims:
                continue
            with header.variable(self._name) as variable:
                target = result[(*index, ...)]
                if "t" not in self._axes or np.array_equal(header.axes["t"], self._axes["t"]):
                    target[...] = variable[inner or ...]
                    continue
                records = {t: record for record, t in enumerate(header.axes["t"])}
                for at, t in np.ndenumerate(self._axes["t"][inner[0]]):
                    if t in records:
                        target[at] = variable[(records[t], *inner[1:])]
        return result


class _Backend(BackendEntrypoint):
    """Passing a Dataset through `xr.open_dataset` gives it xarray's cache and copy on write."""

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        return _assemble(*filename_or_obj)


def read_results(manifest: Manifest) -> list[Header | str]:
    """The header of each job that is complete, and the status of any other."""
    small = _SMALL // max(len(manifest.jobs), 1)
    return [
        Header.read(job.path, small) if (status := job.status()) == "complete" else status
        for job in manifest.jobs
    ]


def merged(manifest: Manifest, results: Sequence[Header | str]) -> xr.Dataset:
    """The sweep, whose large variables stay in the jobs' files until they are used."""
    parts: Any = manifest, results
    sweep = xr.open_dataset(parts, engine=_Backend)
    for name in set(sweep.data_vars) - set(_large(sweep)):
        sweep.variables[name].load()
    sweep = _sorted(sweep)
    sweep.encoding = {"source": str(manifest.sweep.folder / MERGED)}
    return sweep


def open_folder(folder: Path) -> xr.Dataset:
    manifest = Manifest.load(folder.parent if folder.name == MERGED else folder)
    return merged(manifest, read_results(manifest))


def merged_in_memory(manifest: Manifest, results: Sequence[xr.Dataset | str]) -> xr.Dataset:
    """From each job's Dataset, or else its status. The encoding `jobs` keeps them by file."""
    headers = [result if isinstance(result, str) else Header.of(result) for result in results]
    sweep = _sorted(_assemble(manifest, headers).load())
    del sweep.attrs["folder"]
    sweep.encoding = {"jobs": dict(zip((job.file for job in manifest.jobs), results, strict=True))}
    return sweep


def _sorted(sweep: xr.Dataset) -> xr.Dataset:
    for dim in sweep["status"].dims:
        if sweep[dim].dtype.kind in "if" and not sweep.indexes[dim].is_monotonic_increasing:
            sweep = sweep.sortby(dim)
    return sweep


def write_merged(folder: Path, sweep: xr.Dataset | None = None) -> Path:
    """sweep.nc, written a piece at a time. `sweep` is the folder's, if it is open already."""
    sweep, path = open_folder(folder) if sweep is None else sweep, folder / MERGED
    way_out = "The jobs' files are whole, and fp.open_sweep reads them without it."
    require_disk(sweep.nbytes, folder, str(path), way_out)
    with writing(path), replacing(path) as scratch:
        small = sweep.drop_vars(_large(sweep))
        for key, text in list(small.variables.items()):
            if text.dtype.kind in "OU":  # It may hold paths.
                small[key] = text.copy(data=np.vectorize(printable, "O")(text.to_numpy()))
        encoding = {name: {"_FillValue": None} for name in small.variables}
        small.to_netcdf(netcdf_path(scratch), encoding=encoding)
        with netCDF4.Dataset(netcdf_path(scratch), "a") as file:
            for name in _large(sweep):
                data = sweep[name].variable
                variable = file.createVariable(
                    name, "f8", tuple(map(str, data.dims)), fill_value=False
                )
                variable.setncatts(data.attrs)
                for piece in _pieces(data.shape, sweep["status"].ndim):
                    variable[piece] = data[piece].to_numpy()
    return path


def _large(sweep: xr.Dataset) -> list[str]:
    return [str(n) for n, data in sweep.data_vars.items() if n == "f" or data.size > _SMALL]


def _pieces(shape: tuple[int, ...], outer: int) -> Iterator[tuple[Any, ...]]:
    rows = max(_SMALL // int(np.prod(shape[outer + 1 :])), 1)
    for job in np.ndindex(shape[:outer]):
        for start in range(0, shape[outer], rows):
            yield (*job, slice(start, start + rows))


def _assemble(manifest: Manifest, results: Sequence[Header | str]) -> xr.Dataset:
    statuses = [result if isinstance(result, str) else "complete" for result in results]
    found = [None if isinstance(result, str) else result for result in results]
    shape = tuple(len(values) for values in manifest.axes.values())
    headers, complete = np.array(found, dtype=object).reshape(shape), [h for h in found if h]
    labels = {name: label for header in complete for name, label in header.labels.items()}
    swept, variables = sweep_coordinates(
        manifest.axes, {*"txvf", "status", "file", *NUMBERS, *labels}
    )
    coordinates, axes, left_out = list(variables), _shared_axes(complete), []
    for name in dict.fromkeys(name for header in complete for name in header.dims):
        dims, *others = {header.dims[name] for header in complete if name in header.dims}
        if others or not set(dims) <= set(axes):
            left_out.append(name)
            continue
        stack = _Stack(name, headers, {dim: axes[dim] for dim in dims})
        data = indexing.LazilyIndexedArray(stack)
        variables[name] = xr.Variable((*swept, *dims), data, labels[name])
        variables |= {dim: xr.Variable(dim, axes[dim], labels.get(dim)) for dim in dims}
    for name, values, long_name in (
        ("status", statuses, "status of the job"),
        ("file", [job.file for job in manifest.jobs], "result of the job, in the sweep's folder"),
    ):
        text = np.array(values, dtype=object).reshape(shape)
        variables[name] = xr.Variable(swept, text, {"long_name": long_name, "units": "1"})
    shared = _shared_attributes(complete)
    for name, long_name in NUMBERS.items():
        numbers = np.reshape([h.numbers.get(name, np.nan) if h else np.nan for h in found], shape)
        if name not in {*shared, *labels} and not np.isnan(numbers).all():
            variables[name] = xr.Variable(swept, numbers, {"long_name": long_name, "units": "1"})
    attrs = shared | {
        "status": "complete" if len(complete) == len(found) else "incomplete",
        "format_version": np.int32(FORMAT_VERSION),
        "Conventions": "CF-1.8",
        "title": "A sweep of the fractional Fokker-Planck equation",
        "history": f"merged by fracfp {__version__}",
        "swept": " ".join(manifest.axes) or "nothing",
        **left_out_attributes(left_out),
        "folder": printable(str(manifest.sweep.folder)),
    }
    sweep = xr.Dataset(variables, attrs=attrs).set_coords(coordinates)
    return with_models(sweep, [job.config for job in manifest.jobs])


def _shared_axes(headers: list[Header]) -> dict[str, Array]:
    """The axes on which all jobs that have them agree, and the union of their times."""
    shared = {}
    for name in dict.fromkeys(name for header in headers for name in header.axes):
        first, *others = [header.axes[name] for header in headers if name in header.axes]
        if name == "t":
            shared[name] = np.unique(np.concatenate([first, *others]))
        elif all(np.array_equal(first, other) for other in others):
            shared[name] = first
    return shared


def _shared_attributes(headers: list[Header]) -> dict[str, Any]:
    first = headers[0].attrs if headers else {}
    return {k: v for k, v in first.items() if all(h.attrs.get(k) == v for h in headers)}

"""The jobs' results as one Dataset, and that as sweep.nc."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendEntrypoint
from xarray.core import indexing

from fracfp_framework.limits import require_disk
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.contents import FORMAT_VERSION
from fracfp_framework.storage.reader import netcdf_path, printable
from fracfp_framework.storage.safety import replacing, writing
from fracfp_framework.sweeps.labels import sweep_coordinates, with_models
from fracfp_framework.sweeps.left_out import left_out_attributes
from fracfp_framework.sweeps.manifest import MERGED, Manifest
from fracfp_framework.sweeps.stack import ALWAYS_KEPT, NUMBERS, Header, Stack
from fracfp_framework.version import __version__

#: In a padded sweep, the dimensions along which each job has nodes of its own.
_NODES = {"v": "node", "x": "x_node"}

_SMALL = 2**22  # Values that are read at once.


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
    if manifest.sweep.padded:  # It holds all of each job.
        return sweep.drop_vars("file")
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
                nodes = " ".join(n for n, dim in _NODES.items() if dim in data.dims)
                variable.setncatts(data.attrs | ({"coordinates": nodes} if nodes else {}))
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
    padded = manifest.sweep.padded
    facts, axes, left_out = NUMBERS if padded else ALWAYS_KEPT, _shared_axes(complete, padded), []
    nodes = {name: _NODES[name] for name, axis in axes.items() if isinstance(axis, range)}
    taken = {*"txvf", "status", "file", *facts, *labels, *nodes.values()}
    swept, variables = sweep_coordinates(manifest.axes, taken)
    for name, dim in nodes.items():
        rows = _padded([header.axes.get(name, ()) if header else () for header in found])
        variables[name] = xr.Variable((*swept, dim), rows.reshape(*shape, -1), labels.get(name))
    coordinates = list(variables)
    for name in dict.fromkeys(name for header in complete for name in header.dims):
        dims, *others = {header.dims[name] for header in complete if name in header.dims}
        if others or not set(dims) <= set(axes):
            left_out.append(name)
            continue
        stack = Stack(name, headers, {dim: axes[dim] for dim in dims})
        data = indexing.LazilyIndexedArray(stack)
        variables[name] = xr.Variable((*swept, *map(nodes.get, dims, dims)), data, labels[name])
        variables |= {d: xr.Variable(d, axes[d], labels.get(d)) for d in dims if d not in nodes}
    for name, values, long_name in (
        ("status", statuses, "status of the job"),
        ("file", [job.file for job in manifest.jobs], "result of the job, in the sweep's folder"),
    ):
        text = np.array(values, dtype=object).reshape(shape)
        variables[name] = xr.Variable(swept, text, {"long_name": long_name, "units": "1"})
    shared, kind = _shared_attributes(complete), float if padded else None
    for name, long_name in facts.items():
        numbers = np.array([h.numbers.get(name, np.nan) if h else np.nan for h in found], kind)
        if name not in {*shared, *labels} and not np.isnan(numbers).all():
            words = {"long_name": long_name, "units": "1"}
            variables[name] = xr.Variable(swept, numbers.reshape(shape), words)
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


def _padded(rows: Sequence[Any]) -> Array:
    table = np.full((len(rows), max(map(len, rows))), np.nan)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def _shared_axes(headers: list[Header], padded: bool) -> dict[str, Array | range]:
    """The axes on which all jobs that have them agree, and the union of their times.

    A `padded` sweep has all axes: a range as long as the most nodes, and the union of any other.
    """
    shared: dict[str, Array | range] = {}
    for name in dict.fromkeys(name for header in headers for name in header.axes):
        first, *others = each = [header.axes[name] for header in headers if name in header.axes]
        same = all(np.array_equal(first, other) for other in others)
        if padded and name in _NODES and (name == "v" or not same):
            shared[name] = range(max(map(len, each)))
        elif same:
            shared[name] = first
        elif padded or name == "t":
            shared[name] = np.unique(np.concatenate(each))
    return shared


def _shared_attributes(headers: list[Header]) -> dict[str, Any]:
    first = headers[0].attrs if headers else {}
    return {k: v for k, v in first.items() if all(h.attrs.get(k) == v for h in headers)}

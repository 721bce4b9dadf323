"""NetCDF through netCDF4, which knows all the ways in which a file marks a value as missing."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fracfp_framework.toolkit import Array, open_netcdf, require_memory, require_result
from fracfp_plugins.initials.readers.selection import Reading, Selection, axis_of

#: Reading a value takes a few copies of it, and interpolating takes a dozen.
_BYTES_PER_VALUE = 8 * 16


def read_netcdf(selection: Selection) -> Reading:
    with open_netcdf(selection.path) as file:
        if "fracfp_version" not in file.ncattrs():
            return _read(file, selection)
        require_result(selection.path)
        return _as_result(_read(file, selection), file, selection)


def _read(file: Any, selection: Selection) -> Reading:
    import xarray as xr

    variables = dict(_data_variables(file))
    name = selection.name_among(list(variables))
    variable = variables[name]
    nearby = _visible_from(variable.group())
    index: list[int | slice] = []
    dims, coordinates, notices = [], {}, []
    for dim, size in zip(variable.dimensions, variable.shape, strict=True):
        axis = _coordinate(dim, size, nearby)
        label = dim if axis_of(dim) or axis is None else axis.name
        if axis_of(label) == "t":
            if axis is None and selection.time is not None:
                notices.append(
                    f"{selection.path} gives no times along {dim}, so initial.time counts its "
                    "records from 0. Add a variable t to choose by time."
                )
            times = np.arange(size) if axis is None else _values(axis)
            index.append(selection.record_among(times, name))
            continue
        index.append(slice(None))
        dims.append(label)
        if axis is not None and axis.ndim == 1:
            coordinates[label] = _values(axis)
    if len(dims) == variable.ndim:
        clocks = [_values(clock) for key, clock in nearby.items() if axis_of(key) == "t"]
        selection.require_time(clocks[0] if clocks else np.array([]), name)
    if len(set(dims)) < len(dims):
        raise selection.error(f"gives {name} one axis twice. Name its axes x and v.")
    values = _values(variable, tuple(index))
    return Reading(xr.DataArray(values, coordinates, dims, name), notices)


def _as_result(reading: Reading, file: Any, selection: Selection) -> Reading:
    """With what a result of fracfp tells about itself."""
    if (status := getattr(file, "status", None)) != "complete":
        unfinished = f"{selection.path} is an unfinished run (status: {status})."
        reading = reading._replace(notices=[*reading.notices, unfinished])
    if {"v", "weight"} <= set(file.variables) and file["weight"].dimensions == ("v",):
        return reading._replace(weight=_values(file["weight"])[_values(file["v"]).argsort()])
    return reading


def _data_variables(group: Any) -> Iterator[tuple[str, Any]]:
    """By their paths, without those that only label others."""
    labels = {
        word
        for variable in group.variables.values()
        for attribute in ("coordinates", "bounds")
        for word in str(getattr(variable, attribute, "")).split()
    }
    for name, variable in group.variables.items():
        is_axis = name in variable.dimensions or (axis_of(name) and variable.ndim == 1)
        if variable.ndim and not is_axis and name not in labels:
            yield f"{group.path}/{name}".lstrip("/"), variable
    for child in group.groups.values():
        yield from _data_variables(child)


def _visible_from(group: Any) -> dict[str, Any]:
    """A group's variables, and those of the groups around it."""
    return {**(_visible_from(group.parent) if group.parent else {}), **group.variables}


def _coordinate(dim: str, size: int, variables: dict[str, Any]) -> Any:
    """The variable that labels a dimension, as t does in t(time), or v in v(row)."""
    along = {
        name: variable
        for name, variable in variables.items()
        if (variable.dimensions[:1], variable.shape[:1]) == ((dim,), (size,))
        and variable.ndim == 1 + (variable.dtype == "S1")  # Classic text has an axis of letters.
    }
    named = [name for name in along if axis_of(name) and axis_of(dim) in (None, axis_of(name))]
    if dim in along and (axis_of(dim) or not named):
        return along[dim]
    return along[named[0]] if named else None


def _values(variable: Any, index: Any = ...) -> Array:
    """Unpacked, and with NaN for what is missing."""
    sizes = np.broadcast_to(0, variable.shape)[index].shape
    what = f"{variable.name} in {variable.group().filepath()}, with the shape {sizes},"
    require_memory(_BYTES_PER_VALUE * math.prod(sizes), what, "Save it on fewer points.")
    values = np.ma.asarray(variable[index])
    if values.dtype.kind in "fiu" and np.ma.is_masked(values):
        return np.where(values.mask, np.nan, values.data)
    if values.dtype == "S1" and values.ndim == 2:
        return np.array([row.tobytes().rstrip(b"\0").decode("latin-1") for row in values.data])
    return np.asarray(values)

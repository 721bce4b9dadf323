"""A result at other velocities than its nodes."""

from functools import partial

import numpy as np
import xarray as xr

from fracfp_framework.analysis.jobs import differs_by_job, for_each_job
from fracfp_framework.analysis.layout import OF_THE_PLANE, Layout, along_v, space_of
from fracfp_framework.errors import notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.sweeps.left_out import left_out

_DENSITIES = ("f", "equilibrium", "density")
_OF_THE_NODES = ("weight", *OF_THE_PLANE)
_OF_EXITS = ("exit_time", "exit_probability")


def at(ds: xr.Dataset, v: Array, x: Array | None = None) -> xr.Dataset:
    """Every variable at those velocities and places. The weights belong to the nodes, and go.

    What a sweep has left out comes from its jobs' files.
    """
    dims = {"v", "node"} if x is None else {"v", "node", "x", "x_node"}
    result, lacking = ds.drop_dims(dims, errors="ignore"), []
    for name in (str(n) for n in (*ds.data_vars, *left_out(ds)) if n not in _OF_THE_NODES):
        resampled = partial(_resampled, name, v, x)
        if name in ds and dims.isdisjoint(ds[name].dims):
            continue
        values = for_each_job(ds, name, resampled) if differs_by_job(ds, name) else resampled(ds)
        if dims & {*values.dims}:
            result = result.drop_dims("x_node", errors="ignore") if "x" in values.dims else result
            result[name] = values
        elif name not in ds:
            lacking.append(name)
    if left_out(ds):
        result.attrs = {k: text for k, text in ds.attrs.items() if k != "comment"}
        result.attrs["left_out"] = " ".join(lacking) or "nothing"
    return result


def _resampled(name: str, v: Array, x: Array | None, ds: xr.Dataset) -> xr.DataArray:
    values = data = ds[name]
    if "v" in data.dims:
        values = along_v(ds, data, partial(_values, name, v), ["at"]).rename(at="v")
        values = values.assign_coords(v=("v", v, ds["v"].attrs))
    if x is not None and "x" in data.dims:
        values = _along_x(name, x, ds, values).assign_coords(x=("x", x, ds["x"].attrs))
    return xr.DataArray(np.nan) if values is data else values.assign_attrs(data.attrs)


def _along_x(name: str, x: Array, ds: xr.Dataset, data: xr.DataArray) -> xr.DataArray:
    """A density is 0 beyond the last nodes. Beyond an edge, a particle has left already."""
    axis = space_of(ds, "x").axes["x"]
    values = axis.values(data.transpose(..., "x").to_numpy(), x)
    left, right = (x < axis.v[0]) & (not axis.periodic), (x > axis.v[-1]) & (not axis.periodic)
    if name in _OF_EXITS:
        left, right = left & np.isinf(axis.left), right & np.isinf(axis.right)
    values[..., left | right] = 0 if name in _DENSITIES else np.nan
    rest = data.isel(x=0, drop=True)
    return xr.DataArray(values, rest.coords, (*rest.dims, "x")).transpose(*data.dims)


def _values(name: str, v: Array, data: Array, layout: Layout) -> Array:
    axis, values = layout.axis, layout.axis.values(data, v)
    if axis.periodic:
        return values
    outside = (v < axis.left) | (v > axis.right)
    if name not in _OF_EXITS:
        values[..., outside] = 0 if name in _DENSITIES else np.nan
    for sign, tail in zip((-1, 1), layout.tails(data), strict=True):
        if not tail:
            continue
        beyond = (speed := sign * (v - layout.origin)) > tail.speed[-1]
        values[..., beyond] = np.nan
        if name in _DENSITIES and (far := speed > tail.known_to).any():
            values[..., beyond] = np.where(tail.is_empty, 0, np.nan)[..., None]
            if tail.follows_law.any():
                law = tail.law.masses @ tail.law.densities(speed[far])
                values[..., far] = np.where(tail.follows_law[..., None], law, values[..., far])
        if np.any(np.isnan(values[..., beyond]) & np.isfinite(data[..., :1])):
            notice(f"{name} is given as NaN beyond the last node. {tail.unknown}")
    return values

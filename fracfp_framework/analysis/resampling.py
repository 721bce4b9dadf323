"""A result at other velocities than its nodes."""

from functools import partial

import numpy as np
import xarray as xr

from fracfp_framework.analysis.jobs import differs_by_job, for_each_job
from fracfp_framework.analysis.layout import Layout, along_v
from fracfp_framework.errors import notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.sweeps.left_out import left_out

_DENSITIES = ("f", "equilibrium")
_OF_EXITS = ("exit_time", "exit_probability")


def at(ds: xr.Dataset, v: Array) -> xr.Dataset:
    """Every variable along v at those velocities. The weights belong to the nodes, and go.

    What a sweep has left out comes from its jobs' files.
    """
    result, lacking = ds.drop_dims(["v", "node"], errors="ignore"), []
    for name in (str(n) for n in (*ds.data_vars, *left_out(ds)) if n != "weight"):
        resampled = partial(_resampled, name, v)
        if name in ds and {"v", "node"}.isdisjoint(ds[name].dims):
            continue
        values = for_each_job(ds, name, resampled) if differs_by_job(ds, name) else resampled(ds)
        if "v" in values.dims:
            result = result.drop_dims("x_node", errors="ignore") if "x" in values.dims else result
            result[name] = values
        elif name not in ds:
            lacking.append(name)
    if left_out(ds):
        result.attrs = {k: text for k, text in ds.attrs.items() if k != "comment"}
        result.attrs["left_out"] = " ".join(lacking) or "nothing"
    return result


def _resampled(name: str, v: Array, ds: xr.Dataset) -> xr.DataArray:
    if "v" not in ds[name].dims:
        return xr.DataArray(np.nan)
    values = along_v(ds, ds[name], partial(_values, name, v), ["at"]).rename(at="v")
    return values.assign_attrs(ds[name].attrs).assign_coords(v=("v", v, ds["v"].attrs))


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

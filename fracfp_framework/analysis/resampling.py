"""A result at other velocities than its nodes."""

from functools import partial

import numpy as np
import xarray as xr

from fracfp_framework.analysis.jobs import for_each_job
from fracfp_framework.analysis.layout import Layout, along_v
from fracfp_framework.errors import notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.sweeps.left_out import left_out

_DENSITIES = ("f", "equilibrium")
_OF_EXITS = ("exit_time", "exit_probability")


def at(ds: xr.Dataset, v: Array) -> xr.Dataset:
    """Every variable along v at those velocities. The weights belong to the nodes, and go."""
    names = [str(name) for name in ds.data_vars if "v" in ds[name].dims and name != "weight"]
    result = ds.drop_dims("v")
    for name in names:
        values = along_v(ds, ds[name], partial(_values, name, v), ["at"])
        result[name] = values.rename(at="v").assign_attrs(ds[name].attrs)
    return result.assign_coords(v=("v", v, ds["v"].attrs))


def from_jobs(sweep: xr.Dataset, merged: xr.Dataset, v: Array) -> xr.Dataset:
    """`merged`, with those variables along v that the sweep has left in its jobs' files."""

    def resampled(name: str, job: xr.Dataset) -> xr.DataArray:
        return at(job[[name, "weight"]], v)[name] if "v" in job[name].dims else xr.DataArray(np.nan)

    found = {
        n: for_each_job(sweep, n, partial(resampled, n)) for n in left_out(sweep) if n != "weight"
    }
    lacking = [name for name, values in found.items() if "v" not in values.dims]
    result = merged.assign({name: found[name] for name in found if name not in lacking})
    result.attrs.pop("comment", None)
    return result.assign_attrs(left_out=" ".join(lacking) or "nothing")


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

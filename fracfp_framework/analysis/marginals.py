"""A result in the plane as results of one variable."""

from collections.abc import Hashable
from functools import partial
from typing import TypeVar

import numpy as np
import xarray as xr

from fracfp_framework.analysis.facts import fact
from fracfp_framework.analysis.jobs import for_each_job
from fracfp_framework.sweeps.left_out import left_out

_TWINS = {"v": "x", "weight": "x_weight", "node": "x_node"}
_FACTS = ("max", "centre", "left", "right", "start", "last_cell", "nodes", "checksum")
_TWINS |= {f"v_{name}": f"x_{name}" for name in _FACTS}
_SWAPPED: dict[Hashable, str] = dict([*_TWINS.items(), *((x, v) for v, x in _TWINS.items())])

_Data = TypeVar("_Data", xr.Dataset, xr.DataArray)


def is_planar(ds: xr.Dataset) -> bool:
    """Whether it has two state variables."""
    return "x_weight" in left_out(ds) or ("x_weight" in ds and not is_along_x(ds))


def is_along_x(ds: xr.Dataset) -> bool:
    """Whether it is the marginal of x."""
    return "x_weight" in ds and "f" in ds and "v" not in ds.variables and not left_out(ds)


def swapped(data: _Data) -> _Data:
    """With the names of x and v exchanged, so that whatever works along v works along x."""
    names = {*data.dims, *data.coords, *(data if isinstance(data, xr.Dataset) else ())}
    # In two steps, since xarray renames no index to the name of another.
    data = data.rename({name: f"_{name}" for name in names & _SWAPPED.keys()})
    data = data.rename({f"_{name}": _SWAPPED[name] for name in names & _SWAPPED.keys()})
    data.attrs = {_SWAPPED.get(name, name): value for name, value in data.attrs.items()}
    return data


def marginal(ds: xr.Dataset, dim: str) -> xr.Dataset:
    """That of `dim`, which is called v in it whichever it was. All that has the other axis goes."""
    if "f" in left_out(ds):
        return _from_the_jobs(ds, dim)
    ds = swapped(ds) if dim == "x" else ds
    other = "x_node" if "x_node" in ds.dims else "x"
    f = (ds["f"] * ds["x_weight"]).sum(other, min_count=1)
    result = ds.drop_dims(other).drop_vars(
        [*_TWINS.values(), "density", "minimum"], errors="ignore"
    )
    result.attrs = {name: value for name, value in ds.attrs.items() if name not in _TWINS.values()}
    return result.assign(f=f.assign_attrs(long_name=f"marginal density of {dim}", units="1"))


def _from_the_jobs(sweep: xr.Dataset, dim: str) -> xr.Dataset:
    """Each job's own nodes lie along the dimension `node`, padded with NaN."""
    facts = [f"v_{name}" for name in _FACTS]

    def along_node(name: str, job: xr.Dataset) -> xr.DataArray:
        own = marginal(job, dim)[name].drop_vars("v").rename(v="node")
        return own.assign_coords(node=np.arange(own.sizes["node"]))

    def facts_of(job: xr.Dataset) -> xr.DataArray:
        values = [float(fact(job, name.replace("v", dim, 1))) for name in facts]
        return xr.DataArray(values, {"fact": facts})

    spatial = [name for name, data in sweep.variables.items() if {"x", "v"} & {*data.dims}]
    result = sweep.drop_vars([*spatial, *_SWAPPED, "minimum", "file"], errors="ignore")
    for name in ("f", "v", "weight"):
        result[name] = for_each_job(sweep, "f", partial(along_node, name)).drop_vars("node")
    result = result.assign(for_each_job(sweep, "f", facts_of).to_dataset("fact")).set_coords("v")
    kept = {
        name: value for name, value in sweep.attrs.items() if name not in (*_SWAPPED, "comment")
    }
    result.attrs = kept | {"left_out": "nothing"}
    return result

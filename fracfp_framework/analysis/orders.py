"""Orders of convergence, from the jobs of a sweep."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import xarray as xr

from fracfp_framework.analysis.jobs import differs_by_job, for_each_job
from fracfp_framework.errors import FracfpError, notice, suggest
from fracfp_framework.numerics.arrays import Array


def resolutions(sweep: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    """For each dimension of a sweep that refines something, the size of its cells or steps."""
    found: dict[Hashable, xr.DataArray] = {}
    for key in ("grid.nv", "time.dt", "grid.nx"):
        for label in sweep.coords.values():
            if label.attrs.get("long_name") == key and len(np.unique(label)) > 1:
                if key != "time.dt":
                    found.setdefault(label.dims[0], 1 / (label - (key == "grid.nv")))
                elif "step" in sweep:
                    step = sweep["step"]
                    found.setdefault(label.dims[0], step.max("t") if "t" in step.dims else step)
    return found


def orders(sweep: xr.Dataset, variable: str | None, along: str | None) -> xr.DataArray:
    sizes = resolutions(sweep)
    if along is None and len(sizes) == 1:
        along = str(next(iter(sizes)))
    if along not in sizes:
        raise FracfpError(
            "Orders need a sweep over grid.nv, grid.nx, time.dt, or a mapping that holds one, "
            "named by along= if there are several. "
            f"This one has: {', '.join(map(str, sizes)) or 'none'}."
        )
    variable = variable or ("error_max" if "error_max" in sweep else "f")
    if differs_by_job(sweep, variable):
        data = for_each_job(sweep, variable, lambda job: job[variable])
    elif variable in sweep:
        data = sweep[variable].compute()
    else:
        raise FracfpError(f"The sweep has no {variable}. {suggest(variable, map(str, sweep))}")
    data = at_shared_points(data, along, sweep["status"].dims)
    if (sizes[along].diff(along) == 0).any():
        notice("Two jobs took the same step, so they have no order. Use a larger time.save_every.")
    own = [dim for dim in data.dims if dim not in sweep["status"].dims]
    data, size = data.transpose(..., along, *own), sizes[along]
    result: xr.DataArray = xr.apply_ufunc(
        _from_errors if variable.startswith("error") else _from_differences,
        data,
        size,
        input_core_dims=[[along, *own], [along]],
        output_core_dims=[[along]],
        vectorize=True,
    )
    return result.rename("order").assign_attrs(long_name=f"observed order of {variable}", units="1")


def at_shared_points(
    data: xr.DataArray, along: Hashable, swept: Collection[Hashable]
) -> xr.DataArray:
    """NaN at the times and nodes that some job along that dimension lacks, unless it failed."""
    present = data.notnull()
    failed = ~present.any([dim for dim in data.dims if dim not in swept])
    return data.where((present | failed).all([along]))


def _largest(values: Array) -> Any:
    return np.fmax.reduce(np.abs(values), axis=None)


def _from_errors(errors: Array, sizes: Array) -> Array:
    """log(e₁/e₂) / log(h₁/h₂), labelled with the finer of the two jobs."""
    result, rank = np.full(len(sizes), np.nan), np.argsort(-sizes)
    with np.errstate(all="ignore"):
        norms = np.log([_largest(errors[i]) for i in rank])
        result[rank[1:]] = np.diff(norms) / np.diff(np.log(sizes[rank]))
    return np.where(np.isfinite(result), result, np.nan)


def _from_differences(values: Array, sizes: Array) -> Array:
    """The p with |u₁ − u₂| / |u₂ − u₃| = (h₁ᵖ − h₂ᵖ) / (h₂ᵖ − h₃ᵖ), labelled with the finest."""
    result, rank = np.full(len(sizes), np.nan), np.argsort(-sizes)
    trial = np.linspace(-10.001, 20, 3001)
    for a, b, c in zip(rank, rank[1:], rank[2:], strict=False):
        if sizes[a] > sizes[b] > sizes[c]:
            ratios = ((sizes[a] / sizes[b]) ** trial - 1) / (1 - (sizes[c] / sizes[b]) ** trial)
            with np.errstate(all="ignore"):
                seen = np.log(_largest(values[a] - values[b]) / _largest(values[b] - values[c]))
            result[c] = np.interp(seen, np.log(ratios), trial, left=np.nan, right=np.nan)
    return result

"""What a result tells of itself, and whether it still is what the accessor takes it for."""

import re
from typing import Any

import numpy as np
import xarray as xr

from fracfp_framework.engine.layout import checksum
from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis

SIDES = ("left", "right")
EARLIER_TIME = (
    "With output.f=last, f belongs to the last time alone, and this selection of t leaves that "
    "time out or doesn't show it. Don't select t, or run again with output.f=all."
)


def fact(ds: xr.Dataset, name: str) -> xr.DataArray:
    """An attribute of one result, which a sweep may hold for each job. NaN if it has none."""
    if name in ds.data_vars or (name in ds.coords and name not in ds.attrs):
        return ds[name].reset_coords(drop=True)
    return xr.DataArray(ds.attrs[name] if name in ds.attrs else _derived(ds, name))


def _derived(ds: xr.Dataset, name: str) -> Any:
    """A fact that the results of earlier releases lack, from what they have."""
    if name == "f_time" and (config := stored_config(ds)).get("output.f") == "last":
        return float(config["time.end"])
    if name == "v_max":
        return abs(ds["v"] - fact(ds, "v_centre").fillna(0)).max("v")
    if name == "v_centre" and all(fact(ds, f"v_{side}").isnull().all() for side in SIDES):
        return float(ds["v"][ds.sizes["v"] // 2])
    if name == "v_last_cell":  # Only the last weight of a uniform box holds more than its cell.
        return ds["weight"].isel(v=-2 if Axis(ds["v"].to_numpy()).uniform else -1, drop=True)
    return np.nan


def stored_config(ds: xr.Dataset) -> dict[str, Any]:
    """By dotted key. Bytes of a path that aren't UTF-8, which libyaml refuses, are left out."""
    if "config" not in ds.attrs:
        return {}
    from fracfp_framework.config.yaml_file import read_text

    text = re.sub(r"\\uDC[89A-F][\dA-F]", "", ds.attrs["config"])
    return {key: value for key, value, _ in read_text(text, "The config")}


def expected_exponent(ds: xr.Dataset, side: str) -> xr.DataArray:
    """For each job, γ in f ∝ |v|^−γ on that side, or NaN if theory knows of no power law."""
    return fact(ds, f"tail_exponent_{side}").fillna(fact(ds, "tail_exponent"))


def origin(ds: xr.Dataset) -> float:
    """Where speeds in the tails count from: 0, unless the nodes' centre or edge is far from it."""
    edge = fact(ds, "v_left").fillna(fact(ds, "v_right"))
    centre, v = float(fact(ds, "v_centre").fillna(edge).max()), ds["v"].to_numpy()
    return centre if abs(centre) > min(fact(ds, "v_max").min(), np.ptp(v) / 4) else 0.0


def point_start(ds: xr.Dataset) -> xr.DataArray:
    """For each profile, the velocity at which all its mass still sits, or NaN if it has spread."""
    f, start = ds["f"], fact(ds, "v_start")
    if "t" not in f.coords or 0 not in f["t"].to_numpy() or start.isnull().all():
        return xr.DataArray(np.nan)
    first = f.isel(t=abs(f["t"]).argmin("t"), drop=True) if "t" in f.dims else f
    masses = abs(first * ds["weight"]).sum({"x"} & set(first.dims)).compute()
    # Runs that xarray has stacked all bear the start of the first.
    there = abs(masses.argmax("v") - (ds["v"] < start).sum("v")) <= 1
    return start.where(there & (masses.sum("v") > 0) & (f["t"] == 0))


def require_own_nodes(ds: xr.Dataset) -> None:
    """f must lie on all the nodes of its run, with their weights. v increases."""
    if (count := ds.sizes.get("v", 1)) < ds.attrs.get("v_nodes", 2):
        raise FracfpError(f"This needs all of v, and {count} nodes are selected. Select later.")
    weights = ds["weight"].transpose(..., "v").to_numpy().reshape(-1, count)
    known = weights[~np.isnan(weights).all(axis=1)]  # A job that failed has none.
    v, stored = ds["v"].to_numpy(), ds.attrs.get("v_checksum")
    intact = (_fits(w, v) if stored is None else checksum(v, w) == stored for w in known)
    if count != ds.attrs.get("v_nodes", count) or not all(intact):
        raise FracfpError(
            "v and weight are no longer those of the run: the Dataset was interpolated, relabelled "
            "or calculated with. Ask the accessor first, and change its answer."
        )


def _fits(weight: Array, v: Array) -> bool:
    """For a result without a checksum: whether each gap is about the mean of its two weights."""
    gap, low, high = np.diff(v)[1:-1], weight[1:-2], weight[2:-1]
    if not np.all(weight > 0):
        return False
    gentle = np.abs(np.log(high / low)) < 0.1  # There the integral of a cubic is right to 0.1%.
    off = np.abs(24 * gap / (13 * (low + high) - weight[:-3] - weight[3:]) - 1)[1:-1][gentle[1:-1]]
    between = (gap > 0.6 * np.minimum(low, high)) & (gap < 1.4 * np.maximum(low, high))
    return bool(between.all() and (off.size < 8 or np.quantile(off, 0.75) < 5e-3))


def holds_its_time(ds: xr.Dataset) -> xr.DataArray:
    """For each job: False if f belongs to the last time alone, and that time is selected away."""
    if "t" in ds["f"].dims or ds.attrs.get("status") in ("running", "stopped", "failed"):
        return xr.DataArray(True)
    end = fact(ds, "f_time")
    # With t dropped, nothing tells which time was chosen.
    held = end.isin(ds["t"].to_numpy()) if "t" in ds.coords else "step" not in ds
    return end.isnull() | held


def require_same_values(sweep: xr.Dataset, job: xr.Dataset) -> None:
    """One job of a sweep must hold what its file holds at the same times and places."""
    for name in set(sweep.data_vars) & set(job.data_vars) - {"f"}:
        ours = sweep[name]
        theirs = job[name].reindex(
            {d: np.unique(ours[d]) for d in job[name].dims if d in ours.coords}
        )
        theirs = theirs.sel({d: ours[d].variable for d in theirs.dims if d in ours.coords})
        if set(ours.dims) != set(theirs.dims) or not np.allclose(
            ours, theirs.transpose(*ours.dims), 1e-6, 0, equal_nan=True
        ):
            raise FracfpError(
                f"{name} of this sweep is no longer what its jobs' files hold, from which this "
                "answer comes. Select with sel, keep t and x as they are, and change the answer "
                "instead."
            )

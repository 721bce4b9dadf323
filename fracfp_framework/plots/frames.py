"""Which part of v a figure shows, and which of its axes are logarithmic."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import fact
from fracfp_framework.analysis.layout import other_axes
from fracfp_framework.numerics.arrays import Array

Range = tuple[float, float]

#: Numbers that differ by a larger factor can't be read off one linear axis.
DECADES = 30
_NOTABLE = 0.01  # Of the mass: a peak that holds more is shown, however low it is.
_MARGIN = 0.125  # Of what is visible, on either side.
_NEAR = 2  # Times the width of the frame: an edge within that distance is shown too.
_BESIDE_EDGE = 0.01  # Of the distance from an edge within which most of the mass lies.
_PAST_THE_BEND = 6  # Times its distance from the edge. That mostly holds the well too.
_PAST_A_WELL = 1.6  # Times its distance from the edge.
_BENT = 0.7  # Of the sharpest bend of an exit time on logarithmic axes: one that is worth seeing.
_STRAIGHT = 0.02  # A change of that slope, over a factor e of the distance, which no one would see.


def edges(ds: Dataset) -> Range:
    return float(ds.attrs.get("v_left", -np.inf)), float(ds.attrs.get("v_right", np.inf))


def v_range(ds: Dataset, curves: Iterable[DataArray], faint: float = 0.01) -> Range:
    """The velocities that show every peak of those densities, and the edges that are near."""
    (left, right), v = edges(ds), ds["v"].to_numpy()
    seen = np.concatenate([peaks(ds, curve, faint) for curve in curves])
    low, high = seen.min(), seen.max()
    width = high - low
    low = left if low - left <= _NEAR * width else max(low - _MARGIN * width, v.min())
    high = right if right - high <= _NEAR * width else min(high + _MARGIN * width, v.max())
    return float(low), float(high)


def peaks(ds: Dataset, f: DataArray, faint: float) -> Array:
    """For each peak of a density, the two velocities at which it has fallen to that share.

    A mere ripple, or a peak with little mass, is measured against the highest one.
    """
    height, v = _heights(away_from_edges(ds, f)), f["v"].to_numpy()
    masses, rises = height * np.abs(np.gradient(v)), np.diff(height) > 0
    found = []
    for nodes in np.split(np.arange(len(v)), np.flatnonzero(~rises[:-1] & rises[1:]) + 1):
        own, valleys = height[nodes], height[[nodes[0], min(nodes[-1] + 1, len(v) - 1)]]
        apart = own.max() > 2 * valleys.max() and masses[nodes].sum() >= _NOTABLE * masses.sum()
        if (seen := nodes[own >= faint * (own if apart else height).max()]).size:
            found.append(v[[max(seen[0] - 1, 0), min(seen[-1] + 1, len(v) - 1)]])
    return np.array(found)


def away_from_edges(ds: Dataset, f: DataArray) -> DataArray:
    """NaN right beside an edge, where f may be unbounded and would flatten all the rest."""
    v, height = f["v"].to_numpy(), _heights(f)
    masses = (height * np.abs(np.gradient(v)))[1:-1]  # A last node may hold an atom.
    shown = np.ones(len(v), bool)
    for edge in filter(np.isfinite, edges(ds)):
        distance = np.abs(v - edge)
        if masses.any():
            most = np.quantile(distance[1:-1], 0.9, weights=masses, method="inverted_cdf")
            shown &= distance > _BESIDE_EDGE * most
    return f.where(DataArray(shown, dims="v"))


def _heights(f: DataArray) -> Array:
    return abs(f).fillna(0).max(other_axes(f)).to_numpy()


def exit_range(jobs: Sequence[Dataset]) -> Range:
    """From edge to edge, or on half-lines to some way past the typical bend of the exit times."""
    sides = np.array([edges(job) for job in jobs])
    half_lines = (np.isinf(sides) == np.isinf(sides[0])).all() and np.isinf(sides[0]).sum() == 1
    if half_lines and all("weight" in job for job in jobs):
        own, inward = (sides[:, 0], 1) if np.isfinite(sides[0, 0]) else (sides[:, 1], -1)
        reach = np.median([_past_the_bend(*pair, inward) for pair in zip(jobs, own, strict=True)])
        ends = np.r_[own, own + inward * reach]
    elif all("v_centre" in job.attrs for job in jobs):  # On a line, where killing ends a path.
        middle, extent = np.array([[fact(job, n) for n in ("v_centre", "v_max")] for job in jobs]).T
        ends = np.r_[middle - extent, middle + extent]
    else:
        ends = np.concatenate([job["v"][[0, -1]] for job in jobs])
    return float(ends.min()), float(ends.max())


def _past_the_bend(ds: Dataset, edge: float, inward: int) -> float:
    """The distance beyond which an exit time is flat, or a mere power or logarithm."""
    v = ds["v"].to_numpy()
    distance, time = inward * (v - edge)[::inward], ds["exit_time"].to_numpy()[::inward]
    reach = min(float(fact(ds, "v_max")), distance[-1])
    near = np.geomspace(max(reach / 1e4, distance[distance > 0][2]), reach, 40)
    with np.errstate(all="ignore"):
        logs = np.interp(np.log(near), np.log(distance), np.log(time))
        bend = np.nan_to_num(np.abs(np.diff(logs, 2))) / np.log(near[1] / near[0]) ** 2
    bent = near[1:-1][bend > max(_BENT * bend.max(), _STRAIGHT)]
    # Under weak noise a well leaves no bend, and shows only in the nodes that crowd around it.
    growing = np.diff(distance, 2) > 0
    crowded = distance[1:-2][~growing[:-1] & growing[1:]].max(initial=0)
    wanted = max(_PAST_THE_BEND * bent[-1], _PAST_A_WELL * crowded) if bent.size else reach
    return float(min(wanted, reach))


def differ_by_decades(values: ArrayLike) -> bool:
    """Whether results need a logarithmic axis, to be seen together."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known)]
    return bool(known.size and known.max() > DECADES * known.min() > 0)


def spans_decades(numbers: ArrayLike) -> bool:
    """Whether chosen numbers, such as a swept key's, are spread more evenly in their logarithms."""
    values = np.asarray(numbers, float)
    if len(values) <= 2:
        return differ_by_decades(values)
    return bool(values.min() > 0 and np.median(values) < values.max() / 5)

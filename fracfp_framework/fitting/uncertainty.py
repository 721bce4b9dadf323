"""How well the data determine the free numbers, from the likelihood around its maximum."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from fracfp_framework.fitting import delay
from fracfp_framework.fitting.search import Search
from fracfp_framework.numerics.arrays import Array

#: The half-width of a 95% interval, in standard errors.
Z95 = 1.959964

_STEP = 0.4  # In standard errors: of the differences here.
_FARTHEST = 0.05  # Of a range: the longest such step.
_SHARPEST = 100  # Times the curvature that the scores suggest. More is a cliff, and no peak.
_ALIKE = 1e-5  # An eigenvalue of the scores' correlations that their errors can't reach.
_INVOLVED = 0.02  # Of a direction that the data leave open: the least part of a number in it.


class Uncertainty(NamedTuple):
    """What the likelihood does around a point, whose numbers are shares of their ranges.

    `covariance` has a last line for a free delay, which has its own unit and its `interval`.
    The masks tell which numbers have no effect, which only count in a combination, and which lie
    at a bound. The quadratic model promises the `gain` at the point `better`.
    """

    covariance: Array
    interval: tuple[float, float] | None
    idle: Array
    confounded: Array
    bounded: Array
    is_peak: bool
    gain: float
    better: Array


def uncertainty_at(search: Search, point: Array) -> Uncertainty:
    """The covariance is the inverse of the Hessian, in the directions that the data determine."""
    own_delay = search.at(point).values.get("delay")
    sizes = np.linalg.norm(search.scores(point), axis=1)
    idle, bounded = sizes < 1, (point == 0) | (point == 1)
    scores = _central_scores(search, point, own_delay, np.where(idle, 0, _STEP / sizes.clip(1)))
    confounded = np.linalg.norm(_directions(scores, ~idle)[1], axis=1) > _INVOLVED
    axes = _directions(scores, ~idle & ~bounded)[0] * _STEP
    axes /= np.maximum(np.abs(axes).max(axis=0, initial=0) / _FARTHEST, 1)
    reach = 2 * np.abs(axes).max(axis=1, initial=0)
    centre = point.clip(reach, 1 - reach)
    delays = None
    if own_delay is not None:
        delays = delay.delays_around(own_delay, delay.delay_range(search.likelihood))
    hessian, slopes = _curvature(search, centre, axes, own_delay, delays)
    curvatures = np.linalg.eigvalsh(-hessian)
    is_peak = bool(((curvatures > 0) & (curvatures < _SHARPEST * _STEP**2)).all())
    inverse = np.linalg.inv(-hessian) if is_peak else np.zeros_like(hessian)
    covariance, flags = axes @ inverse @ axes.T, (idle, confounded, bounded, is_peak)
    slope = search.scores(point).sum(axis=1) @ axes
    if delays is None:
        step = inverse @ slope
        return Uncertainty(covariance, None, *flags, float(slope @ step / 2), point + axes @ step)
    # At each delay, the other numbers move to the top of their parabola.
    own = int(np.searchsorted(delays, own_delay or 0.0))
    slopes += slope[:, None] - slopes[:, [own]]
    steps, totals = inverse @ slopes, search.logs(point, delays[:, None]).sum(axis=1)
    profile = totals - totals[own] + (slopes * steps).sum(axis=0) / 2
    part = delay.trusted_part(profile, own)
    delays, profile, moves = delays[part], profile[part], axes @ steps[:, part]
    low, high = delay.profile_interval(delays, profile, delay.delay_range(search.likelihood))
    across = [np.interp(high, delays, move) - np.interp(low, delays, move) for move in moves]
    spread = np.r_[across, high - low] / (2 * Z95)
    covariance = np.pad(covariance, (0, 1)) + np.outer(spread, spread)
    better = point + moves[:, profile.argmax()]
    return Uncertainty(covariance, (low, high), *flags, float(profile.max()), better)


def _central_scores(search: Search, point: Array, own_delay: float | None, steps: Array) -> Array:
    steps = np.minimum(steps, _FARTHEST)
    centre = point.clip(steps, 1 - steps)
    scores = np.zeros((len(point), len(search.likelihood.data.values)))
    for n in np.flatnonzero(steps):
        step = steps * (np.arange(len(point)) == n)
        above, below = (search.logs(centre + sign * step, own_delay) for sign in (1, -1))
        scores[n] = (above - below) / (2 * steps[n])
    return scores


def _directions(scores: Array, among: Array) -> tuple[Array, Array]:
    """Columns: independent directions that are one standard error long, and those left open.

    Along a ridge of the likelihood no row's density changes, so the scores depend on each other.
    Unlike the Hessian, that holds off the top of the ridge too, and however it is curved.
    """
    sizes = np.linalg.norm(scores[among], axis=1)[:, None].clip(np.finfo(float).tiny)
    unit = scores[among] / sizes
    strengths, directions = np.linalg.eigh(unit @ unit.T)
    known, spread = strengths > _ALIKE, np.eye(len(scores))[:, among]
    axes = directions[:, known] / np.sqrt(strengths[known]) / sizes
    return spread @ axes, spread @ directions[:, ~known]


def _curvature(
    search: Search, centre: Array, axes: Array, own_delay: float | None, delays: Array | None
) -> tuple[Array, Array]:
    """Along those axes, the Hessian, and the slopes at each of the `delays` if there are any."""

    def both_ways(step: Array, delays: Array | None = None) -> tuple[float, Array]:
        """The second difference, and the first ones."""
        second, first = -2 * middle, np.zeros(0 if delays is None else len(delays))
        for sign in (1, -1):
            second += search.logs(centre + sign * step, own_delay).sum()
            if delays is not None:
                first += sign * search.logs(centre + sign * step, delays[:, None]).sum(axis=1) / 2
        return second, first

    middle, count = float(search.logs(centre, own_delay).sum()), axes.shape[1]
    hessian = np.empty((count, count))
    slopes = np.empty((count, 0 if delays is None else len(delays)))
    for n in range(count):
        hessian[n, n], slopes[n] = both_ways(axes[:, n], delays)
    for n, m in combinations(range(count), 2):
        mixed = both_ways(axes[:, n] + axes[:, m])[0] - hessian[n, n] - hessian[m, m]
        hessian[n, m] = hessian[m, n] = mixed / 2
    return hessian, slopes

"""Where a problem's terms call for nodes, from evaluating them alone and in any units."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import get_args

import numpy as np

from fracfp_framework.core.parts import WIDTHS
from fracfp_framework.core.terms import Pointwise
from fracfp_framework.numerics import scans
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.centres import Centre, Kink
from fracfp_framework.rule.landscape import LADDER, Landscape, signed_ladder
from fracfp_framework.rule.peaks import Peak

_MOST_TURNS = 6  # Of one function. A periodic one has no end of them, and the nearest are kept.
_CHANGE = 1e-9  # Of a value: a smaller change from one sample to the next may be rounding.
_DENSE = np.geomspace(LADDER[0], LADDER[-1], 64 * len(LADDER))  # For what the ladder misses.
_CUSP = 1e-6  # Of its scale: the width that leaves f right from a thousandth of that scale on.
_STAGE, _STAGE_SHARE = 1e3, 0.5  # The ratio of the widths that lead up from a step, and a share.
_AROUND = np.linspace(-1, 1, 9)[:, None]  # In scales: where a function's size is read.
_ACROSS = np.linspace(-4, 4, 8000)  # In widths: where the steps of a source's peak are looked for.
_ABRUPT = 0.1  # Of its range: a change between two such samples that is a step.
_UNBOUNDED = LADDER[-1] / 1e3  # A width that only the end of the ladder has set.


def centres(landscape: Landscape, near: Array) -> list[Centre]:
    """Those of the reset points, of the functions' peaks and dips, and the terms' own."""
    features = [*_features(landscape, "killing", near), *_features(landscape, "source", near)]
    points = around_points(landscape, [place for place, _ in landscape.problem.term_sum.resets])
    spreads = _decay_lengths(landscape, np.unique([centre.place for centre in features]))
    return [*features, *spreads, *points, *_declared(landscape)]


def around_points(landscape: Landscape, places: Sequence[float]) -> list[Centre]:
    """For reset points and steps, beside which a force also leaves a thin layer upstream."""
    v = np.unique(places)
    return [*_decay_lengths(landscape, v), *map(Centre, v, landscape.widths(v, beside_edge=True))]


def cusps(landscape: Landscape, smooth: Sequence[Centre]) -> list[Kink]:
    """Each with the scale that the `smooth` centres have there."""
    found = []
    for place in landscape.problem.cusps:
        scale = min(max(abs(place - c.place), c.width) for c in smooth)
        found.append(Kink(place, scale * _CUSP, scale))
    return found


def leading_up_to(kinks: Sequence[Kink]) -> list[Centre]:
    """Between each kink's width and its scale, where the nodes would otherwise be thin."""
    found = []
    for place, width, scale in kinks:
        count = round(math.log(scale / width) / math.log(_STAGE))
        between = np.geomspace(width, scale, max(count, 1), endpoint=False)[1:]
        found += [Centre(place, wider, _STAGE_SHARE) for wider in between]
    return found


def allowed_errors(
    landscape: Landscape, v: Array, scale: Array, tolerance: float
) -> Iterator[tuple[scans.Function, Array]]:
    """Each killing rate and source, with the error that it may have within the `scale` of each v.

    A source is integrated, so its steps need no more nodes than the cusps that they leave.
    """
    for part, share in zip(get_args(Pointwise), (tolerance, _CUSP), strict=True):
        for function in _profiles(landscape, part):
            yield function, share * np.abs(function(v + scale * _AROUND)).max(axis=0)


def emitters(landscape: Landscape, near: Array) -> list[Peak]:
    """Where particles start during a run: the reset points, and the source's peaks and steps."""
    points = [Peak(place, 0.0) for place, _ in landscape.problem.term_sum.resets]
    features = dict.fromkeys(_features(landscape, "source", near))
    peaks = [Peak(c.place, c.width) for c in features if math.isfinite(c.width)]
    for source in _profiles(landscape, "source"):
        for place, width in peaks:
            v = _inside(landscape, place + width * _ACROSS)
            points += [Peak(step, 0.0) for step in _steps(source, v)]
    return list(dict.fromkeys(points + peaks))


def time_until_reset(landscape: Landscape, tolerance: float) -> float:
    """The time after which all but that share of the particles have been reset."""
    rate = sum(rate for _, rate in landscape.problem.term_sum.resets)
    return -math.log(tolerance) / rate if rate else math.inf


def least_reach(landscape: Landscape, middle: float, digits: float) -> float:
    """The distance from the middle that holds the terms' own centres, and the source's mass."""
    reach = [abs(c.place - middle) + WIDTHS * c.width for c in _declared(landscape)]
    for source in _profiles(landscape, "source"):
        v = middle + np.array([-LADDER, LADDER])
        inside = (v > landscape.left) & (v < landscape.right)
        masses = LADDER * np.nan_to_num(np.abs(source(v)) * inside).max(axis=0)
        reach += (2 * LADDER[masses > 10**-digits * masses.max()][-1:]).tolist()
    return max(reach, default=0.0)


def _decay_lengths(landscape: Landscape, v: Array) -> list[Centre]:
    """How far from each v the noise and the force carry a particle before a term removes it."""
    spread, speed, rate = landscape.widths(v), np.abs(landscape.force(v)), landscape.removal(v)
    carried = np.where(speed > rate * spread, speed / rate, spread)
    return [*map(Centre, v, spread), *map(Centre, v, carried)]


def _profiles(landscape: Landscape, part: Pointwise) -> list[scans.Function]:
    """The killing rate or the source as functions of v, at some times if it depends on t."""
    problem = landscape.problem
    times = problem.term_sum.probed_times(part)
    return [partial(landscape.term, part, t=t) for t in times if problem.term_sum.having(part)]


def _features(landscape: Landscape, part: Pointwise, near: Array) -> list[Centre]:
    """The peaks and dips of the killing rate or the source, looked for around the places `near`.

    A function without any gets the places `near` themselves. One that grows without bound has the
    width ∞.
    """
    found = []
    for function in _profiles(landscape, part):
        v = _inside(landscape, np.concatenate([p + signed_ladder(p) for p in np.r_[0.0, near]]))
        if not np.nan_to_num(np.diff(function(v))).any():
            v = _inside(landscape, np.r_[-_DENSE, _DENSE])
        if np.nan_to_num(np.diff(function(v))).any():
            places = _turns(function, v, near) or near.tolist()
            found += [Centre(place, _half_width(function, place)) for place in places]
    return found


def _declared(landscape: Landscape) -> list[Centre]:
    """Those that the terms list themselves."""
    problem = landscape.problem
    lists = (can.centres(problem) for can in problem.term_sum.parts.values() if can.centres)
    return [Centre(*row) for rows in lists for row in rows]


def _inside(landscape: Landscape, v: Array) -> Array:
    return np.unique(v[(v > landscape.left) & (v < landscape.right)])


def _steps(function: scans.Function, v: Array) -> list[float]:
    """Where much of the function's range lies between two samples."""
    values = function(v)
    found = np.flatnonzero(np.abs(np.diff(values)) > _ABRUPT * np.ptp(values))
    return list((v[found] + v[found + 1]) / 2)


def _turns(function: scans.Function, v: Array, near: Array) -> list[float]:
    """Where the function turns from rising to falling or back, perhaps after a plateau."""
    values = function(v)
    moves = np.flatnonzero(np.abs(np.diff(values)) > _CHANGE * np.abs(values[1:]))
    signs = np.sign(np.diff(values)[moves])
    turns = np.flatnonzero(np.diff(signs))
    distance = np.abs(v[moves[turns], None] - near).min(axis=1)
    places = []
    for n in turns[np.argsort(distance, kind="stable")[:_MOST_TURNS]]:
        ends = v[[moves[n], moves[n + 1] + 1]]
        # A plateau's middle lies between its first and its last lowest point.
        dip = function if signs[n] < 0 else lambda v: -function(v)
        places.append(float(scans.minima_in(dip, ends, ends[::-1]).mean()))
    return places


def _half_width(function: scans.Function, place: float) -> float:
    """The distance at which the function has made half its change, or has lost half its value."""
    own, around = function(np.array([place]))[0], function(place + np.array([-LADDER, LADDER]))
    change = np.nan_to_num(np.abs(around - own)).max(axis=0)
    halved = (np.abs(around) < abs(own) / 2).all(axis=0)
    width = float(LADDER[np.argmax(halved | (change >= change.max() / 2))])
    return width if width < _UNBOUNDED else math.inf

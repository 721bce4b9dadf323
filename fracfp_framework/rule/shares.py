"""Centres for peaks and their paths, and each one's share of the nodes, on any axis."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.centres import Centre, density

_WORTH_A_CENTRE = 0.35  # Of the nodes that it calls for: what other centres must leave lacking.
_ALIKE = 2.0  # Widths along a path that are within this factor share a centre.
_GAUSSIAN_WIDTH = 2.5  # A peak without poles nearby is best spanned by nearly uniform nodes.
BARRIER_SHARE = 0.4  # A barrier holds little mass, though an exit time changes quickly there.
SPANNING_SHARE = 0.5  # Between two peaks, f is smooth on the scale of their distance.
_TRAVEL_PER_SHARE = 1  # Widths that a peak may travel on a peak's nodes.
MOST_SHARE = 40  # More would starve the other centres.


def of_a_path(places: Array, widths: Array, alpha: float) -> list[Centre]:
    """One for each stretch of a peak's path along which its width stays about the same."""
    sharpest = len(places) - 1 - np.argmin(widths[::-1])
    widths = widths * width_over_scale(alpha)
    centres = [Centre(places[sharpest], widths[sharpest])]
    octaves = np.floor(np.log(widths / widths.min()) / np.log(_ALIKE))
    for octave in np.unique(octaves[np.isfinite(octaves)]):
        rows = np.flatnonzero(octaves == octave)
        visited = places[np.r_[rows, (rows + 1).clip(max=len(places) - 1)]]
        centres += along(visited, widths[rows].min())
    return centres


def along(visited: Array, width: float) -> list[Centre]:
    """The centre for a peak of that width, unless those places are all within it."""
    if not (length := np.ptp(visited)) > width:
        return []
    share = min(length / width / _TRAVEL_PER_SHARE, MOST_SHARE)
    return [Centre(visited.min() + length / 2, max(length / 2, width), share)]


def spanning(centres: list[Centre], others: Sequence[float]) -> list[Centre]:
    """What lies between the centres and those other places needs nodes too."""
    places = [*(centre.place for centre in centres), *others]
    half = np.ptp(places) / 2 if places else 0.0
    if not half > max([centre.width for centre in centres], default=0) / 2:
        return []
    return [Centre(min(places) + half, half, SPANNING_SHARE)]


def width_over_scale(alpha: float) -> float:
    """That of a stable law's peak. Below α = 1 it follows from the peak's curvature."""
    if alpha >= 1:
        return min(2 * alpha - 1, _GAUSSIAN_WIDTH)
    return math.exp(0.75 * (math.log(2) + math.lgamma(1 / alpha) - math.lgamma(3 / alpha)))


def merged(centres: list[Centre]) -> list[Centre]:
    """From the densest down, each with the share that those before it leave to be done.

    Equally dense ones don't count each other, so that mirror images stay alike.
    """

    def demand(centre: Centre) -> float:
        return -float(f"{centre.share / centre.width:.2g}")

    kept: list[Centre] = []
    for _, equals in groupby(sorted(set(map(rounded, centres)), key=demand), demand):
        before = kept.copy()
        for centre in equals:
            v = centre.place + centre.width * np.linspace(-1, 1, 5)
            lacking = np.max(1 - density(before, v) / density([centre], v))
            if lacking > _WORTH_A_CENTRE:
                kept.append(centre._replace(share=centre.share * lacking))
    return kept


def rounded(centre: Centre) -> Centre:
    place = round(float(centre.place), 2 - math.floor(math.log10(centre.width))) + 0.0
    return Centre(place, float(f"{centre.width:.2g}"), float(f"{centre.share:.2g}"))

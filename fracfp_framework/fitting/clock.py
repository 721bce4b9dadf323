"""Waiting times, as averages of the ordinary solution over the inner time s t^μ."""

import math
from typing import Any

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.mainardi import last_inner_time, mainardi

_EARLIEST = 1e-8  # Of the first time's inner times: the share that is left out.
_DECAY = 40  # e-foldings of Mainardi's function, beyond which an inner time adds nothing.
_PANEL = 24  # Over the times kept in a doubling: the width of a panel of Gauss's rule, in log s.
_GAUSS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)


def inner_span(first: float, last: float, order: float) -> tuple[float, float]:
    """The inner times that matter between those two times."""
    return _EARLIEST * first**order, last_inner_time(last, order, _DECAY)


def averaged(inner: Any, times: Array, order: float, per_doubling: int) -> tuple[Array, Array]:
    """From a spline over the inner time: the averages at those times, and ∂t^{1−μ} of them."""
    from scipy.interpolate import BSpline

    first, last = inner_span(times[0], times[-1], order)
    low, high = (math.log(end / times[-1] ** order) for end in (first, last))
    s, weights = _rule(low, high, order, _PANEL / per_doubling)
    at = np.outer(times**order, s).clip(first, last)
    basis = BSpline.design_matrix(at.ravel(), inner.t, inner.k, extrapolate=True).tocoo()
    cells = basis.row // len(s) * len(inner.c) + basis.col

    def summed(weights: Array) -> Array:
        terms = basis.data * weights[basis.row % len(s)]
        matrix = np.bincount(cells, terms, len(times) * len(inner.c)).reshape(len(times), -1)
        return np.asarray(matrix @ inner.c)

    return summed(weights), summed(weights * s) * order * times[:, None] ** (order - 1)


def _rule(low: float, high: float, order: float, widest: float) -> tuple[Array, Array]:
    """Points and weights for ∫ M_μ(s) … ds, with log s from `low` to `high`.

    M_μ peaks near the upper end, within about 1 − μ, so the panels start narrow there.
    """
    edges = [high]
    while edges[-1] > low:
        edges.append(edges[-1] - widest * min(1, 1 - order + (high - edges[-1]) / 2))
    halves = -np.diff(edges)[::-1, None] / 2
    s = np.exp(np.array(edges[:0:-1])[:, None] + halves * (1 + _GAUSS)).ravel()
    return s, s * mainardi(s, order) * (halves * _GAUSS_WEIGHTS).ravel()

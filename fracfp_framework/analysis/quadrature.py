"""Adaptive Clenshaw–Curtis quadrature over a row of cells, for a function with steps or kinks."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from fracfp_framework.numerics.arrays import Array

# The points of a panel include its ends, so that no step can hide beside one.
_POINTS = chebyshev.chebpts2(17)
_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_SHARES = 1 / (1 - np.arange(0, len(_POINTS), 2) ** 2) @ _SERIES[::2]
_FIRST_PANELS = 1024  # At least so many are looked at, to find a narrow window.
_MOST_SPLITS = 2**14  # A step takes about 40. An endless oscillation takes them all, in 0.1 s.
_TOLERANCE = 1e-14  # Of the whole integral, for one panel.
_URGENT = 1e-2  # Of the largest error: the panels with more are split first.
_NARROWEST = 2.0**-40  # Of a cell. A position has few more digits.


def moments(
    function: Callable[[Array], Array], importance: Array, count: int
) -> tuple[Array, Array, Array]:
    """In each cell: ∫ function · xᵖ for p < `count`, ∫ |function|, and the error that is left.

    The function takes positions, of which cell i has those from i to i + 1. There x runs from −1
    to 1. A cell's errors count by its `importance`.
    """
    each = 2 ** int(np.log2(_FIRST_PANELS // len(importance) + 1))
    start = np.arange(each * len(importance)) / each
    width = np.full(len(start), 1 / each)
    values, sizes, errors = _panels(function, start, width)
    most = len(start) + _MOST_SPLITS
    while len(start) < most:
        weight = importance[start.astype(int)]
        with np.errstate(invalid="ignore"):  # Nothing can be done where the function overflows.
            size, error = np.nan_to_num([weight * sizes, weight * errors], posinf=0)
        error[width <= _NARROWEST] = 0
        if not (split := error > max(_TOLERANCE * size.sum(), _URGENT * error.max())).any():
            break
        half = width[split] / 2
        halves = np.r_[start[split], start[split] + half], np.r_[half, half]
        start, width, values, sizes, errors = (
            np.concatenate([old[~split], new])
            for old, new in zip(
                (start, width, values, sizes, errors),
                (*halves, *_panels(function, *halves)),
                strict=True,
            )
        )
    cell = start.astype(int)
    local = 2 * (start - cell)[:, None] + width[:, None] * (_POINTS + 1) - 1
    found = np.zeros((len(importance), count), values.dtype)
    with np.errstate(all="ignore"):
        weighted = values * _SHARES * width[:, None]
        np.add.at(found, cell, (weighted[:, None] @ polynomial.polyvander(local, count - 1))[:, 0])
        # The errors of many panels have random signs.
        return found, np.bincount(cell, sizes), np.sqrt(np.bincount(cell, errors**2))


def _panels(
    function: Callable[[Array], Array], start: Array, width: Array
) -> tuple[Array, Array, Array]:
    """The values on each panel, the integral of their size, and their last Chebyshev terms."""
    positions = start[:, None] + width[:, None] * (_POINTS + 1) / 2
    values = function(positions.ravel()).reshape(positions.shape)
    # A singularity at an end, as of log |v|, is closed in on like a step.
    values[:, [0, -1]] = np.nan_to_num(values[:, [0, -1]], posinf=0, neginf=0)
    with np.errstate(all="ignore"):
        last = np.abs(values @ _SERIES[-3:].T).max(axis=1)
        return values, width * (np.abs(values) @ _SHARES), width * last

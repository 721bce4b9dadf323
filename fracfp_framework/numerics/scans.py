"""Finding the zeros, the minima and the steps of a function that can only be evaluated."""

from collections.abc import Callable

import numpy as np

from fracfp_framework.numerics.arrays import Array

#: Takes an array of any shape, and gives one of that shape.
Function = Callable[[Array], Array]

_SAMPLES = np.linspace(0, 1, 33)  # Of a bracket, which each round shrinks 16 times or more.
_ROUNDS = 12  # That takes a bracket to the last digits.
_ORDER = 8  # Of the differences, which a smooth function makes 256 times smaller in each round.
_WINDOW = np.linspace(-0.5, 0.5, 2 * _ORDER + 1)
_HALVINGS = 60  # They take a window below the last digit of its place.
_ROUND_OFF = 2**_ORDER * 4e-16  # What such a difference makes of rounded values.
_OFF_CENTRE = 0.118  # Of a window, so that no round number lies at its middle or its ends.


def zeros_in(function: Function, low: Array, high: Array) -> Array:
    """Where the function changes its sign, in each of those brackets."""
    rows = np.arange(len(low))
    for _ in range(_ROUNDS if len(low) else 0):
        points = low[:, None] + (high - low)[:, None] * _SAMPLES
        signs = np.sign(function(points))
        changed = np.c_[signs[:, 1:-1] != signs[:, :1], np.ones(len(low), bool)].argmax(axis=1)
        low, high = points[rows, changed], points[rows, changed + 1]
    return np.asarray((low + high) / 2)


def minima_in(function: Function, low: Array, high: Array) -> Array:
    """Where the function is least, in each of those brackets. Half the digits are all there are."""
    rows = np.arange(len(low))
    for _ in range(_ROUNDS // 2 if len(low) else 0):
        points = low[:, None] + (high - low)[:, None] * _SAMPLES
        least = function(points)[:, 1:-1].argmin(axis=1)
        low, high = points[rows, least], points[rows, least + 2]
    return np.asarray((low + high) / 2)


def rough_windows(function: Function, ends: Array, harmless: Array) -> tuple[Array, Array]:
    """For each cell between the `ends`, the middle and the size of its roughest part.

    A window closes in on the largest high difference, until that times the window's size is
    `harmless`. So it ends tiny at a step, small at a kink, and at once where all is smooth.
    """
    size = 2 * np.diff(ends)
    middle = (ends[1:] + ends[:-1]) / 2 + _OFF_CENTRE * size
    active = np.arange(len(size))
    for _ in range(_HALVINGS):
        values = function(middle[active, None] + size[active, None] * _WINDOW)
        rough = np.abs(np.diff(values, _ORDER))
        # Rounding the argument moves a value too. A step's own height is no slope.
        slope = np.median(np.abs(np.diff(values)), axis=1) * 2 * _ORDER / size[active]
        noise = _ROUND_OFF * (np.abs(values).max(axis=1) + slope * np.abs(middle[active]))
        going = rough.max(axis=1) > np.maximum(harmless[active] / size[active], noise)
        going &= size[active] > _ROUND_OFF * np.abs(middle[active])
        if not going.any():
            break
        active, worst = active[going], rough[going].argmax(axis=1)
        middle[active] += size[active] * _WINDOW[worst + _ORDER // 2]
        size[active] /= 2
    return middle, size

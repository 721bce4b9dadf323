"""One profile f(v) as a probability distribution on the whole line."""

import numpy as np

from fracfp_framework.numerics.arrays import Array


def cell_widths(v: Array, weight: Array) -> Array:
    """The weights without the tails, which only the edge nodes of a uniform box carry."""
    spacing = np.diff(v)
    return np.full_like(v, spacing[0]) if np.allclose(spacing, spacing[0]) else weight


def tails(v: Array, weight: Array) -> tuple[Array, Array]:
    """Beyond either end: the mass per unit of f there, and κ in P(|V| > s) ∝ s^−κ.

    It is the power law that starts at the edge node's value and holds the mass of its weight.
    """
    beyond = (weight - cell_widths(v, weight) / 2)[[0, -1]]
    return beyond, np.abs(v[[0, -1]]) / beyond


class Distribution:
    """Splines run along the node's index, in which f · width is smooth on any of the grids."""

    def __init__(self, f: Array, v: Array, weight: Array) -> None:
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        width, index = cell_widths(v, weight), np.arange(len(v))
        beyond, self._index = tails(v, weight)
        self._v = v
        self._speed = CubicHermiteSpline(index, v, width)
        self._inside = CubicSpline(index, f * width).antiderivative()
        self._tail = f[[0, -1]] * beyond
        self._mass = self._tail.sum() + self._inside(index[-1])

    def below(self, velocity: float) -> float:
        return self._sides(velocity)[0]

    def above(self, velocity: float) -> float:
        return self._sides(velocity)[1]

    def quantile(self, q: float) -> float:
        from scipy.optimize import brentq

        for side, wanted in ((0, q), (-1, 1 - q)):
            if wanted < (share := self._tail[side] / self._mass):
                return float(self._v[side] * (share / wanted) ** (1 / self._index[side]))

        def excess(index: Array) -> Array:
            return np.asarray((self._tail[0] + self._inside(index)) / self._mass - q)

        first = max(int(np.argmax(excess(np.arange(len(self._v))) >= 0)), 1)
        return float(self._speed(brentq(excess, first - 1, first)))

    def _sides(self, velocity: float) -> tuple[float, float]:
        """The shares of the mass below and above."""
        from scipy.optimize import brentq

        v = self._v
        if not v[0] < velocity < v[-1]:
            side = 0 if velocity <= v[0] else -1
            share = self._tail[side] * (v[side] / velocity) ** self._index[side] / self._mass
            return (share, 1 - share) if side == 0 else (1 - share, share)
        right = int(np.searchsorted(v, velocity))
        index = brentq(lambda i: self._speed(i) - velocity, right - 1, right)
        share = (self._tail[0] + self._inside(index)) / self._mass
        return share, 1 - share

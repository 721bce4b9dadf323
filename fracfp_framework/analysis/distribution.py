"""One profile f(v) as a probability distribution."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from xarray import DataArray, Dataset

from fracfp_framework.analysis.layout import Layout, along_v, mean_across
from fracfp_framework.analysis.tails import Tail
from fracfp_framework.errors import notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis, between_faces


class _Side:
    """The mass beyond a speed on one side. It is summed from the outside, to keep its digits.

    `axis` holds the speeds in outward order. Without a `tail`, the side ends at an edge.
    """

    def __init__(self, masses: Array, axis: Axis, tail: Tail | None) -> None:
        self._axis, self._tail, self._outside = axis, tail, 0.0
        # On a circle, the stencils reach around the seam.
        self._margin = axis.points if axis.periodic else 0
        around = np.take(masses, np.arange(-self._margin, len(masses) + self._margin), mode="wrap")
        self._beyond_faces = around[:0:-1].cumsum()[::-1]
        self._last = len(masses) - (0.5 if axis.periodic else 1)
        if tail:
            self._law = tail.law if tail.follows_law else tail.stored
            self._last = tail.anchor if tail.follows_law else self._last
        if tail or axis.periodic:
            beyond = self._law.masses.sum() if tail else 0
            self._outside = beyond - self.beyond_position(self._last)

    def beyond_position(self, position: float) -> float:
        at, at_an_edge = np.array([position + self._margin]), not (self._tail or self._margin)
        sums = between_faces(self._beyond_faces, at, self._axis.points, at_an_edge)
        return float(self._outside + sums[0])

    def beyond(self, speed: float) -> float:
        self._vouch(speed)
        if speed >= self._axis.right:
            return 0.0
        if self._tail and speed >= self._law.start:
            return float(self._law.beyond(speed))
        return self.beyond_position(self._axis.position(np.array([speed]))[0])

    def speed_with(self, mass: float, first: int) -> float:
        """The speed with that mass beyond it, which lies past the node `first`."""
        from scipy.optimize import brentq

        if mass > self.beyond_position(self._last):
            position = brentq(lambda p: self.beyond_position(p) - mass, first - 1e-3, self._last)
            speed = self._axis.velocity(position)
        elif self._tail:
            start = self._law.start
            far = np.log(2 * np.abs(self._law.masses).sum() / mass) / self._law.powers.min()
            depth = brentq(lambda d: self._law.beyond(start * np.exp(d)) / mass - 1, -1e-3, far)
            speed = float(start * np.exp(depth))
        else:
            speed = self._axis.right
        self._vouch(speed)
        return speed

    def _vouch(self, speed: float) -> None:
        tail = self._tail
        if tail and speed > tail.known_to and not (tail.follows_law or tail.is_empty):
            notice(tail.unknown)


class Distribution:
    """Each half, from the middle node outward, is measured from its own end."""

    def __init__(self, f: Array, layout: Layout) -> None:
        f, self._origin = np.where(layout.noise(f), 0, f), layout.origin
        masses, tails, self._middle = f * layout.weight, layout.tails(f), len(f) // 2
        self._left, self._right = (
            _Side(masses[::sign], layout.outward(sign), tail)
            for sign, tail in zip((-1, 1), tails, strict=True)
        )
        self._centre = layout.axis.v[self._middle]
        self._lower = self._left.beyond_position(self._middle)
        self._mass = self._lower + self._right.beyond_position(self._middle)

    def below(self, velocity: float) -> float:
        if velocity > self._centre:
            return 1 - self.above(velocity)
        return self._left.beyond(self._origin - velocity) / self._mass

    def above(self, velocity: float) -> float:
        if velocity <= self._centre:
            return 1 - self.below(velocity)
        return self._right.beyond(velocity - self._origin) / self._mass

    def beyond(self, speed: float) -> float:
        return self.below(-speed) + self.above(speed)

    def quantile(self, q: float) -> float:
        if q * self._mass < self._lower:
            return self._origin - self._left.speed_with(q * self._mass, self._middle)
        return self._origin + self._right.speed_with((1 - q) * self._mass, self._middle)


def ask(
    ds: Dataset, question: Callable[[Distribution, float], float], dim: str, points: ArrayLike
) -> DataArray:
    """The answers of each profile's distribution, along a new dimension if `points` is a list."""
    at = np.atleast_1d(np.asarray(points, dtype=float))

    def answers(profiles: Array, layout: Layout) -> Array:
        found = np.full((*profiles.shape[:-1], len(at)), np.nan)
        for index in np.ndindex(profiles.shape[:-1]):
            if profiles[index] @ layout.weight > 0:
                distribution = Distribution(profiles[index], layout)
                found[index] = [question(distribution, point) for point in at]
        return found

    result = along_v(ds, mean_across(ds, ds["f"]), answers, [dim]).assign_coords({dim: at})
    return result if np.ndim(points) else result.squeeze(dim)

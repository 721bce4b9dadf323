"""One profile f(v) as a probability distribution."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from fracfp_framework.analysis.cells import Piecewise
from fracfp_framework.analysis.density import Density, End
from fracfp_framework.analysis.facts import point_start
from fracfp_framework.analysis.layout import Layout, along_v, mean_across
from fracfp_framework.errors import notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import inverse


class _Side:
    """The mass from one end inward. Summed from there, a small one keeps its digits.

    It works with w = v on the left and w = −v on the right, so that w grows inward.
    """

    def __init__(self, density: Density, samples: Array, end: End) -> None:
        cells, inward = density.cells, -end.sign
        used = np.flatnonzero(density.used)[::inward]
        nodes = np.r_[used + (inward < 0), used[-1] + (inward > 0)]
        self._end, self._origin = end, inward * density.layout.origin
        self._edge, self._law = inward * end.edge, next(iter(end.laws), None)
        self._w = Piecewise.through(inward * cells.v[used, ::inward])
        self._mass = Piecewise.through(samples[used, ::inward]).antiderivative(float(end.mass))
        self.nodes, self.masses = inward * cells.nodes[nodes], self._mass(np.arange(len(nodes)))
        self.masses[0] = end.mass

    def up_to(self, w: Array) -> Array:
        """The mass at or below w."""
        self._tell_if_unknown(w)
        found, inside = np.where(w >= self._edge, self._end.atom, 0.0), w > self.nodes[0]
        found[inside] = self._mass(inverse(self._w, self.nodes, w[inside]))
        if self._law:
            found[~inside] = self._law.beyond(self._origin - w[~inside])
        return found

    def place_of(self, mass: Array) -> Array:
        """The inverse of `up_to`. Where errors make f negative, it is the first such place."""
        found, inside = np.full(len(mass), self._edge), mass > self.masses[0]
        position = inverse(self._mass, np.maximum.accumulate(self.masses), mass[inside])
        found[inside] = self._w(position).clip(self.nodes[0], self.nodes[-1])
        if self._law:
            found[~inside] = self._origin - self._law.speed_with(mass[~inside])
        self._tell_if_unknown(found)
        return found

    def _tell_if_unknown(self, w: Array) -> None:
        tail, speed = self._end.tail, self._origin - w[np.isfinite(w)]
        if tail and np.any(speed > tail.known_to) and not (tail.follows_law or tail.is_empty):
            notice(tail.unknown)


class Distribution:
    """Each half, up to the median, is measured from its own end."""

    def __init__(self, f: Array, layout: Layout) -> None:
        density = Density(f, layout)
        samples = np.transpose([*density.cells.interpolate(density.masses)[0]])
        self._left, self._right = (_Side(density, samples, end) for end in density.ends)
        self._mass = self._left.masses[-1] + self._right.masses[0]
        node = int(np.abs(self._left.masses - self._mass / 2).argmin())
        # An edge on the first or last node must stay with its own side.
        self._middle = self._left.nodes[np.clip(node, 1, len(self._left.nodes) - 2)]

    def cdf(self, v: Array) -> Array:
        return self._shares(v)[0]

    def beyond(self, speed: Array) -> Array:
        below = self._shares(np.nextafter(-speed, -np.inf))[0]
        return np.asarray(below + self._shares(speed)[1])

    def quantile(self, q: Array) -> Array:
        found, left = np.empty(len(q)), q <= self.cdf(np.array([self._middle]))
        found[left] = self._left.place_of(q[left] * self._mass)
        found[~left] = 0 - self._right.place_of((1 - q[~left]) * self._mass)  # Never −0.
        return found

    def _shares(self, v: Array) -> tuple[Array, Array]:
        """The shares at or below v, and above it. f's errors can't take them beyond 0 or 1."""
        outer, left = np.empty(len(v)), v <= self._middle
        outer[left] = self._left.up_to(v[left])
        outer[~left] = self._right.up_to(np.nextafter(-v[~left], -np.inf))
        outer = (outer / self._mass).clip(0, 1)
        return np.where(left, outer, 1 - outer), np.where(left, 1 - outer, outer)


def ask(
    ds: xr.Dataset,
    question: Callable[[Distribution], Array],
    of_a_point: Callable[[xr.DataArray], xr.DataArray],
    dim: str,
    count: int,
) -> xr.DataArray:
    """The `count` answers of each profile's distribution, along the new dimension `dim`.

    A run that starts from a point is that point at t = 0, which its nodes can only mimic.
    """

    def answers(profiles: Array, layout: Layout) -> Array:
        found = np.full((*profiles.shape[:-1], count), np.nan)
        for index in np.ndindex(profiles.shape[:-1]):
            if profiles[index] @ layout.weight > 0:
                found[index] = question(Distribution(profiles[index], layout))
        return found

    start = point_start(ds)
    spread = mean_across(ds, ds["f"]).where(start.isnull())
    return along_v(ds, spread, answers, [dim]).where(start.isnull(), of_a_point(start))

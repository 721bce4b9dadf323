"""What the force and the noise do where, from evaluating them alone and in any units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracfp_framework.core.noises import from_afar
from fracfp_framework.core.setup import Setup, uniform_field
from fracfp_framework.core.terms import Pointwise
from fracfp_framework.numerics import scans
from fracfp_framework.numerics.arrays import Array

#: Lengths that cover any units, at 24 to a decade.
LADDER = np.geomspace(1e-24, 1e16, 961)

_ROUNDS = 4  # Of scanning about the zeros that the last round found.
_MOST = 12  # Zeros or minima. A periodic force has no end of them, and the nearest are kept.
_DIGITS = 1e-11  # Of a place: a shorter distance from it is lost in the force's own rounding.
_DIP = 0.99  # Of |F| on either side, nearby: what makes a minimum more than rounding.
_LEVEL = 0.9  # Of its largest value: where a bounded force counts as having levelled off.


@dataclass(frozen=True, eq=False)
class Landscape:
    """A problem between the edges `left` and `right`. A constant `drift` adds to its force."""

    problem: Setup
    left: float
    right: float
    drift: float = 0.0

    def force(self, v: Array, t: float = 0.0) -> Array:
        """F at the nearest velocities of the domain. It may not be finite."""
        inside = np.clip(v, *self._inside)
        values = np.asarray(self.problem.force.evaluate(inside.ravel(), t), dtype=float)
        field = uniform_field(self.problem, t) if self.problem.has_field else 0.0
        return np.broadcast_to(values + (field + self.drift), inside.size).reshape(inside.shape)

    def modulation(self, v: Array, t: float = 0.0) -> Array:
        if (g := self.problem.modulation) is None:
            return np.ones_like(v)
        return np.broadcast_to(g(np.clip(v, *self._inside).ravel(), t), v.size).reshape(v.shape)

    def term(self, part: Pointwise, v: Array, t: float = 0.0) -> Array:
        """The killing rate or the source at the nearest velocities of the domain."""
        return self.problem.term_sum.values(part, np.clip(v, *self._inside), t)

    def removal(self, v: Array) -> Array:
        """The highest rate at which the terms ever take a particle from its place."""
        terms, inside = self.problem.term_sum, np.clip(v, *self._inside)
        times = terms.probed_times("killing")
        return np.asarray(np.max([terms.removal(inside, t) for t in times], axis=0))

    def noise_speed(self, width: Array) -> Array:
        """How fast the unmodulated noise spreads a peak of that width."""
        model = self.problem.model
        far_alpha, far_diffusion = from_afar(model)
        short = model.diffusion * width ** (1 - model.alpha) / model.alpha
        short = short + model.gaussian / width / 2
        tempered = far_alpha > model.alpha
        return np.asarray(np.minimum(short, far_diffusion / width / 2) if tempered else short)

    def skew_drift(self, width: float) -> float:
        """The speed at which skewed jumps move a peak of that width."""
        model = self.problem.model
        if "skew" not in model.noises:
            return 0.0
        if model.alpha == 1:
            return 2 / math.pi * model.skew * model.diffusion * (1 + math.log(width))
        speed = model.diffusion * width ** (1 - model.alpha) / model.alpha
        return model.skew * math.tan(math.pi * model.alpha / 2) * float(speed)

    def widths(self, places: Array, beside_edge: bool = False) -> Array:
        """The least distance at which the force, or its change, and removal outrun the noise.

        It is infinite where that never happens, and 0 where the force wins at any distance.
        """
        centre = places[:, None]
        sides = np.array([self.force(centre - LADDER), self.force(centre + LADDER)])
        pull = np.abs(sides - (0 if beside_edge else self.force(centre))).max(axis=0)
        if self.problem.terms:
            pull += LADDER * np.maximum(
                self.removal(centre - LADDER), self.removal(centre + LADDER)
            )
        g = (self.modulation(centre - LADDER) + self.modulation(centre + LADDER)) / 2
        excess = np.nan_to_num(np.log(pull / (g * self.noise_speed(LADDER))), nan=np.inf)
        return np.array([_first_crossing(*row) for row in zip(excess, np.abs(places), strict=True)])

    def levelling(self, place: float) -> float:
        """The distance from a zero at which a bounded force has most of its strength."""
        pull = np.abs(self.force(place + LADDER) - self.force(place - LADDER))
        return float(LADDER[np.argmax(pull >= _LEVEL * np.nanmax(pull))])

    def slow_places(self, near: Sequence[float]) -> tuple[Array, Array]:
        """The zeros of the force, and the minima of its size, scanned for around those places."""
        edges = [edge for edge in (self.left, self.right) if math.isfinite(edge)]
        known = np.array([*near, *edges] or [0.0])
        anchors, count = np.r_[known, 0.0], 0
        for _ in range(_ROUNDS):
            zeros, minima = self._scanned(anchors, known)
            if count == (count := len(zeros) + len(minima)):
                break
            anchors = np.r_[known, zeros, minima]
        return zeros, minima

    def _scanned(self, anchors: Array, known: Array) -> tuple[Array, Array]:
        v = np.unique(np.concatenate([a + signed_ladder(a) for a in np.unique(anchors)]))
        v = v[(v > self.left) & (v < self.right)]
        v = v[np.r_[True, np.diff(v) > _DIGITS * np.abs(v[1:])]]
        force = self.force(v)
        v, force = (part[np.isfinite(force) & (force != 0)] for part in (v, force))
        size, flips = np.abs(force), np.flatnonzero(np.diff(np.sign(force)))
        dips = 1 + np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]))
        dips = np.setdiff1d(dips, np.r_[flips, flips + 1])
        flips, dips = (_nearest(found, v, known) for found in (flips, dips))
        dips = dips[[_is_dip(size, n) for n in dips.tolist()]] if len(dips) else dips
        zeros = scans.zeros_in(self.force, v[flips], v[flips + 1])
        return zeros, scans.minima_in(lambda v: np.abs(self.force(v)), v[dips - 1], v[dips + 1])

    @cached_property
    def _inside(self) -> tuple[float, float]:
        """A force may have a pole on an edge."""
        return math.nextafter(self.left, math.inf), math.nextafter(self.right, -math.inf)


def signed_ladder(place: float) -> Array:
    """The offsets from a place that its digits can hold, in increasing order."""
    lengths = LADDER[_DIGITS * abs(place) < LADDER]
    return np.concatenate([-lengths[::-1], lengths])


def _first_crossing(excess: Array, place: float) -> float:
    usable = _DIGITS * place < LADDER
    excess, lengths = excess[usable], LADDER[usable]
    first = int(np.argmax(excess >= 0))
    if not first:
        return 0.0 if excess[0] >= 0 else math.inf
    pair = slice(first - 1, first + 1)
    return float(np.interp(0, excess[pair].clip(-1, 1), lengths[pair]))


def _nearest(found: Array, v: Array, known: Array) -> Array:
    distance = np.abs(v[found, None] - known).min(axis=1)
    return np.sort(found[np.argsort(distance, kind="stable")[:_MOST]])


def _is_dip(size: Array, n: int) -> bool:
    """Whether |F| rises clearly on both sides, before it falls any lower."""
    for side in (size[n::-1], size[n:]):
        lower = np.flatnonzero(side < _DIP * size[n])
        if not size[n] < _DIP * side[: lower[0] if len(lower) else None].max():
            return False
    return True

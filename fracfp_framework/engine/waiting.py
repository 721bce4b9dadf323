"""Waiting times: ∂t^μ f = C f, from the ordinary solution f₁ on an inner clock.

f(t) = ∫ M_μ(s) f₁(s t^μ) ds, so one ordinary run gives all times, whatever its plugins are
(Barkai, Physical Review E 63, 2001). It goes through octaves of the inner time τ, and each adds
its part to the average of every saved time.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.core.setup import starts_from_masses
from fracfp_framework.engine.trajectory import State, Trajectory
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.mainardi import last_inner_time, mainardi

#: `time.tolerance`, unless it is set. No one length of step suits all the inner times.
USUAL_TOLERANCE = 1e-3

_DECAY = 30  # e-foldings of M_μ, beyond which an inner time adds nothing.
_POINTS = 8  # Samples of f₁ that interpolate it.
_FEWEST, _MOST_SAMPLES = 4, 256  # In an octave. Further steps lie between the samples.
_PANELS = 2  # Of Gauss's rule in an octave, over 1 − μ, which is the relative width of M_μ's peak.
_GAUSS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)
_EARLIEST = 1e-2  # Times the tolerance: the share of inner times in which a point is no density.
_BESIDE_CUSP = 1e-3  # Of the width of f. Octaves that are narrower need ever fewer digits.
_COPIES = 6  # Of all saved f: the average and its rate, and two trials of an octave's parts.


def require_one_clock(problem: Problem) -> None:
    """Refuse whatever might act either while the walker waits or only when it moves."""
    if problem.model.time_order == 1:
        return
    culprits = [f"terms.{name}" for name in problem.terms]
    if {"t", "density"} & set(problem.field.depends_on):
        culprits.append(name_of(problem.field))
    elif problem.time_dependent:
        culprits.append("a force or a modulation that depends on t")
    if culprits:
        raise FracfpError(
            f"model.time_order={problem.model.time_order:g} can't be combined with {culprits[0]}. "
            "It might act while the walker waits, or only when it moves, and those are different "
            "equations. Leave one of the two out."
        )


class _Octave(NamedTuple):
    """f₁ at its end, and its `parts` of each saved time's average and rate: (2, times, *shape).

    `weight` is about the largest share that it has in an average.
    """

    state: State
    parts: Array
    weight: float


class Subordinated(Trajectory):
    """The state is an average, so a resumed run goes through the inner times again."""

    def states(self) -> Iterator[State]:
        problem, order = self.problem, self.problem.model.time_order
        times = np.fromiter(Schedule(problem.time).times(), float)[1:]
        what = f"model.time_order={order:g} with {len(times)} saved times"
        require_memory(8 * _COPIES * len(times) * self.state.f.size, what, "Save fewer times.")
        self._first, self._recent_mass, done = times[0] ** order, 0.0, 0
        inner = State(0.0, np.asarray(self.evolution.start()))
        sums = np.zeros((2, len(times), *problem.shape))
        tolerance = problem.time.tolerance or USUAL_TOLERANCE
        share = _EARLIEST * tolerance if starts_from_masses(problem) else math.sqrt(tolerance)
        for power in count(math.floor(math.log2(share * self._first))):
            inner, parts, _ = self._octave(inner, 2.0**power, times[done:], tolerance)
            sums[:, done:] += parts
            self.observe(inner.f, self._reached(inner.t))
            while last_inner_time(times[done], order, _DECAY) <= inner.t:
                if times[done] > self.state.t:
                    self._rate = sums[1, done]
                    yield State(times[done], sums[0, done].copy(), inner.dt)
                if (done := done + 1) == len(times):
                    return

    @property
    def rate(self) -> Array:
        """∂t^{1−μ} f, since ∂t f is C times that. It is infinite at t = 0."""
        return self._rate if self.state.t else np.full(self.problem.shape, np.nan)

    def _reached(self, inner_time: float) -> float:
        order, end = self.problem.model.time_order, self.problem.time.end
        return float(end * min(inner_time / last_inner_time(end, order, _DECAY), 1) ** (1 / order))

    def _octave(self, inner: State, end: float, times: Array, tolerance: float) -> _Octave:
        """With ever shorter steps, until two results agree in the mass that they put anywhere."""
        problem, length = self.problem, end - inner.t
        volumes = problem.space.volumes * problem.inner
        mass = float(np.sum(np.abs(inner.f) * volumes))
        # Once f₁ has drained away, the averages live on the earlier octaves, and fall like 1/τ.
        self._recent_mass = max(mass * (1 - problem.model.time_order), self._recent_mass / 2)
        size = max(mass, self._recent_mass) or 1.0
        early = self._first * _BESIDE_CUSP ** (2 - problem.model.alpha)
        allowed = tolerance / 2 * math.sqrt(max(early / end, 1))

        if self._is_no_density(inner):  # The first octave is then too short to matter.
            return self._crossed(inner, length, _FEWEST, times)

        def difference(coarse: _Octave, fine: _Octave) -> float:
            parts = (fine.parts[0] - coarse.parts[0]) / fine.weight
            changes = np.abs(np.r_[[fine.state.f - coarse.state.f], parts]) * volumes
            return float(changes.reshape(len(changes), -1).sum(axis=1).max() / size)

        suggested = inner.t / inner.dt / 8 if inner.t else 1  # A quarter of the last octave's.
        fewest = max(_FEWEST, suggested, length / self.longest_step(length))
        return self.converged(
            lambda steps: self._crossed(inner, length, steps, times), difference, fewest, allowed
        )

    def _is_no_density(self, inner: State) -> bool:
        return not inner.t and starts_from_masses(self.problem)

    def _crossed(self, inner: State, length: float, steps: int, times: Array) -> _Octave:
        between = 2 ** max(math.ceil(math.log2(steps / _MOST_SAMPLES)), 0)
        dt, f = length / steps, inner.f
        weights = _weights(inner.t, length, steps // between, times, self.problem.model.time_order)
        parts, block = np.zeros((*weights.shape[:2], *f.shape)), [f]

        def observe(*_: object) -> None:
            self.observe(inner.f, self._reached(inner.t))

        for n in range(1, weights.shape[-1]):
            f = self.stepped(f, inner.t + (n - 1) * between * dt, dt, between, observe)
            block.append(f)
            if n == 1 and self._is_no_density(inner):
                block[0] = f
            if len(block) > len(times) or n + 1 == weights.shape[-1]:
                parts += np.tensordot(weights[..., n + 1 - len(block) : n + 1], block, 1)
                block = []
        weight = max(
            weights[0].sum(axis=1).max(), length / times[-1] ** self.problem.model.time_order
        )
        return _Octave(State(inner.t + length, f, dt), parts, weight)


def _weights(start: float, length: float, samples: int, times: Array, order: float) -> Array:
    """Of f₁ at equally spaced inner times, in the average and in the rate of each saved time."""
    panels = samples * math.ceil(_PANELS / (1 - order) / samples)
    positions = ((np.arange(panels)[:, None] + (_GAUSS + 1) / 2) * samples / panels).ravel()
    inner = start + length * positions / samples
    scales = times[:, None] ** order
    kernel = mainardi(inner / scales, order) / scales * np.tile(_GAUSS_WEIGHTS / 2, panels)
    kernels = np.array([kernel, kernel * order * inner / times[:, None]]) * length / panels
    return np.asarray(kernels @ _lagrange(positions, samples + 1))


def _lagrange(positions: Array, samples: int) -> Array:
    """A row for each fractional index, with the weights of the samples that interpolate there."""
    nearest = np.arange(points := min(_POINTS, samples))
    first = (np.floor(positions) - (points // 2 - 1)).clip(0, samples - points).astype(int)
    others = ~np.eye(points, dtype=bool)
    factors = (positions - first)[:, None, None] - nearest
    weights = np.prod(factors / (nearest[:, None] - nearest + ~others), axis=2, where=others)
    matrix = np.zeros((len(positions), samples))
    np.put_along_axis(matrix, first[:, None] + nearest, weights, axis=1)
    return matrix


def trajectory_type(problem: Problem) -> type[Trajectory]:
    return Trajectory if problem.model.time_order == 1 else Subordinated

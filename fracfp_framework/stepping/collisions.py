"""The collision steps of one problem."""

import math
from functools import lru_cache, partial

import numpy as np

from fracfp_framework.core.generator import Generator
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import is_driven, uniform_field
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.stepping.ladder import Ladder
from fracfp_framework.stepping.propagator import (
    conservative_step,
    propagator,
    repeated,
    require_linear,
    sizes_kept,
)

_GAUSS = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6  # Gauss's two points, as shares of a step.
_PER_STEP = 4  # Columns of a matrix that cost as much to build as one step of its own.
_EARLIER = 0.5 + math.sqrt(3) / 3  # The share of the earlier Gauss point in the first half-step.


def frozen(
    problem: Problem, t: float, dt: float, follows: bool, wavenumber: float = 0.0
) -> list[Generator]:
    """That at the middle of the step, or two blends if the integrator `follows` a drive."""
    if not (follows and problem.time_dependent):
        return [problem.generator(t + dt / 2, wavenumber)]
    early, late = (problem.generator(time, wavenumber) for time in t + dt * _GAUSS)
    return [late.plus(share, early, late) for share in (_EARLIER, 1 - _EARLIER)]


class CollisionSteps:
    """Steps on real columns of masses, with the operator's smoothing for a `wavenumber` in x.

    A force that depends on time is frozen at the middle of each step, which is second order. An
    integrator that `follows_drive` takes two half-steps with blends of C at the step's Gauss
    points instead, which is fourth order.
    """

    def __init__(self, problem: Problem, wavenumber: float = 0.0) -> None:
        self._problem, self._wavenumber = problem, wavenumber
        self._proven_linear = False
        dense = isinstance(problem.jumps, np.ndarray)
        only_the_field_drives = problem.time_dependent and not is_driven(problem)
        self._ladder = Ladder(problem, wavenumber) if dense and only_the_field_drives else None
        self._follows = dense and problem.can.integrator.follows_drive
        #: Whether `matrix(dt)` may be used: it is dense, and the same for every step.
        self.has_matrix = not problem.time_dependent and isinstance(problem.collision(), np.ndarray)
        kept = lru_cache(maxsize=sizes_kept(problem))
        self.matrix = kept(lambda dt: propagator(problem, self._frozen(0.0, dt)))
        self._power = kept(lambda dt, steps: repeated(self.matrix(dt), steps))
        self._direct = lru_cache(maxsize=1 if problem.time_dependent else sizes_kept(problem))(
            self._build
        )

    def step(self, t: float, dt: float) -> Step:
        """The step from t to t + dt."""
        if self.has_matrix:
            return self.matrix(dt).__matmul__
        if self._ladder and (step := self._on_the_ladder(self._ladder, t, dt)):
            return step
        return self._direct(t if self._problem.time_dependent else 0.0, dt)

    def advance(self, u: Array, t: float, dt: float, steps: int) -> Array:
        # A size of step that chose itself is seldom taken often enough to pay for its matrix.
        few = self._problem.time.tolerance is not None and steps * u.shape[1] <= len(u) / _PER_STEP
        if self.has_matrix and not few:
            return self._power(dt, steps)(u)
        for n in range(steps):
            u = (self._direct(0.0, dt) if self.has_matrix else self.step(t + n * dt, dt))(u)
        return u

    def frozen(self, t: float, dt: float) -> list[Generator]:
        """The generators that stand for C in equal parts of the step from t to t + dt."""
        return frozen(self._problem, t, dt, self._follows, self._wavenumber)

    def _on_the_ladder(self, ladder: Ladder, t: float, dt: float) -> Step | None:
        field = partial(uniform_field, self._problem)
        if not self._follows:
            return ladder.uniform(field(t + dt / 2), t, dt)
        early, late = map(field, t + dt * _GAUSS)
        first, second = (
            ladder.uniform(late + share * (early - late), t, dt / 2)
            for share in (_EARLIER, 1 - _EARLIER)
        )
        return (lambda u: second(first(u))) if first and second else None

    def _frozen(self, t: float, dt: float) -> Step:
        return conservative_step(self._problem, self._problem.generator(t, self._wavenumber), dt)

    def _build(self, t: float, dt: float) -> Step:
        stages = self.frozen(t, dt)
        parts = [conservative_step(self._problem, one, dt / len(stages)) for one in stages]

        def step(u: Array) -> Array:
            for part in parts:
                u = part(u)
            return u

        if not self._proven_linear:
            require_linear(self._problem, step)
            self._proven_linear = True
        return step

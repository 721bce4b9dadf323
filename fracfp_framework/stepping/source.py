"""What a source adds to an evolution.

The equation is linear, so f is the solution without the source, plus what the source builds up from
0. That part is the same at every x, and no transport moves it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fracfp_framework.core.generator import Generator
from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.stepping.collisions import CollisionSteps
from fracfp_framework.stepping.propagator import checked_step, for_steps

_MOST_POWERS = 5  # Of t within a step. No implicit integrator here has a higher order.
_KEPT = 8  # Factorisations and sums, which covers a step, its half and its double.


def with_source(problem: Problem, advance: Advance) -> Advance:
    """`advance`, which solves the equation without a source, with that of the problem added."""
    if not problem.has_source:
        return advance
    if problem.field_in_x or (problem.kinetic and "equilibrium" in problem.can.transport.disowns):
        require_without_source(problem)
    built_up = lru_cache(maxsize=_KEPT)(_Inflow(problem).built_up)
    driven = problem.time_dependent or problem.term_sum.in_time("source")
    return lambda f, t, dt, steps: advance(f, t, dt, steps) + built_up(t * bool(driven), dt, steps)


def require_without_source(problem: Problem) -> None:
    """For a problem whose field or transport would make the source's part differ from x to x."""
    for key in problem.term_sum.having("source"):
        culprit = name_of(problem.field if problem.field_in_x else problem.transport)
        raise FracfpError(
            f"{key} can't be combined with {culprit}, which acts differently at each x. Leave one "
            "of them out."
        )


class _Inflow:
    """Steps du/dt = C u + s(t) with the problem's integrator, and with its order."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._collisions = problem, CollisionSteps(problem)
        order = problem.integrator.order if problem.term_sum.in_time("source") else 1
        count = int(np.clip(order, 1, _MOST_POWERS))
        self._shares = (np.polynomial.legendre.leggauss(count)[0] + 1) / 2
        self._to_powers = np.linalg.inv(np.vander(self._shares, increasing=True)).T
        self._generator = for_steps(problem, problem.generator())
        self._solver = lru_cache(maxsize=_KEPT)(self._generator.solver)

    def built_up(self, t: float, dt: float, steps: int) -> Array:
        """f after those steps, if it is 0 at the time t."""
        problem, masses = self._problem, np.zeros(self._problem.grid.nv)
        for start in t + dt * np.arange(steps):
            if not problem.time_dependent:
                masses = self._step(self._generator, self._solver, masses, start, dt)
                continue
            frozen = [for_steps(problem, one) for one in self._collisions.frozen(start, dt)]
            for n, generator in enumerate(frozen):
                part = dt / len(frozen)
                masses = self._step(generator, generator.solver, masses, start + n * part, part)
        return np.asarray(masses / problem.weight)

    def _step(
        self, generator: Generator, solver: Callable[[complex], Step], u: Array, t: float, dt: float
    ) -> Array:
        problem = self._problem
        samples = np.transpose([problem.source(time) for time in t + dt * self._shares])
        powers = problem.weight[:, None] * samples @ self._to_powers
        size = dt * np.abs(powers).sum() or 1.0  # The added entries are of the size of masses.
        step = checked_step(problem, _WithPowers(generator, solver, powers / size, dt), dt)
        return step(np.r_[u, size, np.zeros(len(self._shares) - 1)][:, None])[: len(u), 0]


@dataclass(frozen=True, eq=False)
class _WithPowers:
    """A `LinearSystem` for u and the powers 1, τ, τ², … of τ = t / dt, which feed u by `columns`.

    So a source that is a polynomial within the step leaves the step linear (Al-Mohy and Higham,
    SIAM Journal on Scientific Computing 33, 2011).
    """

    generator: Generator
    shifted: Callable[[complex], Step]
    columns: Array
    dt: float

    @property
    def _derivative(self) -> Array:
        return np.diag(np.arange(1, self.columns.shape[1]) / self.dt, -1)

    def apply(self, u: Array) -> Array:
        masses, powers = np.split(u, [len(self.columns)])
        gains = self.generator.apply(masses) + self.columns @ powers
        return np.concatenate([gains, self._derivative @ powers])

    def solver(self, c: complex) -> Step:
        inverse = np.linalg.inv(np.eye(self.columns.shape[1]) - c * self._derivative)

        def solve(u: Array) -> Array:
            masses, powers = u[: len(self.columns)], inverse @ u[len(self.columns) :]
            return np.concatenate([self.shifted(c)(masses + c * self.columns @ powers), powers])

        return solve

    def matrix(self) -> Array:
        below = np.zeros(self.columns.shape[::-1])
        return np.block([[self.generator.matrix(), self.columns], [below, self._derivative]])

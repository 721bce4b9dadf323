"""Steps in the plane, with any integrator that solves with a shift."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.plane.krylov import RESIDUAL
from fracfp_framework.plane.system import PlaneSystem
from fracfp_framework.stepping.collisions import frozen
from fracfp_framework.stepping.propagator import checked_step

_KEPT_NODES = 140_000  # Nodes times factorisations that are kept, which is about 0.5 GB.
_PER_TOLERANCE = 1e-4  # The residual, so that it never decides between two sizes of step.
_DEFECT = 1e3  # Times the residual: a larger change of mass is a fault, which the engine tells.
_LEAST_KEPT = 2  # A step of `radau` needs as many.
_STEPS_PER_FACTORISATION = 8  # Under a drive. A new one costs as much as a few steps.


@dataclass(frozen=True)
class _SharingFactors:
    """A `LinearSystem` that gets its preconditioner's factors from elsewhere, by their shift."""

    system: PlaneSystem
    factors: Callable[[complex], Any]
    residual: float

    def apply(self, u: Array) -> Array:
        return self.system.apply(u)

    def solver(self, c: complex) -> Step:
        return lambda u: self.system.solver_with(c, self.factors(1 / c), self.residual)(u)

    def matrix(self) -> Array:
        return self.system.matrix()


def advancer(problem: Problem) -> Advance:
    """Drives are followed as on the line: frozen at the middle of a step, or blended."""
    space, tolerance = problem.space, problem.time.tolerance or 0
    residual = max(_PER_TOLERANCE * tolerance, RESIDUAL)

    @lru_cache(max(_KEPT_NODES // math.prod(space.shape), _LEAST_KEPT))
    def factors(t: float, shift: complex) -> Any:
        system: Any = problem.generator(t).system
        return system.factors(shift)

    def step(u: Array, t: float, dt: float) -> Array:
        generators = frozen(problem, t, dt, problem.can.integrator.follows_drive)
        span = _STEPS_PER_FACTORISATION * dt
        middle = min(((t + dt / 2) // span + 0.5) * span, problem.time.end)
        shared = partial(factors, middle if problem.time_dependent else 0.0)
        new = u
        for generator in generators:
            system: Any = generator.system
            new = checked_step(
                problem, _SharingFactors(system, shared, residual), dt / len(generators)
            )(new)
        # GMRES leaves a defect of mass of the residual's size, which would add up.
        share = (u.sum() - new.sum()) / (np.abs(new).sum() or 1)
        kept = not problem.absorbing and abs(share) < _DEFECT * residual
        return new + share * np.abs(new) if kept else new

    def advance(f: Array, t: float, dt: float, steps: int) -> Array:
        u = space.masses(f)[:, None]
        for n in range(steps):
            u = step(u, t + n * dt, dt)
        return space.density(u)

    return advance

import math
from dataclasses import dataclass
from typing import ClassVar

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Integrator, LinearSystem, Step
from fracfp_plugins.integrators.radau import Radau

_GAMMA = 2 - math.sqrt(2)  # With this share, both stages solve the same system.


@dataclass(frozen=True)
class TrBdf2:
    """A trapezoid step to t + γ dt, then BDF2 to t + dt.

    Second order, and damps stiff modes.
    """

    order: ClassVar[int] = 2

    def stand_in(self, problem: fp.Problem) -> Integrator:
        """Under a drive, kinetic runs split, which is second order whatever the integrator is."""
        return self if problem.time_dependent and problem.kinetic else Radau()

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        solve = system.solver(_GAMMA * dt / 2)

        def step(u: Array) -> Array:
            stage = 2 * solve(u) - u
            return solve(u + (stage - u) / (_GAMMA * (2 - _GAMMA)))

        return step

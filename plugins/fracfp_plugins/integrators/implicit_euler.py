from dataclasses import dataclass
from typing import ClassVar

import fracfp_framework as fp
from fracfp_framework.toolkit import Integrator, LinearSystem, Step
from fracfp_plugins.integrators.tr_bdf2 import TrBdf2


@dataclass(frozen=True)
class ImplicitEuler:
    """(I − dt A) u⁺ = u.

    First order. Damps stiff modes, and keeps u ≥ 0 whenever A does.
    """

    order: ClassVar[int] = 1

    def stand_in(self, problem: fp.Problem) -> Integrator:
        return TrBdf2().stand_in(problem)

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        return system.solver(dt)

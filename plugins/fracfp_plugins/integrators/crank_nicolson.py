from dataclasses import dataclass
from typing import ClassVar

import fracfp_framework as fp
from fracfp_framework.toolkit import Integrator, LinearSystem, Step
from fracfp_plugins.integrators.tr_bdf2 import TrBdf2


@dataclass(frozen=True)
class CrankNicolson:
    """(I − dt A/2) u⁺ = (I + dt A/2) u.

    Second order. An implicit half-step, extrapolated, needs no A u and so survives stiff A. Stiff
    modes flip sign instead of decaying, so prefer `tr_bdf2` for rough data and steep forces.
    """

    order: ClassVar[int] = 2

    def stand_in(self, problem: fp.Problem) -> Integrator:
        return TrBdf2().stand_in(problem)

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        midpoint = system.solver(dt / 2)
        return lambda u: 2 * midpoint(u) - u

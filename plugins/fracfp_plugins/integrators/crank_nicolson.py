from dataclasses import dataclass
from typing import ClassVar

from fracfp_framework.toolkit import LinearSystem, Step


@dataclass(frozen=True)
class CrankNicolson:
    """(I − dt A/2) u⁺ = (I + dt A/2) u.

    Second order. An implicit half-step, extrapolated, needs no A u and so survives stiff A. Stiff
    modes flip sign instead of decaying, so prefer `tr_bdf2` for rough data and steep forces.
    """

    order: ClassVar[int] = 2

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        midpoint = system.solver(dt / 2)
        return lambda u: 2 * midpoint(u) - u

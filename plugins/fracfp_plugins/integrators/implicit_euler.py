from dataclasses import dataclass
from typing import ClassVar

from fracfp_framework.toolkit import LinearSystem, Step


@dataclass(frozen=True)
class ImplicitEuler:
    """(I − dt A) u⁺ = u.

    First order. Damps stiff modes, and keeps u ≥ 0 whenever A does.
    """

    order: ClassVar[int] = 1

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        return system.solver(dt)

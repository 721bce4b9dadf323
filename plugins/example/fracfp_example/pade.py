import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fracfp_framework.toolkit import Array, LinearSystem, Step

_C = (1 + 1j / math.sqrt(2)) / 3
_R = 1 / 2 - 1j * math.sqrt(2)


@dataclass(frozen=True)
class Pade:
    """u⁺ = (I − 2Z/3 + Z²/6)⁻¹ (I + Z/3) u, with Z = dt A.

    Third order, and damps stiff modes. In partial fractions it is r / (1 − cZ) plus its conjugate.
    """

    order: ClassVar[int] = 3

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        first, second = system.solver(_C * dt), system.solver(_C.conjugate() * dt)

        def step(u: Array) -> Array:
            new = _R * first(u) + _R.conjugate() * second(u)
            return new if np.iscomplexobj(u) else new.real

        return step

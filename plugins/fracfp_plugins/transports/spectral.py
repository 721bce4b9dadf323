import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Advance, joined_modes, split_modes


@dataclass(frozen=True)
class Spectral:
    """T e^{ikx} = ikv e^{ikx}, exact in x.

    With `split`, Strang splitting, which is cheap per step. Without, one system with the
    collisions, which stays right for long steps.
    """

    split: bool = True
    order_in_x: ClassVar[float] = math.inf

    def for_tolerance(self, problem: fp.Problem, tolerance: float) -> Self:
        """In one system there is no error from splitting. A drive would need a system per mode."""
        return replace(self, split=problem.time_dependent or problem.field_in_x)

    def advancer(self, problem: fp.Problem) -> Advance:
        if self.split:
            return split_modes(problem, lambda k, dt: np.exp(-1j * dt * k * problem.v))
        return joined_modes(problem, lambda k: -1j * k * problem.v)

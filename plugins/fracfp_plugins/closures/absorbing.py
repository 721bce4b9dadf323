from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, EdgeFlow


@dataclass(frozen=True)
class Absorbing:
    """f = 0 on and beyond both edges, so that the mass is the survival probability."""

    absorbing: ClassVar[bool] = True

    def stand_in(self, problem: fp.Problem) -> Closure:
        return self

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return np.zeros_like(speed)

    def tail_weight(self, problem: fp.Problem) -> float:
        return 0.0

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        return np.zeros_like(flow.drift)

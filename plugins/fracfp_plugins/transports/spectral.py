from dataclasses import dataclass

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

    def advancer(self, problem: fp.Problem) -> Advance:
        if self.split:
            return split_modes(problem, lambda k, dt: np.exp(-1j * dt * k * problem.v))
        return joined_modes(problem, lambda k: -1j * k * problem.v)

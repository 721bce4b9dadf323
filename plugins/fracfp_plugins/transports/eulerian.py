from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Advance, joined_modes


@dataclass(frozen=True)
class Eulerian:
    """(T f)ᵢ = v (fᵢ₊₁ − fᵢ₋₁) / 2dx, in one system with the collisions."""

    def advancer(self, problem: fp.Problem) -> Advance:
        dx = problem.dx
        return joined_modes(problem, lambda k: -1j * problem.v * np.sin(k * dx) / dx)

from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Advance, Transport, joined_modes
from fracfp_plugins.transports.spectral import Spectral


@dataclass(frozen=True)
class Eulerian:
    """(T f)ᵢ = v (fᵢ₊₁ − fᵢ₋₁) / 2dx, in one system with the collisions."""

    def stand_in(self, problem: fp.Problem) -> Transport:
        return Spectral()

    def advancer(self, problem: fp.Problem) -> Advance:
        dx = problem.dx
        return joined_modes(problem, lambda k: -1j * problem.v * np.sin(k * dx) / dx)

from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array
from fracfp_plugins.initials.equilibrium import Equilibrium


@dataclass(frozen=True)
class Wave:
    """(1 + `amplitude` · cos(2π `mode` x / length)) μ_α."""

    amplitude: float = 0.5
    mode: int = 1

    def sample(self, problem: fp.Problem) -> Array:
        if 2 * abs(self.mode) > problem.grid.nx:
            raise fp.FracfpError(
                f"initial.mode={self.mode} would alias on grid.nx={problem.grid.nx} nodes. Use "
                f"grid.nx > {2 * abs(self.mode)}."
            )
        nx = problem.grid.nx
        wave = np.cos(2 * np.pi * (self.mode * np.arange(nx) % nx) / nx)
        return np.outer(1 + self.amplitude * wave, Equilibrium().sample(problem))

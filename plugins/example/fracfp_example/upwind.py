from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Advance, Array, split_real_space


@dataclass(frozen=True)
class Upwind:
    """fᵢ ← (1 − s) fᵢ + s fᵢ₋₁, for the Courant number s: first order, and keeps f ≥ 0.

    Whole cells are shifted exactly, so that any step is stable.
    """

    def advancer(self, problem: fp.Problem) -> Advance:
        nx = problem.grid.nx

        def move(f: Array, t: float, dt: float) -> Array:
            cells, s = np.divmod(problem.v * dt / problem.dx, 1)
            source = (np.arange(nx)[:, None] - (cells % nx).astype(int)) % nx
            shifted = np.take_along_axis(f, source, axis=0)
            return np.asarray((1 - s) * shifted + s * np.roll(shifted, 1, axis=0))

        return split_real_space(problem, move)

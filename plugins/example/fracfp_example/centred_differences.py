import math
from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_example.equilibrium_tail import EquilibriumTail
from fracfp_framework.toolkit import Array, Closure, Nodes


@dataclass(frozen=True)
class CentredDifferences:
    """(−Δ)^{α/2} f ≈ h^{−α} Σ gₖ f(v + kh), whose symbol is |2 sin(ξh/2) / h|^α.

    Second order. Jumps from beyond the box are summed over `boxes` times its width.
    """

    boxes: int = 50

    def default_closure(self, problem: fp.Problem) -> Closure:
        return EquilibriumTail()

    def nodes(self, problem: fp.Problem) -> Nodes:
        return Nodes.uniform(problem.grid)

    def jumps(self, problem: fp.Problem) -> Array:
        from scipy.linalg import toeplitz

        alpha, nv, h = problem.model.alpha, problem.grid.nv, problem.nodes.width[0]
        k = np.arange((self.boxes + 1) * nv - 1)
        centre = math.gamma(1 + alpha) / math.gamma(1 + alpha / 2) ** 2
        g = centre * np.r_[1, np.cumprod((k - alpha / 2) / (k + 1 + alpha / 2))]
        outside = problem.grid.v_max + h * np.arange(1, self.boxes * nv + 1)
        inflow = np.correlate(g[1:], problem.closure.extension(problem, outside))
        matrix = toeplitz(g[:nv])
        matrix[:, 0] += inflow
        matrix[:, -1] += inflow[::-1]
        return np.asarray(-problem.model.diffusion * h**-alpha * matrix)

    def drift(self, problem: fp.Problem, t: float) -> Array:
        """Centred fluxes F (fⱼ + fⱼ₊₁) / 2."""
        v, nv = problem.v, problem.grid.nv
        mean = (np.eye(nv - 1, nv) + np.eye(nv - 1, nv, 1)) / 2
        flux = problem.force_at(mean @ v, t)[:, None] * mean
        return np.asarray(-np.diff(flux, axis=0, prepend=0, append=0) / (v[1] - v[0]))

    def correct(self, problem: fp.Problem, matrix: Array) -> Array:
        """C M is only O(h²). A term of rank one makes it 0, and moves no mass."""
        if problem.equilibrium is not None:
            residual = matrix @ problem.steady_state
            matrix = matrix - residual[:, None] * problem.weight
        return matrix

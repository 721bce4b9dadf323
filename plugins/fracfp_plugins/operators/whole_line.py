import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, Nodes, notice
from fracfp_plugins.closures.confined import Confined
from fracfp_plugins.operators.kernel import normalisation, zeta_corrections

_MAX_REACH = 1e120


@dataclass(frozen=True)
class WholeLine:
    """High order, on nodes v = c sinh(s + 0.9 sᵖ/p) that reach far enough to need no box.

    `order` is that of the drift's upwind fluxes; the jumps match it. `reach` is the last node: by
    default the speed beyond which the equilibrium has a mass of about 1e-10. `focus` is p:
    a larger one moves nodes from the tails to the velocities of interest.
    """

    order: int = 11
    reach: float | None = None
    focus: int = 3

    def __post_init__(self) -> None:
        if self.order not in range(1, 20, 2):
            raise fp.FracfpError(f"operator.order={self.order} is not an odd number from 1 to 19.")
        if self.focus not in range(1, 12, 2):
            raise fp.FracfpError(f"operator.focus={self.focus} is not an odd number from 1 to 11.")

    def default_closure(self, problem: fp.Problem) -> Closure:
        return Confined()

    def nodes(self, problem: fp.Problem) -> Nodes:
        v, width = self._stretch(problem)
        return Nodes(v[::2], width[::2], box=False)

    def jumps(self, problem: fp.Problem) -> Array:
        """The trapezoid rule without its singular node, corrected on the nearest ones."""
        from scipy.linalg import toeplitz

        alpha, v = problem.model.alpha, problem.v
        near = zeta_corrections(alpha, (self.order + 1) // 2)[: len(v) - 1]
        strength = np.full(len(v), normalisation(alpha))
        strength[0] = 0
        strength[1 : len(near) + 1] += near * np.arange(1, len(near) + 1) ** (1 + alpha)
        distance = np.abs(v[:, None] - v)
        np.fill_diagonal(distance, 1)
        rates = toeplitz(strength) * (problem.nodes.width / distance) * distance**-alpha
        np.fill_diagonal(rates, -rates.sum(axis=1))
        return np.asarray(problem.model.diffusion * rates)

    def drift(self, problem: fp.Problem, t: float) -> Array:
        """Differences of F f, reconstructed at each face from its upwind side."""
        force = problem.force_at(self._stretch(problem)[0], t)
        rightward = (1 + np.sign(force[1::2, None])) / 2
        from_left = _reconstruction(problem.grid.nv, self.order)
        flux = (rightward * from_left + (1 - rightward) * from_left[::-1, ::-1]) * force[::2]
        return np.asarray(
            np.diff(-flux, axis=0, prepend=0, append=0) / problem.nodes.width[:, None]
        )

    def correct(self, problem: fp.Problem, matrix: Array) -> Array:
        """Take out the truncation error of C M, in a way that keeps mass."""
        if (equilibrium := problem.equilibrium) is None:
            return matrix
        weight = problem.weight
        return np.asarray(matrix - np.outer(matrix @ equilibrium, weight / (weight @ equilibrium)))

    def _stretch(self, problem: fp.Problem) -> tuple[Array, Array]:
        """v and v′(s) Δs on nodes and faces in turn."""
        v_max, alpha = problem.grid.v_max, problem.model.alpha
        reach = 10 ** min(10 / alpha, 200) * v_max / 16 if self.reach is None else self.reach
        if self.reach is None and reach > _MAX_REACH:
            reach = _MAX_REACH
            notice(f"The nodes end at {reach:g}, so more than 1e-10 of the mass lies beyond them.")
        if not v_max <= reach <= _MAX_REACH:
            raise fp.FracfpError(
                f"operator.reach={reach:.3g} is out of range for model.alpha={alpha:g}. Set it "
                f"between grid.v_max={v_max:g} and {_MAX_REACH:g}."
            )
        core, half = v_max / 10, problem.grid.nv - 1
        power, top = self.focus, math.asinh(reach / core)
        end = min(top, (top * power / 0.9) ** (1 / power))
        for _ in range(20):  # Newton's method, from above.
            end -= (end + 0.9 * end**power / power - top) / (1 + 0.9 * end ** (power - 1))
        s = end * np.arange(-half, half + 1) / half
        bend = 0.9 * np.abs(s) ** (power - 1)
        phase = s * (1 + bend / power)
        slope = core * np.cosh(phase) * (1 + bend)
        return core * np.sinh(phase), slope * 2 * end / half


@lru_cache(maxsize=1)
def _reconstruction(nv: int, order: int) -> Array:
    """Row i gives the flux at the face i + ½ from the widest stencil that fits around node i."""
    stencils = [_stencil(radius) for radius in range(order // 2 + 1)]
    matrix = np.zeros((nv - 1, nv))
    for i in range(nv - 1):
        radius = min(order // 2, i, nv - 1 - i)
        matrix[i, i - radius : i + radius + 1] = stencils[radius]
    return matrix


def _stencil(radius: int) -> Array:
    """The linear weights of finite-difference WENO, of order 2 · radius + 1.

    They are partial sums of the weights of the derivative on the nodes −radius − 1, …, radius.
    """
    scale = math.factorial(radius) * math.factorial(radius + 1)
    offsets = range(-radius - 1, radius + 1)
    derivative = np.zeros(len(offsets))
    for i, k in enumerate(offsets):
        if k:
            spread = math.factorial(radius - k) * math.factorial(radius + 1 + k)
            derivative[i] = (1 if k % 2 else -1) * scale / (k * spread)
    derivative[radius + 1] = -derivative.sum()
    return -derivative.cumsum()[:-1]

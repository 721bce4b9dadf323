"""An operator that needs nothing but its map."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.parts import Nodes
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import NOISES
from fracfp_framework.core.setup import starts_from_masses
from fracfp_framework.errors import FracfpError, blame
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule import fluxes
from fracfp_framework.rule.factor import Factor, beyond, longest_jump
from fracfp_framework.rule.jumps import (
    exchanges,
    odd_strength,
    skew_speed,
    stable_strength,
    strength_with,
)
from fracfp_framework.rule.kernel import jump_constant
from fracfp_framework.rule.stretch import MappedNodes, Stretch

_AT_ONCE = 1e4  # A rate times the step that removes a wave at once. More would only add rounding.
_UPWIND = 2  # Times a skew's own speed. With 1, wiggles from an edge cost three digits near α = 1.


class MappedOperator(ABC):
    """The trapezoid rule in s for the jumps, and upwind fluxes for the drift.

    A subclass gives the map v(s) in `stretch`. It may override `kernel_factor` for another
    symmetric kernel.

    Attributes
    ----------
    order : int
        That of the fluxes, which the jumps match.
    damping : float
        The strength of `smoothing`.
    """

    order: int = 11
    damping: float = 30.0

    @abstractmethod
    def stretch(self, problem: Problem) -> Stretch:
        """The map from equally spaced values of s to the velocities."""

    def require_order(self) -> None:
        """Refuse an `order` that the rule doesn't have."""
        if self.order not in range(1, 20, 2):
            raise FracfpError(f"operator.order={self.order} is not an odd number from 1 to 19.")

    def kernel_factor(self, problem: Problem, z: Array) -> ArrayLike:
        """What multiplies the rate of the jumps of length z ≥ 0. It must be smooth, and bounded."""
        return 1.0

    @property
    def noise(self) -> str:
        """The kind of jumps, which is "stable" unless `kernel_factor` is overridden."""
        return "stable" if self._is_stable else "a power law times a factor"

    @property
    def noises(self) -> tuple[str, ...]:
        """The further settings of the model that the jumps follow."""
        return tuple(name for name in NOISES if self._is_stable or name != "skew")

    def longest_jump(self, problem: Problem) -> float:
        """The length beyond which no jump matters. It is infinite for a power law."""
        factor = self._factor(problem)
        return math.inf if factor is None else longest_jump(factor)

    def nodes(self, problem: Problem) -> Nodes:
        """Those of the map."""
        return self.stretch(problem).nodes()

    def jumps(self, problem: Problem) -> Array:
        """The trapezoid rule without its singular node, corrected on the nearest ones."""
        model, width = problem.model, problem.nodes.width
        alpha, count, nv = model.alpha, (self.order + 1) // 2, problem.grid.nv
        distance = self._stretched(problem).distances()
        np.fill_diagonal(distance, 1)

        def matrix(strength: Array, alpha: float, parity: int = 1) -> Array:
            return exchanges(strength, alpha, width, distance, parity)

        if factor := self._factor(problem):
            rates = matrix(strength_with(factor, alpha, count, distance), alpha)
        else:
            rates = matrix(stable_strength(alpha, count, nv), alpha)
        if "skew" in model.noises:  # The odd part acts like a centred drift, and needs damping.
            rates += model.skew * matrix(odd_strength(alpha, count, distance), alpha, -1)
            speed = _UPWIND * abs(model.skew) * skew_speed(alpha, width)
            rates += fluxes.dissipation(speed, self.order) / width[:, None]
        rates = model.diffusion * rates - np.diag(self.crossings(problem).sum(axis=0))
        if model.gaussian:
            rates += model.gaussian * matrix(stable_strength(2, count, nv), 2)
        return np.asarray(rates)

    def crossings(self, problem: Problem) -> Array:
        """From each node, the rates of the jumps across the left and the right edge."""
        model, distance = problem.model, self._stretched(problem).to_edges()
        rate = model.diffusion * jump_constant(model.alpha)
        if factor := self._factor(problem):
            return rate * beyond(factor, model.alpha, distance)
        sides = 1 + model.skew * np.array([[-1], [1]])
        return np.asarray(rate / model.alpha * distance**-model.alpha * sides)

    def drift(self, problem: Problem, t: float) -> Array:
        """−∂v(F f), as the differences of upwind fluxes."""
        # The switch dissipates less, and serves wherever the transposed matrix doesn't matter.
        if starts_from_masses(problem) or problem.terms or not problem.domain.is_line:
            gains = fluxes.blended(problem.force_at(problem.v, t), self.order)
        else:
            gains = fluxes.switched(problem.force_at(self._stretched(problem).v, t), self.order)
        return np.asarray(gains / problem.nodes.width[:, None])

    def smoothing(self, problem: Problem) -> Array | None:
        """Per unit of the wavenumber in x: what removes waves in v as they reach the nodes' scale.

        Transport winds f up like e^{−ikvt}, which would alias on the outer nodes of a line.
        """
        if not (self.damping and problem.domain.is_line and problem.grid.nv > 6):
            return None
        width = problem.nodes.width
        sixth = np.diff(np.eye(len(width)), 6, axis=0) / 2**6
        most = _AT_ONCE * problem.grid.length / (2 * np.pi * problem.time.dt)
        on_masses = -sixth.T @ (np.minimum(self.damping * width[3:-3, None], most) * sixth)
        return MappedOperator.correct(self, problem, on_masses * width / width[:, None])

    def correct(self, problem: Problem, matrix: Array) -> Array:
        """Take out the truncation error of C M, in a way that keeps mass."""
        if (equilibrium := problem.equilibrium) is None:
            return matrix
        weight = problem.weight
        return np.asarray(matrix - np.outer(matrix @ equilibrium, weight / (weight @ equilibrium)))

    def _stretched(self, problem: Problem) -> Stretch:
        """The map, which is found once for each problem."""
        nodes = problem.nodes
        return nodes.stretch if isinstance(nodes, MappedNodes) else self.stretch(problem)

    @property
    def _is_stable(self) -> bool:
        return type(self).kernel_factor is MappedOperator.kernel_factor

    def _factor(self, problem: Problem) -> Factor | None:
        """`kernel_factor` with the tempering, checked, or None for the plain power law."""
        if problem.model.alpha == 2 or (self._is_stable and not problem.model.tempering):
            return None

        def factor(z: Array) -> Array:
            with np.errstate(all="ignore"):
                own = np.asarray(self.kernel_factor(problem, z))
                values = own * np.exp(-problem.model.tempering * z)
            if (bad := ~((values >= 0) & (values < np.inf))).any():
                raise FracfpError(
                    f"{blame(self)}: kernel_factor is {values[bad][0]:g} at z={z[bad][0]:.6g}. It "
                    "must be finite and not negative for every z ≥ 0."
                )
            return np.asarray(values)

        return factor

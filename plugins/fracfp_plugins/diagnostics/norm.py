"""The space ℓ²(1/M), in which the paper measures everything."""

import math
from collections.abc import Callable

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Measure, notice


class WeightedSpace:
    """⟨f, g⟩ = Σ f g / M · weight · dx, with M the known equilibrium or the computed steady state.

    Nodes that hold less than 1e-12 of M's largest mass are left out: there 1/M only magnifies
    round-off. If real mass lies on them, the norms are as good as infinite, and are given as NaN.
    """

    def __init__(self, problem: fp.Problem) -> None:
        known = problem.equilibrium
        self._problem = problem
        self._equilibrium = problem.steady_state if known is None else known
        masses = self._equilibrium * problem.weight
        self._faint = masses <= 1e-12 * masses.max()
        self._measure = (
            problem.dx * problem.weight / np.where(self._faint, np.inf, self._equilibrium)
        )

    def inner(self, f: Array, g: Array) -> float:
        return float(np.einsum("ij,ij->j", np.atleast_2d(f), np.atleast_2d(g)) @ self._measure)

    def deviation(self, f: Array) -> Array:
        """f − f∞, where the global equilibrium f∞ has the mass of f."""
        weight = self._problem.weight
        return np.asarray(
            f - self._equilibrium * np.mean(f @ weight) / (self._equilibrium @ weight)
        )

    def d_x(self, f: Array) -> Array:
        """Centred differences; 0 if f has no x."""
        if not self._problem.kinetic:
            return np.zeros_like(f)
        slope = np.empty_like(f)
        np.subtract(f[2:], f[:-2], out=slope[1:-1])
        slope[0], slope[-1] = f[1 % len(f)] - f[-1], f[0] - f[-2 % len(f)]
        slope /= 2 * self._problem.dx
        return slope

    def d_v(self, f: Array) -> Array:
        """Centred differences, one-sided on the edge nodes."""
        slope = np.empty_like(f)
        np.subtract(f[..., 2:], f[..., :-2], out=slope[..., 1:-1])
        slope[..., [0, -1]] = f[..., [1, -1]] - f[..., [0, -2]]
        v = np.pad(self._problem.v, 1, mode="edge")
        slope /= v[2:] - v[:-2]
        return slope

    def covers(self, f: Array) -> bool:
        """Whether f has no real mass on the nodes that are left out."""
        weight = self._problem.weight
        outside = np.sum(np.abs(f[..., self._faint]) @ weight[self._faint])
        if outside and outside > 1e-6 * np.sum(np.abs(f) @ weight):
            notice(
                "f has mass where the equilibrium is below round-off, so norms weighted by 1/M "
                "are stored as NaN at those times. Use data with lighter tails, or output.skip."
            )
            return False
        return True


def weighted(
    problem: fp.Problem, value: Callable[[WeightedSpace, Array, float], float]
) -> Measure | None:
    """The measurer of `value(space, f, t)`, or None if the problem has no steady state."""
    try:
        space = WeightedSpace(problem)
    except fp.FracfpError:
        return None
    return lambda f, t: value(space, f, t) if space.covers(f) else math.nan

"""Distances from the equilibrium and from the exact solution, mostly in the norm ℓ²(1/M)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Measure, notice
from fracfp_plugins.diagnostics.moments import of_densities

_FAINT = 1e-12  # Of M's largest mass per node: below this, 1/M only magnifies round-off.
_REAL_MASS = 1e-6  # A share of f's mass on such nodes that can't be round-off.

_GROWTH = 1.01  # Of the distance: more than a scheme's small errors explain.
_VISIBLE = 1e-4  # Of the norm of f: below this, the distance may be that of those errors.


class WeightedSpace:
    """⟨f, g⟩ = Σ f g / M · weight · dx, with M the known equilibrium or the computed steady state.

    Its arrays have a row per x, or a single row. Nodes that hold less than 1e-12 of M's largest
    mass are left out, as 1/M only magnifies round-off there. If real mass lies on them, the norms
    are as good as infinite, and are given as NaN.
    """

    def __init__(self, problem: fp.Problem) -> None:
        equilibrium, weight = problem.steady_state, problem.weight
        if problem.equilibrium is not None:
            equilibrium = problem.equilibrium
        faint = equilibrium * weight <= _FAINT * np.max(equilibrium * weight)
        v = np.pad(problem.v, 1, mode="edge")
        self._problem, self._faint, self._span = problem, np.flatnonzero(faint), v[2:] - v[:-2]
        self._measure = problem.dx * weight / np.where(faint, np.inf, equilibrium)

    def inner(self, f: Array, g: Array, factor: Array | float = 1.0) -> float:
        """⟨f, factor · g⟩, for a factor that depends on v alone."""
        return float(np.einsum("ij,ij->j", f, g) @ (factor * self._measure))

    def deviation(self, f: Array) -> Array:
        """f − f∞, where the global equilibrium f∞ has the mass of f."""
        mass = f.sum(axis=0) @ self._problem.weight / len(f)
        return np.asarray(f - mass * self._problem.steady_state)

    def energy(self, g: Array, a: float, b: float, c: float) -> float:
        """‖g‖² + a ‖∂x g‖² + b ‖∂v g‖² + 2c ⟨∂x g, ∂v g⟩.

        Differences are centred, and one-sided on the edge nodes.
        """
        gx, gv = np.empty_like(g), np.empty_like(g)
        np.subtract(g[2:], g[:-2], out=gx[1:-1])
        gx[0], gx[-1] = g[1 % len(g)] - g[-1], g[0] - g[-2 % len(g)]
        np.subtract(g[:, 2:], g[:, :-2], out=gv[:, 1:-1])
        gv[:, 0], gv[:, -1] = g[:, 1] - g[:, 0], g[:, -1] - g[:, -2]
        per_x, per_v = 0.5 / self._problem.dx, 1 / self._span
        squares = self.inner(gx, gx, a * per_x**2) + self.inner(gv, gv, b * per_v**2)
        return self.inner(g, g) + squares + (c and self.inner(gx, gv, 2 * c * per_x * per_v))

    def covers(self, f: Array) -> bool:
        """Whether f has no real mass on the nodes that are left out."""
        if not self._faint.size:
            return True
        masses = np.abs(f).sum(axis=0) * self._problem.weight
        if masses[self._faint].sum() <= _REAL_MASS * masses.sum():
            return True
        notice(
            "f has mass where the equilibrium is below round-off, so norms weighted by 1/M are "
            "stored as NaN at those times. Use data with lighter tails, or output.skip."
        )
        return False


def weighted(
    problem: fp.Problem, value: Callable[[WeightedSpace, Array, float], float]
) -> Measure | None:
    """The measurer of `value(space, f, t)`, or None if the problem has no steady state."""
    if not problem.known.equilibrium:
        return None
    try:
        space = WeightedSpace(problem)
    except fp.FracfpError:
        return None

    def measure(f: Array, t: float) -> float:
        rows = np.atleast_2d(f)
        return value(space, rows, t) if space.covers(rows) else math.nan

    return measure


@dataclass(frozen=True)
class Distance:
    """‖f − f∞‖ in ℓ²(1/M)."""

    long_name: ClassVar[str] = "distance from equilibrium in l2(1/M)"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        least = math.inf

        def distance(space: WeightedSpace, f: Array, t: float) -> float:
            nonlocal least
            g = space.deviation(f)
            value = math.sqrt(space.inner(g, g))
            if value > _GROWTH * least and value > _VISIBLE * math.sqrt(space.inner(f, f)):
                notice(
                    "distance grows, which it never does in the equation. Its weight 1/M magnifies "
                    "the errors on the outer nodes, and so do the other norms. Use a larger "
                    "grid.nv, or in a kinetic run on the whole line, operator.damping=0."
                )
            least = min(least, value)
            return value

        return weighted(problem, distance)


@dataclass(frozen=True)
class DistanceH1:
    """‖f − f∞‖ in H¹(1/M), with centred differences."""

    long_name: ClassVar[str] = "distance from equilibrium in H1(1/M)"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if _singular(problem):
            return None
        return weighted(
            problem, lambda space, f, t: math.sqrt(space.energy(space.deviation(f), 1, 1, 0))
        )


@dataclass(frozen=True)
class Dissipation:
    """S(f, f) = −⟨C f, f⟩ in ℓ²(1/M)."""

    long_name: ClassVar[str] = "dissipation S(f, f)"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        def dissipation(space: WeightedSpace, f: Array, t: float) -> float:
            g = space.deviation(f)  # The same S, with less cancellation.
            return -space.inner((problem.collision(t) @ g.T).T, g)

        return weighted(problem, dissipation)


@dataclass(frozen=True)
class HypocoerciveEnergy:
    """H(g, g) = ‖g‖² + a ‖∂x g‖² + b ‖∂v g‖² + 2c ⟨∂x g, ∂v g⟩ for g = f − f∞, in kinetic runs.

    Parameters
    ----------
    a, b, c
        The weights, with a > 0, b > 0 and c² < ab.
    """

    a: float = 1.0
    b: float = 0.1
    c: float = 0.2
    long_name: ClassVar[str] = "hypocoercive energy H"

    def __post_init__(self) -> None:
        if not (self.a > 0 and self.c * self.c < self.a * self.b):
            raise fp.FracfpError(
                f"diagnostics.hypocoercive_energy with a={self.a:g}, b={self.b:g}, c={self.c:g} "
                "is not equivalent to the H¹ norm. Use a > 0, b > 0 and c² < ab."
            )

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if not problem.kinetic or _singular(problem):
            return None
        return weighted(
            problem, lambda space, f, t: space.energy(space.deviation(f), self.a, self.b, self.c)
        )


def _singular(problem: fp.Problem) -> bool:
    """Beside an edge, jumps leave f without a square-integrable derivative."""
    return problem.model.alpha < 2 and problem.domain.kinds != ("open", "open")


@dataclass(frozen=True)
class ErrorMax:
    """max |f − exact|."""

    long_name: ClassVar[str] = "largest absolute error"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if (exact := problem.exact) is None:
            return None
        return lambda f, t: np.abs(f - exact(t)).max()

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        return {"largest error": f"{of_densities(variables['error_max'], attrs).max():.3e}"}


@dataclass(frozen=True)
class ErrorL2:
    """‖f − exact‖ in ℓ²(1/M)."""

    long_name: ClassVar[str] = "absolute error in l2(1/M)"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if (exact := problem.exact) is None:
            return None

        def norm(space: WeightedSpace, f: Array, t: float) -> float:
            error = f - exact(t)
            return math.sqrt(space.inner(error, error))

        return weighted(problem, norm)

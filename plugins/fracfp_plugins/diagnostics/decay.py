"""The paper's measures of the approach to equilibrium."""

import math
from dataclasses import dataclass
from typing import ClassVar

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Measure, notice
from fracfp_plugins.diagnostics.norm import WeightedSpace, weighted

_GROWTH = 1.01  # Of the distance: more than a scheme's small errors explain.
_VISIBLE = 1e-4  # Of the norm of f: below this, the distance may be that of those errors.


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
    """H(g, g) = ‖g‖² + a ‖∂x g‖² + b ‖∂v g‖² + 2c ⟨∂x g, ∂v g⟩ for g = f − f∞, in kinetic runs."""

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

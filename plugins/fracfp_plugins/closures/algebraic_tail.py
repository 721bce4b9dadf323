from bisect import bisect_left
from dataclasses import dataclass, replace

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, EdgeFlow, Nodes
from fracfp_plugins.closures.box import require_box, require_visible_tail
from fracfp_plugins.closures.confined import Confined


@dataclass(frozen=True)
class AlgebraicTail:
    """Beyond the box, f(v) = f(±L) (L / |v|)^γ, and the edge nodes carry that tail's mass.

    `exponent` is γ: by default the equilibrium's 1 + α, and less for data with slower tails.
    """

    exponent: float | None = None

    def __post_init__(self) -> None:
        if self.exponent is not None and not self.exponent > 1:
            raise fp.FracfpError(
                f"closure.exponent={self.exponent} gives a tail of infinite mass. Use more than 1."
            )

    def stand_in(self, problem: fp.Problem) -> Closure:
        return Confined()

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return (problem.grid.v_max / speed) ** (self.exponent or 1 + problem.model.alpha)

    def tail_weight(self, problem: fp.Problem) -> float:
        """I, which gives the equilibrium the mass 1."""
        require_box(problem, "algebraic_tail")
        equilibrium = problem.equilibrium_at(problem.v)
        if problem.model.alpha == 2:
            return 0.0
        require_visible_tail(problem, equilibrium)
        missing = 1 - equilibrium @ problem.nodes.width
        if missing < 0:
            grid, enough = problem.grid, _enough_nodes(problem)
            way_out = f"grid.nv ≥ {enough}" if enough < 1e6 else "an equilibrium of mass 1"
            raise fp.FracfpError(
                f"grid.nv={grid.nv} is too coarse for the equilibrium's peak when grid.v_max="
                f"{grid.v_max:g} and model.alpha={problem.model.alpha:g}: the tail's weight is "
                f"negative, and the scheme unstable. Use {way_out}, a "
                "smaller grid.v_max, or operator=whole_line."
            )
        return float(missing / (equilibrium[0] + equilibrium[-1]))

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        return flow.drift + flow.leak / 2


def _enough_nodes(problem: fp.Problem) -> int:
    """The fewest nodes with I ≥ 0, looked for up to a million."""

    def stable(half: int) -> bool:
        nodes = Nodes.uniform(replace(problem.grid, nv=2 * half + 1))
        return bool(problem.equilibrium_at(nodes.v) @ nodes.width <= 1)

    half = problem.grid.nv // 2
    while half < 500_000 and not stable(half):
        half *= 2
    if half >= 500_000:
        return 2 * half + 1
    return 2 * bisect_left(range(half), True, lo=half // 2, key=stable) + 1

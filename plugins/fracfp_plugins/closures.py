"""What f is beyond the edges, and what becomes of the mass that reaches them."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, get_args

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, EdgeFlow, Nodes

_Kind = Literal["absorbing", "wall", "censored"]
_MOST_NODES = 1_000_000  # That a message would advise.
_VISIBLE = 1e-14  # Of the equilibrium's peak: a smaller tail is lost in its round-off.


@dataclass(frozen=True)
class AlgebraicTail:
    """Beyond the box, f(v) = f(±L) (L / |v|)^γ, and the edge nodes carry that tail's mass.

    Parameters
    ----------
    exponent
        γ. The default is the equilibrium's 1 + α. Use less for data with slower tails.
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
            way_out = f"grid.nv ≥ {enough}" if enough < _MOST_NODES else "an equilibrium of mass 1"
            raise fp.FracfpError(
                f"grid.nv={grid.nv} is too coarse for the equilibrium's peak when grid.v_max="
                f"{grid.v_max:g} and model.alpha={problem.model.alpha:g}: the tail's weight is "
                f"negative, and the scheme unstable. Use {way_out}, a "
                "smaller grid.v_max, or operator=whole_line.",
                too_few_nodes=True,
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
    while half < _MOST_NODES // 2 and not stable(half):
        half *= 2
    if half >= _MOST_NODES // 2:
        return 2 * half + 1
    return 2 * bisect_left(range(half), True, lo=half // 2, key=stable) + 1


@dataclass(frozen=True)
class Confined:
    """What would leave the grid stays on its edge nodes, which stand for no tail: I = 0."""

    def stand_in(self, problem: fp.Problem) -> Closure:
        return self

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return (problem.grid.v_max / speed) ** (1 + problem.model.alpha)

    def tail_weight(self, problem: fp.Problem) -> float:
        return 0.0

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        if not problem.nodes.box:  # No jump leaves the nodes.
            return flow.drift + flow.jumps
        if problem.has_equilibrium:  # The paper's even split, which its drift balances.
            return flow.drift + flow.leak / 2
        # The chance of jumping past an edge is its distance to the power −α.
        v = problem.v
        nearness = np.array([v[-1] - v, v - v[0]]) ** problem.model.alpha
        return np.asarray(flow.drift + flow.leak * nearness / nearness.sum(axis=0))


@dataclass(frozen=True)
class Absorbing:
    """f = 0 on and beyond both edges, so that the mass is the survival probability."""

    absorbing: ClassVar[bool] = True

    def stand_in(self, problem: fp.Problem) -> Closure:
        return self

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return np.zeros_like(speed)

    def tail_weight(self, problem: fp.Problem) -> float:
        return 0.0

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        return np.zeros_like(flow.drift)


@dataclass(frozen=True)
class Edges:
    """The `left` and the `right` edge are each absorbing, a wall, or censored.

    A jump across an absorbing edge removes the particle. At a wall it stops, and at a censored edge
    it doesn't happen. For α = 2 the last two both reflect.

    Parameters
    ----------
    left, right
        "absorbing", "wall" or "censored".
    """

    left: _Kind = "absorbing"
    right: _Kind = "absorbing"

    def __post_init__(self) -> None:
        for side, kind in (("left", self.left), ("right", self.right)):
            if kind not in get_args(_Kind):
                raise fp.FracfpError(
                    f"closure.{side}={kind} is unknown. Use absorbing, wall or censored."
                )

    @property
    def edge_kinds(self) -> tuple[str, str]:
        return self.left, self.right

    def stand_in(self, problem: fp.Problem) -> Closure:
        return self

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return np.zeros_like(speed)

    def tail_weight(self, problem: fp.Problem) -> float:
        """Half of a box's edge cell lies outside, which matters to a second-order scheme."""
        nodes = problem.nodes
        return -float(nodes.width[0]) / 2 if nodes.box and problem.model.alpha == 2 else 0.0

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        return np.asarray(flow.drift + flow.jumps + flow.across)


def require_box(problem: fp.Problem, closure: str) -> None:
    if not problem.nodes.box:
        raise fp.FracfpError(
            f"closure={closure} acts at ±grid.v_max, and this operator's nodes don't end there. "
            "Use closure=auto or closure=confined, or operator=huang_oberman."
        )


def require_visible_tail(problem: fp.Problem, equilibrium: Array) -> None:
    """The paper's tail weight and drift divide differences of order max M by the tail of M."""
    if equilibrium.min() < _VISIBLE * equilibrium.max():
        raise fp.FracfpError(
            f"With model.alpha={problem.model.alpha!r}, the equilibrium at grid.v_max="
            f"{problem.grid.v_max:g} is lost in round-off, and the scheme divides by it. Use a "
            "smaller grid.v_max, operator=whole_line, or model.alpha=2 if that is what you mean."
        )

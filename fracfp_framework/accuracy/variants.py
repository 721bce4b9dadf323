"""The same problem with other numerical choices."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.systems import DenseSystem

_LINE_NODES = (97, 385)  # The fewest that can follow f to infinity, and the most that are cheap.
_LINE_SCALE = 2  # Times the box: a scale on which a line's nodes are nearly uniform across it.
_STIFF = -1e3  # A rate times the step, which only an implicit integrator survives.


class Variant(NamedTuple):
    """How the nodes in v and x and the time step differ from the run's own.

    For a box, "line" is its stand-in without an edge, and "wider" a box twice as wide.
    """

    v: Literal["same", "coarser", "nearer", "finer", "line", "wider"] = "coarser"
    x: Literal["same", "other"] = "other"
    t: Literal["same", "coarser", "finer"] = "coarser"

    def sharing(self, sources: Collection[str]) -> "Variant":
        """With the run's own resolution in those."""
        return Variant._make("same" if n in sources else v for n, v in self._asdict().items())

    def steps(self, steps: int) -> int:
        """In place of the run's own between two saved times."""
        if self.t == "same":
            return steps
        return steps // 2 if self.t == "coarser" and steps > 1 else 2 * steps

    def widens(self, other: "Variant") -> bool:
        """Whether this is a wider box with the other's spacing, so that only their edges differ."""
        return self.v == "wider" and other.v == "coarser"

    def safety(self, problem: Problem) -> float:
        """What turns a difference into a safe estimate, if the two runs are nearer than twofold."""
        if self.v == "wider":  # The edge's error falls like its distance to the power −α.
            return float(1 / (1 - 2.0**-problem.model.alpha))
        return 2.0 if self.v in ("nearer", "finer") or not problem.nodes.box else 1.0

    def of(self, problem: Problem, other_nx: int) -> Problem:
        grid = problem.grid if self.x == "same" else replace(problem.grid, nx=other_nx)
        half = grid.nv // 2
        if self.v == "line":
            nv, v_max = int(np.clip(half | 1, *_LINE_NODES)), _LINE_SCALE * grid.v_max
            stand_in: Any = problem.can.operator.stand_in
            plugins: dict[str, Any] = {"operator": stand_in(problem), "closure": None}
            return replace(problem, grid=replace(grid, nv=nv, v_max=v_max), **plugins)
        if self.v == "wider":
            return replace(problem, grid=replace(grid, v_max=2 * grid.v_max))
        # Halving the nodes of a high-order scheme would overstate its error a thousandfold.
        share = {"same": 1, "coarser": 1 / 2 if problem.nodes.box else 2 / 3, "nearer": 3 / 4}
        grid = replace(grid, nv=2 * int(half * share.get(self.v, 2)) + 1)
        other = problem.can.operator.for_companion if self.v != "same" else None
        plugins = {"operator": other(problem)} if other else {}
        if problem.planar and self.x != "same":  # x changes as v does, or would.
            nx = 2 * int(problem.grid.nx // 2 * share.get(self.v.replace("same", "coarser"), 2)) + 1
            other, grid = problem.can.transport.for_companion, replace(grid, nx=nx)
            plugins |= {"transport": other(problem)} if other else {}
        return replace(problem, grid=grid, **plugins)


#: A coarser grid may be refused, and longer steps unstable. Then the next one serves.
COARSE = (
    Variant(),
    Variant("nearer"),
    Variant(t="finer"),
    Variant("finer"),
    Variant("finer", t="finer"),
)


def stable_variants(problem: Problem, variants: Collection[Variant]) -> Collection[Variant]:
    """Halve the step instead of doubling it if the integrator amplifies stiff modes."""
    step = problem.integrator.stepper(DenseSystem(np.array([[_STIFF]])), 1.0)
    if abs(step(np.ones((1, 1))).item()) <= 1:
        return variants
    return [v._replace(t="finer") if v.t == "coarser" else v for v in variants]


def for_the_edge(problem: Problem, line_suits: bool) -> tuple[Variant, ...]:
    """The variants that show what the end of a box does, unless it is a physical edge."""
    if not problem.nodes.box or not problem.domain.unbounded or _is_walled(problem):
        return ()
    can, wider = problem.can, (Variant("wider"), Variant("wider", t="finer"))
    plain = problem.domain.is_line and not (can.operator.disowns or can.closure.disowns)
    return (Variant("line"), *wider) if plain and line_suits and can.operator.stand_in else wider


def _is_walled(problem: Problem) -> bool:
    """Whether a closure that names no edges acts like walls all the same."""
    beyond = problem.closure.extension(problem, np.array([2 * problem.grid.v_max]))
    return problem.domain.is_line and not (problem.can.closure.keeps_equilibrium or np.any(beyond))

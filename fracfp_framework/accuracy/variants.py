"""The same problem on other nodes."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from fracfp_framework.core.parts import EdgeFlow
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.systems import DenseSystem
from fracfp_framework.rule.operator import MappedOperator
from fracfp_framework.rule.stretch import Stretch

_RESOLVED = 1e-3  # Of the largest mode in x: what the modes that a coarser grid lacks may hold.
_LINE_NODES = (97, 385)  # The fewest that can follow f to infinity, and the most that are cheap.


class Variant(NamedTuple):
    """How the nodes in v and x and the time step differ from the run's own.

    For a box, "line" is a high-order scheme without an edge, and "wider" a box twice as wide.
    """

    v: Literal["same", "coarser", "nearer", "finer", "line", "wider"] = "coarser"
    x: Literal["same", "other"] = "other"
    t: Literal["same", "coarser", "finer"] = "coarser"

    def steps(self, steps: int) -> int:
        """In place of the run's own between two saved times."""
        if self.t == "same":
            return steps
        return steps // 2 if self.t == "coarser" and steps > 1 else 2 * steps

    def widens(self, other: "Variant") -> bool:
        """Whether this is a wider box with the other's spacing, so that only their edges differ."""
        return self.v == "wider" and other.v == "coarser"

    def of(self, problem: Problem, other_nx: int) -> Problem:
        grid = problem.grid if self.x == "same" else replace(problem.grid, nx=other_nx)
        half = grid.nv // 2
        if self.v == "line":
            grid = replace(grid, nv=int(np.clip(half | 1, *_LINE_NODES)))
            return replace(problem, grid=grid, operator=_Line(), closure=_Open())
        if self.v == "wider":
            return replace(problem, grid=replace(grid, v_max=2 * grid.v_max))
        # Halving the nodes of a high-order scheme would overstate its error a thousandfold.
        share = {"same": 1, "coarser": 1 / 2 if problem.nodes.box else 2 / 3, "nearer": 3 / 4}
        other = int(half * share.get(self.v, 2))
        return replace(problem, grid=replace(grid, nv=2 * other + 1))


#: A coarser grid may be refused, and longer steps unstable. Then the next one serves.
COARSE = (
    Variant(),
    Variant("nearer"),
    Variant(t="finer"),
    Variant("finer"),
    Variant("finer", t="finer"),
)


def in_time_for(problem: Problem, variants: tuple[Variant, ...]) -> tuple[Variant, ...]:
    """Longer steps only for an integrator that they can't make unstable."""
    stiff = problem.integrator.stepper(DenseSystem(np.array([[-1e3]])), 1.0)
    if abs(stiff(np.ones((1, 1))).item()) <= 1:
        return variants
    return tuple(dict.fromkeys(v._replace(t="finer") if v.t == "coarser" else v for v in variants))


def for_the_edge(problem: Problem, exact_far_out: bool = True) -> tuple[Variant, ...]:
    """The variants that show what the end of a box does, unless it is a physical edge."""
    if not problem.nodes.box or not problem.domain.unbounded or _is_walled(problem):
        return ()
    wider = (Variant("wider"), Variant("wider", t="finer"))
    plain = (
        problem.stable_noise
        and problem.domain.is_line
        and not any(getattr(problem.can, kind).disowns for kind in ("operator", "closure"))
    )
    return (Variant("line"), *wider) if plain and exact_far_out else wider


def _is_walled(problem: Problem) -> bool:
    """Whether a closure that names no edges acts like walls all the same."""
    beyond = problem.closure.extension(problem, np.array([2 * problem.grid.v_max]))
    keeps = problem.can.closure.keeps_equilibrium
    return problem.domain.is_line and not (keeps or np.any(beyond))


def other_nx(f: Array) -> int:
    """An odd number, so that what aliases on one grid doesn't on the other: fewer if f allows."""
    if f.ndim == 1:
        return 1
    smooth = (3**a * 5**b * 7**c for a in range(15) for b in range(5) for c in range(3))
    fewer = max(n for n in smooth if n <= len(f) // 2 + 1)
    waves = np.abs(np.fft.rfft(f, axis=0)).max(axis=1)
    suits = 3 <= fewer < len(f) and waves[fewer // 2 + 1 :].max() <= _RESOLVED * waves[1:].max()
    return fewer if suits or not waves[1:].max(initial=0) > 1e-14 * waves[0] else 2 * len(f) + 1


class _Line(MappedOperator):
    """Nearly uniform across the box, and then out to where 1e-7 of a stable law's mass is left."""

    def stretch(self, problem: Problem) -> Stretch:
        top = math.asinh(3 * 10 ** min(7 / problem.model.alpha, 30))
        end = np.roots([1 / 16, 0, 0, 0, 1, -top]).real.max()  # Where the phase below is the top.
        half, core = problem.grid.nv - 1, problem.grid.v_max / 3
        s = end * np.arange(-half, half + 1) / half
        phase = s + s**5 / 16
        slope = core * np.cosh(phase) * (1 + 5 * s**4 / 16)
        return Stretch(core * np.sinh(phase), slope * 2 * end / half)


@dataclass(frozen=True)
class _Open:
    """The closure of nodes that nothing lies beyond."""

    def extension(self, problem: Problem, speed: Array) -> Array:
        return np.zeros_like(speed)

    def tail_weight(self, problem: Problem) -> float:
        return 0.0

    def edge_rates(self, problem: Problem, flow: EdgeFlow) -> Array:
        return np.asarray(flow.jumps + flow.drift)

"""Whether the grid suits the equilibrium, the terms and an absorbing edge."""

from typing import get_args

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.core.terms import Pointwise
from fracfp_framework.errors import (
    blame,
    notice,
)

_BEYOND_STENCILS = 12  # Nodes. What travels this far is a jump, and no finite difference.
_LOST_MASS = 0.01  # A share of the mass whose loss deserves a notice.


def check_equilibrium(problem: Problem) -> None:
    """Tell if the nodes miss the equilibrium's peak, or end before most of its mass."""
    if problem.equilibrium is None:
        return
    v, width, grid = problem.v, problem.nodes.width, problem.grid
    inside, beyond = float(problem.equilibrium @ width), 0.0
    for edge in (v[0] - width[0] / 2, v[-1] + width[-1] / 2) if problem.nodes.box else ():
        far = edge * np.exp(np.linspace(0, 14, 561) ** 2)
        with np.errstate(all="ignore"):
            beyond += np.trapezoid(problem.equilibrium_at(far) * np.abs(far), np.log(far / edge))
    if beyond > 0.5:
        notice(
            f"The box |v| ≤ {grid.v_max:g} holds only {inside:.2%} of the equilibrium's mass. Use "
            "a larger grid.v_max, or operator=whole_line."
        )
    elif abs(inside + beyond - 1) > _LOST_MASS:
        notice(
            f"grid.nv={grid.nv} doesn't resolve the equilibrium, whose mass comes out as "
            f"{inside + beyond:.3g}, not 1. {problem.domain.better_nodes}."
        )


def check_terms(problem: Problem) -> None:
    """Tell of a killing rate or a source that the nodes miss altogether."""
    for part in get_args(Pointwise):
        on_nodes = getattr(problem, part)
        keys = problem.term_sum.having(part)
        times = problem.term_sum.probed_times(part)
        if keys and not any(on_nodes(t).any() for t in times):
            notice(
                f"{keys[0]} is 0 on every node. If it is narrow or far out, place nodes there with "
                "operator.centres."
            )


def uncounted_jumps(problem: Problem) -> str | None:
    """What is wrong, if long jumps reach an absorbing edge node but none goes past it."""
    if not (problem.absorbing and problem.nodes.box):
        return None
    width = problem.nodes.width
    start = min(_BEYOND_STENCILS, len(width) // 2)
    masses = width * (problem.jumps @ (np.arange(len(width)) == start).astype(float))
    arriving, leaving = masses[0], -masses.sum()
    if start < _BEYOND_STENCILS or not abs(leaving) < 1e-9 * abs(masses[start]) < 1e-3 * arriving:
        return None
    return (
        f"{blame(problem.operator)} doesn't count the jumps that leave the box, so far too little "
        "mass is absorbed. The diagonal of its jumps must hold the whole rate of leaving a node, "
        "wherever the jump lands."
    )

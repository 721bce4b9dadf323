"""Whether a problem has a steady state, and how to find it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.numerics.arrays import Array

if TYPE_CHECKING:
    from fracfp_framework.core.problem import Problem

_NEAR, _FAR = 1e4, 1e8  # Where the force's growth is read, in units of grid.v_max.


def _pull(problem: Problem, distance: float) -> float:
    """The mean of −v F far off the grid, on the weaker side; 0 if F only oscillates."""
    speed = problem.grid.v_max * distance * np.geomspace(1, 2, 1024)
    v = np.r_[-speed, speed]
    try:
        with np.errstate(all="ignore"):
            work = (-v * np.asarray(problem.force.evaluate(v, 0.0)).real).reshape(2, -1)
            unsure = work.mean(axis=1) < 0.15 * work.std(axis=1)
    except (ValueError, ArithmeticError):  # A tabulated force needn't reach that far.
        return np.nan
    return 0.0 if unsure.any() and np.abs(work).max() < 1e150 else float(work.mean(axis=1).min())


def force_growth(problem: Problem) -> float:
    """β for an inward force that grows like |v|^β; −∞ if the force isn't inward far out."""
    near, far = _pull(problem, _NEAR), _pull(problem, _FAR)
    if not (near > 0 and far > 0):
        return -np.inf
    return np.inf if far == np.inf else float(np.log(far / near) / np.log(_FAR / _NEAR)) - 1


def require_confinement(problem: Problem, conclusion: str) -> None:
    """Refuse, with `conclusion`, a problem whose mass doesn't settle.

    A grid's edge confines anything, so this is read off the force: against stable jumps it must
    pull inward harder than |v|^{1−α}.
    """
    if problem.time_dependent:
        raise FracfpError(
            f"{conclusion}: the force depends on t. Use task=evolve, or a force in v alone."
        )
    if problem.absorbing:
        raise FracfpError(
            f"{conclusion}: {name_of(problem.closure)} lets all mass escape. Use closure=auto, "
            "or task=spectrum for the rates of escape."
        )
    alpha = problem.model.alpha if problem.stable_noise else 2
    confined = force_growth(problem) > 1 - alpha + 1e-3
    if alpha == 2:  # F = −a/v is the borderline, and confines for a > D.
        confined |= _pull(problem, _FAR) > 1.001 * problem.model.diffusion
    if not (confined or problem.has_equilibrium):
        raise FracfpError(
            f"{conclusion}: {name_of(problem.force)} doesn't confine the particles, so any answer "
            f"would come from the grid's edge. Use a force that pulls inward harder than "
            f"|v|^{1 - alpha:g} at large |v|, or task=evolve."
        )


def inverse_iteration(problem: Problem) -> Array:
    """Long implicit Euler steps, and longer ones while slow modes remain.

    Replacing a row of C by the mass condition is cheaper, but unreliable for steep forces.
    """
    system = problem.system()
    masses = problem.nodes.width / (1 + (problem.v / problem.grid.v_max) ** 2) ** 2
    # A weak force takes long to bring mass back from the last nodes.
    edges = problem.v[[0, -1]]
    crossing = np.max(np.abs(edges) / np.abs(problem.force_at(edges, 0.0)).clip(min=1e-10))
    for dt in (1e2, 1e5, 1e8, max(1e8, 1e3 * crossing)):
        solve = system.solver(dt)
        for _ in range(12):
            previous, masses = masses, solve(masses)
            masses = masses / masses.sum()
        if np.abs(masses - previous).sum() < 1e-12:
            return np.asarray(masses / problem.weight)
    raise FracfpError(
        "The steady state can't be told apart from the slowest modes: a barrier is too high for "
        "double precision, or the grid too coarse. Use a larger grid.nv or model.diffusion."
    )

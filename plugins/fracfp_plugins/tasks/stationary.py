"""What the tasks without time stepping share."""

from collections.abc import Callable
from dataclasses import replace

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, muted

UNUSED = (
    *("time", "integrator", "transport", "initial", "diagnostics"),
    *("grid.nx", "grid.length", "output.f", "output.skip", "operator.damping"),
)


def unused_without_source(problem: fp.Problem) -> list[str]:
    """For a task about C alone. A term that does more than to add a source still counts."""
    parts = ("killing", "transitions")
    idle = (
        name for name, term in problem.terms.items() if not any(hasattr(term, p) for p in parts)
    )
    return [*UNUSED, *(f"terms.{name}" for name in idle)]


def on_another_grid(
    problem: fp.Problem, solve: Callable[[fp.Problem], Array], wider: bool = False
) -> tuple[Array, Array]:
    """Nodes and answer with half the resolution, or twice the nodes if that is refused.

    With `wider` the grid also reaches twice as far, which shows what its edge does.
    """
    grid = replace(problem.grid, v_max=2 * problem.grid.v_max) if wider else problem.grid
    with muted():
        try:
            other = replace(problem, grid=grid).with_nv(grid.nv if wider else grid.nv // 4 * 2 + 1)
            return other.v, solve(other)
        except fp.FracfpError:
            other = replace(problem, grid=grid).with_nv(2 * grid.nv - 1)
            return other.v, solve(other)

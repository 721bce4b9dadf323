"""What the tasks without time stepping share."""

from collections.abc import Callable
from dataclasses import replace

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, muted

_UNUSED = (
    *("time", "integrator", "transport", "initial", "diagnostics"),
    *("grid.nx", "grid.length", "output.f", "output.skip", "operator.damping"),
)


def unused(problem: fp.Problem) -> list[str]:
    """The keys that such a task ignores. In the plane, the transport is part of the generator."""
    return [key for key in _UNUSED if not (problem.planar and key in ("transport", "grid.nx"))]


def unused_without_source(problem: fp.Problem) -> list[str]:
    """For a task about C alone. A term that does more than to add a source still counts."""
    parts = ("killing", "transitions")
    idle = (
        name for name, term in problem.terms.items() if not any(hasattr(term, p) for p in parts)
    )
    return [*unused(problem), *(f"terms.{name}" for name in idle)]


def on_another_grid(
    problem: fp.Problem, solve: Callable[[fp.Problem], Array], wider: bool = False
) -> tuple[Array, Array]:
    """Nodes and answer with half the resolution, or twice the nodes if that is refused.

    With `wider` the grid also reaches twice as far, which shows what its edge does.
    """
    grid = replace(problem.grid, v_max=2 * problem.grid.v_max) if wider else problem.grid

    def resized(count: Callable[[int], int]) -> fp.Problem:
        nx = count(grid.nx) if problem.planar else grid.nx
        return replace(problem, grid=replace(grid, nx=nx, nv=count(grid.nv)))

    with muted():
        try:
            other = resized(lambda count: count if wider else count // 4 * 2 + 1)
            return other.v, solve(other)
        except fp.FracfpError:
            other = resized(lambda count: 2 * count - 1)
            return other.v, solve(other)

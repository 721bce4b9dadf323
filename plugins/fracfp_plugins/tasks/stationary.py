"""What the tasks without time stepping share."""

import warnings
from collections.abc import Callable

import fracfp_framework as fp
from fracfp_framework.toolkit import Array

UNUSED = (
    *("time", "integrator", "transport", "initial", "diagnostics"),
    *("grid.nx", "grid.length", "output.f", "output.skip"),
)


def on_another_grid(
    problem: fp.Problem, solve: Callable[[fp.Problem], Array]
) -> tuple[Array, Array]:
    """Nodes and answer with half the resolution, or twice if that is refused: an error estimate."""
    nv = problem.grid.nv
    with warnings.catch_warnings(action="ignore", category=fp.FracfpWarning):
        try:
            other = problem.with_nv(nv // 4 * 2 + 1)
            return other.v, solve(other)
        except fp.FracfpError:
            other = problem.with_nv(2 * nv - 1)
            return other.v, solve(other)

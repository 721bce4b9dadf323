"""What the tasks without time stepping share."""

import fracfp_framework as fp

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

"""Words for an error and its sources."""

from fracfp_framework.accuracy.estimate import Estimate, Sources
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, notice

_LARGE = 0.01  # An estimate that deserves a notice.


def tell(estimate: Estimate, exact: bool) -> None:
    """Give notice of an estimate that is missing, or large unless the `exact` error is stored."""
    if estimate.missing:
        notice(
            f"error_estimate is NaN, since no run could be made to compare with: "
            f"{estimate.missing.rstrip('.')}. To go without it, set accuracy.estimate=false."
        )
    if exact:
        return
    if estimate.worst > _LARGE:
        when = f" at t={estimate.t:g}" if estimate.t else ""
        size = f"The error may be {percent(estimate.worst)}{when} (see error_estimate)"
        try:
            source, problem = main_source(estimate.sources()), estimate.job.problem
        except FracfpError:  # The runs that tell the sources apart may fail too.
            notice(f"{size}. Use a larger grid.nv, and a smaller time.dt.")
            return
        notice(
            f"{size}, mostly from {named(source, problem)}. {cure(source, problem)}, or let "
            "accuracy.tolerance=1e-3 choose."
        )
    elif estimate.wave.relative > _LARGE:
        notice(
            f"The error may be {percent(estimate.wave.relative)} in the density's wave. "
            "error_estimate doesn't show that, since the wave is small beside f. Use a smaller "
            "time.dt, and if that doesn't help, a larger grid.nv or grid.nx."
        )


def main_source(sources: Sources) -> str:
    return max(sources, key=sources.__getitem__)


def named(source: str, problem: Problem) -> str:
    grid = problem.grid
    return {
        "v": f"the nodes in v (grid.nv={grid.nv})",
        "x": f"the nodes in x (grid.nx={grid.nx})",
        "t": f"the time step (time.dt={problem.time.dt:.3g})",
        "edge": f"the edge of the {'box' if problem.nodes.box else 'grid'} "
        f"(|v| = {abs(problem.v[problem.domain.unbounded]).max(initial=0):.3g})",
    }[source]


def cure(source: str, problem: Problem) -> str:
    box = problem.nodes.box
    if source == "t":
        better = "" if problem.integrator.order > 1 else ", with integrator=tr_bdf2"
        return f"Use a smaller time.dt{better}"
    if source == "x":
        return "Use a larger grid.nx"
    if source == "edge":
        if box:
            return "Use operator=whole_line" if problem.domain.is_line else "Use operator=interval"
        return "Use a larger operator.reach"
    if box and not problem.domain.is_line:
        return "Use a larger grid.nv, or operator=interval"
    return "Use a larger grid.nv"


def percent(error: float) -> str:
    return f"{100 * error:.2g}%" if error < 0.995 else "100% or more"

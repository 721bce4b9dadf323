"""Words for an error and its sources."""

import numpy as np

from fracfp_framework.accuracy.estimate import Estimate, Sources
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Grid
from fracfp_framework.errors import FracfpError, notice

_LARGE = 0.01  # An estimate that deserves a notice.


def tell(estimate: Estimate) -> None:
    """Give notice of an estimate that is missing, or large unless the true error is small."""
    job = estimate.job
    if estimate.missing:
        notice(
            f"error_estimate is NaN, since no run could be made to compare with: "
            f"{estimate.missing.rstrip('.')}. To go without it, set accuracy.estimate=false."
        )
    measured = "error_max" in job.diagnostics and "error_max" not in job.output.skip
    if estimate.worst > _LARGE and estimate.t and measured and (exact := job.problem.exact):
        f = estimate.values["f"]
        if job.accuracy.quiet or np.abs(f - exact(estimate.t)).max() < _LARGE * np.abs(f).max():
            return
    if estimate.worst > _LARGE:
        when = f" at t={estimate.t:g}" if estimate.t else ""
        size = f"The error may be {percent(estimate.worst)}{when} (see error_estimate)"
        try:
            source, problem = main_source(estimate.sources()), job.problem
        except FracfpError:  # The runs that tell the sources apart may fail too.
            notice(f"{size}. Let accuracy.tolerance=1e-3 choose the grid and the steps.")
            return
        notice(
            f"{size}, mostly from {named(source, problem)}. {cure(source, problem)}, or let "
            "accuracy.tolerance=1e-3 choose."
        )
    elif estimate.wave.relative > _LARGE and not job.accuracy.quiet:
        notice(
            f"The error may be {percent(estimate.wave.relative)} in the density's wave. "
            "error_estimate doesn't show that, since the wave is small beside f. Use a smaller "
            "time.dt, and if that doesn't help, a larger grid.nv or grid.nx."
        )


def main_source(sources: Sources) -> str:
    return max(sources, key=sources.__getitem__)


def named(source: str, problem: Problem) -> str:
    grid, time = problem.grid, problem.time
    return {
        "v": f"the nodes in v (grid.nv={grid.nv})",
        "x": f"the nodes in x (grid.nx={grid.nx})",
        "t": f"the time step ({_step_key(problem)}={time.tolerance or time.dt:.3g})",
        "edge": f"the edge of the {'box' if problem.nodes.box else 'grid'} "
        f"(|v| = {abs(problem.v[problem.domain.unbounded]).max(initial=0):.3g})",
    }[source]


def cure(source: str, problem: Problem) -> str:
    box = problem.nodes.box
    if source == "t":
        better = "" if problem.integrator.order > 1 else ", with integrator=tr_bdf2"
        return f"Use a smaller {_step_key(problem)}{better}"
    if source == "x":
        return "Use a larger grid.nx"
    if source == "edge":
        if box:
            return "Use operator=whole_line" if problem.domain.is_line else "Use operator=interval"
        return f"Use a larger operator.reach{' and transport.reach' * problem.planar}"
    if problem.domain.is_placed or not (box or problem.can.operator.explicit):
        return "Use a larger grid.nv"
    operator = "operator=whole_line " if problem.domain.is_line else "operator=interval "
    more = f" grid.nv={Grid.nv}" if problem.grid.nv < Grid.nv else ""
    return f"Use {operator if box else ''}operator.centres=auto{more}"


def _step_key(problem: Problem) -> str:
    return "time.dt" if problem.time.tolerance is None else "time.tolerance"


def percent(error: float) -> str:
    return f"{100 * error:.2g}%" if error < 0.995 else "100% or more"

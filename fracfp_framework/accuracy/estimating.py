"""A run that stores `error_estimate`, and tells when it is large."""

from collections.abc import Mapping
from dataclasses import replace

from fracfp_framework.accuracy import advice
from fracfp_framework.accuracy.estimators import Sources, stationary_error
from fracfp_framework.accuracy.follower import LONG_NAME, NAME, Earlier, Findings, Follower
from fracfp_framework.core.abilities import ignored_by
from fracfp_framework.core.interfaces import Task
from fracfp_framework.core.parts import Evolution, Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.evolution import Progress
from fracfp_framework.engine.execute import execute, quiet_arithmetic, silent
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import muted, notice, remark
from fracfp_framework.storage.contents import Sink

_LARGE = 0.01  # An estimate that deserves a notice.


def execute_with_estimate(
    job: Job, sink: Sink, progress: Progress = silent, earlier: Earlier | None = None
) -> None:
    earlier = earlier or Earlier()
    if not job.accuracy.estimate or NAME in job.diagnostics:
        execute(job, sink, progress, earlier.state)
        return
    findings = measured(job, sink, progress, earlier)
    known = "error_max" in job.diagnostics and "error_max" not in job.output.skip
    told = "tolerance_shortfall" in job.attrs
    if not told and not (findings.t and known and job.problem.exact):
        if findings.worst > _LARGE:
            _tell(findings, job.problem)
        elif findings.wave.relative > _LARGE:
            notice(
                f"The error may be {advice.percent(findings.wave.relative)} in the density's wave. "
                "error_estimate doesn't show that, since the wave is small beside f. Use a smaller "
                "time.dt, and if that doesn't help, a larger grid.nv or grid.nx."
            )
    if findings.missing:
        remark(
            f"NaN where no run could be made to compare with: {findings.missing}", "error estimate"
        )


def measured(job: Job, sink: Sink, progress: Progress, earlier: Earlier) -> Findings:
    """Run the job with the estimate as one more diagnostic, or as one more variable."""
    findings = Findings()
    follower = Follower(job.task, earlier, findings)
    estimated = replace(
        job,
        task=_Estimated(job.task, findings),
        diagnostics={**job.diagnostics, NAME: follower},
    )
    execute(estimated, sink, progress, earlier.state)
    return findings


def _tell(findings: Findings, problem: Problem) -> None:
    when = f" at t={findings.t:g}" if findings.t else ""
    size = f"The error may be {advice.percent(findings.worst)}{when} (see error_estimate)"
    try:
        source = advice.main_source(sources_of(findings, problem))
    except Exception:  # The runs that tell the sources apart may fail, where the first didn't.
        notice(f"{size}. Use a larger grid.nv, and a smaller time.dt.")
        return
    notice(
        f"{size}, mostly from {advice.named(source, problem)}. {advice.cure(source, problem)}, or "
        "let accuracy.tolerance=1e-3 choose."
    )


def sources_of(findings: Findings, problem: Problem) -> Sources:
    with muted(), quiet_arithmetic(problem):
        return findings.sources()


class _Estimated:
    """A task that adds the estimate to a stationary answer."""

    def __init__(self, task: Task[Problem], findings: Findings) -> None:
        self._task, self._findings = task, findings
        self.__wrapped__ = task

    def ignores(self, problem: Problem) -> tuple[str, ...]:
        return ignored_by(self._task, problem)

    def solve(self, problem: Problem) -> Mapping[str, Variable] | Evolution:
        answer, findings = self._task.solve(problem), self._findings
        if not isinstance(answer, Mapping) or NAME in answer:
            return answer
        try:
            with muted():
                sources = stationary_error(problem, self._task, answer)
            error = findings.worst = max(sources.values())
            findings.sources = lambda: sources
        except Exception as fault:
            error = findings.fail(fault)
        return {**answer, NAME: Variable((), error, LONG_NAME)}

"""The time loop."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Protocol, TypeAlias

import numpy as np

from fracfp_framework.core.abilities import DiagnosticAbilities, listed
from fracfp_framework.core.interfaces import Diagnostic
from fracfp_framework.core.kinds import checked, require_real
from fracfp_framework.core.parts import Evolution, Measure, Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.layout import coordinates, placeholder
from fracfp_framework.engine.start import initial_state
from fracfp_framework.engine.trajectory import State, require_few_steps
from fracfp_framework.engine.waiting import trajectory_type
from fracfp_framework.engine.watch import Watch
from fracfp_framework.errors import FracfpError, OneVariableOnly, blame, muted, notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.stepping.carriers import require_carried
from fracfp_framework.storage.contents import Contents, Sink

ESTIMATE = "error_estimate"
ESTIMATE_IN_WORDS = "estimated largest error, over the largest value"

_EQUAL = 1e-8  # Of a step: what rounding may change.

#: Called with the time reached, and the end.
Progress: TypeAlias = Callable[[float, float], None]


class Estimator(Protocol):
    """Gives the error of a stationary answer, or of f at each saved time in turn."""

    def of_answer(self, answer: Mapping[str, Variable]) -> float: ...

    def of_state(self, f: Array, t: float) -> float: ...


def evolve(
    job: Job,
    evolution: Evolution,
    sink: Sink,
    progress: Progress,
    resumed: tuple[int, State] | None,
    estimate: Estimator | None,
) -> None:
    """`resumed` is the last saved state, with the number of its record."""
    problem = job.problem
    require_few_steps(problem)
    require_carried(problem)
    measures = _measures(job)
    rates = {name for name in measures if DiagnosticAbilities.of(job.diagnostics[name]).is_rate}
    contents = _contents(job, measures, estimate is not None)
    sink.reserve(contents)
    number, state = resumed or (0, State(0.0, initial_state(problem, evolution.start)))
    watch, begun = Watch(problem, state.f), False

    def save(number: int, t: float, f: Array, dt: float) -> None:
        record = {"f": f, "step": np.asarray(dt), "t": np.asarray(t)}
        for name, measure in measures.items():
            shape = np.shape(contents.recorded[name].values)
            view = (trajectory.rate if name in rates else f).view()
            view.flags.writeable = False
            record[name] = checked(job.diagnostics[name], "its value", measure(view, t), shape)
            require_real(job.diagnostics[name], "its value", record[name])
        if estimate:
            record[ESTIMATE] = np.asarray(estimate.of_state(f, t))
        sink.write(number, {name: record[name] for name in contents.recorded}, f)

    def begin() -> None:
        """Plugins may refuse in the first steps, so no file is touched before those."""
        nonlocal begun
        if not begun:
            begun = True
            sink.begin(contents)
            if resumed is None:
                save(0, 0.0, state.f, next(Schedule(problem.time).intervals()).dt)

    def observe(f: Array, t: float) -> None:
        begin()
        watch.require_bounded(f, t)
        progress(t, problem.time.end)

    def start() -> Array:
        return initial_state(problem, evolution.start) if resumed else state.f

    trajectory = trajectory_type(problem)(problem, replace(evolution, start=start), state, observe)
    # A step that nobody asked for may be shortened silently.
    told = problem.time.tolerance is not None or "time.dt" not in job.typed
    for index, (t, f, dt) in enumerate(trajectory, number + 1):
        if not told and (told := abs(dt / problem.time.dt - 1) > _EQUAL):
            notice(
                f"time.dt={problem.time.dt:g} doesn't divide the interval up to t={t:g}, which "
                f"takes steps of {dt:.6g}. The variable step holds the steps used."
            )
        watch.tell(f, t)
        save(index, t, f, dt)
        progress(t, problem.time.end)
    begin()
    sink.finish({"f": trajectory.state.f} if contents.keeps_last else {})


def _measures(job: Job) -> dict[str, Measure]:
    wanted = (name for name in job.diagnostics if name not in job.output.skip)
    measures = {name: _measure(job.diagnostics[name], job.problem) for name in wanted}
    return {name: measure for name, measure in measures.items() if measure is not None}


def _measure(diagnostic: Diagnostic[Problem], problem: Problem) -> Measure | None:
    """One that was written for a single state variable shows that when it is first used."""
    with suppress(OneVariableOnly):
        if (measure := diagnostic.measurer(problem)) and problem.planar:
            with muted():
                measure(np.ones(problem.shape), 0.0)
            return diagnostic.measurer(problem)  # It may remember that call.
        return measure
    return None


def _contents(job: Job, measures: Mapping[str, Measure], estimated: bool) -> Contents:
    problem = job.problem
    dims = problem.space.dims
    fixed = coordinates(problem, dims)
    recorded: dict[str, Variable] = {}
    f = placeholder(fixed, dims, "distribution function")
    (recorded if job.output.f == "all" else fixed)["f"] = f
    for name in measures:
        diagnostic = job.diagnostics[name]
        can = DiagnosticAbilities.of(diagnostic)
        own = listed(can.dims, problem)
        if name in ("t", "x", "v", "f", "step", "equilibrium", *fixed) or set(own) - set(dims):
            raise FracfpError(
                f"{blame(diagnostic)} needs a name that the result doesn't use already, and dims "
                f"among {dims}."
            )
        recorded[name] = placeholder(fixed, own, diagnostic.long_name, can.units)
    if estimated:
        recorded[ESTIMATE] = placeholder(fixed, (), ESTIMATE_IN_WORDS)
    recorded["step"] = placeholder(fixed, (), "time step used")
    recorded["t"] = placeholder(fixed, (), "time")
    count = Schedule(problem.time).count
    return Contents(job.attributes(measures, evolving=True), fixed, recorded, count)

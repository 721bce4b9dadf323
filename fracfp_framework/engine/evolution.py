"""The time loop."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

import numpy as np

from fracfp_framework.core.abilities import DiagnosticAbilities, listed
from fracfp_framework.core.kinds import checked, require_real
from fracfp_framework.core.parts import Advance, Evolution, Measure, Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.checks import initial_state
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.layout import coordinates, placeholder
from fracfp_framework.engine.schedule import Interval, Schedule
from fracfp_framework.engine.watch import Watch
from fracfp_framework.errors import FracfpError, blame, notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import DENSE_LIMIT
from fracfp_framework.stepping.carriers import require_carried
from fracfp_framework.storage.contents import Contents, Sink

# Steps between two looks at f: about a second's worth, where each needs a factorisation or doesn't.
_SLOW_STEPS, _QUICK_STEPS = 10, 250

#: Called with the time reached, and the end.
Progress: TypeAlias = Callable[[float, float], None]


class State(NamedTuple):
    """f at the saved time with that number."""

    number: int
    f: Array


def evolve(
    job: Job, evolution: Evolution, sink: Sink, progress: Progress, resumed: State | None
) -> None:
    problem, schedule = job.problem, Schedule(job.problem.time)
    require_carried(problem)
    measures = _measures(job)
    contents = _contents(job, measures, schedule.count)
    sink.reserve(contents)
    first, f = resumed or State(0, initial_state(problem, evolution.start))
    watch = Watch(problem, f)

    def save(number: int, f: Array, t: float, dt: float) -> None:
        view = f.view()
        view.flags.writeable = False
        record = {"f": f, "step": np.asarray(dt), "t": np.asarray(t)}
        for name, measure in measures.items():
            shape = np.shape(contents.recorded[name].values)
            record[name] = checked(job.diagnostics[name], "its value", measure(view, t), shape)
            require_real(job.diagnostics[name], "its value", record[name])
        sink.write(number, {name: record[name] for name in contents.recorded}, f)

    legs = _legs(problem, evolution.advance, islice(schedule.intervals(), first, None), f)
    # Plugins build their matrices in the first steps, and may refuse. No file is touched till then.
    started = list(islice(legs, 1))
    sink.begin(contents)
    if resumed is None:
        save(0, f, 0.0, next(schedule.intervals()).dt)
    for t, f, finished in chain(started, legs):
        watch(f, t, saved=finished is not None)
        if finished:
            first += 1
            save(first, f, t, finished.dt)
        progress(t, problem.time.end)
    sink.finish({"f": f} if contents.keeps_last else {})


def _legs(
    problem: Problem, advance: Advance, intervals: Iterator[Interval], f: Array
) -> Iterator[tuple[float, Array, Interval | None]]:
    """t, f and the interval if it ends there, often enough to show progress and to stop soon."""
    slow = problem.time_dependent or problem.grid.nv > DENSE_LIMIT
    longest = _SLOW_STEPS if slow else _QUICK_STEPS
    told = False
    for interval in intervals:
        start, end, dt, steps = interval
        if not told and abs(dt / problem.time.dt - 1) > 1e-8:
            told = True
            notice(
                f"time.dt={problem.time.dt:g} doesn't divide the interval from t={start:g} to "
                f"{end:g}, which takes steps of {dt:.6g}. The variable step holds the steps used."
            )
        for done in range(0, steps, longest):
            count = min(longest, steps - done)
            new = advance(f, start + done * dt, dt, count)
            f = checked(problem.transport, "the advanced f", new, problem.shape)
            last = done + count == steps
            yield (end, f, interval) if last else (start + (done + count) * dt, f, None)


def _measures(job: Job) -> dict[str, Measure]:
    wanted = (name for name in job.diagnostics if name not in job.output.skip)
    measures = {name: job.diagnostics[name].measurer(job.problem) for name in wanted}
    return {name: measure for name, measure in measures.items() if measure is not None}


def _contents(job: Job, measures: Mapping[str, Measure], count: int) -> Contents:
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
        if name in ("t", "x", "v", "f", "step", "weight", "equilibrium") or set(own) - set(dims):
            raise FracfpError(
                f"{blame(diagnostic)} needs a name that the result doesn't use already, and dims "
                f"among {dims}."
            )
        recorded[name] = placeholder(fixed, own, diagnostic.long_name, can.units)
    recorded["step"] = placeholder(fixed, (), "time step used")
    recorded["t"] = placeholder(fixed, (), "time")
    return Contents(job.attributes(measures, evolving=True), fixed, recorded, count)

"""Refining a job until its estimated error is below a tolerance."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracfp_framework.accuracy import advice
from fracfp_framework.accuracy.estimate import Estimate, Sources
from fracfp_framework.accuracy.refinement import Refinement, with_problem
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.evolution import Progress
from fracfp_framework.engine.execute import execute
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, collected_notices, notice, remark
from fracfp_framework.storage.contents import Sink
from fracfp_framework.storage.recording import Recording

_MAX_TRIALS = 16  # Ends a search whose trials are quick, and gain little.
_BOX_MARGIN = 2  # On a box, the error may be nearly this many times its estimate.
_STALL_RATIO = 0.8  # An error that refinement leaves above this share has stopped falling.
_RESOLVED = 1e-3  # A larger error may stay put for a while, until the nodes resolve f.
_COST_IN_V = 2.5  # The power of grid.nv: between that of a step and that of a factorisation.
_COST_IN_THE_PLANE = 1.5  # The power of the nodes on each axis, as for a sparse factorisation.
_STEP_ORDER = 3  # By which the cost follows time.tolerance: between splitting's and a drive's.
_BOLDNESS = (1, 0.5, 0.25)  # Powers of the wanted gain that a trial aims at, as time allows.


class _OutOfTime(Exception):
    """Ends a trial. It is no refusal, so that no companion tries again."""


@dataclass
class Trial:
    """A run and its estimate, with the result and the notices that it would have given."""

    job: Job
    estimate: Estimate
    recording: Recording
    notices: list[str]
    seconds: float

    @property
    def error(self) -> float:
        return math.inf if self.estimate.missing else self.estimate.worst


class Search:
    """`run` tries ever finer versions of the job, and `store` hands the `best` one to the sink."""

    def __init__(self, job: Job, tolerance: float, sink: Sink, progress: Progress) -> None:
        self._job, self._tolerance, self._sink, self._progress = job, tolerance, sink, progress
        self._deadline = time.monotonic() + job.accuracy.seconds
        self._refinement, self._count = Refinement(job, tolerance), 0
        self.best: Trial | None = None
        self._limit = "The search was stopped."

    def run(self) -> None:
        try:
            self._limit = self._refine(self._first())
        except _OutOfTime:
            self._limit = self._out_of_time("The next trial didn't end")

    def store(self) -> None:
        assert self.best
        job, error = self.best.job, self.best.error
        met = error <= self._tolerance
        attrs: dict[str, Any] = {"tolerance": self._tolerance, "tolerance_met": np.int32(met)}
        if not met:
            when = f" at t={self.best.estimate.t:g}" if self.best.estimate.t else ""
            reached = f"{error:.1e}{when}" if error < math.inf else "unknown"
            attrs["tolerance_shortfall"] = (
                f"accuracy.tolerance={self._tolerance:g} was not met. The best result is kept, and "
                f"its estimated error is {reached}. {self._limit}"
            )
        if self.best.recording.kept:
            self.best.recording.play(attrs)
            for message in self.best.notices:
                notice(message)
        else:
            job = replace(job, attrs={**job.attrs, **attrs})
            execute(job, self._sink, self._progress, estimate=Estimate(job))
        if met:
            advice.tell(self.best.estimate)

    def _refine(self, trial: Trial) -> str:
        """What limits the accuracy, if anything does."""
        history = dict[str, list[float]]()
        while trial.error > self._tolerance / (_BOX_MARGIN if trial.job.problem.nodes.box else 1):
            if trial.estimate.missing:
                return f"No estimate could be made: {trial.estimate.missing}"
            problem, sources = trial.job.problem, _sources(trial)
            main = advice.main_source(sources)
            cause = f"It comes mostly from {advice.named(main, problem)}"
            history.setdefault(main, []).append(sources[main])
            if self._count >= _MAX_TRIALS:
                return f"{cause}, and the limit of {_MAX_TRIALS} trials is reached."
            if _has_stalled(history[main], 2):
                return f"{cause}, and no longer falls. Ask for less."
            if "t" in sources and _has_stalled(history[main], 1):  # The steps may be to blame.
                sources["t"] = sources[main]
            if (finer := self._finer(trial, sources)) is None:
                return f"{cause}, which can't be refined further. {_ask_for_less(problem)}"
            # An evolution can be stopped when the time is up, so it is worth a try in any case.
            can_stop = trial.estimate.t and time.monotonic() + trial.seconds < self._deadline
            if not (can_stop or self._fits(trial, finer)):
                return self._out_of_time(f"{cause}, and a finer trial wouldn't end")
            try:
                trial = self._try(finer)
            except FracfpError as error:
                return f"{cause}, and a finer run was refused: {error}"
        return ""

    def _finer(self, trial: Trial, sources: Sources) -> Problem | None:
        """The boldest refinement for which there is time, or else the most timid."""
        for boldness in _BOLDNESS:
            finer = self._refinement.finer(trial.job.problem, sources, boldness)
            if finer is None or self._fits(trial, finer):
                break
        return finer

    def _fits(self, trial: Trial, finer: Problem) -> bool:
        problem = trial.job.problem
        in_x, in_v = (_COST_IN_THE_PLANE,) * 2 if problem.planar else (1, _COST_IN_V)
        growth = (finer.grid.nv / problem.grid.nv) ** in_v
        growth *= (finer.grid.nx / problem.grid.nx) ** in_x
        growth *= ((problem.time.tolerance or 1) / (finer.time.tolerance or 1)) ** (1 / _STEP_ORDER)
        return bool(time.monotonic() + trial.seconds * growth < self._deadline)

    def _out_of_time(self, what: str) -> str:
        return (
            f"{what} within accuracy.seconds={self._job.accuracy.seconds:g}. Allow more time "
            "there, or ask for less."
        )

    def _first(self) -> Trial:
        """The first trial that isn't refused for having too few nodes."""
        problem = self._refinement.first()
        while True:
            try:
                return self._try(problem)
            except FracfpError as error:
                if not error.too_few_nodes:
                    raise
                finer = self._refinement.finer(problem, dict.fromkeys(problem.domains, 1.0), 1)
                if not finer or time.monotonic() > self._deadline:
                    raise FracfpError(
                        f"Even with grid.nv={problem.grid.nv}, the most that accuracy.tolerance "
                        f"could try, the run is refused. {error}"
                    ) from None
                problem = finer

    def _try(self, problem: Problem) -> Trial:
        def progress(t: float, end: float) -> None:
            self._check_time()
            self._progress(t, end)

        job, started = with_problem(self._job, problem), time.monotonic()
        recording, estimate = Recording(self._sink), Estimate(job, tick=self._check_time)
        with collected_notices() as notices:
            execute(job, recording, progress, estimate=estimate)
        trial = Trial(job, estimate, recording, notices, time.monotonic() - started)
        self._count += 1
        if self.best is None or min(trial.error, 1) <= min(self.best.error, 1):
            self.best = trial
        names = [f"grid.nv={problem.grid.nv}"]
        names += [f"grid.v_max={problem.grid.v_max:.3g}"] if problem.nodes.box else []
        names += [f"grid.nx={problem.grid.nx}"] if problem.kinetic else []
        names += [f"time.tolerance={problem.time.tolerance:.2g}"] if estimate.t else []
        remark(f"Trial {self._count}: {' '.join(names)} has an error of about {trial.error:.1e}")
        return trial

    def _check_time(self) -> None:
        """The first trial always ends, so that there is a result."""
        if self.best and time.monotonic() > self._deadline:
            raise _OutOfTime


def _sources(trial: Trial) -> Sources:
    """If a run that would tell them apart is refused, its nodes were too few."""
    try:
        return trial.estimate.sources()
    except FracfpError:
        return dict.fromkeys(trial.job.problem.domains, trial.error)


def _ask_for_less(problem: Problem) -> str:
    low_order = problem.can.operator.stand_in and problem.nodes.box
    return f"Ask for less{', or leave the operator open' if low_order else ''}."


def _has_stalled(errors: list[float], refinements: int) -> bool:
    earlier = errors[-1 - refinements] if len(errors) > refinements else math.inf
    return _RESOLVED > errors[-1] > _STALL_RATIO * earlier

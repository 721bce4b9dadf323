"""Refining a job until its estimated error is below a tolerance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fracfp_framework.accuracy import advice
from fracfp_framework.accuracy.estimate import Estimate, Sources
from fracfp_framework.accuracy.refinement import Refinement, made_explicit, with_problem
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import is_driven
from fracfp_framework.engine.execute import execute
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, muted, remark
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.contents import Contents

#: Floating-point operations of one trial, without its companions: about a minute on one core.
MAX_WORK = 2e12
_PER_STEP = 2e6  # What Python's own work in a step is worth, in operations.
_MAX_TRIALS = 16
_WORTH_SCALING = 300  # Times the tolerance: an error in v that more nodes alone would mend dearly.
_MARGIN = 2  # The search goes on to this far below the tolerance, as an estimate may be low.
_MANY = 500  # Nodes, beyond which any better scale pays.


def work(problem: Problem) -> float:
    nv, time = problem.grid.nv, problem.time
    steps, rows = time.end / time.dt, problem.grid.nx if problem.kinetic else 1
    if problem.has_field and not is_driven(problem):
        return 500.0 * nv**3 + steps * (_PER_STEP + 8 * max(rows, 8) * nv**2)
    if problem.time_dependent:
        stages = 6 if problem.can.integrator.follows_drive else 1
        return steps * (stages * (_PER_STEP + nv**3 + 300 * nv**2) + 4 * rows * nv**2)
    if problem.kinetic:
        return 60.0 * nv**3 + steps * (_PER_STEP / 10 + 2 * min(rows, 64) * nv**2)
    return 60.0 * nv**3 + min(steps * 2 * nv**2, 4 * nv**3 * math.log2(2 + steps))


@dataclass
class Trial:
    """A problem's estimated error, with the first and the last f if it has one."""

    problem: Problem
    estimate: Estimate
    profiles: list[Array]

    @property
    def error(self) -> float:
        return math.inf if self.estimate.missing else self.estimate.worst


def refined(job: Job) -> Job:
    """The job with the settings that meet its tolerance, or else the best that were found."""
    if (tolerance := job.accuracy.tolerance) is None:
        return made_explicit(job)
    search = _Search(job, tolerance)
    limit = search.run()
    best = min(search.trials, key=lambda trial: trial.error)
    limit = limit if best.error > tolerance else None
    attrs = {**job.attrs, "tolerance": tolerance, "tolerance_met": np.int32(limit is None)}
    if limit is not None:
        reached = f"{best.error:.1e}" if best.error < math.inf else "unknown"
        attrs["tolerance_shortfall"] = (
            f"accuracy.tolerance={tolerance:g} was not met. The best result is kept, and its "
            f"estimated error is {reached}. {limit}"
        )
    return replace(with_problem(job, best.problem), attrs=attrs)


class _Search:
    def __init__(self, job: Job, tolerance: float) -> None:
        self.refinement, self._job, self._tolerance = Refinement(job, tolerance), job, tolerance
        self.trials: list[Trial] = []
        self._scalings = 3 * self.refinement.is_open("grid.v_max")

    def run(self) -> str | None:
        """What limits the accuracy, or None if the tolerance is met with a margin."""
        trial, history = self._first(), dict[str, list[float]]()
        while trial.error > self._tolerance / _MARGIN:
            if trial.estimate.missing:
                return f"No estimate could be made: {trial.estimate.missing}"
            sources = trial.estimate.sources()
            main = advice.main_source(sources)
            cause = f"It comes mostly from {advice.named(main, trial.problem)}"
            if len(self.trials) >= _MAX_TRIALS:
                return f"{cause}, and the limit of {_MAX_TRIALS} trials is reached."
            if better := self._on_a_better_scale(trial, sources):
                trial = better
                continue
            seen = history.setdefault(main, [])
            seen.append(sources[main])
            if len(seen) > 2 and seen[-1] > 0.8 * seen[-3] and seen[-1] < 1e-6:
                return f"{cause}, and no longer falls: rounding is the limit."
            if (problem := self._finer(trial.problem, sources)) is None:
                return (
                    f"{cause}, which can't be refined within the limits. {self._hint(main, trial)}"
                )
            try:
                trial = self._try(problem)
            except FracfpError as error:
                return f"{cause}, and a finer run was refused: {error}"
        return None

    def _finer(self, problem: Problem, sources: Sources) -> Problem | None:
        for boldness in (1, 0.5, 0.25):
            other = self.refinement.finer(problem, sources, boldness)
            if other is None or work(other) <= max(MAX_WORK, work(problem)):
                return other
        return None

    def _hint(self, source: str, trial: Trial) -> str:
        fixed = [
            key
            for key in ("operator", "integrator", "grid.v_max")
            if not self.refinement.is_open(key)
        ]
        also = f", leave open what you set of {', '.join(fixed)}," if fixed else ""
        cure = advice.cure(source, trial.problem)
        return f"Ask for less{also} or go further by hand: {cure[0].lower()}{cure[1:]}."

    def _first(self) -> Trial:
        """Too few nodes may be refused, and so may a scheme that the user didn't choose."""
        chosen, own = self.refinement.at_high_order(), self._job.problem
        faults: list[FracfpError] = []
        for problem in dict.fromkeys((chosen, own)):
            for nv in (problem.grid.nv, 4 * problem.grid.nv - 3):
                try:
                    if not faults or work(problem.with_nv(nv)) <= MAX_WORK:
                        return self._try(problem.with_nv(nv))
                except FracfpError as error:
                    faults.append(error)
        raise faults[0]

    def _on_a_better_scale(self, trial: Trial, sources: Sources) -> Trial | None:
        """A trial whose nodes follow f better, if one can be found."""
        dear = _WORTH_SCALING * self._tolerance if trial.problem.grid.nv < _MANY else 0
        if not self._scalings or sources["v"] < max(dear, *sources.values()):
            return None
        self._scalings -= 1
        for problem in self.refinement.rescaled(trial.problem, trial.profiles):
            try:
                other = self._try(problem)
            except FracfpError:
                continue
            # Where nothing is resolved yet, the error says little, and the width of f more.
            if other.error < 0.7 * trial.error or min(other.error, trial.error) > 0.3:
                return other
        self._scalings = 0
        return None

    def _try(self, problem: Problem) -> Trial:
        job = replace(
            with_problem(self._job, problem),
            diagnostics={},
            typed=(),
            config=None,
            output=replace(self._job.output, skip=()),
        )
        sink = _Profiles()
        with muted():
            execute(job, sink, estimate=(estimate := Estimate(job)))
        trial = Trial(problem, estimate, sink.profiles)
        self.trials.append(trial)
        grid, names = problem.grid, [f"grid.nv={problem.grid.nv}"]
        names += [] if problem.domain.periodic else [f"grid.v_max={grid.v_max:.3g}"]
        names += [f"grid.nx={grid.nx}"] if problem.kinetic else []
        names += [f"time.dt={problem.time.dt:.3g}"] if trial.estimate.t else []
        remark(
            f"Trial {len(self.trials)}: {' '.join(names)} has an error of about {trial.error:.1e}"
        )
        return trial


class _Profiles:
    """A sink that keeps only the first and the last f."""

    def __init__(self) -> None:
        self.profiles: list[Array] = []

    def reserve(self, contents: Contents) -> None:
        pass

    def begin(self, contents: Contents) -> None:
        if not contents.recorded and "f" in contents.fixed:
            self.profiles.append(np.asarray(contents.fixed["f"].values))

    def write(self, index: int, record: Mapping[str, Array], f: Array) -> None:
        if index:
            self.profiles[1:] = [f]

    def finish(self, last: Mapping[str, Array]) -> None:
        pass

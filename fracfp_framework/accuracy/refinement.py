"""More accurate versions of a problem, from what its plugins offer and the user left open."""

import math
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from fracfp_framework.accuracy.estimate import Sources
from fracfp_framework.accuracy.waves import QUICK_ODD
from fracfp_framework.config.values import described
from fracfp_framework.core.abilities import ignored_by
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.core.settings import Time
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.start import has_integrated
from fracfp_framework.engine.waiting import USUAL_TOLERANCE
from fracfp_framework.errors import FracfpError, muted, plugin_faults_refused
from fracfp_framework.numerics.matrices import DENSE_LIMIT

_SCHEMES = ("operator", "closure", "integrator", "transport")
_AIM = 0.3  # Of the tolerance, for each source.
_STEP_MARGIN = 4  # time.tolerance over the error that such steps usually leave.
_FOR_STEPS = 0.5  # Of the tolerance. Steps that choose themselves stay well below their own.
_FIRST_FOR_STEPS = 1e-3  # Where each step is dear, a quick first trial gives something to keep.
_GAIN_PER_TRIAL = 10  # By this factor, the errors of a plugin's own options fall in each trial.
_LEAST_TOLERANCE = 1e-40  # That a plugin is asked for.
_LEAST_GAIN, _LEAST_GROWTH = 2.5, 1.3  # Of the error and of a count: less isn't worth a trial.
_GRADED_ORDER = 8  # What the high-order operators show while they are far from converged.
_LOOSEST = 1e-3  # On fewer nodes than this tolerance needs, the estimate itself is unsure.
_MOST_AT_FIRST = 700  # Nodes. The first trial has no limit on its time.
_MOST_GROWTH_IN_THE_PLANE = 1.6  # Of each axis in one trial, which costs four times as much.
_MOST_IN_THE_PLANE = 513  # Nodes on an axis. With that many on both, a solve takes half a minute.
_MOST_IN_X = 4096  # Nodes in a period.
_FINE = 1025  # Nodes, on which smooth data are resolved.
_SMOOTH = 1e-7  # Of the mass: the most by which integrating such data differs from sampling them.
_BLOCK = 16  # Cells are added in such blocks, so that the trials have round numbers.


def with_problem(job: Job, problem: Problem) -> Job:
    """The job of that problem, whose config repeats it with nothing left to choose."""
    config, origins = dict(job.config or {}), dict(job.origins)
    for kind in (*_SCHEMES, "initial") if job.config else ():
        if (plugin := getattr(problem, kind)) is not (own := getattr(job.problem, kind)):
            name = config[kind]["name"]
            if type(plugin) is not type(own):
                name, origins[kind] = job.identify(kind, type(plugin))
            config[kind] = {"name": name, **described(plugin)}
    config |= {"grid": described(problem.grid), "time": described(problem.time)}
    config["accuracy"] = described(job.accuracy) | {"tolerance": None}
    del config["accuracy"]["seconds"]
    return replace(job, problem=problem, origins=origins, config=job.config and config)


def made_explicit(job: Job) -> Job:
    """With its automatic choices written out, so that a resumed run keeps them."""
    problem = job.problem
    if problem.model.time_order < 1 and problem.time.tolerance is None:
        problem = replace(problem, time=replace(problem.time, tolerance=USUAL_TOLERANCE))
    if problem.time.tolerance is not None and "time.dt" not in job.typed:
        problem = replace(problem, time=_with_any_step(problem.time))
    problem = _explicit(problem)
    return job if problem is job.problem else with_problem(job, problem)


def _explicit(problem: Problem) -> Problem:
    ways = {"operator": problem.can.operator.explicit, "transport": problem.can.transport.explicit}
    plugins = {kind: explicit(problem) for kind, explicit in ways.items() if explicit}
    same = all(plugin is getattr(problem, kind) for kind, plugin in plugins.items())
    return problem if same else replace(problem, **plugins)


def _with_any_step(time: Time) -> Time:
    return replace(time, dt=Schedule(time).longest_interval())


class Refinement:
    """Versions of a job's problem, from the first that a tolerance tries to ever finer ones."""

    def __init__(self, job: Job, tolerance: float) -> None:
        self._job, self._tolerance = job, tolerance
        self._untuned = job.problem
        for kinds in (("operator", "closure"), ("integrator",), ("transport",)):
            with suppress(FracfpError), plugin_faults_refused():
                self._untuned = self._stood_in(self._untuned, kinds)
        self._for_plugins = tolerance

    def is_open(self, key: str) -> bool:
        """Whether the user set neither that key, nor an option of that plugin."""
        return not any(f"{typed}.".startswith(f"{key}.") for typed in self._job.typed)

    def first(self) -> Problem:
        """With the best schemes that the job may have, and steps that choose themselves."""
        problem, tolerance = self._untuned, self._tolerance
        if "time" not in ignored_by(self._job.task, problem):
            dear = problem.time_dependent or problem.kinetic
            steps = problem.time.tolerance or max(_FOR_STEPS * tolerance, _FIRST_FOR_STEPS * dear)
            time = replace(problem.time, tolerance=steps)
            problem = replace(
                problem, time=_with_any_step(time) if self.is_open("time.dt") else time
            )
        if tune := self._job.problem.can.initial.for_tolerance:
            with muted():
                problem = replace(problem, initial=tune(self._job.problem, tolerance))
        problem = self._tuned(problem, tolerance)
        aim = min(max(tolerance, problem.time.tolerance or 0), _LOOSEST)
        for key, can in (("nv", problem.can.operator), ("nx", problem.can.transport)):
            if self.is_open(f"grid.{key}") and can.nodes_needed:
                problem = _resized(
                    problem, key, min(can.nodes_needed(problem, aim), _MOST_AT_FIRST)
                )
        if self.is_open("grid.nx") and _is_spectral(problem):
            problem = _with_nx(problem, _odd(problem.grid.nx))
        return self._integrated(problem)

    def finer(self, problem: Problem, sources: Sources, boldness: float) -> Problem | None:
        """With each large source refined as its order suggests, or None if the largest can't be."""
        largest = max(sources.values())
        self._for_plugins /= _GAIN_PER_TRIAL
        for name, size in sources.items():
            # One source may hide behind another, or two add up, so the largest always gives way.
            if size == largest or size > _AIM * self._tolerance:
                gain = max(size / (_AIM * self._tolerance), _LEAST_GAIN) ** boldness
                if name == "t":  # Steps may be far better than they were asked to be.
                    gain *= max((problem.time.tolerance or 0) / _STEP_MARGIN / size, 1)
                if name != "edge":
                    other = _refined(problem, name, gain, boldness)
                elif problem.nodes.box:
                    other = self._wider(problem)
                else:
                    self._for_plugins = max(self._for_plugins / gain**2, _LEAST_TOLERANCE)
                    other = self._tuned(problem, self._for_plugins)
                    same = all(getattr(other, k) == getattr(problem, k) for k in _SCHEMES)
                    other = None if same else other
                if other is None and size == largest:
                    return None
                problem = other or problem
        return self._tuned(problem, self._for_plugins)

    def _stood_in(self, problem: Problem, kinds: tuple[str, ...]) -> Problem:
        """With the stand-ins of those plugins, which must all have one that they may use."""
        others = {}
        for kind in kinds:
            own, stand_in = getattr(problem, kind), getattr(problem.can, kind).stand_in
            if stand_in is None or not ((other := stand_in(problem)) is own or self.is_open(kind)):
                return problem
            if other is not own and self._job.config:
                self._job.identify(kind, type(other))  # A config must be able to name it.
            others[kind] = other
        other = replace(problem, **others)
        with np.errstate(all="ignore"):
            other.force_at(other.v, 0.0)  # The force may be known on the box alone.
        return other

    def _tuned(self, problem: Problem, tolerance: float) -> Problem:
        """With the options that the schemes want for that tolerance, but for the user's own."""
        for kind in _SCHEMES:
            own = getattr(self._untuned, kind)
            if tune := getattr(self._untuned.can, kind).for_tolerance:
                names = [option.name for option in fields(own)] if is_dataclass(own) else []
                typed = {n: getattr(own, n) for n in names if not self.is_open(f"{kind}.{n}")}
                tuned = tune(replace(problem, **{kind: own}), tolerance)
                problem = replace(problem, **{kind: replace(tuned, **typed) if typed else tuned})
        return _explicit(problem)

    def _integrated(self, problem: Problem) -> Problem:
        """With integrated data, if sampling costs more than the tolerance even on a fine grid."""
        used = "initial" not in ignored_by(self._job.task, problem)
        if not (used and has_integrated(problem) and self.is_open("initial.integrated")):
            return problem
        initial: Any = problem.initial
        integrated = replace(initial, integrated=True)
        fine = replace(problem, grid=replace(problem.grid, nv=_FINE, nx=min(problem.grid.nx, 9)))
        plain, other = (np.asarray(data.sample(fine)) for data in (initial, integrated))
        if plain.shape[-1:] != (_FINE,):
            return problem
        change, size = (np.sum(np.abs(f) * fine.nodes.width) for f in (other - plain, plain))
        rough = change > max(self._tolerance / 10, _SMOOTH) * size
        return replace(problem, initial=integrated) if rough else problem

    def _wider(self, problem: Problem) -> Problem | None:
        grid = replace(problem.grid, nv=2 * problem.grid.nv - 1, v_max=2 * problem.grid.v_max)
        fits = self.is_open("grid.v_max") and grid.nv <= DENSE_LIMIT
        return replace(problem, grid=grid) if fits else None


def _nodes_for(cells: float) -> int:
    return min(_BLOCK * math.ceil(cells / _BLOCK) + 1, DENSE_LIMIT)


def _growth(gain: float, order: float, most: float) -> float:
    return float(np.clip(gain ** (1 / order), _LEAST_GROWTH, most))


def _refined(problem: Problem, source: str, gain: float, boldness: float) -> Problem | None:
    """With the error from the steps, or from the nodes of one axis, smaller by that gain."""
    if source == "t":
        tolerance = (problem.time.tolerance or 1.0) / gain
        return replace(problem, time=replace(problem.time, tolerance=float(f"{tolerance:.1g}")))
    if problem.planar:
        return _in_the_plane(f"n{source}", problem, gain, boldness)
    return (_in_v if source == "v" else _in_x)(problem, gain, boldness)


def _in_v(problem: Problem, gain: float, boldness: float) -> Problem | None:
    order, most = (2, 4) if problem.nodes.box else (_GRADED_ORDER, 3)
    nv = _nodes_for((problem.grid.nv - 1) * _growth(gain, order, most**boldness))
    return problem.with_nv(nv) if nv > problem.grid.nv else None


def _in_x(problem: Problem, gain: float, boldness: float) -> Problem | None:
    spectral = _is_spectral(problem)
    order, most = (_GRADED_ORDER, 2) if spectral else (problem.can.transport.order_in_x, 16)
    nx = min(4 * math.ceil(problem.grid.nx * _growth(gain, order, most**boldness) / 4), _MOST_IN_X)
    if nx <= problem.grid.nx:
        return None
    return _with_nx(problem, _odd(nx) if spectral and nx < _MOST_IN_X else nx)


def _is_spectral(problem: Problem) -> bool:
    """Whether x is a period that is held by its Fourier modes."""
    periodic = problem.kinetic and not problem.planar
    return periodic and math.isinf(problem.can.transport.order_in_x)


def _odd(least: int) -> int:
    """An even grid has a Fourier mode that transport can't move."""
    return int(min(n for n in QUICK_ODD if n >= least))


def _with_nx(problem: Problem, nx: int) -> Problem:
    return replace(problem, grid=replace(problem.grid, nx=nx))


def _in_the_plane(key: str, problem: Problem, gain: float, boldness: float) -> Problem | None:
    count = getattr(problem.grid, key)
    cells = (count - 1) * _growth(gain, _GRADED_ORDER, _MOST_GROWTH_IN_THE_PLANE**boldness)
    fits = count < _MOST_IN_THE_PLANE
    return _resized(problem, key, min(cells, _MOST_IN_THE_PLANE - 1)) if fits else None


def _resized(problem: Problem, key: str, cells: float) -> Problem:
    size: dict[str, Any] = {key: _nodes_for(cells)}
    return replace(problem, grid=replace(problem.grid, **size))

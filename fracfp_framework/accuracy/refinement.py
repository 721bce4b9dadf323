"""More accurate versions of a problem, from what its plugins offer and the user left open."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from fracfp_framework.accuracy.estimate import Sources
from fracfp_framework.config.values import described
from fracfp_framework.core.abilities import ignored_by
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.engine.checks import has_integrated
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, plugin_faults_refused
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import DENSE_LIMIT

_SCHEMES = ("operator", "closure", "integrator", "transport")
_AIM = 0.3  # Of the tolerance, for each source.
_LEAST_GAIN, _LEAST_GROWTH = 2.5, 1.3  # Of the error and of a count: less isn't worth a trial.
_GRADED_ORDER = 7  # What the high-order operators show while they are far from converged.
_MAX_NX = 4096
_FINE = 1025  # Nodes, on which smooth data are resolved.
_SMOOTH = 1e-7  # Of the mass: the most by which integrating such data differs from sampling them.


def with_problem(job: Job, problem: Problem) -> Job:
    """The job of that problem, whose config repeats it with nothing left to choose."""
    config, origins = dict(job.config or {}), dict(job.origins)
    for kind in (*_SCHEMES, "initial") if job.config else ():
        if (plugin := getattr(problem, kind)) is not (own := getattr(job.problem, kind)):
            name = config[kind]["name"]
            if type(plugin) is not type(own):
                name, origins[kind] = job.identify(kind, type(plugin))
            config[kind] = {"name": name, **described(plugin)}
    accuracy = replace(job.accuracy, tolerance=None)
    sections = {"grid": problem.grid, "time": problem.time, "accuracy": accuracy}
    config |= {name: described(section) for name, section in sections.items()}
    return replace(
        job, problem=problem, accuracy=accuracy, origins=origins, config=job.config and config
    )


def made_explicit(job: Job) -> Job:
    """With the operator's automatic choices written out, so that a resumed run keeps them."""
    problem = job.problem
    own = problem.operator
    operator = explicit(problem) if (explicit := problem.can.operator.explicit) else own
    return job if operator is own else with_problem(job, replace(problem, operator=operator))


class Refinement:
    """Changes to a job's problem, which keep its config and the origins of its plugins true."""

    def __init__(self, job: Job, tolerance: float) -> None:
        self._job, self._tolerance = job, tolerance
        self._for_the_ends = tolerance

    def is_open(self, key: str) -> bool:
        """Whether the user set neither that key, nor an option of that plugin."""
        return not any(f"{typed}.".startswith(f"{key}.") for typed in self._job.typed)

    def at_high_order(self) -> Problem:
        """The job's problem, with the most accurate schemes that it may have."""
        problem = self._job.problem
        for kinds in (("operator", "closure"), ("integrator",), ("transport",)):
            with suppress(FracfpError), plugin_faults_refused():
                problem = self._stood_in(problem, kinds)
        for kind in _SCHEMES:
            with suppress(FracfpError), plugin_faults_refused():
                problem = self._tuned(problem, kind, self._tolerance)
        return self._integrated(problem)

    def finer(self, problem: Problem, sources: Sources, boldness: float) -> Problem | None:
        """With each large source refined as its order suggests, or None if the largest can't be."""
        largest = max(sources.values())
        for name, size in sources.items():
            # One source may hide behind another, or two add up, so the largest always gives way.
            if size == largest or size > max(_AIM * self._tolerance, 1e-3 * largest):
                gain = max(size / (_AIM * self._tolerance), _LEAST_GAIN) ** boldness
                step = self._at_the_edge if name == "edge" else _STEPS[name]
                if (other := step(problem, gain, boldness)) is None and size == largest:
                    return None
                problem = other or problem
        return problem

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

    def _tuned(self, problem: Problem, kind: str, tolerance: float) -> Problem:
        """With the options that the plugin wants for that tolerance, but for the user's own."""
        if (tune := getattr(problem.can, kind).for_tolerance) is None:
            return problem
        own, tuned = getattr(problem, kind), tune(problem, tolerance)
        names = [option.name for option in fields(own)] if is_dataclass(own) else []
        typed = {name: getattr(own, name) for name in names if not self.is_open(f"{kind}.{name}")}
        tuned = replace(tuned, **typed) if typed else tuned
        return problem if tuned == own else replace(problem, **{kind: tuned})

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

    def _at_the_edge(self, problem: Problem, gain: float, boldness: float) -> Problem | None:
        if not problem.nodes.box:
            self._for_the_ends /= gain**2
            other = self._tuned(problem, "operator", self._for_the_ends)
            return None if other is problem else other
        grid = replace(problem.grid, nv=2 * problem.grid.nv - 1, v_max=2 * problem.grid.v_max)
        fits = self.is_open("grid.v_max") and grid.nv <= DENSE_LIMIT
        return replace(problem, grid=grid) if fits else None

    def rescaled(self, problem: Problem, profiles: list[Array]) -> Iterator[Problem]:
        """Other values of grid.v_max and operator.centre, first those that f suggests."""
        if not hasattr(problem.operator, "centre"):
            return
        operator: Any = problem.operator
        if hasattr(operator, "left"):  # Its edges may default to grid.v_max.
            operator = replace(operator, left=problem.domain.left, right=problem.domain.right)

        def scaled(v_max: float, **centre: float) -> Problem:
            grid = replace(problem.grid, v_max=float(f"{v_max:.2g}"))
            other = replace(problem, grid=grid, operator=replace(operator, **centre))
            return self._tuned(other, "operator", self._for_the_ends)

        if profiles:
            low, high = np.transpose([_quartiles(problem, f) for f in profiles])
            middles, half = (low + high) / 2, np.min(high - low) / 2
            if self.is_open("operator.centre") and half > 0:
                centre = round(
                    (middles.min() + middles.max()) / 2, 1 - math.floor(math.log10(half))
                )
                yield scaled(12 * half + 2 * np.ptp(middles), centre=float(centre))
        yield scaled(problem.grid.v_max / 4)
        if profiles or problem.domain.is_line or not problem.domain.unbounded:
            yield scaled(problem.grid.v_max * 3)


def _quartiles(problem: Problem, f: Array) -> Array:
    masses = np.abs(f).reshape(-1, f.shape[-1]).sum(axis=0) * problem.weight
    below = (masses.cumsum() - masses / 2) / masses.sum()
    return np.asarray(np.interp([0.25, 0.75], below, problem.v))


def _growth(gain: float, order: float, most: float) -> float:
    return float(np.clip(gain ** (1 / order), _LEAST_GROWTH, most))


def _in_v(problem: Problem, gain: float, boldness: float) -> Problem | None:
    order, most = (2, 4) if problem.nodes.box else (_GRADED_ORDER, 2)
    cells = (problem.grid.nv - 1) * _growth(gain, order, most**boldness)
    nv = min(16 * math.ceil(cells / 16) + 1, DENSE_LIMIT)
    return problem.with_nv(nv) if nv > problem.grid.nv else None


def _in_x(problem: Problem, gain: float, boldness: float) -> Problem | None:
    order = problem.can.transport.order_in_x
    order, most = (_GRADED_ORDER, 2) if math.isinf(order) else (order, 16)
    nx = min(4 * math.ceil(problem.grid.nx * _growth(gain, order, most**boldness) / 4), _MAX_NX)
    return replace(problem, grid=replace(problem.grid, nx=nx)) if nx > problem.grid.nx else None


def _in_t(problem: Problem, gain: float, boldness: float) -> Problem | None:
    order = min(problem.integrator.order, 2 if problem.kinetic else 4)
    # A whole number of the new steps fits into each old one, and so between saved times.
    longest = max(interval.dt for interval in islice(Schedule(problem.time).intervals(), 1000))
    dt = longest / math.ceil(_growth(gain, order, 32**boldness))
    fits = problem.time.end / dt < 1e11
    return replace(problem, time=replace(problem.time, dt=dt)) if fits else None


_STEPS = {"v": _in_v, "x": _in_x, "t": _in_t}

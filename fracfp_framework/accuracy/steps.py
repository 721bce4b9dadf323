"""The next problem to try on the way to a tolerance, and the bound on its cost."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from fracfp_framework.accuracy.choices import Choices, with_options
from fracfp_framework.accuracy.estimators import Sources
from fracfp_framework.core.confinement import far_field_of
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import is_driven
from fracfp_framework.engine.schedule import Schedule
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import DENSE_LIMIT

#: Floating-point operations of one trial, without its companions: about a minute on one core.
MAX_WORK = 2e12
_MAX_NX = 4096
_MAX_REACH = 1e100  # Powers of the nodes must stay finite.
_PER_STEP = 2e6  # What Python's own work in a step is worth, in operations.
_AIM = 0.3  # Of the tolerance, for each source.
_GRADED_ORDER = 7  # What the high-order operators show while they are far from converged.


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


def finer(problem: Problem, sources: Sources, tolerance: float, choices: Choices) -> Problem | None:
    """With each large source refined as far as its order suggests, or as the limits allow."""
    largest = max(sources.values())
    # One source may hide behind another, or two add up, so the largest always gives way.
    gains = {
        name: max(size / (_AIM * tolerance), 2.5)
        for name, size in sources.items()
        if size == largest or size > max(_AIM * tolerance, 1e-3 * largest)
    }
    for boldness in (1, 0.5, 0.25):
        other = problem
        for name, gain in gains.items():
            if (step := _STEPS[name](other, gain**boldness, boldness, choices)) is not None:
                other = step
            elif sources[name] == largest:
                return None
        if work(other) <= max(MAX_WORK, work(problem)):  # The user's own steps may cost more.
            return other
    return None


def _factor(gain: float, order: float, most: float, boldness: float) -> float:
    return float(np.clip(gain ** (1 / order), 1.3, most**boldness))


def _in_v(problem: Problem, gain: float, boldness: float, choices: Choices) -> Problem | None:
    order, most = (2, 4) if problem.nodes.box else (_GRADED_ORDER, 2)
    cells = (problem.grid.nv - 1) * _factor(gain, order, most, boldness)
    nv = min(16 * math.ceil(cells / 16) + 1, DENSE_LIMIT)
    return problem.with_nv(nv) if nv > problem.grid.nv else None


def _in_x(problem: Problem, gain: float, boldness: float, choices: Choices) -> Problem | None:
    order, most = (8, 2) if choices.name_of("transport", problem) == "spectral" else (2, 16)
    nx = min(4 * math.ceil(problem.grid.nx * _factor(gain, order, most, boldness) / 4), _MAX_NX)
    return replace(problem, grid=replace(problem.grid, nx=nx)) if nx > problem.grid.nx else None


def _in_t(problem: Problem, gain: float, boldness: float, choices: Choices) -> Problem | None:
    joined = not problem.kinetic or getattr(problem.transport, "split", True) is False
    follows = problem.can.integrator.follows_drive
    order = min(
        problem.integrator.order, 4 if joined and (follows or not problem.time_dependent) else 2
    )
    # A whole number of the new steps fits into each old one, and so between saved times.
    longest = max(interval.dt for interval in islice(Schedule(problem.time).intervals(), 1000))
    parts = math.ceil(_factor(gain, order, 32, boldness))
    if problem.time_dependent:  # A drive may switch at a round time, which round steps then meet.
        parts = next((n for n in (2, 5, 10) if n >= parts), 20)
    dt = longest / parts
    return (
        replace(problem, time=replace(problem.time, dt=dt))
        if problem.time.end / dt < 1e11
        else None
    )


def _at_the_edge(
    problem: Problem, gain: float, boldness: float, choices: Choices
) -> Problem | None:
    grid, farther = problem.grid, min(gain ** (1 / min(problem.model.alpha, 1)), 1e12)
    if choices.name_of("operator", problem) in ("whole_line", "interval"):
        if far_field_of(problem).growth < 1 and problem.confined:  # The error falls more slowly.
            farther = max(farther, float(np.ptp(problem.v)) / grid.v_max)
        reach = min(float(np.ptp(problem.v)) * farther, _MAX_REACH)
        free = choices.is_open("operator.reach") and reach > np.ptp(problem.v)
        return with_options(problem, reach=reach) if free else None
    if not (problem.nodes.box and choices.is_open("grid.v_max")) or 2 * grid.nv - 1 > DENSE_LIMIT:
        return None
    return replace(problem, grid=replace(grid, nv=2 * grid.nv - 1, v_max=2 * grid.v_max))


_STEPS = {"v": _in_v, "x": _in_x, "t": _in_t, "edge": _at_the_edge}


def rescaled(problem: Problem, profiles: list[Array], choices: Choices) -> Iterator[Problem]:
    """Other values of grid.v_max and operator.centre, first those that f suggests."""
    name = choices.name_of("operator", problem)
    if name not in ("whole_line", "interval"):
        return
    if name == "interval":  # Its edges may default to grid.v_max.
        edges = {"left": problem.domain.left, "right": problem.domain.right}
        problem = with_options(problem, **edges)

    def scaled(v_max: float, **centre: float) -> Problem:
        grid = replace(problem.grid, v_max=float(f"{v_max:.2g}"))
        other = with_options(replace(problem, grid=grid), **centre)
        if name != "whole_line" or not choices.is_open("operator.reach"):
            return other
        reach = np.ptp(problem.v) / 2 * max(v_max / problem.grid.v_max, 0.1) + 1.1 * v_max
        return with_options(other, reach=float(f"{reach:.2g}"))

    if profiles:
        low, high = np.transpose([_quartiles(problem, f) for f in profiles])
        middles, half = (low + high) / 2, np.min(high - low) / 2
        if choices.is_open("operator.centre") and half > 0:
            centre = round((middles.min() + middles.max()) / 2, 1 - math.floor(math.log10(half)))
            yield scaled(12 * half + 2 * np.ptp(middles), centre=float(centre))
        elif half > 0:
            yield scaled(12 * half + 4 * abs(middles - problem.v[len(problem.v) // 2]).max())
    yield scaled(problem.grid.v_max / 4)
    # On a half-line, exit times are compared within grid.v_max. A larger one would dilute errors.
    if profiles or problem.domain.is_line or not problem.domain.unbounded:
        yield scaled(problem.grid.v_max * 3)


def _quartiles(problem: Problem, f: Array) -> Array:
    masses = np.abs(f).reshape(-1, f.shape[-1]).sum(axis=0) * problem.weight
    below = (masses.cumsum() - masses / 2) / masses.sum()
    return np.asarray(np.interp([0.25, 0.75], below, problem.v))

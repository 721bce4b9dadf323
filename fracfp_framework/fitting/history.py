"""An evolution at so many times that a spline gives all those between."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fracfp_framework.core.parts import Evolution
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.start import initial_state
from fracfp_framework.engine.trajectory import State, Trajectory
from fracfp_framework.engine.waiting import require_one_clock
from fracfp_framework.errors import FracfpError
from fracfp_framework.fitting import clock
from fracfp_framework.numerics.arrays import Array

_MARGIN = 1.1  # Beyond the first and the last time, since a spline is worst at its ends.
_MOST_SQUARINGS = 20  # Of one step's matrix. Each doubles its rounding error.
_NOTHING = 1e-150  # Products of smaller numbers are subnormal, and slow.
_DEAR = 8  # Under a drive or with waiting times, only one in this many times is kept.
_DEGREE = 5  # Of the splines in time.


class History(NamedTuple):
    """The `masses` on the nodes at each of the `times`, from a start of mass 1.

    They change at the rate C times `moving`, which differs from them only with waiting times.
    """

    times: Array
    masses: Array
    moving: Array


def history(problem: Problem, first: float, last: float, per_doubling: int) -> History:
    """From before the time `first` to after `last`. `per_doubling` is a power of two."""
    require_one_clock(problem)
    f = initial_state(problem, lambda: problem.initial.sample(problem))
    if not (mass := f @ problem.weight) > 0:
        raise FracfpError("The start has no mass in the domain. Give one that is a density there.")
    start, order = f * problem.weight / mass, problem.model.time_order
    if order == 1 and not problem.time_dependent:
        times, masses = _squared(problem, start, _doublings(first, last), per_doubling)
        return History(times, masses, masses)
    times = np.r_[_filled(_doublings(first, last), per_doubling // _DEAR), _MARGIN * last]
    if problem.time_dependent:
        masses = _stepped(problem, start / problem.weight, times) * problem.weight
        return History(times, masses, masses)
    begins = _doublings(*clock.inner_span(times[0], times[-1], order))
    inner = spline(*_squared(problem, start, begins, per_doubling))
    return History(times, *clock.averaged(inner, times, order, per_doubling))


def spline(times: Array, values: Array) -> Any:
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(times, values, min(_DEGREE, len(times) - 1), check_finite=False)


def _doublings(first: float, last: float) -> Array:
    """The times at which they begin."""
    count = math.ceil(math.log2(_MARGIN**2 * last / first))
    return np.asarray(_MARGIN * last / 2.0 ** np.arange(count, 0, -1))


def _filled(begins: Array, count: int) -> Array:
    return np.outer(begins, 1 + np.arange(count) / count).ravel()


def _squared(problem: Problem, start: Array, begins: Array, count: int) -> tuple[Array, Array]:
    """The masses from t to 2t are those from 0 to t, times the matrix that advances by t.

    That matrix is squared as t doubles, so the error in time stays that of the first short steps.
    """
    generator = problem.generator().without_leaks()

    def step(dt: float) -> Array:
        return problem.integrator.stepper(generator, dt)(np.eye(len(start)))

    block, power = start[:, None], step(begins[0] / count)
    while block.shape[1] < count:
        block, power = np.c_[block, power @ block], _square(power)
    blocks = [power @ block]
    for number, t in enumerate(begins[1:], start=1):
        block = np.c_[block[:, ::2], blocks[-1][:, ::2]]
        if number % _MOST_SQUARINGS:
            power = _square(power)
        else:
            power = np.linalg.matrix_power(step(t / count), count)
        blocks.append(power @ block)
    return _filled(begins, count), np.hstack(blocks).T


def _square(matrix: Array) -> Array:
    matrix = np.where(np.abs(matrix) < _NOTHING, 0, matrix)
    return np.asarray(matrix @ matrix)


def _stepped(problem: Problem, f: Array, times: Array) -> Array:
    time = replace(problem.time, end=times[-1], dt=times[-1], save_at=times.tolist())
    problem = replace(problem, time=time)
    states = Trajectory(problem, Evolution.of(problem), State(0.0, f), _unwatched)
    return np.array([state.f for state in states])


def _unwatched(f: Array, t: float) -> None:
    pass

"""An evolution as the state at any time."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from fracfp_framework.core.kinds import checked
from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Interval, Schedule
from fracfp_framework.core.setup import starts_from_masses
from fracfp_framework.engine.drive import Drives, Piece
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import DENSE_LIMIT
from fracfp_framework.stepping.source import with_source

# Steps between two looks at f: about a second's worth, where each needs a factorisation or doesn't.
_SLOW_STEPS, _QUICK_STEPS = 10, 250
_MOST_FIXED_STEPS = 1e12  # Of a run. More would take years.
_MOST_STEPS = 2**26  # Between two saved times. A first-order method reaches 1e-8 with them.
_FROM_A_POINT = 4  # Steps. Fewer leave nothing like a density.
_SURELY_SHORT = 2**14  # Steps between two saved times, whose refusal has another cause.
_LEAST_SHARE = 1e-3  # Of the tolerance, for an interval however short it is.
_SAFE_ORDER = 2  # Splitting and drives hold any integrator to this order.
_HIGHEST_ORDER = 4  # That is believed, since a change may be small by chance.
_ADDED_UP = 4  # The errors of all intervals, over the tolerance, if none of them decays.
_ROUND_OFF_LEVEL = 1e-9  # Below this, an error that shorter steps don't lessen is round-off.

#: Called with each f on the way, and its time. It may raise to stop the run.
Observer = Callable[[Array, float], None]


class State(NamedTuple):
    """f at a saved time, and the step that led there."""

    t: float
    f: Array
    dt: float = 0.0


def require_few_steps(problem: Problem) -> None:
    time = problem.time
    if time.end / time.dt > _MOST_FIXED_STEPS:
        raise FracfpError(
            f"time.dt={time.dt} needs {time.end / time.dt:.3g} steps to reach time.end={time.end}, "
            "and the limit is 1e12. Use a larger time.dt, or let time.tolerance choose the steps."
        )


class Trajectory:
    """Goes forward from a `state`. What comes later depends on that state alone."""

    def __init__(self, problem: Problem, advance: Advance, state: State, observe: Observer) -> None:
        self.problem, self.state, self._observe = problem, state, observe
        self._advance = with_source(problem, advance)
        slow = problem.time_dependent or problem.planar or problem.grid.nv > DENSE_LIMIT
        self._at_once = _SLOW_STEPS if slow else _QUICK_STEPS
        self._ahead = dropwhile(lambda one: one.end <= state.t, Schedule(problem.time).intervals())

    def __iter__(self) -> Iterator[State]:
        """The states at the saved times that are still to come."""
        for interval in self._ahead:
            cross = self.fixed_steps if self.problem.time.tolerance is None else self._chosen_steps
            self.state = cross(interval)
            yield self.state

    def at(self, t: float) -> Array:
        """f at a saved time that isn't earlier than the state's."""
        while self.state.t < t:
            next(iter(self))
        return self.state.f

    @cached_property
    def drives(self) -> Drives:
        return Drives(self.problem)

    def fixed_steps(self, interval: Interval) -> State:
        """The state at the end of the interval that starts from the present one."""
        start, end, dt, steps = interval
        return State(end, self.stepped(self.state.f, start, dt, steps, self._observe), dt)

    def stepped(self, f: Array, t: float, dt: float, steps: int, observe: Observer) -> Array:
        """f after those steps, observed often enough to show progress and to stop soon."""
        for done in range(0, steps, self._at_once):
            count = min(self._at_once, steps - done)
            new = self._advance(f, t + done * dt, dt, count)
            f = checked(self.problem.transport, "the advanced f", new, self.problem.shape)
            observe(f, t + (done + count) * dt)
        return f

    def counts(self, fewest: float) -> Iterator[int]:
        """The numbers of steps to try. Powers of two let intervals share their factorisations."""
        first = math.ceil(math.log2(max(fewest, 1)) - 1e-9)
        return (2**power for power in range(first, first + _MOST_STEPS.bit_length()))

    def _chosen_steps(self, interval: Interval) -> State:
        state, whole = self.state, interval.dt * interval.steps
        for piece in self.drives.pieces(interval.start, interval.end):
            is_whole = piece[:2] == interval[:2]
            state = self._halved(state, piece, whole if is_whole else piece.end - piece.start)
            self._observe(state.f, state.t)
        return state

    def _halved(self, state: State, piece: Piece, length: float) -> State:
        """Cross the piece with ever shorter steps, until two results agree at its end.

        An error that has decayed by then costs nothing, as that of a start from a point.
        """
        problem, tolerance = self.problem, self.problem.time.tolerance or 0.0
        allowed = tolerance * max(length / piece.end, _LEAST_SHARE) / _ADDED_UP
        coarse, last = None, math.inf
        for steps in self.counts(self._fewest(state, piece, length)):
            try:
                fine = self.stepped(state.f, state.t, length / steps, steps, self._observer(state))
            except FracfpError:  # Plugins may refuse a step that is too long.
                if steps > _SURELY_SHORT:
                    raise
                coarse = None
                continue
            change = math.inf if coarse is None else _difference(problem, coarse, fine)
            error = change / (2 ** _order(problem, last, change) - 1)
            if error <= allowed or _ROUND_OFF_LEVEL > change >= last:
                if error > tolerance:
                    notice(f"Round-off is larger than time.tolerance={tolerance:g} in this run.")
                return State(piece.end, fine, length / steps)
            coarse, last = fine, change
            if steps >= _MOST_STEPS:
                break
        raise FracfpError(
            f"From t={state.t:g} on, even steps of {length / steps:.2g} don't meet "
            f"time.tolerance={tolerance:g}. Use a larger one, or integrator=radau."
        )

    def _fewest(self, state: State, piece: Piece, length: float) -> float:
        """An eighth of what the last step suggests, so that the steps can grow."""
        problem = self.problem
        limits = (problem.can.operator.longest_step, problem.can.transport.longest_step)
        longest = min([2 * problem.time.dt, *(limit(problem, length) for limit in limits if limit)])
        suggested = min(length, state.t) / state.dt / 8 if piece.start == self.state.t > 0 else 1
        if state.t == 0 and starts_from_masses(problem):
            suggested = _FROM_A_POINT
        return max(piece.fewest, length / longest, suggested)

    def _observer(self, state: State) -> Observer:
        """Trials aren't looked at, though the run may be stopped during them."""
        return lambda f, t: self._observe(state.f, state.t)


def _order(problem: Problem, last: float, change: float) -> float:
    """The one that two changes in a row show, or else a safe one. The integrator's is the most."""
    seen = math.log2(last / change) if 0 < change < last < math.inf else _SAFE_ORDER
    return min(problem.integrator.order, _HIGHEST_ORDER, max(seen, 1))


def _difference(problem: Problem, coarse: Array, fine: Array) -> float:
    """Relative to the largest value. Steps that blow up give NaN or a large number."""
    inner = problem.inner
    size = np.abs(fine[..., inner]).max()
    return float(np.abs(fine - coarse)[..., inner].max() / size) if size else 0.0

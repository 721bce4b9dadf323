"""An evolution as the state at any time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from fracfp_framework.core.kinds import checked
from fracfp_framework.core.parts import Evolution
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
_GROWTH = 8  # Times the last step: the longest that the next interval tries.
_DRAINED = 1e-12  # Of the first mass. Under a drive, following what is left isn't worth its cost.
_SURELY_SHORT = 2**14  # Steps between two saved times, whose refusal has another cause.
_LEAST_SHARE = 1e-3  # Of the tolerance, for an interval however short it is.
_SAFE_ORDER = 2  # Splitting and drives hold any integrator to this order.
_HIGHEST_ORDER = 4  # That is believed, since a change may be small by chance.
_ADDED_UP = 4  # The errors of all intervals, over the tolerance, if none of them decays.
_ROUND_OFF_LEVEL = 1e-9  # Below this, an error that shorter steps don't lessen is round-off.

#: Called with each f on the way, and its time. It may raise to stop the run.
Observer = Callable[[Array, float], None]
_Result = TypeVar("_Result")


class State(NamedTuple):
    """f at a saved time, and the step that led there."""

    t: float
    f: Array
    dt: float = 0.0


def require_few_steps(problem: Problem) -> None:
    time = problem.time
    if problem.model.time_order == 1 and time.end / time.dt > _MOST_FIXED_STEPS:
        raise FracfpError(
            f"time.dt={time.dt} needs {time.end / time.dt:.3g} steps to reach time.end={time.end}, "
            "and the limit is 1e12. Use a larger time.dt, or let time.tolerance choose the steps."
        )


@dataclass(eq=False)
class Trajectory:
    """Goes forward from a `state`. What comes later depends on that state alone.

    Steps that choose themselves come in numbers that are `ratio` times a power of two.
    """

    problem: Problem
    evolution: Evolution
    state: State
    observe: Observer
    ratio: float = 1

    def __post_init__(self) -> None:
        problem = self.problem
        self._advance = with_source(problem, self.evolution.advance)
        slow = problem.time_dependent or problem.planar or problem.grid.nv > DENSE_LIMIT
        self._at_once = _SLOW_STEPS if slow else _QUICK_STEPS
        self._ahead = self.states()

    def __iter__(self) -> Iterator[State]:
        for state in self._ahead:
            self.state = state
            yield state

    def at(self, t: float) -> Array:
        """f at a saved time that isn't earlier than the state's."""
        while self.state.t < t:
            self.state = next(self._ahead)
        return self.state.f

    def states(self) -> Iterator[State]:
        """Those at the saved times that are still to come."""
        cross = self.fixed_steps if self.problem.time.tolerance is None else self._chosen_steps
        return (
            cross(one) for one in Schedule(self.problem.time).intervals() if one.end > self.state.t
        )

    @property
    def rate(self) -> Array:
        """What the generator acts on at the state's time, to give ∂t f."""
        return self.state.f

    @cached_property
    def drives(self) -> Drives:
        return Drives(self.problem)

    @cached_property
    def _first_size(self) -> float:
        return float(np.abs(self.problem.space.masses(np.asarray(self.evolution.start()))).sum())

    def fixed_steps(self, interval: Interval) -> State:
        """The state at the end of the interval that starts from the present one."""
        start, end, dt, steps = interval
        return State(end, self.stepped(self.state.f, start, dt, steps, self.observe), dt)

    def stepped(self, f: Array, t: float, dt: float, steps: int, observe: Observer) -> Array:
        """f after those steps, observed often enough to show progress and to stop soon."""
        for done in range(0, steps, self._at_once):
            count = min(self._at_once, steps - done)
            new = self._advance(f, t + done * dt, dt, count)
            f = checked(self.problem.transport, "the advanced f", new, self.problem.shape)
            observe(f, t + (done + count) * dt)
        return f

    def converged(
        self,
        cross: Callable[[int], _Result],
        difference: Callable[[_Result, _Result], float],
        fewest: float,
        allowed: float,
    ) -> _Result:
        """`cross(steps)` with ever more steps, until the error of the last result is `allowed`.

        Powers of two let neighbouring intervals share their factorisations.
        """
        coarse, last, tolerance = None, math.inf, self.problem.time.tolerance or 0.0
        first = math.ceil(math.log2(max(fewest / self.ratio, 1)) - 1e-9)
        for power in range(first, max(first + 2, _MOST_STEPS.bit_length())):
            try:
                fine = cross(steps := int(self.ratio * 2**power))
            except FracfpError:  # Plugins may refuse a step that is too long.
                if steps > _SURELY_SHORT:
                    raise
                coarse = None
                continue
            change = math.inf if coarse is None else difference(coarse, fine)
            error = change / (2 ** _order(self.problem, last, change) - 1)
            if error <= allowed or _ROUND_OFF_LEVEL > change >= last:
                if error > max(allowed, tolerance):
                    notice(f"Round-off is larger than time.tolerance={tolerance:g} in this run.")
                return fine
            coarse, last = fine, change
        raise FracfpError(
            f"From t={self.state.t:g} on, even {steps:.2g} steps to the next saved time don't meet "
            f"time.tolerance={tolerance:g}. Use a larger one, or integrator=radau."
        )

    def longest_step(self, span: float) -> float:
        """That the plugins allow within that span of time."""
        limits = (self.problem.can.operator.longest_step, self.problem.can.transport.longest_step)
        return min((limit(self.problem, span) for limit in limits if limit), default=math.inf)

    def _chosen_steps(self, interval: Interval) -> State:
        state, whole = self.state, interval.dt * interval.steps
        for piece in self.drives.pieces(interval.start, interval.end):
            is_whole = piece[:2] == interval[:2]
            state = self._across(state, piece, whole if is_whole else piece.end - piece.start)
            self.observe(state.f, state.t)
        return state

    def _across(self, state: State, piece: Piece, length: float) -> State:
        """Only the piece's end counts, so an error that has decayed by then costs nothing."""

        def observe(*_: object) -> None:
            """Trials aren't looked at, though the run may be stopped during them."""
            self.observe(state.f, state.t)

        def cross(steps: int) -> State:
            dt = length / steps
            return State(piece.end, self.stepped(state.f, state.t, dt, steps, observe), dt)

        problem = self.problem
        suggested = (
            min(length, state.t) / state.dt / _GROWTH if state is self.state and state.t else 1
        )
        if state.t == 0 and starts_from_masses(problem):
            suggested = _FROM_A_POINT
        longest = min(2 * problem.time.dt, self.longest_step(length))  # Of the coarser trial.
        share = max(length / piece.end, _LEAST_SHARE) / _ADDED_UP
        fewest = max(piece.fewest, length / longest, suggested)
        allowed = share * (problem.time.tolerance or 0.0)
        if problem.time_dependent and (size := np.abs(problem.space.masses(state.f)).sum()):
            allowed *= max(_DRAINED * self._first_size / size, 1)
        difference: Callable[[State, State], float] = partial(_difference, problem)
        return self.converged(cross, difference, fewest, allowed)


def _order(problem: Problem, last: float, change: float) -> float:
    """The one that two changes in a row show, or else a safe one. The integrator's is the most."""
    seen = math.log2(last / change) if 0 < change < last < math.inf else _SAFE_ORDER
    return min(problem.integrator.order, _HIGHEST_ORDER, max(seen, 1))


def _difference(problem: Problem, coarse: State, fine: State) -> float:
    """Relative to the largest value. Steps that blow up give NaN or a large number."""
    inner = problem.inner
    size = np.abs(fine.f[..., inner]).max()
    return float(np.abs(fine.f - coarse.f)[..., inner].max() / size) if size else 0.0

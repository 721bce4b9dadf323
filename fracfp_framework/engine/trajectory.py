"""An evolution as the state at any time."""

from collections.abc import Callable, Iterator
from itertools import dropwhile
from typing import NamedTuple

from fracfp_framework.core.kinds import checked
from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Interval, Schedule
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import DENSE_LIMIT

# Steps between two looks at f: about a second's worth, where each needs a factorisation or doesn't.
_SLOW_STEPS, _QUICK_STEPS = 10, 250

#: Called with each f on the way, and its time. It may raise to stop the run.
Observer = Callable[[Array, float], None]


class State(NamedTuple):
    """f at a saved time, and the step that led there."""

    t: float
    f: Array
    dt: float = 0.0


class Trajectory:
    """Goes forward from a `state`. What comes later depends on that state alone."""

    def __init__(self, problem: Problem, advance: Advance, state: State, observe: Observer) -> None:
        self.problem, self.state, self._advance, self._observe = problem, state, advance, observe
        slow = problem.time_dependent or problem.grid.nv > DENSE_LIMIT
        self._at_once = _SLOW_STEPS if slow else _QUICK_STEPS
        self._ahead = dropwhile(lambda one: one.end <= state.t, Schedule(problem.time).intervals())

    def __iter__(self) -> Iterator[State]:
        """The states at the saved times that are still to come."""
        for interval in self._ahead:
            self.state = self.cross(interval)
            yield self.state

    def at(self, t: float) -> Array:
        """f at a saved time that isn't earlier than the state's."""
        while self.state.t < t:
            next(iter(self))
        return self.state.f

    def cross(self, interval: Interval) -> State:
        """The state at the end of the interval that starts from the present one."""
        start, end, dt, steps = interval
        return State(end, self.stepped(self.state.f, start, dt, steps), dt)

    def stepped(self, f: Array, t: float, dt: float, steps: int) -> Array:
        """f after those steps, observed often enough to show progress and to stop soon."""
        for done in range(0, steps, self._at_once):
            count = min(self._at_once, steps - done)
            new = self._advance(f, t + done * dt, dt, count)
            f = checked(self.problem.transport, "the advanced f", new, self.problem.shape)
            self._observe(f, t + (done + count) * dt)
        return f

"""A run's task on a variant of its problem."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from fracfp_framework.accuracy.variants import Variant, stable_variants
from fracfp_framework.accuracy.waves import other_nx
from fracfp_framework.core.interfaces import Task
from fracfp_framework.core.parts import Evolution
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Interval
from fracfp_framework.core.setup import zero_absorbing
from fracfp_framework.engine.trajectory import State, Trajectory
from fracfp_framework.engine.waiting import trajectory_type
from fracfp_framework.engine.watch import Watch
from fracfp_framework.errors import FracfpError, plugin_faults_refused
from fracfp_framework.numerics.arrays import Array

_OTHER_RATIO = 1.5  # Of the steps that choose themselves: three for each two of the run.

#: The variables of a stationary answer, or f at one time.
Values: TypeAlias = Mapping[str, Array]


@dataclass
class Run:
    """What companions follow. Its answer has the `dims`, and `evolves` or doesn't.

    `stored` is its f at t = 0, or its stationary answer, if that is at hand. `tick` is called
    between steps, and may raise to stop them.
    """

    problem: Problem
    task: Task[Problem]
    dims: tuple[str, ...]
    evolves: bool
    stored: Array | None
    tick: Callable[[], None] = lambda: None

    @cached_property
    def first(self) -> Array:
        return self._sampled(self.problem) if self.stored is None else self.stored

    @property
    def refined(self) -> set[str]:
        """The axes whose nodes matter to the answer, though it may be a number without any."""
        return {*self.dims, *self.problem.domains}

    @cached_property
    def other_nx(self) -> int:
        return other_nx(self.first) if self.dims[:1] == ("x",) else self.problem.grid.nx

    def evolution(self, problem: Problem) -> Evolution:
        if not isinstance(answer := self.task.solve(problem), Evolution):
            raise FracfpError("the task doesn't evolve f on another grid")
        return answer

    def start(self, problem: Problem) -> Array:
        """f at t = 0 on other nodes."""
        if self.problem.can.initial.on_any_grid:
            return self._sampled(problem)
        return _carried_over(self.first, self.problem, problem)

    def _sampled(self, problem: Problem) -> Array:
        f = np.broadcast_to(self.evolution(problem).start(), problem.shape).astype(float, order="C")
        return zero_absorbing(problem, f)


def _carried_over(f: Array, source: Problem, target: Problem) -> Array:
    """By interpolation, and beyond a box as the power law that holds the edge node's mass."""
    from scipy.signal import resample

    values = source.domain.axis.values(f, target.v)
    for side in source.domain.unbounded:
        beyond = np.sign(side + 0.5) * (source.v[side] - target.v) > 0
        power = 1 + abs(source.v[side]) / (source.weight[side] - source.nodes.width[side] / 2)
        values[..., beyond] *= np.abs(source.v[side] / target.v[beyond]) ** power
    if source.planar:
        inside = (target.x >= source.x[0]) & (target.x <= source.x[-1])
        values = (source.space.axes["x"].values(values.T, target.x) * inside).T
    elif values.shape != target.shape:
        values = resample(values, target.shape[0])
    return zero_absorbing(target, np.array(values, order="C"))


class Companion:
    """Runs on the first of the `variants`, and tries the next one if that fails.

    `resumed` is the number of a variant and its state, from a checkpoint.
    """

    def __init__(
        self, run: Run, variants: Collection[Variant], resumed: tuple[int, State] | None = None
    ) -> None:
        shared = {"x", "t"} - {*run.refined, *["t"] * run.evolves}
        variants = stable_variants(run.problem, variants) if run.evolves else variants
        self._run, self._variants = run, list(dict.fromkeys(v.sharing(shared) for v in variants))
        self.choice = resumed[0] if resumed else 0
        self._state = resumed[1] if resumed else None
        self.trajectory: Trajectory | None = None
        self._answer: Values | None = None
        self._faults: list[FracfpError] = []

    @property
    def variant(self) -> Variant:
        return self._variants[self.choice]

    def at(self, t: float) -> Values:
        """At a saved time that isn't earlier than the last one asked for."""
        while self.choice < len(self._variants):
            try:
                with plugin_faults_refused():
                    return self._evolved(t) if self._run.evolves else self._solved()
            except FracfpError as fault:
                self._faults.append(fault)
                self.choice, self._state, self.trajectory = self.choice + 1, None, None
        raise FracfpError(self._faults[0] if self._faults else "there is no other grid to try")

    def _solved(self) -> Values:
        if self._answer is None:
            self.problem = self.variant.of(self._run.problem, self._run.other_nx)
            if isinstance(answer := self._run.task.solve(self.problem), Evolution):
                raise FracfpError("the task evolves f on another grid")
            self._answer = {name: np.asarray(variable.values) for name, variable in answer.items()}
        return self._answer

    def _evolved(self, t: float) -> Values:
        if self.trajectory is None:
            self.problem = self.variant.of(self._run.problem, self._run.other_nx)
            fits = self._state is not None and self._state.f.shape == self.problem.shape
            state = self._state if self._state and fits else State(0, self._run.start(self.problem))
            self.trajectory = self._trajectory(state)
        return {"f": self.trajectory.at(t)}

    def _trajectory(self, state: State) -> Trajectory:
        def observe(f: Array, t: float) -> None:
            watch.require_bounded(f, t)
            self._run.tick()

        problem, variant, watch = self.problem, self.variant, Watch(self.problem, state.f)
        evolution = replace(self._run.evolution(problem), start=partial(self._run.start, problem))
        if variant.t == "same":
            return trajectory_type(problem)(problem, evolution, state, observe)
        if problem.time.tolerance:
            return trajectory_type(problem)(problem, evolution, state, observe, _OTHER_RATIO)
        return _OtherSteps(problem, evolution, state, observe, variant=variant)


@dataclass(eq=False, kw_only=True)
class _OtherSteps(Trajectory):
    """With the variant's fixed steps, which also follow what a drive does between the run's."""

    variant: Variant

    def fixed_steps(self, interval: Interval) -> State:
        f, steps = self.state.f, self.variant.steps(interval.steps)
        for start, end, fewest in self.drives.pieces(interval.start, interval.end):
            share = (end - start) / (interval.end - interval.start)
            count = max(math.ceil(share * steps), fewest)
            dt = interval.dt * (share * interval.steps / count)
            f = self.stepped(f, start, dt, count, self.observe)
        return State(interval.end, f, dt)

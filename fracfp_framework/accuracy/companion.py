"""A variant of an evolution, which follows the run from one saved time to the next."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile

import numpy as np

from fracfp_framework.accuracy.between_steps import AveragedField, AveragedForce, StepAverage
from fracfp_framework.accuracy.differences import Comparison
from fracfp_framework.accuracy.variants import Variant, in_time_for, other_nx
from fracfp_framework.core.interfaces import Task
from fracfp_framework.core.parts import Evolution
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.schedule import Schedule
from fracfp_framework.engine.watch import BLOWN_UP
from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array


@dataclass
class Origin:
    """The run that companions follow. `stored` is its f at t = 0, if that is at hand."""

    problem: Problem
    task: Task[Problem]
    stored: Array | None

    @cached_property
    def first(self) -> Array:
        return self._sampled(self.problem) if self.stored is None else self.stored

    @cached_property
    def other_nx(self) -> int:
        return other_nx(self.first) if self.problem.kinetic else self.problem.grid.nx

    @property
    def resamples(self) -> bool:
        return self.problem.can.initial.on_any_grid

    def evolution(self, problem: Problem) -> Evolution:
        answer = self.task.solve(problem)
        if not isinstance(answer, Evolution):
            raise FracfpError("the task doesn't evolve f on another grid")
        return answer

    def start(self, problem: Problem) -> Array:
        """f at t = 0 on other nodes."""
        if self.resamples:
            return self._sampled(problem)
        return _carried_over(self.first, self.problem, problem)

    def _sampled(self, problem: Problem) -> Array:
        f = np.broadcast_to(self.evolution(problem).start(), problem.shape).astype(float, order="C")
        f[..., problem.domain.absorbs] = 0
        return f


def _carried_over(f: Array, source: Problem, target: Problem) -> Array:
    """By interpolation, and beyond a box as the power law that holds the edge node's mass."""
    from scipy.fft import irfft, rfft

    values = source.domain.axis.values(f, target.v)
    for side in source.domain.unbounded:
        beyond = np.sign(side + 0.5) * (source.v[side] - target.v) > 0
        power = 1 + abs(source.v[side]) / (source.weight[side] - source.nodes.width[side] / 2)
        values[..., beyond] *= (source.v[side] / target.v[beyond]) ** power
    if f.ndim == 2 and (nx := target.grid.nx) != len(f):
        modes = rfft(values, axis=0)
        modes[len(f) // 2] /= 2 - len(f) % 2  # The last mode of an even grid stands for two.
        values = irfft(modes, nx, axis=0) * nx / len(f)
    values[..., target.domain.absorbs] = 0
    return np.array(values, order="C")


class Companion:
    """It is the first of the `variants` that works. Each state depends on the past alone."""

    def __init__(self, origin: Origin, variants: tuple[Variant, ...]) -> None:
        self._origin, self._variants = origin, in_time_for(origin.problem, variants)
        self.choice, self.t = 0, 0.0
        self.f: Array | None = None
        self._ready, self._fault = False, "there is no other grid to try"

    @property
    def variant(self) -> Variant:
        return self._variants[self.choice]

    def at(self, t: float) -> Array:
        """f at a saved time that isn't earlier than the last one asked for."""
        while self.choice < len(self._variants):
            try:
                return self._advanced(t)
            except Exception as error:  # Whatever a plugin makes of another grid, the run goes on.
                self._fault = self._fault if self.choice else str(error) or type(error).__name__
                self.choice, self.t, self.f, self._ready = self.choice + 1, 0.0, None, False
        raise FracfpError(self._fault)

    def differs(self, f: Array, t: float) -> float:
        """From the run's own f at that time."""
        own = self.at(t)
        return self._comparison(f, own)

    def _advanced(self, t: float) -> Array:
        if not self._ready:
            self._prepare()
        assert self.f is not None
        while self.t < t:
            start, self.t, dt, steps = next(self._intervals)
            count = self.variant.steps(steps)
            dt = dt * (steps / count)
            for average in self._averages:
                average.start, average.dt = start, dt
            self.f = np.asarray(self._advance(self.f, start, dt, count))
            if not np.sum(np.abs(self.f) @ self.problem.weight) <= BLOWN_UP * self._size:
                raise FracfpError(f"it blew up at t={self.t:g}")
        return self.f

    def _prepare(self) -> None:
        origin = self._origin
        self.problem = stepped = self.variant.of(origin.problem, origin.other_nx)
        self._averages = []
        if "t" in stepped.field.depends_on and self.variant.t != "same":
            stepped = replace(stepped, field=(field := AveragedField(stepped.field)))
            self._averages.append(field.average)
        if "t" in stepped.force.depends_on and self.variant.t != "same":
            stepped = replace(stepped, force=(force := AveragedForce(stepped.force)))
            self._averages.append(force.average)
        if stepped.modulation and stepped.modulation.in_time and self.variant.t != "same":
            self._averages.append(mean := StepAverage(stepped.modulation))
            model = replace(stepped.model, modulation=lambda v, t: mean(v, t))
            stepped = replace(stepped, model=model)
        self._advance = origin.evolution(stepped).advance
        self.f = origin.start(self.problem) if self.f is None else self.f
        self._size = np.sum(np.abs(self.f) @ self.problem.weight)
        self._comparison = Comparison(origin.problem, self.problem)
        intervals = Schedule(origin.problem.time).intervals()
        self._intervals = dropwhile(lambda interval: interval.end <= self.t, intervals)
        self._ready = True

"""What a drive does between the times at which a run looks at it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.interfaces import Field, Force
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, plugin_faults_refused
from fracfp_framework.numerics.arrays import Array

_PROBES = 9  # Places at which each step is scanned.
_SMOOTH = 1e-3  # Of the midpoint rule's error: what Gauss's rule leaves of it on a smooth drive.
_ROUND_OFF = 1e-12  # Of the drive's size.
_GAUSS, _SHARES = np.polynomial.legendre.leggauss(4)

Drive = Callable[[Array, float], ArrayLike]


@dataclass
class StepAverage:
    """A function of a place and t, as steps of length `dt` from `start` ought to feel it.

    That is its value at t while it is smooth over the step, and else its mean over the step, or
    over the half that t lies in if it isn't the middle. A companion run that gets this sees a short
    pulse which falls between the steps of both runs.
    """

    drive: Drive
    start: float = 0.0
    dt: float = 0.0
    _takes_arrays: bool | None = None

    def __call__(self, places: Array, t: float) -> ArrayLike:
        if self.dt:
            probes = places[np.linspace(0, len(places) - 1, _PROBES + 2)[1:-1].astype(int)]
            middle, rough = np.asarray(self.drive(probes, t)), self._mean(probes, t, 1)
            fine = self._mean(probes, t, self._panels)
            noise = _ROUND_OFF * np.abs(fine).max()
            if np.any(np.abs(fine - rough) > _SMOOTH * np.abs(fine - middle) + noise):
                return self._mean(places, t, self._panels)
        return self.drive(places, t)

    @property
    def _panels(self) -> int:
        return 128 if self._takes_arrays else 12

    def _mean(self, places: Array, t: float, panels: int) -> Array:
        shares = ((np.arange(panels)[:, None] + 0.5 + _GAUSS / 2) / panels).ravel()
        phase = (t - self.start) / self.dt % 1
        low, high = (0, 1) if abs(phase - 0.5) < 0.1 else (0, 0.5) if phase < 0.5 else (0.5, 1)
        values = self._table(places, t + self.dt * (low - phase + (high - low) * shares))
        return np.asarray(np.tile(_SHARES, panels) @ values / (2 * panels))

    def _table(self, places: Array, times: Array) -> Array:
        """A row for each time. Most functions take a column of times, though none has to."""

        def at_once() -> Array:
            values = self.drive(places, times[:, None])  # type: ignore[arg-type]
            if np.shape(np.atleast_2d(values)) not in product((1, len(times)), (1, len(places))):
                raise FracfpError("It takes one time only.")
            return np.broadcast_to(values, (len(times), len(places)))

        def in_turn() -> Array:
            return np.array([np.broadcast_to(self.drive(places, t), places.shape) for t in times])

        if self._takes_arrays is None:
            self._takes_arrays = False
            with suppress(FracfpError), plugin_faults_refused():
                self._takes_arrays = bool(np.allclose(at_once(), in_turn(), _ROUND_OFF, 0))
        return at_once() if self._takes_arrays else in_turn()


def with_averaged_drives(problem: Problem) -> tuple[Problem, list[StepAverage]]:
    """The problem whose drives are such averages, and those, which must be told of the steps."""
    averages = []
    if "t" in problem.field.depends_on:
        problem = replace(problem, field=(field := _AveragedField(problem.field)))
        averages.append(field.average)
    if "t" in problem.force.depends_on:
        problem = replace(problem, force=(force := _AveragedForce(problem.force)))
        averages.append(force.average)
    if problem.modulation and problem.modulation.in_time:
        averages.append(mean := StepAverage(problem.modulation))
        problem = replace(problem, model=replace(problem.model, modulation=lambda v, t: mean(v, t)))
    return problem, averages


class _AveragedForce:
    depends_on = ("v", "t")

    def __init__(self, force: Force) -> None:
        self.__wrapped__ = force
        self.average = StepAverage(force.evaluate)

    def evaluate(self, v: Array, t: float) -> ArrayLike:
        return self.average(v, t)


class _AveragedField:
    def __init__(self, field: Field[Problem]) -> None:
        self.__wrapped__, self.depends_on = field, field.depends_on
        self.average = StepAverage(lambda places, t: 0.0)

    def evaluate(self, problem: Problem, density: Array, t: float) -> ArrayLike:
        def drive(places: Array, t: float) -> Array:
            values = np.asarray(self.__wrapped__.evaluate(problem, density, t))
            if values.shape[-1:] not in ((), (1,), density.shape):
                raise FracfpError("It takes one time only.")
            return np.asarray((values + np.zeros(len(density)))[..., places])

        self.average.drive = drive
        return self.average(np.arange(len(density) if problem.field_in_x else 1), t)

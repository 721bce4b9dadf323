"""Where a force, a field, a modulation or a term jumps in time, and how many steps follow it.

Steps look at a drive at a few times only. They would miss a short pulse, and alias a fast wave.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.kinds import evaluated
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.terms import Pointwise
from fracfp_framework.errors import FracfpError, plugin_faults_refused
from fracfp_framework.numerics import scans
from fracfp_framework.numerics.arrays import Array

_PROBES = 7  # Nodes at which a drive is scanned.
_CELLS, _FEW_CELLS = 4096, 256  # Of the run. The latter are for a function of one t at a time.
_SAMPLES = 8  # In each cell, as many as a scan for steps takes.
_NEGLIGIBLE = 1e-13  # Of the drive's size, and of the run's length.
_ABRUPT = 1 / 64  # Of a cell: a change within this time counts as a jump.
_FOLLOWED = 0.1  # Of the drive's range: the most that it may stray from a polygon of half-steps.


class Piece(NamedTuple):
    """A time in which the drives are smooth, and the `fewest` equal steps that follow them."""

    start: float
    end: float
    fewest: int


class Drives:
    """Those of a problem, scanned once over the whole run."""

    def __init__(self, problem: Problem) -> None:
        signals = [_Signal(drive, problem.time.end) for drive in _drives(problem)]
        self._signals, self._jumps = signals, sorted(j for one in signals for j in one.jumps())

    def pieces(self, start: float, end: float) -> Iterator[Piece]:
        times = [start]
        for t, width in self._jumps:
            if times[-1] + width < t < end - width:
                times.append(t)
        for low, high in pairwise([*times, end]):
            yield Piece(
                low, high, max((s.fewest_steps(low, high) for s in self._signals), default=1)
            )


def _drives(problem: Problem) -> Iterator[Callable[[Any], ArrayLike]]:
    """Functions of t, or perhaps of a column of times, that give a row of values for each."""
    v = _probes(problem.v)
    density = np.ones(problem.grid.nx if problem.kinetic else 1)
    x = None
    if plane := problem.plane:
        x, v = (probes.ravel() for probes in np.meshgrid(_probes(problem.x), v))
        if plane.time_dependent:
            yield lambda t: np.add(plane.drift(x, v, t), 0 * v)
    if "t" in problem.force.depends_on:
        yield lambda t: evaluated(problem.force, v, t, x) + 0 * v
    if (modulation := problem.modulation) and modulation.in_time:
        yield lambda t: modulation(v, t) + 0 * v
    for part in get_args(Pointwise):
        if problem.term_sum.in_time(part):
            yield from _of_terms(problem, part, v)
    if "t" in problem.field.depends_on:
        spaced = slice(None, None, math.ceil(len(density) / _PROBES))
        yield lambda t: np.add(problem.field.evaluate(problem, density, t), 0 * density)[
            ..., spaced
        ]


def _probes(nodes: Array) -> Array:
    return np.asarray(nodes[np.linspace(0, len(nodes) - 1, _PROBES + 2)[1:-1].astype(int)])


def _of_terms(problem: Problem, part: Pointwise, v: Array) -> Iterator[Callable[[Any], ArrayLike]]:
    """A term may be narrow, so the nodes at which it is largest are scanned too."""
    terms = problem.term_sum
    times = terms.probed_times(part)
    v = np.union1d(v, [problem.v[np.abs(terms.values(part, problem.v, t)).argmax()] for t in times])
    for key in terms.in_time(part):
        yield partial(lambda own, t: np.add(own(v, t), 0 * v), getattr(terms.parts[key], part))


class _Signal:
    """One number for each time, in which a drive's change at any of its probes shows."""

    def __init__(self, drive: Callable[[Any], ArrayLike], end: float) -> None:
        self._drive, self._end, self._takes_arrays = drive, end, False
        times = end * np.sqrt(np.linspace(0.01, 1, _PROBES + 4))
        table = self._table(times)
        with suppress(FracfpError), plugin_faults_refused():
            at_once = np.asarray(drive(times[:, None]))
            fits = at_once.shape in product((len(times),), table.shape[1:])
            self._takes_arrays = fits and np.allclose(at_once, table, _NEGLIGIBLE, 0)
        sizes = np.abs(table).max(axis=0)
        self._weights = np.sqrt(np.arange(2, len(sizes) + 2)) / np.where(sizes > 0, sizes, 1)
        self._cells = _CELLS if self._takes_arrays else _FEW_CELLS
        self._times = np.linspace(0, end, _SAMPLES * self._cells + 1)
        self._values = self(self._times)
        self._size = np.abs(self._values).max()

    def __call__(self, times: Array) -> Array:
        values = self._table(times.ravel().clip(0, self._end)) @ self._weights
        return np.asarray(np.nan_to_num(values.reshape(times.shape), posinf=0, neginf=0))

    def jumps(self) -> list[tuple[float, float]]:
        """The time of each, and how exactly that is known."""
        harmless = np.full(self._cells, _NEGLIGIBLE * self._size * self._end)
        middle, width = scans.rough_windows(self, self._times[::_SAMPLES], harmless)
        abrupt = width < _ABRUPT * self._end / self._cells
        return list(zip(middle[abrupt].tolist(), (2 * width[abrupt]).tolist(), strict=True))

    def fewest_steps(self, start: float, end: float) -> int:
        inside = slice(*(np.searchsorted(self._times, [start, end]) + np.array([1, -1])).clip(0))
        values, steps = self._values[inside], 1
        while 2 * steps < len(values):
            places = np.arange(len(values))
            corners = np.linspace(0, len(values) - 1, 2 * steps + 1).astype(int)
            strayed = np.abs(np.interp(places, corners, values[corners]) - values).max()
            if strayed <= _FOLLOWED * np.ptp(values) + _NEGLIGIBLE * self._size:
                break
            steps *= 2
        return steps

    def _table(self, times: Array) -> Array:
        rows = self._drive(times[:, None]) if self._takes_arrays else [*map(self._drive, times)]
        return np.asarray(rows, dtype=float)

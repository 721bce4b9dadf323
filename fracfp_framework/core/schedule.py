"""Saved times and the steps between them, in exact arithmetic, so that 18 · 0.05 is 0.9."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from fracfp_framework.core.settings import Time


class Interval(NamedTuple):
    start: float
    end: float
    dt: float
    steps: int


class Schedule:
    """It is never held as a list, so that its `count` can be refused first."""

    def __init__(self, time: Time) -> None:
        self._dt, self._every = _as_typed(time.dt), _as_typed(time.save_every)
        listed = (0, time.end, *time.save_also, *([] if time.save_at is None else time.save_at))
        self._listed = sorted({_as_typed(t) for t in listed})
        self._last = math.floor(self._listed[-1] / self._every) if time.save_at is None else 0
        # A multiple that differs from a listed time by round-off gives way to it.
        ratios = [t / self._every for t in self._listed]
        self._taken = {n for r in ratios if abs(r - (n := round(r))) < 1e-9 and n <= self._last}
        self.count = self._last + 1 - len(self._taken) + len(self._listed)

    def times(self) -> Iterator[float]:
        return map(float, self._times())

    def intervals(self) -> Iterator[Interval]:
        for start, end in pairwise(self._times()):
            steps = max(math.ceil((end - start) / self._dt - Fraction(1, 10**9)), 1)
            yield Interval(float(start), float(end), float((end - start) / steps), steps)

    def _times(self) -> Iterator[Fraction]:
        multiples = (n * self._every for n in range(self._last + 1) if n not in self._taken)
        return iter(heapq.merge(multiples, self._listed))


def _as_typed(number: float) -> Fraction:
    """The simple fraction or short decimal that rounds to this number."""
    simple = Fraction(float(number)).limit_denominator(10**4)
    return simple if float(simple) == number else Fraction(repr(float(number)))

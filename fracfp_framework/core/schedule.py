"""Saved times and the steps between them, in exact arithmetic, so that 18 · 0.05 is 0.9."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from fracfp_framework.core.settings import Time

_ROUND_OFF = Fraction(1, 10**9)  # Of a step or an interval: what typing decimals may leave over.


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
        listed += tuple(
            t for t in _logarithmic(time) if not any(math.isclose(t, u) for u in listed)
        )
        self._listed = sorted({_as_typed(t) for t in listed})
        evenly = time.save_at is None and time.save_per_decade is None
        self._last = math.floor(self._listed[-1] / self._every) if evenly else 0
        # A multiple that differs from a listed time by round-off gives way to it.
        ratios = [t / self._every for t in self._listed]
        self._taken = {
            n for r in ratios if abs(r - (n := round(r))) < _ROUND_OFF and n <= self._last
        }
        self.count = self._last + 1 - len(self._taken) + len(self._listed)

    def times(self) -> Iterator[float]:
        return map(float, self._times())

    def intervals(self) -> Iterator[Interval]:
        for start, end in pairwise(self._times()):
            steps = max(math.ceil((end - start) / self._dt - _ROUND_OFF), 1)
            yield Interval(float(start), float(end), float((end - start) / steps), steps)

    def longest_interval(self) -> float:
        """Between two saved times, or more."""
        longest = max(end - start for start, end in pairwise(self._listed))
        return float(min(longest, self._every) if self._last else longest)

    def _times(self) -> Iterator[Fraction]:
        multiples = (n * self._every for n in range(self._last + 1) if n not in self._taken)
        return iter(heapq.merge(multiples, self._listed))


def _logarithmic(time: Time) -> list[float]:
    """Rounded, so that each decade's first time is the number that one would type."""
    if time.save_per_decade is None:
        return []
    count = math.ceil(time.save_per_decade * math.log10(time.end / time.save_every))
    times = (time.save_every * 10 ** (n / time.save_per_decade) for n in range(count))
    return [float(f"{t:.12g}") for t in times]


def _as_typed(number: float) -> Fraction:
    """The simple fraction or short decimal that rounds to this number."""
    simple = Fraction(float(number)).limit_denominator(10**4)
    return simple if float(simple) == number else Fraction(repr(float(number)))

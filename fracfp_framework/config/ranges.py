"""Sweeps written as range(…), counted before they are listed, and stepped in decimals."""

import math
from collections.abc import Sequence
from fractions import Fraction

from hydra.core.override_parser.types import ChoiceSweep, Override, RangeSweep

from fracfp_framework.errors import FracfpError

MAX_JOBS = 100_000


def require_few_jobs(overrides: Sequence[Override]) -> None:
    """A glob counts as one job here, since it has few values."""
    jobs = 1
    for override in overrides:
        if isinstance(sweep := override.value(), RangeSweep):
            jobs *= _steps(override)[2]
        elif isinstance(sweep, ChoiceSweep):
            jobs *= len(sweep.list)
    require_job_count(jobs)


def require_job_count(jobs: int) -> None:
    if not 0 < jobs <= MAX_JOBS:
        count = jobs if jobs < 10**18 else "over 1e18"
        raise FracfpError(f"This sweep has {count} jobs. Use 1 to {MAX_JOBS}.")


def range_values(override: Override) -> list[float]:
    """range(0.7,1,0.1) is 0.7, 0.8 and 0.9. Hydra's binary sums give four other numbers."""
    start, step, count = _steps(override)
    kind = int if all(isinstance(bound, int) for bound in _bounds(override)) else float
    return [kind(start + index * step) for index in range(count)]


def _bounds(override: Override) -> tuple[float, float, float]:
    sweep = override.value()
    assert isinstance(sweep, RangeSweep)
    return sweep.start or 0, sweep.stop or 0, sweep.step


def _steps(override: Override) -> tuple[Fraction, Fraction, int]:
    """The first value, the step and the number of values."""
    bounds = _bounds(override)
    if not bounds[2] or not all(abs(bound) < math.inf for bound in bounds):
        raise FracfpError(
            f"{override.input_line} has no end. Use finite numbers, and a step that isn't 0."
        )
    start, stop, step = map(_as_typed, bounds)
    if (count := math.ceil((stop - start) / step)) < 1:
        raise FracfpError(
            f"{override.input_line} has no values, so the sweep has 0 jobs. Write "
            "range(START,STOP,STEP), with a step that leads from the start towards the stop."
        )
    return start, step, count


def _as_typed(number: float) -> Fraction:
    """Hydra's sort(…) shifts the ends by a step, and leaves round-off in their last digits."""
    if isinstance(number, int):
        return Fraction(number)
    short = f"{number:.10g}"
    return Fraction(short if math.isclose(float(short), number, rel_tol=1e-14) else repr(number))

"""Waiting times, beside the L1 scheme that sums over the history."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import linalg

import fracfp_framework as fp
from fracfp_framework.api import job_of
from fracfp_framework.toolkit import Array
from measure import Row, best_times, require_close

_ORDER, _TOLERANCE = 0.5, 1e-6
_SURVIVAL = 0.2624967087  # At t = 1, from the series of Mittag-Leffler functions.
_PROBLEM = (
    *("model.alpha=2", f"model.time_order={_ORDER}", "force=none", "initial=point"),
    *("operator=interval", "grid.v_max=1", "grid.nv=65", "integrator=radau", "time.save_at=[1]"),
    *(f"time.tolerance={10 * _TOLERANCE}", "accuracy.estimate=false"),
)


def _l1(rates: Array, start: Array, steps: int, grading: float) -> tuple[float, float]:
    """Seconds, and the survival at t = 1. With a `grading` of 1, one factorisation serves."""
    began, t = time.process_time(), np.linspace(0, 1, steps + 1) ** grading
    changes, u, factors = np.zeros((steps, len(start))), start, None
    for n in range(steps):
        weights = -np.diff((t[n + 1] - t[: n + 2]) ** (1 - _ORDER)) / np.diff(t[: n + 2])
        weights /= math.gamma(2 - _ORDER)
        if factors is None or grading != 1:
            factors = linalg.lu_factor(weights[n] * np.eye(len(u)) - rates, check_finite=False)
        new = linalg.lu_solve(
            factors, weights[n] * u - weights[:n] @ changes[:n], check_finite=False
        )
        changes[n], u = new - u, new
    return time.process_time() - began, float(u.sum())


def beside_the_l1_scheme() -> Iterator[Row]:
    require_close([fp.run(*_PROBLEM).mass[-1]], [_SURVIVAL], _TOLERANCE / _SURVIVAL)
    (ours,) = best_times(lambda: fp.run(*_PROBLEM))
    problem = job_of(*_PROBLEM).problem
    rates, start = problem.generator().matrix(), problem.initial.sample(problem) * problem.weight
    for name, grading, order in (("equal", 1, 1), ("graded", (2 - _ORDER) / _ORDER, 2 - _ORDER)):
        (short, coarse), (long, fine) = (_l1(rates, start, n, grading) for n in (2000, 4000))
        error = abs(fine - coarse) / (2**order - 1)
        more = (error / _TOLERANCE) ** (1 / order)
        quadratic = max(2 * (long - 2 * short), 0)  # Of the longer run's time.
        seconds = (long - quadratic) * more + quadratic * more**2
        what = f"Survival to 1e-6 with waiting times, speed-up over the L1 scheme on {name} steps"
        detail = f"{ours:.2f} s; L1 extrapolated from 4,000 steps to {4000 * more:,.0f}"
        yield Row(what, seconds / ours, 100, False, detail)


def ten_times_the_wait() -> Iterator[Row]:
    short, long = best_times(
        *(lambda end=end: fp.run(*_PROBLEM, f"time.end={end}") for end in (10, 100))
    )
    yield Row(
        "Ten times the end time, with waiting times", long / short, 1.5, True, f"{long:.2f} s"
    )

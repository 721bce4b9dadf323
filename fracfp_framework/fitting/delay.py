"""A free delay, in which the likelihood jumps wherever it passes an exit time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracfp_framework.fitting.data import Outcome
from fracfp_framework.fitting.likelihood import Likelihood
from fracfp_framework.numerics.arrays import Array

_ZOOMS, _EVEN = 7, 13  # Grids, each around the best of the last, and their evenly spaced delays.
_MOST_JUMPS = 32  # That one grid tries.
_RIVAL = 8.0  # Below the best log-likelihood: a delay beside which a jump may hold a better one.
_LADDER = np.geomspace(1e-6, 1, 61)  # Of the range: distances at which a profile is computed.
# The fall of the log-likelihood at the ends of a 95% interval: half of χ² with one degree of
# freedom at a smooth maximum, and with two at a jump, where the fall is exponentially distributed.
_SMOOTH_FALL, _FALL_AT_A_JUMP = 1.9207, 2.9957


class DelayRange(NamedTuple):
    """From `low` to `high`. The `jumps` are the delays that lie a `gap` before an exit."""

    low: float
    high: float
    jumps: Array
    gap: float


def delay_range(likelihood: Likelihood) -> DelayRange:
    data, free = likelihood.data, likelihood.free["delay"]
    jumps = np.unique(data.values[data.outcomes != Outcome.CENSORED]) - likelihood.soonest
    jumps = jumps[(jumps >= free.low) & (jumps <= free.high)]
    return DelayRange(free.low, free.high, jumps, likelihood.soonest)


def best_delay(total: Callable[[Array], Array], within: DelayRange) -> float:
    """`total` gives the log-likelihood at each of several delays."""
    low, high, jumps, _ = within
    best = low
    for _ in range(_ZOOMS):
        jumps = jumps[(jumps >= low) & (jumps <= high)]
        stride = 1 + len(jumps) // _MOST_JUMPS
        delays = np.unique(np.r_[np.linspace(low, high, _EVEN), jumps[::stride], best])
        totals = total(delays)
        best = float(delays[totals.argmax()])
        rivals = np.flatnonzero(totals >= totals.max() - (_RIVAL if stride > 1 else 0))
        low, high = delays.take([rivals[0] - 1, rivals[-1] + 1], mode="clip")
    return best


def delays_around(best: float, within: DelayRange) -> Array:
    """Those at which to compute a profile."""
    low, high, jumps, _ = within
    nearest = jumps[np.argsort(np.abs(jumps - best))[: 2 * _MOST_JUMPS]]
    ladder = best + (high - low) * np.r_[-_LADDER, 0, _LADDER]
    return np.unique(np.r_[ladder.clip(low, high), nearest])


def trusted_part(profile: Array, best: int) -> slice:
    """Around the best delay, up to where the profile first falls far."""
    fallen = np.flatnonzero(profile < profile[best] - _RIVAL)
    return slice(
        fallen[fallen < best].max(initial=0), fallen[fallen > best].min(initial=len(profile)) + 1
    )


def profile_interval(delays: Array, profile: Array, within: DelayRange) -> tuple[float, float]:
    """The least and the largest delay that the data don't reject at 95%."""
    best = profile.argmax()
    at_a_jump = (np.abs(within.jumps - delays[best]) <= within.gap).any()
    fall = _FALL_AT_A_JUMP if at_a_jump else _SMOOTH_FALL
    excess = profile - profile[best] + fall
    inside = np.flatnonzero(excess >= 0)

    def crossing(last: int, beyond: int) -> float:
        if not 0 <= beyond < len(delays):
            return float(delays[last])
        return float(np.interp(0, excess[[beyond, last]], delays[[beyond, last]]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)

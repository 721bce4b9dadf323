"""Fourier modes in x, which a transport that commutes with shifts keeps apart."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fracfp_framework.core.kinds import checked
from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.stepping.threads import thread_count

#: (modes, indices, t, dt, steps) advances, in place, the rows of `modes` with those indices.
AdvanceModes = Callable[[Array, Array, float, float, int], None]
_Index = TypeVar("_Index", float, Array)

_WORTH_THREADS = 2**16  # Values. A smaller transform is quicker on one thread.
_ROUND_OFF = 1e-15  # Of the largest mode at a velocity.
_TINY = 1e-200  # What is smaller is on its way to become subnormal, and slow.


def on_modes(advance_modes: AdvanceModes) -> Advance:
    """Transform, advance the modes that aren't empty, and transform back."""
    from scipy.fft import irfft, rfft

    def advance(f: Array, t: float, dt: float, steps: int) -> Array:
        workers = fft_workers(f)
        modes = rfft(np.ascontiguousarray(f), axis=0, workers=workers)
        size = np.abs(modes.view(float))
        largest = size.max(axis=0).reshape(-1, 2).max(axis=1).repeat(2)
        # A mode is empty if it is round-off at every velocity, the faint tails included.
        filled = (size > _ROUND_OFF * largest + _TINY).any(axis=1)
        modes[~filled] = 0
        if filled.any():
            advance_modes(modes, np.flatnonzero(filled), t, dt, steps)
        return np.asarray(irfft(modes, len(f), axis=0, overwrite_x=True, workers=workers))

    return advance


def tabulate(problem: Problem, function: Callable[[Array], Array], indices: Array) -> Array:
    """A transport's multiplier or symbol, with a row per mode and a column per velocity."""
    k = wavenumber_of(problem, indices[:, None])
    shape = (len(indices), problem.grid.nv)
    table = checked(problem.transport, "the multiplier or symbol", function(k), shape)
    table = table.astype(complex)
    # On an even grid the last mode is its own mirror image, and a real f keeps it real.
    table.imag[2 * indices == problem.grid.nx] = 0
    return table


def wavenumber_of(problem: Problem, index: _Index) -> _Index:
    """The k of the mode e^{ikx} that has so many waves in a period."""
    return 2 * np.pi / problem.grid.length * index


def fft_workers(f: Array) -> int:
    return thread_count() if f.size > _WORTH_THREADS else 1


def largest_wavenumber(problem: Problem) -> float:
    """Of the modes in x that the grid holds; 0 if there is no x."""
    return wavenumber_of(problem, problem.grid.nx // 2) if problem.kinetic else 0.0

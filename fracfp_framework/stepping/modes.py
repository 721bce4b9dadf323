"""Fourier modes in x, which a transport that commutes with shifts keeps apart."""

from collections.abc import Callable

import numpy as np

from fracfp_framework.core.interfaces import Advance
from fracfp_framework.core.kinds import checked
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array

#: (masses, indices, t, dt, steps) → masses, with a column of nv masses for each mode's index.
AdvanceModes = Callable[[Array, Array, float, float, int], Array]


def on_modes(problem: Problem, advance_modes: AdvanceModes) -> Advance:
    """Transform, advance the modes that aren't empty, and transform back."""

    def advance(f: Array, t: float, dt: float, steps: int) -> Array:
        modes = np.fft.rfft(f, axis=0)
        size = np.abs(modes)
        # A mode is empty if it is round-off at every velocity, the faint tails included.
        filled = (size > 1e-15 * size.max(axis=0) + 1e-200).any(axis=1)
        modes[~filled] = 0
        if (indices := np.flatnonzero(filled)).size:
            masses = (modes[indices] * problem.weight).T
            modes[indices] = advance_modes(masses, indices, t, dt, steps).T / problem.weight
        return np.fft.irfft(modes, len(f), axis=0)

    return advance


def tabulate(problem: Problem, function: Callable[[Array], Array], indices: Array) -> Array:
    """A transport's multiplier or symbol, with a row per mode and a column per velocity."""
    k = 2 * np.pi / problem.grid.length * indices[:, None]
    shape = (len(indices), problem.grid.nv)
    table = checked(problem.transport, "the multiplier or symbol", function(k), shape)
    table = table.astype(complex)
    # On an even grid the last mode is its own mirror image, and a real f keeps it real.
    table.imag[2 * indices == problem.grid.nx] = 0
    return table

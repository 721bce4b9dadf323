"""Transport and collisions as one system, which falls apart into a small one per Fourier mode."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.limits import memory_limit
from fracfp_framework.numerics import parity
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.systems import DenseSystem
from fracfp_framework.stepping.collisions import CollisionSteps
from fracfp_framework.stepping.modes import on_modes, tabulate, wavenumber_of
from fracfp_framework.stepping.propagator import (
    checked_step,
    on_complex,
    propagator,
    repeated,
    sizes_kept,
)
from fracfp_framework.stepping.threads import for_each

_BUDGET = 5e8  # Bytes of propagators that are kept. The rest are rebuilt in each interval.


def joined_modes(problem: Problem, symbol: Callable[[Array], Array]) -> Advance:
    """Build the steps of C − T as one system, for a transport T that commutes with shifts in x.

    Parameters
    ----------
    problem
        The one that `advancer` got.
    symbol
        `symbol(k)` is what −T does to the modes e^{ikx}. It gets a column of wavenumbers and gives
        a row for each, of length nv. Exact transport is −ikv.
    """
    collisions, propagators = CollisionSteps(problem), _Propagators(problem)

    @lru_cache(maxsize=1)
    def tabulated(indices: tuple[int, ...]) -> tuple[dict[int, Array], set[int]]:
        """The symbols, and the modes that transport leaves alone."""
        symbols = dict(zip(indices, tabulate(problem, symbol, np.array(indices)), strict=True))
        return symbols, {index for index, row in symbols.items() if not row.any()}

    def advance(modes: Array, indices: Array, t: float, dt: float, steps: int) -> None:
        symbols, resting = tabulated(tuple(indices.tolist()))
        propagators.prepare(dt)

        def run(index: int) -> None:
            u = (modes[index] * problem.weight)[:, None]
            if index in resting:  # The mode that holds the mass.
                u = on_complex(lambda real: collisions.advance(real, t, dt, steps))(u)
            elif problem.time_dependent:
                for n in range(steps):
                    system = problem.system(
                        t + (n + 0.5) * dt, symbols[index], wavenumber_of(problem, index)
                    )
                    u = checked_step(problem, system, dt)(u)
            else:
                u = propagators.get(index, symbols[index], steps)(u)
            modes[index] = u[:, 0] / problem.weight

        for index in resting:  # They share one cache of steps, so they take turns.
            run(index)
        for_each(run, [index for index in symbols if index not in resting])

    return on_modes(advance)


class _Propagators:
    """Each mode's map over a number of steps, for a force that doesn't depend on time."""

    def __init__(self, problem: Problem) -> None:
        self._problem, sizes = problem, sizes_kept(problem) // 2
        self._of_size = lru_cache(maxsize=sizes)(lambda dt: dict[tuple[int, int], Step]())
        self._room = min(_BUDGET, memory_limit() / 4) / problem.grid.nv**2 / sizes
        self._blocks = None  # Of C, and of the smoothing per unit wavenumber.
        if problem.known.symmetry and not problem.time_dependent:
            plain, smoothed = (problem.system(wavenumber=k).matrix() for k in (0, 1))
            if parity.commutes_with_reflection(plain) and parity.commutes_with_reflection(smoothed):
                self._blocks = parity.blocks(plain), parity.blocks(smoothed - plain)

    def prepare(self, dt: float) -> None:
        self._dt, self._kept = dt, self._of_size(dt)

    def get(self, index: int, symbol: Array, steps: int) -> Step:
        if (index, steps) in self._kept:
            return self._kept[index, steps]
        problem, k = self._problem, wavenumber_of(self._problem, index)
        if self._blocks and parity.reflects_to_conjugate(symbol[None]):
            # On even and odd parts the system is real: a quarter of the work, in half the memory.
            even, odd = (own + k * more for own, more in zip(*self._blocks, strict=True))
            system = DenseSystem(parity.folded_sum(even, odd, symbol))
            matrix = propagator(problem, checked_step(problem, system, self._dt))
            advance = _unfolded(on_complex(repeated(matrix, steps)))
        else:
            step = checked_step(problem, problem.system(symbol=symbol, wavenumber=k), self._dt)
            matrix = propagator(problem, step, complex)
            advance = repeated(matrix, steps)
        if len(self._kept) * matrix.itemsize < self._room:
            self._kept[index, steps] = advance
        return advance


def _unfolded(step: Step) -> Step:
    return lambda u: parity.unfold(step(parity.fold(u)))

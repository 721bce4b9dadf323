"""Strang splitting on Fourier modes: a step is a product with one matrix, and a multiplication."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fracfp_framework.core.interfaces import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics import parity
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.stepping.modes import on_modes, tabulate
from fracfp_framework.stepping.propagator import Collider, on_complex
from fracfp_framework.stepping.threads import for_each, thread_count

_BLOCK = 2**14  # Complex numbers that go through an interval together, in a core's own cache.


def split_modes(problem: Problem, multiplier: Callable[[Array, float], Array]) -> Advance:
    """Strang splitting around a transport that commutes with shifts in x.

    `multiplier(k, dt)` is what transport alone for a time dt does to the modes e^{ikx}. It gets a
    column of wavenumbers and gives a row for each, of length nv. Exact transport is e^{−ikv dt}.
    """
    collider = Collider(problem)

    @lru_cache(maxsize=1)
    def half_step(dt: float, indices: tuple[int, ...]) -> tuple[Array, bool]:
        table = tabulate(problem, lambda k: multiplier(k, dt / 2), np.array(indices))
        return table.T, parity.reflects_to_conjugate(table)

    @lru_cache(maxsize=1)
    def parity_blocks(dt: float) -> Array | None:
        if not parity.commutes_with_reflection(matrix := collider.matrix(dt)):
            return None
        even, odd = parity.blocks(matrix)
        return np.array([even, np.pad(odd, (1, 0))])

    def advance(masses: Array, indices: Array, t: float, dt: float, steps: int) -> Array:
        half, symmetric = half_step(dt, tuple(indices.tolist()))
        if not collider.has_matrix:
            return _plain(masses, half, lambda n: collider.step(t + n * dt, dt), steps)
        collide, blocks = collider.step(t, dt), parity_blocks(dt)
        result = np.empty_like(masses)

        def run(columns: slice) -> None:
            u, m = (np.ascontiguousarray(array[:, columns]) for array in (masses, half))
            if symmetric and blocks is not None:
                result[:, columns] = _folded(u, m, blocks, steps)
            else:
                result[:, columns] = _plain(u, m, lambda _: collide, steps)

        for_each(run, _column_blocks(*masses.shape))
        return result

    return on_modes(problem, advance)


def _column_blocks(rows: int, columns: int) -> list[slice]:
    """Equal blocks that fit the cache, as many for each thread."""
    count = math.ceil(columns / max(_BLOCK // rows, 64))
    if count > 1:
        count += -count % thread_count()
    return [slice(columns * i // count, columns * (i + 1) // count) for i in range(count)]


def _plain(u: Array, half: Array, collision: Callable[[int], Step], steps: int) -> Array:
    """Two half-steps of transport in a row are one product of their multipliers."""
    whole = half * half
    for n in range(steps):
        u = on_complex(collision(n))(u * (whole if n else half))
    return np.asarray(u * half)


def _folded(u: Array, half: Array, blocks: Array, steps: int) -> Array:
    """The same on even and odd parts, where the product costs half and transport is a rotation."""
    j = len(u) // 2
    whole = np.repeat(half[j:] ** 2, 2, axis=1)  # The same for real and imaginary parts.
    cosine, sine = np.array([whole.real, whole.real]), np.array([whole.imag, -whole.imag])
    # A row of zeros, for v = 0, gives the odd part the shape of the even part.
    state = np.insert(parity.fold(u * half), j + 1, 0, axis=0).view(float).reshape(sine.shape)
    moved = np.empty_like(state)
    for _ in range(steps - 1):
        np.matmul(blocks, state, out=moved)
        np.multiply(moved[::-1], sine, out=state)
        moved *= cosine
        state += moved
    folded = (blocks @ state).view(complex).reshape(2 * j + 2, -1)
    return np.asarray(parity.unfold(np.delete(folded, j + 1, axis=0)) * half)

"""Strang splitting on Fourier modes: a step is a product with one matrix, and a multiplication."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics import parity
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.stepping.collisions import CollisionSteps
from fracfp_framework.stepping.modes import on_modes, tabulate, wavenumber_of
from fracfp_framework.stepping.propagator import on_complex, sizes_kept
from fracfp_framework.stepping.real_space import split_with_field
from fracfp_framework.stepping.threads import for_each, thread_count

_BLOCK = 2**15  # Complex numbers that stay in a core's own cache.


class _Group:
    """Modes that go through an interval together, with their multipliers: a column each."""

    def __init__(
        self, rows: Array, half: Array, collisions: CollisionSteps, blocks: Array | None
    ) -> None:
        self.rows, self.half, self.collisions, self.blocks = rows, half.T.copy(), collisions, blocks
        self.symmetric = parity.reflects_to_conjugate(half)
        # Two half-steps, for v ≥ 0, and the same for real and imaginary parts.
        whole = np.repeat(self.half[len(self.half) // 2 :] ** 2, 2, axis=1)
        self.cosine, self.sine = whole.real.copy(), np.array([whole.imag, -whole.imag])


def split_modes(problem: Problem, multiplier: Callable[[Array, float], Array]) -> Advance:
    """Build the steps of Strang splitting around a transport that commutes with shifts in x.

    Parameters
    ----------
    problem
        The one that `advancer` got.
    multiplier
        `multiplier(k, dt)` is what transport alone for a time dt does to the modes e^{ikx}. It gets
        a column of wavenumbers and gives a row for each, of length nv. Exact transport is
        e^{−ikv dt}.
    """
    if problem.field_in_x:
        return split_with_field(problem, multiplier)
    collisions_of = cache(lambda top: CollisionSteps(problem, wavenumber_of(problem, top)))

    @lru_cache(maxsize=sizes_kept(problem))
    def groups(dt: float, indices: tuple[int, ...]) -> list[_Group]:
        found, tops = [], _band_tops(problem, np.array(indices))
        for top in np.unique(tops).tolist():
            band = np.array(indices)[tops == top]
            count = math.ceil(len(band) / max(_BLOCK // problem.grid.nv, 64))
            if count > 1:
                count += -count % thread_count()
            collisions = collisions_of(top)
            blocks = parity_blocks(top, dt)
            for rows in np.array_split(band, count if collisions.has_matrix else 1):
                half = tabulate(problem, lambda k: multiplier(k, dt / 2), rows)
                found.append(_Group(rows, half, collisions, blocks))
        return found

    @lru_cache(maxsize=4 * sizes_kept(problem))
    def parity_blocks(top: int, dt: float) -> Array | None:
        if not collisions_of(top).has_matrix:
            return None
        matrix = collisions_of(top).matrix(dt)
        if not (problem.known.symmetry and parity.commutes_with_reflection(matrix)):
            return None
        even, odd = parity.blocks(matrix)
        return np.array([even, np.pad(odd, (1, 0))])

    def advance(modes: Array, indices: Array, t: float, dt: float, steps: int) -> None:
        def run(group: _Group) -> None:
            u = np.ascontiguousarray((modes[group.rows] * problem.weight).T)
            if group.symmetric and group.blocks is not None:
                u = _folded(u, group, group.blocks, steps)
            else:
                u = _plain(u, group.half, lambda n: group.collisions.step(t + n * dt, dt), steps)
            modes[group.rows] = u.T * (1 / problem.weight)

        for_each(run, groups(dt, tuple(indices.tolist())))

    return on_modes(advance)


def _band_tops(problem: Problem, indices: Array) -> Array:
    """For each mode, the one whose smoothing it gets. Bands of a factor 4 share a matrix.

    Under a drive, each matrix is built anew in every step, so all modes share the largest.
    """
    if problem.smoothing is None:
        return np.zeros_like(indices)
    tops = 4 ** np.ceil(np.log2(indices.clip(1)) / 2).astype(int)
    return np.minimum(np.where(problem.time_dependent, problem.grid.nx, tops), problem.grid.nx // 2)


def _plain(u: Array, half: Array, collision: Callable[[int], Step], steps: int) -> Array:
    """Two half-steps of transport in a row are one product of their multipliers."""
    whole = half * half
    for n in range(steps):
        u = on_complex(collision(n))(u * (whole if n else half))
    return np.asarray(u * half)


def _folded(u: Array, group: _Group, blocks: Array, steps: int) -> Array:
    """The same on even and odd parts, where the product costs half and transport is a rotation."""
    j, half, cosine, sine = len(u) // 2, group.half, group.cosine, group.sine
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

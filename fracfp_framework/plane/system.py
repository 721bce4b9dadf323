"""The right-hand side on the tensor grid, which is applied by products along each axis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.plane.krylov import RESIDUAL, preconditioned
from fracfp_framework.rule import fluxes

_LOW_ORDER = 3  # Of the preconditioner's drift. The fifth saves fewer iterations than it costs.
_OFFSETS = np.arange(-2, 3)  # The neighbours that such a drift reaches.
_NEAR = 6  # Nodes. To a wave that the preconditioner is to damp, a longer jump is a loss.


@dataclass(frozen=True, eq=False)
class Direction:
    """One axis, with the `width` of each cell and the `order` of its fluxes.

    `jumps` acts on masses, and `crossings` has the rates of jumps across each edge. The nodes on
    the sides that it `absorbs` on are held at 0. Toward infinity, f has heavy `tails` or hasn't.
    """

    width: Array
    jumps: Array
    crossings: Array
    absorbs: list[int]
    order: int
    tails: bool

    @cached_property
    def free(self) -> Array:
        free = np.ones(len(self.width))
        free[self.absorbs] = 0
        return free

    @cached_property
    def upwind(self) -> tuple[Array, Array]:
        """The change of the masses, from the masses times the drift's two parts."""
        rightward, leftward = fluxes.upwind(len(self.width), self.order, self.absorbs, self.tails)
        return rightward / self.width, leftward / self.width

    @cached_property
    def bands(self) -> Array:
        """The preconditioner's rates from each node to those at the offsets: jumps and drifts."""
        index = np.arange(len(self.width))
        apart = np.abs(index[:, None] - index)
        near = np.where(apart == 1, self.jumps.clip(min=0), 0)
        lost = (near + self.jumps * (apart > _NEAR)).sum(axis=0) + self.crossings.sum(axis=0)
        drifts = fluxes.upwind(len(index), _LOW_ORDER, self.absorbs, self.tails)
        parts = np.array([near - np.diag(lost), *(drifts / self.width)]) * self.free[:, None]
        reached = index + _OFFSETS[:, None]
        return np.where(
            (reached >= 0) & (reached <= index[-1]), parts[:, reached % len(index), index], 0
        )


@dataclass(frozen=True, eq=False)
class PlaneSystem:
    """u′ = C u for the masses of shape (nx, nv), in one row after another.

    `speeds` has the two parts of G and then those of F on the nodes. `coupling` adds what makes the
    noise isotropic.
    """

    x: Direction
    v: Direction
    speeds: Array
    coupling: Any = None

    @cached_property
    def free(self) -> Array:
        return np.outer(self.x.free, self.v.free)

    def apply(self, u: Array, transposed: bool = False) -> Array:
        """C u, or the same with C transposed."""
        if np.iscomplexobj(u):
            return self.apply(u.real, transposed) + 1j * self.apply(u.imag, transposed)
        if u.ndim > 1:
            return np.apply_along_axis(self.apply, 0, u, transposed)
        masses = u.reshape(self.free.shape) * self.free
        change = _along(self.x, self.speeds[0], masses, transposed)
        change += _along(self.v, self.speeds[1].transpose(0, 2, 1), masses.T, transposed).T
        if self.coupling:
            change += self.coupling.apply(masses, transposed)
        return np.asarray((change * self.free).ravel())

    def solver(self, c: complex) -> Step:
        """A function that applies (I − cC)⁻¹."""
        return self.solver_with(c, self.factors(1 / c), RESIDUAL)

    def solver_with(self, c: complex, factors: Any, residual: float) -> Step:
        """The same, with the `factors` for the shift 1/c of a system that is like this one."""
        solve = preconditioned(
            lambda u: u / c - self.apply(u), factors.solve, self.free.shape, residual
        )
        return lambda u: solve(u / c)

    def matrix(self) -> Array:
        raise FracfpError(
            "The plane's matrix is too large to form, and a plugin asked for it. "
            "integrator=exponential does: use integrator=radau."
        )

    def factors(self, shift: complex) -> Any:
        """The preconditioner: the sparse LU of the shift less C, with short jumps and low order."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        diagonal = np.where(self.free.ravel() > 0, shift, shift or 1)
        shifted = (sparse.diags_array(diagonal) - self._low_order).tocsc()
        return splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)

    def outflow(self) -> Array:
        """From each node, the rates of leaving on the left and the right of x, and then of v."""
        speeds = self.speeds[0], self.speeds[1].transpose(0, 2, 1)
        in_x, in_v = map(_leaving, (self.x, self.v), speeds)
        return np.asarray((np.r_[in_x, in_v.transpose(0, 2, 1)] * self.free).reshape(4, -1))

    @cached_property
    def _low_order(self) -> Any:
        from scipy import sparse

        x, v = self.x.bands[..., None], self.v.bands[:, :, None]
        matrices = []
        for bands, speeds, stride in (
            (x, self.speeds[0], len(self.v.width)),
            (v, self.speeds[1], 1),
        ):
            data = (bands[0] + bands[1] * speeds[0] + bands[2] * speeds[1]) * self.free
            diagonals = data.reshape(len(_OFFSETS), -1), -stride * _OFFSETS
            matrices.append(sparse.dia_array(diagonals, (self.free.size,) * 2).tocsc())
        return matrices[0] + matrices[1]


def _along(axis: Direction, speeds: Array, masses: Array, transposed: bool) -> Array:
    """The jumps and the drift along the first axis of those masses."""
    (rightward, leftward), jumps = axis.upwind, axis.jumps
    if transposed:
        drift = speeds[0] * (rightward.T @ masses) + speeds[1] * (leftward.T @ masses)
        return np.asarray(drift + jumps.T @ masses)
    drift = rightward @ (speeds[0] * masses) + leftward @ (speeds[1] * masses)
    return np.asarray(drift + jumps @ masses)


def _leaving(axis: Direction, speeds: Array) -> Array:
    """What reaches an absorbing node along the first axis, or jumps past it."""
    rates = np.zeros(speeds.shape)
    for side in axis.absorbs:
        drift = sum(
            part[side, :, None] * speed for part, speed in zip(axis.upwind, speeds, strict=True)
        )
        rates[side] = drift + (axis.jumps[side] + axis.crossings[side])[:, None]
    return rates

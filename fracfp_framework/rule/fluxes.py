"""The drift, as differences of fluxes that are reconstructed from the upwind side."""

import math
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from fracfp_framework.numerics.arrays import Array

_SMOOTHING = 8  # Nodes over which the upwind side changes at a zero of F.


def switched(force: Array, order: int) -> Array:
    """The change of mass by F f, taken at each face from the side that F comes from.

    `force` is F on nodes and faces in turn.
    """
    rightward = (1 + np.sign(force[1::2, None])) / 2
    from_left = _reconstruction(len(force) // 2 + 1, order, False)
    return _gains((rightward * from_left + (1 - rightward) * from_left[::-1, ::-1]) * force[::2])


def blended(force: Array, order: int) -> Array:
    """The same for F = F⁺ + F⁻, with both parts smooth. `force` is F on the nodes.

    A switch at F = 0 would leave the transposed matrix of third order, and with it exit times and
    starts from a point.
    """
    rightward, leftward = split(force)
    from_left = _reconstruction(len(force), order, True)
    return _gains(from_left * rightward + from_left[::-1, ::-1] * leftward)


def split(force: Array, axis: int = 0) -> tuple[Array, Array]:
    """F⁺ ≥ 0 and F⁻ ≤ 0, which are smooth along that axis and add up to F."""
    speed = np.hypot(force, _SMOOTHING * np.gradient(force, axis=axis))
    return (force + speed) / 2, (force - speed) / 2


def upwind(count: int, order: int, edges: Collection[int], tails: bool) -> tuple[Array, Array]:
    """The matrices that give the change of mass from F⁺ f and from F⁻ f.

    `edges` has 0 if there is one on the left, and −1 if there is one on the right. The nodes
    there are held at 0, so no stencil reads them from upwind. Heavy `tails` leave mass on a last
    node toward infinity, which is spared like an atom.
    """

    def toward(side: int) -> Array:
        if side not in edges:
            return _reconstruction(count, order, tails)
        matrix = np.eye(count - 1, count)
        matrix[:-1, :-1] = _reconstruction(count - 1, order, False)
        return matrix

    return _gains(toward(-1)), _gains(toward(0)[::-1, ::-1])


def dissipation(speed: Array, order: int) -> Array:
    """What upwind fluxes add to a centred drift of that speed."""
    from_left = _reconstruction(len(speed), order, True)
    return _gains((from_left - from_left[::-1, ::-1]) * speed / 2)


def _gains(flux: Array) -> Array:
    return np.asarray(np.diff(-flux, axis=0, prepend=0, append=0))


@lru_cache(maxsize=4)
def _reconstruction(nv: int, order: int, spare_last: bool) -> Array:
    """Row i gives the flux at the face i + ½ from the widest stencil that fits around node i.

    A force may pile up an atom on the last node. With `spare_last`, no stencil reads it, and
    those near it are short, so that its wiggles die out quickly.
    """
    stencils = [_stencil(radius) for radius in range(order // 2 + 1)]
    matrix = np.zeros((nv - 1, nv))
    for i in range(nv - 1):
        radius = min(order // 2, i, (nv - 1 - i) // (4 if spare_last else 1))
        matrix[i, i - radius : i + radius + 1] = stencils[radius]
    return matrix


def _stencil(radius: int) -> Array:
    """The linear weights of finite-difference WENO, of order 2 · radius + 1.

    They are partial sums of the weights of the derivative on the nodes −radius − 1, …, radius.
    """
    scale = math.factorial(radius) * math.factorial(radius + 1)
    offsets = range(-radius - 1, radius + 1)
    derivative = np.zeros(len(offsets))
    for i, k in enumerate(offsets):
        if k:
            spread = math.factorial(radius - k) * math.factorial(radius + 1 + k)
            derivative[i] = (1 if k % 2 else -1) * scale / (k * spread)
    derivative[radius + 1] = -derivative.sum()
    return -derivative.cumsum()[:-1]

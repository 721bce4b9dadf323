"""The rates of jumps between mapped nodes: the trapezoid rule, corrected near its pole.

A `strength` s gives the jumps from node j to node i the rate s_ij · width_i / distance^{1+α} when
D = 1. `distance` is |vᵢ − vⱼ|, with 1 on the diagonal.
"""

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.factor import Factor, corrections
from fracfp_framework.rule.kernel import jump_constant, odd_corrections, zeta_corrections


def exchanges(
    strength: Array, alpha: float, width: Array, distance: Array, parity: int = 1
) -> Array:
    """The matrix that acts on f. Each node loses what it gives to the others."""
    rates = strength * (width / distance) * distance**-alpha
    np.fill_diagonal(rates, -parity * rates.sum(axis=1))
    return np.asarray(rates)


def stable_strength(alpha: float, count: int, nv: int) -> Array:
    """That of the plain noise, with `count` corrected neighbours a side."""
    from scipy.linalg import toeplitz

    near = zeta_corrections(alpha, count)[: nv - 1]
    strength = np.full(nv, jump_constant(alpha))
    strength[0] = 0
    strength[1 : len(near) + 1] += near * np.arange(1, len(near) + 1) ** (1 + alpha)
    return np.asarray(toeplitz(strength))


def strength_with(factor: Factor, alpha: float, count: int, distance: Array) -> Array:
    """The same, with the power law multiplied by a factor."""
    strength = jump_constant(alpha) * factor(distance)
    np.fill_diagonal(strength, 0)
    later, earlier = _neighbours(len(distance), count)
    m = later - earlier
    near = corrections(factor, alpha, count, distance[later, earlier] / m)
    strength[later, earlier] += near[m - 1, np.arange(len(m))] * m ** (1 + alpha)
    strength[earlier, later] = strength[later, earlier]
    return np.asarray(strength)


def odd_strength(alpha: float, count: int, distance: Array) -> Array:
    """What a skew of 1 adds to `stable_strength`."""
    strength = np.tri(len(distance), k=-1)
    later, earlier = _neighbours(len(distance), count)
    m = later - earlier
    near = odd_corrections(alpha, count, distance[later, earlier] / m)
    strength[later, earlier] += near[m - 1, np.arange(len(m))] * m ** (1 + alpha)
    return np.asarray(jump_constant(alpha) * (strength - strength.T))


def skew_speed(alpha: float, width: Array) -> Array:
    """The speed at which a skew of 1 moves a wave of the nodes' own scale."""
    if alpha == 1:
        return np.asarray(2 / np.pi * np.hypot(1, np.log(width)))
    return np.asarray(abs(np.tan(np.pi * alpha / 2)) * width ** (1 - alpha))


def _neighbours(nv: int, count: int) -> tuple[Array, Array]:
    later, earlier = np.nonzero(np.tri(nv, k=-1) - np.tri(nv, k=-count - 1))
    return later, earlier

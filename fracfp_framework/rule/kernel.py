"""The kernel of the fractional Laplacian, and what mends the trapezoid rule at its pole."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from fracfp_framework.numerics.arrays import Array


def jump_constant(alpha: float) -> float:
    """Compute C_{1,α}: when D = 1, jumps of the length z have the rate C / |z|^{1+α}.

    Parameters
    ----------
    alpha
        The index α. At α = 2 the constant is 0.
    """
    if alpha == 2:
        return 0.0
    ratio = math.gamma((1 + alpha) / 2) / math.gamma(1 - alpha / 2)
    return math.pow(2, alpha - 1) * alpha * ratio / math.sqrt(math.pi)


def zeta_corrections(alpha: float, count: int) -> Array:
    """C_{1,α} c_m for m = 1, …, count, which mend the trapezoid rule around the singularity.

    They solve Σ_m c_m m^{2q} = −ζ(1 + α − 2q) for q = 1, …, count.
    """
    from scipy.special import zeta

    indices = np.arange(1, count + 1)
    # At α = 2 the pole of ζ meets the zero of C.
    moments = (
        indices == 1 if alpha == 2 else -jump_constant(alpha) * zeta(alpha - (2 * indices - 1))
    )
    return from_moments(moments)


def from_moments(moments: Array) -> Array:
    """The c_m whose sums Σ_m c_m m^{2q}, for q = 1, 2, …, are given along the first axis."""
    return np.asarray(_inverse_vandermonde(len(moments)) @ moments)


def odd_corrections(alpha: float, count: int, spacing: Array) -> Array:
    """d_m for the kernel's odd part, with Σ_m d_m m^q = −ζ(1 + α − q) for q = 1, 3, 5, ….

    They have a row for each m, and a column for each `spacing` of the nodes. That matters only at
    α = 1, where the pole of ζ gives way to a logarithm.
    """
    from scipy.special import zeta

    indices = np.arange(1, count + 1)
    moments = np.outer(-zeta(alpha - 2 * (indices - 1)), np.ones_like(spacing))
    if alpha == 1:
        moments[0] = np.log(spacing) - 1
    return np.asarray(indices[:, None] * from_moments(moments))


@cache
def _inverse_vandermonde(count: int) -> Array:
    """It is ill-conditioned, so it is found exactly, from Lagrange's polynomials in m²."""
    rows = []
    for m in range(1, count + 1):
        lagrange = [Fraction(1, m * m)]
        for n in range(1, count + 1):
            if n != m:
                terms = zip([Fraction(0), *lagrange], [*lagrange, Fraction(0)], strict=True)
                lagrange = [(low - n * n * high) / Fraction(m * m - n * n) for low, high in terms]
        rows.append(lagrange)
    return np.array(rows, dtype=float)

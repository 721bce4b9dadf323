"""The kernel C / |v|^{1+α} of the fractional Laplacian, and two quadratures for it."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from fracfp_framework.toolkit import Array


def normalisation(alpha: float) -> float:
    """C_{1,α}. It vanishes at α = 2."""
    if alpha == 2:
        return 0.0
    ratio = math.gamma((1 + alpha) / 2) / math.gamma(1 - alpha / 2)
    return math.pow(2, alpha - 1) * alpha * ratio / math.sqrt(math.pi)


def quadratic_weights(alpha: float, last: int) -> Array:
    """Huang and Oberman's β_k h^{1+α} for k = 0, …, `last`, which is odd.

    They integrate f's piecewise quadratic interpolant against the kernel. Their closed form
    cancels for large k and near α = 1, so each panel is integrated by Gauss–Legendre instead.
    """
    centres = np.arange(2.0, last, 2)
    weights = np.zeros(last + 1)
    weights[1] = 1 / (2 - alpha)  # From |v| < h, where f is replaced by its parabola.
    for s, share in zip(*np.polynomial.legendre.leggauss(16), strict=True):
        kernel = share * (centres + s) ** (-1 - alpha)
        weights[1:-1:2] += kernel * s * (s - 1) / 2
        weights[2::2] += kernel * (1 - s * s)
        weights[3::2] += kernel * s * (s + 1) / 2
    return normalisation(alpha) * weights


def zeta_corrections(alpha: float, count: int) -> Array:
    """C_{1,α} c_m for m = 1, …, count, which mend the trapezoid rule around the singularity.

    They solve Σ_m c_m m^{2q} = −ζ(1 + α − 2q) for q = 1, …, count.
    """
    from scipy.special import zeta

    indices = np.arange(1, count + 1)
    # At α = 2 the pole of ζ meets the zero of C.
    moments = (
        indices == 1 if alpha == 2 else -normalisation(alpha) * zeta(alpha - (2 * indices - 1))
    )
    return np.asarray(_inverse_vandermonde(count) @ moments)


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

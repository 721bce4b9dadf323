"""The law of the inner time of a walker that waits: Mainardi's function M_μ."""

import math

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.stable import stable_pdf

_SERIES_END, _TERMS = 0.5, 50  # Below that s, so many terms of the power series give all digits.


def mainardi(s: Array, order: float) -> Array:
    """M_μ(s) = s^{−1−1/μ} p(s^{−1/μ}) / μ, for the density p with the Laplace transform e^{−z^μ}.

    Mainardi, Luchko and Pagnini, Fractional Calculus and Applied Analysis 4, 2001.
    """
    from scipy.special import factorial, rgamma

    n = np.arange(_TERMS)
    values = np.zeros_like(s)
    small, large = s < _SERIES_END, (s >= _SERIES_END) & (s < last_inner_time(1.0, order, 45))
    values[small] = np.polyval((rgamma(1 - order * (n + 1)) / factorial(n))[::-1], -s[small])
    if large.any():
        x = (s[large] * order * math.cos(math.pi * order / 2)) ** (-1 / order)
        values[large] = x * stable_pdf(x, order, 1.0) / (order * s[large])
    return values


def last_inner_time(t: float, order: float, decay: float) -> float:
    """The inner time by which its density at the time t has fallen by e^{−decay}."""
    if order == 1:
        return t
    return float((t / order) ** order * (decay / (1 - order)) ** (1 - order))

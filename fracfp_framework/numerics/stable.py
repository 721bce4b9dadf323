"""The symmetric stable density μ_α, whose Fourier transform is exp(−|ξ|^α / α)."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array

_PANEL = 0.25  # Width of an interpolation panel, in log |v|.
_DEGREE = 16
_STEP = 0.05  # Of the trapezoid rule, in log |ξ|.


def stable_pdf(v: ArrayLike, alpha: float) -> Array:
    """μ_α(v): the equilibrium for friction with ν = D = 1, for 0 < α ≤ 2.

    It is Cauchy's density at α = 1 and the standard Gaussian at α = 2. For 0.1 ≤ α ≤ 1.999 the
    relative error is below 1e-11, tails included.
    """
    if not 0 < alpha <= 2:
        raise FracfpError(f"alpha={alpha} is out of range. Use 0 < alpha ≤ 2.")
    speed = np.abs(np.asarray(v, dtype=float))
    with np.errstate(over="ignore"):
        if alpha == 1:
            density = 1 / (np.pi * (1 + speed**2))
        elif alpha == 2:
            density = np.exp(-(speed**2) / 2) / math.sqrt(2 * np.pi)
        else:
            density = np.where(np.isnan(speed), np.nan, 0.0)
            density[speed == 0] = math.exp(math.lgamma(1 + 1 / alpha) + math.log(alpha) / alpha)
            density /= np.pi
            inside = (speed > 0) & np.isfinite(speed)
            density[inside] = _interpolate(speed[inside], float(alpha))
    result: Array = density[()]
    return result


def _interpolate(speed: Array, alpha: float) -> Array:
    """Chebyshev interpolation in log |v|, so that a point costs no quadrature of its own."""
    position = np.log(speed) / _PANEL
    panels, which = np.unique(np.floor(position), return_inverse=True)
    table = np.array([_panel(alpha, panel) for panel in panels]).reshape(-1, _DEGREE + 1)
    local = 2 * (position - panels[which]) - 1
    return np.asarray(chebyshev.chebval(local, table.T[:, which], tensor=False))


@lru_cache(maxsize=8192)
def _panel(alpha: float, index: float) -> Array:
    def density(local: Array) -> Array:
        return _integrate(_PANEL * (index + (local + 1) / 2), alpha)

    return np.asarray(chebyshev.Chebyshev.interpolate(density, _DEGREE).coef)


def _integrate(log_speed: Array, alpha: float) -> Array:
    """The Fourier integral for nearby speeds, on a ray along which it doesn't oscillate."""
    angle = np.pi / (4 * max(alpha, 1))
    middle = float(log_speed.mean())
    # In the tails the transform is near 1 wherever it counts, and the 1 integrates to nothing.
    tail = middle > math.log(2) and math.exp(-alpha * middle) < 2 * alpha
    last = 6 - middle if tail else min(6 - middle, math.log(1 + 120 * alpha) / alpha + 1)
    log_xi = np.arange(-40 - max(middle, 0), last, _STEP) + 1j * angle
    exponent = -np.exp(alpha * log_xi) / alpha
    transform = np.expm1(exponent) if tail else np.exp(exponent)
    waves = np.exp(1j * np.exp(log_speed[:, None] + log_xi))
    return np.asarray((waves * (transform * np.exp(log_xi))).real.sum(axis=1) * _STEP / np.pi)

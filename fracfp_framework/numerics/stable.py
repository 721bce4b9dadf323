"""The stable density, interpolated in log |v − centre| so that a point costs no quadrature."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.stable_integrals import StableLaw, log_tail_factor, near_density

#: The tail starts at this log distance, where even a Gaussian's core has fallen to 1e-32. It is
#: so near to a power law that each of its panels can be twice as wide as the one before.
_TAIL = 2.5
_FLAT = 40  # The density is constant, to round-off, within e^{−40} of its shortest wavelength.
_POINTS = chebyshev.chebpts1(25)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))


def stable_pdf(v: ArrayLike, alpha: float, skew: float = 0) -> Array:
    """Evaluate the stable density μ_α, the equilibrium for friction with ν = D = 1.

    Parameters
    ----------
    v : array_like
        The velocities.
    alpha : float
        The index α, above 0 and at most 2.
    skew : float
        β, from −1 to 1.

    Returns
    -------
    ndarray
        The density, with the shape of v.

    Notes
    -----
    Its characteristic function is exp(−|ξ|^α (1 − iβ tan(πα/2) sign ξ) / α), and at α = 1 it is
    exp(−|ξ| (1 + iβ (2/π) sign ξ log |ξ|)). That is `scipy.stats.levy_stable` in its default form,
    with the scale α^{−1/α}. Without skew it is Cauchy's density at α = 1. At α = 2 it is the
    standard Gaussian, whatever the skew.

    For 0.1 ≤ α ≤ 1.999 the error is below 1e-11 of the peak. It is also below 1e-11 of the density
    itself: everywhere without skew, and with skew at any distance from the peak above 13. Nearer
    than that, the side that a skew close to ±1 leaves almost empty is only right to 1e-11 of the
    peak. At β = ±1 that side falls faster than exponentially, and ends in round-off and then 0.
    Near α = 1 the peak lies at about β tan(πα/2) / α, and rounding that place adds an error of
    about 2e-16 |β / (α − 1)|.

    Examples
    --------
    >>> print(np.pi * fp.stable_pdf([0, 1, 2], alpha=1))
    [1.  0.5 0.2]
    """
    if not 0 < alpha <= 2:
        raise FracfpError(f"alpha={alpha} is out of range. Use 0 < alpha ≤ 2.")
    if not -1 <= skew <= 1:
        raise FracfpError(f"skew={skew} is out of range. Use -1 ≤ skew ≤ 1.")
    v = np.asarray(v, dtype=float)
    with np.errstate(over="ignore", under="ignore"):
        if alpha == 2:
            density = np.exp(-(v**2) / 2) / math.sqrt(2 * np.pi)
        elif alpha == 1 and not skew:
            density = 1 / (np.pi * (1 + v**2))
        else:
            density = _both_sides(v, StableLaw(float(alpha), float(skew)))
    result: Array = density[()]
    return result


def _both_sides(v: Array, law: StableLaw) -> Array:
    """The left of the centre is the right of the law with the opposite skew."""
    density, inside = np.where(np.isnan(v), np.nan, 0.0), np.isfinite(v)
    if law.alpha < 1 and abs(law.skew) == 1:
        inside &= np.sign(v) == law.skew
    offset, mirror = v - law.centre, StableLaw(law.alpha, -law.skew)
    left = inside & (offset < 0) & (mirror != law)
    for side, seen in ((left, mirror), (inside & ~left, law)):
        if side.any():
            density[side] = _right_side(np.abs(offset[side]), seen)
    return density


def _right_side(distance: Array, law: StableLaw) -> Array:
    log_distance = np.log(np.maximum(distance, math.exp(-_FLAT - law.log_cutoff)))
    far = log_distance >= _TAIL
    # Panel k holds the positions from k to k + 1, and the tail starts at 0.
    position = (log_distance - _TAIL) / _panel_width(law)
    position[far] = np.log2(log_distance[far] / _TAIL)
    panels, which = np.unique(np.floor(position), return_inverse=True)
    local = 2 * (position - panels[which]) - 1
    table = np.array([_panel(law, panel) for panel in panels.tolist()])
    values = np.asarray(chebyshev.chebval(local, table.T[:, which], tensor=False))
    values[far] = (1 + law.skew) * np.exp(values[far] - (1 + law.alpha) * log_distance[far])
    return values.clip(min=0)  # A light tail ends in round-off of either sign.


def _panel_width(law: StableLaw) -> float:
    """Before the tail. The side that a skew turns away from falls steeply, and needs more."""
    return 0.5 if law.skew >= 0 else 0.25


@lru_cache(maxsize=8192)
def _panel(law: StableLaw, index: float) -> Array:
    """Chebyshev coefficients: of the density, or in the tail of its `log_tail_factor`."""
    position = index + (_POINTS + 1) / 2
    if index < 0:
        values = near_density(law, _TAIL + _panel_width(law) * position)
    else:
        values = log_tail_factor(law, _TAIL * 2**position)
    return np.asarray(_TO_COEFFICIENTS @ values)

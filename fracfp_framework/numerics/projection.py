"""The masses on the nodes that stand for a function, to high order even if it has steps."""

from collections.abc import Callable

import numpy as np

from fracfp_framework.numerics.arrays import Array

#: Of Lobatto's rule, which also looks at a panel's ends and so misses no step near them.
_PLACES = np.r_[-1, np.polynomial.Legendre.basis(7).deriv().roots(), 1]
_SHARES = 2 / (56 * np.polynomial.Legendre.basis(7)(_PLACES) ** 2)
_CONVERGED = 1e-13  # Of the whole mass: a panel whose halves change it less isn't halved again.
_LEVELS, _MOST_PANELS = 45, 4096  # They bound the work on a function that is rough everywhere.


def quadrature(function: Callable[[Array], Array], ends: Array) -> tuple[Array, Array]:
    """Velocities, and the masses of a function there. Both may have a row for each x."""
    v, weights = adapted_rule(function, ends)
    return v, function(v) * weights


def adapted_rule(function: Callable[[Array], Array], ends: Array) -> tuple[Array, Array]:
    """Velocities and weights, on panels that are halved at the steps of any row of a function."""

    def rule(low: Array, high: Array) -> tuple[Array, Array]:
        half = (high - low)[:, None] / 2
        v = low[:, None] + half * (_PLACES + 1)
        values = function(v.ravel())
        return v, values.reshape(*values.shape[:-1], *v.shape) * half * _SHARES

    low, high, places, weights = ends[:-1], ends[1:], [], []
    total = np.abs(rule(low, high)[1]).sum(axis=(-2, -1)).max()
    for level in range(_LEVELS):
        middle = (low + high) / 2
        v, masses = rule(np.concatenate([low, low, middle]), np.concatenate([high, middle, high]))
        whole, first, second = np.split(masses, 3, axis=-2)
        change = whole.sum(axis=-1) - (first + second).sum(axis=-1)
        rough = np.abs(change).reshape(-1, len(low)).max(axis=0) > _CONVERGED * total
        rough &= level < _LEVELS - 1 and rough.sum() <= _MOST_PANELS
        places.append(v[: len(low)][~rough].ravel())
        weights.append(np.outer((high - low)[~rough] / 2, _SHARES).ravel())
        if not rough.any():
            break
        low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
    return np.concatenate(places), np.concatenate(weights)

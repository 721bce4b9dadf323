"""The places where both drifts vanish."""

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plane.flow import Flow

_COARSE = np.geomspace(1e-24, 1e16, 61)  # Lengths that cover any units.
_AROUND = np.sinh(np.linspace(-11, 11, 110))  # In widths: where further zeros are looked for.
_MOST_CELLS = 200  # In which both drifts change their sign, that Newton's method starts from.
_NEWTON_STEPS = 60
_CONVERGED = 1e-6  # Of the cell that it started in: the last step.

#: A periodic force has no end of zeros, and only so many are looked for.
MOST_ZEROS = 12


def zeros_of(flow: Flow, near: Array) -> tuple[Array, Array]:
    """Those that are isolated, and their widths. The search spreads from the place `near`."""
    ladder = np.r_[-_COARSE[::-1], _COARSE]
    zeros, widths = np.empty((2, 0)), np.empty((2, 0))
    grids = [near[:, None] + ladder]
    while grids and zeros.shape[1] < MOST_ZEROS:
        found = _by_newton(flow, *_sign_changes(flow, grids.pop(0)))
        while found.size and zeros.shape[1] < MOST_ZEROS:
            if (found := _apart(found, zeros, widths)).size:
                zero, found = found[:, :1], found[:, 1:]
                width = flow.widths(zero)
                zeros, widths = np.c_[zeros, zero], np.c_[widths, width]
                grids.append(zero + width * _AROUND)
    return zeros, widths


def _sign_changes(flow: Flow, grid: Array) -> tuple[Array, Array]:
    """The middles and the sizes of the cells in which both drifts change their sign."""
    x, v = (np.unique(row[np.isfinite(row)]) for row in flow.clipped(grid))
    signs = np.sign(flow(np.array(np.meshgrid(x, v, indexing="ij"))))
    corners = signs[:, 1:, 1:] + signs[:, :-1, 1:] + signs[:, 1:, :-1] + signs[:, :-1, :-1]
    i, j = np.nonzero((np.abs(corners) < 4).all(axis=0))
    nearest = np.argsort(np.hypot(i + 1 - len(x) / 2, j + 1 - len(v) / 2), kind="stable")
    i, j = (index[nearest[:: 1 + len(i) // _MOST_CELLS]] for index in (i, j))
    low, high = np.array([x[i], v[j]]), np.array([x[i + 1], v[j + 1]])
    return (low + high) / 2, high - low


def _by_newton(flow: Flow, places: Array, cells: Array) -> Array:
    """The differences shrink with the steps, so that it also closes in on a jump across zero."""
    probes, step = cells / 2, np.full(places.shape, np.inf)
    for _ in range(_NEWTON_STEPS):
        ((a, b), (c, d)), (g, f) = flow.slopes(places, probes)[0], flow(places)
        step = np.array([d * g - b * f, a * f - c * g]) / (a * d - b * c)
        places = places - step
        size = np.abs(step / cells).max(axis=0)
        probes = cells * np.clip(size, _CONVERGED, 0.5)
        if not (size > _CONVERGED).any():
            break
    converged = (np.abs(step) <= _CONVERGED * cells).all(axis=0)
    return places[:, converged & (flow.clipped(places) == places).all(axis=0)]


def _apart(found: Array, zeros: Array, widths: Array) -> Array:
    """Those that don't lie well within the least width of a known zero."""
    resolution = np.maximum(
        widths.min(axis=1, initial=np.inf)[:, None] / 4, _CONVERGED * np.abs(zeros)
    )[:, None]
    same = (np.abs(found[..., None] - zeros[:, None]) <= resolution).all(axis=0)
    return found[:, ~same.any(axis=1)]

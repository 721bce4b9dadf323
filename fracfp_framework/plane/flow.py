"""What the two drifts and the noise do where, from evaluating them alone and in any units.

A place is an array with x and v along its first axis, and so is a pair of widths.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracfp_framework.numerics.arrays import Array

_CORNERS = np.array([[1.0, 1, -1, -1], [1, -1, 1, -1]])  # Around a place, in widths.
_TIMES = np.geomspace(1e-24, 1e24, 193)  # They cover any units.
_FINEST, _WIDEST = 1e-24, 1e40  # Widths that count as 0 and as infinite.
_DIGITS = 1e-9  # Of a place: a shorter distance from it leaves a difference too few digits.
_LONGEST_STRIDE = math.log(1e3)  # Of the search for a width, in its logarithm.
_NEAR_ENOUGH = 0.02  # In the same logarithm. Nodes need no better aim.
_MOST_STRIDES = 60
_PATH_ERROR = 1e-3  # Relative, of a step along a path.
_MOST_STEPS = 600  # Along a path, which may go round a cycle for ever.


class Path(NamedTuple):
    times: Array
    places: Array


@dataclass(frozen=True, eq=False)
class Flow:
    """The `drifts` G and F at x, v and t, between the `edges`, which have a row for each axis.

    `noise` has the strength of the stable noise of index `alpha` on each axis.
    """

    drifts: Callable[[Array, Array, float], tuple[Array, Array]]
    edges: Array
    alpha: float
    noise: Array

    def __call__(self, place: Array, t: float = 0.0) -> Array:
        """Both drifts at the nearest places of the domain. They may not be finite."""
        x, v = self.clipped(place.reshape(2, -1))
        drifts = [np.broadcast_to(drift, x.shape) for drift in self.drifts(x, v, t)]
        return np.array(drifts, float).reshape(place.shape)

    def clipped(self, places: Array) -> Array:
        """Just inside the domain, since a drift may have a pole on an edge."""
        inside = np.nextafter(self.edges, self.edges[:, ::-1])
        return np.asarray(np.clip(places, inside[:, :1], inside[:, 1:]))

    def slopes(self, places: Array, widths: Array) -> tuple[Array, Array]:
        """The Jacobian across those widths, with the places along its last axis, and the bend.

        That is how far the mean drift around each place is from the drift at it.
        """
        around = self(places[..., None] + widths[..., None] * np.c_[_CORNERS, [0, 0]][:, None])
        jacobian = np.moveaxis(around[..., :4] @ _CORNERS.T, 2, 1) / (4 * widths)
        return jacobian, np.abs(around[..., :4].mean(axis=-1) - around[..., 4])

    def widths(self, places: Array, times: Array | float = math.inf) -> Array:
        """How wide a peak at each place is at those times, if the drifts are linear across it.

        It stops growing when it fills an interval, or when the drifts tear it apart. Its width is
        infinite if it never stops, and 0 if no noise reaches that axis.
        """
        least = np.maximum(_FINEST, _DIGITS * np.abs(places))
        widths, last = least, np.zeros(places.shape)
        limit = np.full(places.shape, _LONGEST_STRIDE)
        for _ in range(_MOST_STRIDES):
            found = self._spread(*self.slopes(places, widths), times)
            stride = np.log(np.clip(found, least, _WIDEST) / widths)
            limit = np.where(stride * last < 0, np.minimum(limit, np.abs(last)) / 2, limit)
            last = np.clip(stride, -limit, limit)
            widths = widths * np.exp(last)
            if not (np.abs(last) > _NEAR_ENOUGH).any():
                break
        return np.select([widths < 2 * least, widths < _WIDEST / 2], [0, widths], np.inf)

    def path(self, start: Array, widths: Array, end: float) -> Path:
        """Where the drifts take a particle without noise, until it leaves the domain."""
        from scipy.integrate import LSODA

        solver = LSODA(
            lambda t, z: self(z, t), 0.0, start, end, rtol=_PATH_ERROR, atol=_PATH_ERROR * widths
        )
        times, places = [0.0], [start]
        while solver.status == "running" and len(times) < _MOST_STEPS:
            solver.step()
            if not np.all(np.abs(solver.y) < _WIDEST):
                break
            times.append(solver.t)
            places.append(solver.y)
            if np.any((solver.y < self.edges[:, 0]) | (solver.y > self.edges[:, 1])):
                break
        return Path(np.array(times), self.clipped(np.transpose(places)))

    def _spread(self, jacobian: Array, bend: Array, times: Array | float) -> Array:
        """Under linear drifts, each marginal is a stable law. This is about its scale."""
        squares, lasting = _responses(jacobian)
        powers = squares ** (self.alpha / 2) * lasting ** (1 - self.alpha / 2)
        widths = (2 * np.einsum("ijnt,j->int", np.nan_to_num(powers), self.noise)) ** (
            1 / self.alpha
        )
        quiet = self.noise == 0  # A bend in its drift is all that may widen such an axis.
        widths[quiet] = np.maximum(
            widths, bend[..., None] * np.diagonal(lasting).transpose(2, 0, 1)
        )[quiet]
        fits = (widths <= np.diff(self.edges)[..., None] / 2).all(axis=0)
        fits &= (np.reshape(times, (-1, 1)) >= _TIMES) & (
            4 * _TIMES * growth(jacobian)[:, None] <= 1
        )
        rows, last = np.arange(len(fits)), (fits.cumprod(axis=1).sum(axis=1) - 1).clip(0)
        found, earlier = widths[:, rows, last], widths[:, rows, last - 4]
        endless = (last == len(_TIMES) - 1) & (found > (1 + _NEAR_ENOUGH) * earlier)
        return np.where(endless, np.inf, found)


def growth(jacobian: Array) -> Array:
    """The largest real part of an eigenvalue."""
    (a, b), (c, d) = jacobian
    return np.asarray((a + d) / 2 + np.sqrt(np.maximum((a - d) ** 2 / 4 + b * c, 0)))


def _responses(jacobian: Array) -> tuple[Array, Array]:
    """For each entry of exp(As), ∫ of its square times exp(−s/τ), and how long that lasts.

    The first solves Lyapunov's equation, and the second is its logarithmic derivative by −1/τ. The
    last two axes are the places and the τ in `_TIMES`.
    """
    (a, b), (c, d) = jacobian[..., None]
    a, d = a - 0.5 / _TIMES, d - 0.5 / _TIMES
    trace, determinant = a + d, a * d - b * c
    own = np.array([determinant + d * d, determinant + a * a])
    shared = -1 / trace - trace / (2 * determinant)
    longer = shared + (trace / 2 + np.array([d, a])) / own
    squares = np.array([[own[0], b * b + 0 * a], [c * c + 0 * a, own[1]]]) / (
        -2 * trace * determinant
    )
    return squares, np.array([[longer[0], shared], [shared, longer[1]]])

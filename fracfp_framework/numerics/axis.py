"""Values between the nodes in v."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import DENSE_LIMIT, Matrix

_GRADED, _UNIFORM = 12, 4  # Nodes in a stencil, to match the orders of the schemes on such nodes.
_GAUSS, _SHARES = np.polynomial.legendre.leggauss(6)
_MOST_STEPS = 50  # The secant method needs about seven, and bisection no more than these.


def stencils(position: Array, count: int, points: int) -> tuple[Array, Array]:
    """Indices and Lagrange weights, each of shape (len(position), points), for `count` samples.

    Short stencils are shifted at the ends. Long ones shrink instead, and leave out the last
    sample while they can: it may hold an atom, or be held at 0.
    """
    cell = np.floor(position).astype(int).clip(0, count - 2)
    offsets = np.arange(points := min(points, count - count % 2)) - (points // 2 - 1)
    if points <= _UNIFORM:
        cell = cell.clip(-offsets[0], count - 1 - offsets[-1])
    radius = np.minimum(cell, count - 2 - cell).clip(min=1 if points > _UNIFORM else points)
    used = np.abs(offsets - 0.5) < radius[:, None]
    weights, local = used.astype(float), position - cell
    for k, offset in enumerate(offsets):
        factor = (local[:, None] - offset) / np.where(offsets == offset, 1, offsets - offset)
        weights *= np.where(used[:, k, None] & (offsets != offset), factor, 1)
    return (cell[:, None] + offsets).clip(0, count - 1), weights


def between_faces(sums: Array, position: Array, points: int) -> Array:
    """An integral up to fractional indices, from the `sums` of the masses up to each inner face.

    Averaged over a cell, such sums are the integral to any order. What lies on a last node stays
    there.
    """
    faces = (position[:, None] - 0.5 + _GAUSS / 2).ravel()
    values = interpolated(sums, faces.clip(0, sums.shape[-1] - 1), points)
    return np.asarray(values.reshape(*sums.shape[:-1], len(position), -1) @ _SHARES / 2)


def interpolated(samples: Array, position: Array, points: int) -> Array:
    """Samples along the last axis, at fractional indices."""
    indices, weights = stencils(position, samples.shape[-1], points)
    return np.asarray(np.einsum("...ij,ij->...i", samples[..., indices], weights))


def inverse(function: Callable[[Array], Array], knots: Array, wanted: Array) -> Array:
    """The fractional indices at which a function has the `wanted` values, by the secant method.

    `knots` are its values at the whole indices. They increase, and so bracket each answer. A step
    that would leave its bracket halves it instead.
    """
    position = np.interp(wanted, knots, np.arange(len(knots)))
    cell = np.floor(position).clip(0, len(knots) - 2).astype(int)
    low, high, before = cell, cell + 1, cell + (position < cell + 0.5)
    missed, rounding = knots[before] - wanted, 8 * np.spacing(abs(wanted) + np.diff(knots)[cell])
    for _ in range(_MOST_STEPS):
        miss = function(position) - wanted
        if not (moves := (np.abs(miss) > rounding) & (miss != missed)).any():
            break
        low, high = np.where(miss < 0, position, low), np.where(miss > 0, position, high)
        new = position - moves * miss * (position - before) / np.where(moves, miss - missed, 1)
        before, missed = position, miss
        position = np.where((low <= new) & (new <= high), new, (low + high) / 2)
    return np.asarray(position)


@dataclass(frozen=True, eq=False)
class Axis:
    """The nodes `v` between the edges `left` and `right`, which are one point if `periodic`.

    On graded nodes, f is smooth as a function of the node's index, and not of v. So is a
    logarithmic measure of v, which leads from a velocity to its fractional index.
    """

    v: Array
    left: float = -math.inf
    right: float = math.inf
    periodic: bool = False

    @cached_property
    def uniform(self) -> bool:
        spacing = np.diff(self.v)
        return bool(np.allclose(spacing, spacing[0], 1e-5, 0))

    @property
    def points(self) -> int:
        return _UNIFORM if self.uniform and not self.periodic else _GRADED

    def position(self, v: Array) -> Array:
        """The fractional index of each velocity, or of the last node if it lies beyond."""
        if self.periodic:
            return np.asarray((v - self.v[0]) / (self.v[1] - self.v[0]))
        if self.uniform:
            return np.asarray(np.interp(v, self.v, np.arange(len(self.v))))
        nodes, wanted = self._smooth(self.v), self._smooth(np.clip(v, self.v[0], self.v[-1]))
        return inverse(partial(interpolated, nodes, points=self.points), nodes, wanted)

    def velocity(self, position: Array) -> Array:
        """The inverse of `position`."""
        if self.uniform:
            return np.asarray(np.interp(position, np.arange(len(self.v)), self.v))
        at = np.clip(position, 0, len(self.v) - 1)
        return self._plain(interpolated(self._smooth(self.v), at, self.points))

    def values(self, f: Array, v: Array, rows: Array | None = None) -> Array:
        """f, which has the nodes along its last axis, at the velocities v.

        With `rows`, each velocity is looked up in that row of f alone.
        """
        if self.periodic:
            waves = self._trigonometric(v)
            return np.asarray(f @ waves.T if rows is None else (f[rows] * waves).sum(axis=1))
        indices, weights = stencils(self.position(v), len(self.v), self.points)
        near = f[..., indices] if rows is None else f[rows[:, None], indices]
        plain = np.einsum("...ij,ij->...i", near, weights)
        if self.uniform or weights.shape[1] < _GRADED:
            return np.asarray(plain)
        # A power law is a straight line in log f. The form with the smaller last difference wins.
        with np.errstate(all="ignore"):
            logs = np.log(near)
            power = np.exp(np.einsum("...ij,ij->...i", logs, weights))
            rough = [np.abs(np.diff(x, _GRADED - 2)).sum(axis=-1) for x in (near, logs)]
            return np.asarray(np.where(10 * rough[1] * power < rough[0], power, plain))

    def matrix(self, v: Array) -> Matrix:
        """A linear form of `values`, for use on many arrays: `f @ matrix`."""
        if self.periodic:
            return self._trigonometric(v).T
        matrix = self._lagrange(v, self.points).T
        return matrix.toarray() if len(self.v) <= DENSE_LIMIT // 2 else matrix

    def unit_mass(self, v: float) -> Array:
        """The weights that interpolate at v. On a box they are two, and so aren't negative."""
        return self.shared_out(np.array([v]), np.ones(1))

    def shared_out(self, v: Array, masses: Array) -> Array:
        """The masses on the nodes that stand for those at the velocities v, along the last axis."""
        return np.asarray(masses @ self.sharing(v))

    def sharing(self, v: Array) -> Matrix:
        """A linear form of `shared_out`, for use on many arrays: `masses @ sharing`."""
        if self.periodic:
            return self._trigonometric(v)
        return self._lagrange(v, 2 if self.uniform else self.points)

    def _lagrange(self, v: Array, points: int) -> Any:
        from scipy import sparse

        indices, weights = stencils(self.position(v), len(self.v), points)
        places = np.arange(len(v)).repeat(indices.shape[1]), indices.ravel()
        return sparse.csr_array((weights.ravel(), places), (len(v), len(self.v)))

    def _trigonometric(self, v: Array) -> Array:
        count = len(self.v)
        away = (self.position(v)[:, None] - np.arange(count) + count / 2) % count - count / 2
        even = 1 if count % 2 else np.cos(np.pi * away / count)  # The shortest wave is a cosine.
        return np.asarray(even * np.sinc(away) / np.sinc(away / count))

    @cached_property
    def _approached(self) -> tuple[bool, bool]:
        """For each side, whether it has an edge that the nodes approach and never reach."""
        inside = self.left < self.v[0] and self.v[-1] < self.right
        return inside and self.left > -math.inf, inside and self.right < math.inf

    @cached_property
    def _core(self) -> tuple[float, float]:
        """The middle node, and a distance from it that holds many nodes on either side."""
        middle = len(self.v) // 2
        near = self.v.take(middle + max(middle // 4, 1) * np.array([-1, 1]), mode="clip")
        return self.v[middle], np.abs(near - self.v[middle]).max()

    def _smooth(self, v: Array) -> Array:
        if not any(self._approached):
            return np.asarray(np.arcsinh((v - self._core[0]) / self._core[1]))
        above, below = np.where(np.c_[self._approached].T, (v - self.left, self.right - v), 1)
        return np.asarray(np.log(above) - np.log(below))

    def _plain(self, y: Array) -> Array:
        """The inverse of `_smooth`."""
        if all(self._approached):
            gap = (self.right - self.left) / (1 + np.exp(np.abs(y)))
            return np.asarray(np.where(y < 0, self.left + gap, self.right - gap))
        if any(self._approached):
            return np.where(self._approached[0], self.left + np.exp(y), self.right - np.exp(-y))
        return np.asarray(self._core[0] + self._core[1] * np.sinh(y))

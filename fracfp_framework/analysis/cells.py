"""The cells between the nodes, in each of which a smooth function is a polynomial.

A position is a fractional index of the nodes. On graded nodes, both v and the mass per unit of
position are smooth functions of it, however much the cells differ in width.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis, stencils

#: Terms of a cell's polynomial: as many as the longest stencil has nodes.
TERMS = 12
_SAMPLES = chebyshev.chebpts1(TERMS)  # Where it is sampled, in a cell from −1 to 1.
_FIT = np.linalg.inv(polynomial.polyvander(_SAMPLES, TERMS - 1)).T
_MEANS = (np.arange(TERMS) % 2 == 0) / np.arange(1, TERMS + 1)  # Of each power, over a cell.
_CONVERGES = 0.1  # The next term over the last. It is about 1 at a step or a kink.
_ROUND_OFF = 1e-12  # Of a cell's mean: a smaller miss tells nothing.
_CLEARLY = 10  # By this factor logarithms must be better, since they don't conserve the mass.


@dataclass(frozen=True)
class Piecewise:
    """A function of the position. Each row has a cell's `coefficients`, from the constant up."""

    coefficients: Array

    @classmethod
    def through(cls, samples: Array) -> Self:
        coefficients = (samples - samples[:, :1]) @ _FIT  # A narrow cell far out keeps its digits.
        coefficients[:, 0] += samples[:, 0]
        return cls(coefficients)

    def __call__(self, position: Array) -> Array:
        cell = position.astype(int).clip(0, len(self.coefficients) - 1)
        local, value = 2 * (position - cell) - 1, np.zeros(position.shape)
        for column in self.coefficients.T[::-1]:
            value = value * local + column.take(cell)
        return value

    def antiderivative(self, start: float) -> "Piecewise":
        """The one that has the value `start` at the position 0."""
        coefficients = polynomial.polyint(self.coefficients, lbnd=-1, scl=0.5, axis=1)
        coefficients[:, 0] += np.r_[start, self.coefficients[:-1] @ _MEANS].cumsum()
        return Piecewise(coefficients)


class Cells:
    """Those of an axis. On a circle, `margin` more go on beyond the seam on either side."""

    def __init__(self, axis: Axis) -> None:
        self.margin, points = axis.points // 2 if axis.periodic else 0, axis.points
        if axis.periodic:
            steps = np.arange(-self.margin, len(axis.v) + self.margin + 1) / len(axis.v)
            axis = Axis(axis.left + (axis.right - axis.left) * steps)
        self.nodes, self.count = axis.v, len(axis.v) - 1
        positions = (np.arange(self.count)[:, None] + (_SAMPLES + 1) / 2).ravel()
        #: v at each cell's samples.
        self.v = axis.velocity(positions).reshape(self.count, TERMS)
        indices, weights = stencils(positions, len(axis.v), points)
        near, weights = indices[::TERMS], weights.reshape(self.count, TERMS, -1)
        self._to_samples = [self._matrix(near, weights[:, sample]) for sample in range(TERMS)]
        self._to_integrals = self._matrix(near, self.quadrature(_MEANS) @ weights)
        self._points = points

    @cached_property
    def velocity(self) -> Piecewise:
        return Piecewise.through(self.v)

    @staticmethod
    def quadrature(moments: Array) -> Array:
        """The weights of a cell's samples, for an integral against a function of those moments."""
        return np.asarray(moments @ _FIT.T)

    def integrals(self, values: Array) -> Array:
        """Over each cell, of the polynomial through the values on the nodes, which come last."""
        return _applied(self._to_integrals, values)

    @np.errstate(all="ignore")
    def interpolate(self, values: Array) -> tuple[Iterator[Array], Array]:
        """The values at one sample of all cells after the other, and their error in each cell.

        A tail falls by a large factor from node to node, and is far smoother in its logarithm.
        """
        logs, upper = np.log(values), np.maximum(values[..., 1:], values[..., :-1])
        plain, relative = self._errors(values), self._errors(logs)
        by_logs = (relative < 1) & (_CLEARLY * relative * upper < plain)
        samples = (
            np.exp(_applied(matrix, logs), out=_applied(matrix, values), where=by_logs)
            for matrix in self._to_samples
        )
        return samples, np.where(by_logs, relative * upper, plain)

    def resolves(self, values: Array, means: Array) -> Array:
        """For each cell, whether the values on the nodes tell a function's true `means` near it.

        They do if the polynomial misses by far less than its last term, as in a converging series.
        """
        miss = np.abs(self.integrals(values) - means)
        fails = ~(miss <= _CONVERGES * self._errors(values) + _ROUND_OFF * np.abs(means))
        half = self._points // 2
        return np.asarray(np.convolve(fails, np.ones(2 * half + 1))[half:-half] == 0)

    def _errors(self, values: Array) -> Array:
        """In each cell, the last term of Bessel's formula for the interpolation at its middle."""
        order = self._points - 2
        padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(order // 2,) * 2], "edge")
        differences = np.abs(np.diff(padded, order))
        factor = math.comb(order, order // 2) / 4**order / 2
        return np.asarray(factor * (differences[..., 1:] + differences[..., :-1]))

    def _matrix(self, nodes: Array, weights: Array) -> Any:
        from scipy import sparse

        places = np.arange(self.count).repeat(nodes.shape[1]), nodes.ravel()
        weights = np.broadcast_to(weights, nodes.shape).ravel()
        matrix = sparse.csr_array((weights, places), (self.count, self.count + 1))
        matrix.eliminate_zeros()  # A value may be infinite.
        return matrix


def _applied(matrix: Any, values: Array) -> Array:
    """To the last axis."""
    rows = matrix @ values.reshape(-1, values.shape[-1]).T
    return np.asarray(rows.T.reshape(*values.shape[:-1], -1))

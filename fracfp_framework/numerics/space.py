"""Where a density lives: named axes, each with its nodes, weights, domain and interpolation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis


@dataclass(frozen=True, eq=False)
class Space:
    """Where a density lives.

    Parameters
    ----------
    axes
        Each axis by its name, in the order of an array's dimensions.
    weights
        The quadrature weights of each.
    """

    axes: Mapping[str, Axis]
    weights: Mapping[str, Array]

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the axes."""
        return tuple(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of nodes on each axis."""
        return tuple(len(axis.v) for axis in self.axes.values())

    @cached_property
    def volumes(self) -> Array:
        """The weight of each node, with the space's shape."""
        return reduce(np.multiply.outer, self.weights.values())

    def masses(self, f: Array) -> Array:
        """On the nodes in one row, which is what a generator acts on."""
        return np.asarray((f * self.volumes).ravel())

    def density(self, masses: Array) -> Array:
        """The inverse of `masses`."""
        return np.asarray(masses.reshape(self.shape) / self.volumes)

    def integral(self, f: Array) -> Array:
        """Over all the axes, which are the last ones of f."""
        for dim in reversed(self.dims):
            f = f @ self.weights[dim]
        return np.asarray(f)

    def place(self, index: Iterable[int]) -> str:
        """A node in words, as in "x=1, v=2"."""
        pairs = zip(self.axes.items(), index, strict=True)
        return ", ".join(f"{dim}={axis.v[i]:.6g}" for (dim, axis), i in pairs)

"""A smooth map from uniform nodes to velocities."""

import math
from dataclasses import dataclass

import numpy as np

from fracfp_framework.core.parts import Nodes, Scales
from fracfp_framework.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Stretch:
    """A smooth map v(s), on the nv nodes and the faces between them in turn: 2 nv − 1 values.

    Parameters
    ----------
    v
        The velocities.
    width
        v′(s) times the step of s from node to node.
    left, right
        The ends of the domain. A finite one is an edge, which the nodes approach until nothing of
        f is left between.
    from_left, from_right
        The distances to those edges, beside which v has lost its digits.
    parts
        v as a nearby anchor and an offset from it, which keep those digits too.
    scales
        As for `Nodes`.
    """

    v: Array
    width: Array
    left: float = -math.inf
    right: float = math.inf
    from_left: Array | None = None
    from_right: Array | None = None
    parts: tuple[Array, Array] | None = None
    scales: Scales | None = None

    def nodes(self) -> Nodes:
        """The nodes alone, without the faces."""
        return MappedNodes(
            self.v[::2],
            self.width[::2],
            False,
            self.left,
            self.right,
            scales=self.scales,
            stretch=self,
        )

    def to_edges(self) -> Array:
        """Each node's distance to the left and to the right edge: shape (2, nv)."""
        left = self.v - self.left if self.from_left is None else self.from_left
        right = self.right - self.v if self.from_right is None else self.from_right
        return np.array([left[::2], right[::2]])

    def distances(self) -> Array:
        """|vᵢ − vⱼ|, measured from the nearer edge if there is one."""
        if self.parts:
            anchor, offset = (part[::2] for part in self.parts)
            return np.asarray(np.abs((anchor[:, None] - anchor) + (offset[:, None] - offset)))
        left, right = self.to_edges()
        finite = [side for side in (left, right) if np.isfinite(side[0])] or [self.v[::2]]
        first, last = (np.abs(side[:, None] - side) for side in (finite[0], finite[-1]))
        return np.asarray(np.where(left[:, None] + left < right[:, None] + right, first, last))


@dataclass(frozen=True, eq=False, kw_only=True)
class MappedNodes(Nodes):
    """Nodes that remember their map."""

    stretch: Stretch

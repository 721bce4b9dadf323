"""A smooth map from uniform nodes to velocities."""

import math
from dataclasses import dataclass

import numpy as np

from fracfp_framework.core.parts import Nodes, Scales
from fracfp_framework.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Stretch:
    """A smooth map v(s), on the nv nodes and the faces between them in turn: 2 nv − 1 values.

    `width` is v′(s) times the step of s from node to node. A finite `left` or `right` is an edge,
    which the nodes approach until nothing of f is left between. v has lost its digits there, so
    `from_left` and `from_right` give the distances to those edges. For the same reason, `parts` may
    give v as a nearby anchor plus an offset. `scales` are those of the `Nodes`.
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

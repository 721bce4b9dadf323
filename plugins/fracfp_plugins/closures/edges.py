from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, EdgeFlow

_Kind = Literal["absorbing", "wall", "censored"]


@dataclass(frozen=True)
class Edges:
    """The `left` and the `right` edge are each absorbing, a wall, or censored.

    A jump across an absorbing edge removes the particle. At a wall it stops, and at a censored edge
    it doesn't happen. For α = 2 the last two both reflect.
    """

    left: _Kind = "absorbing"
    right: _Kind = "absorbing"

    def __post_init__(self) -> None:
        for side, kind in (("left", self.left), ("right", self.right)):
            if kind not in get_args(_Kind):
                raise fp.FracfpError(
                    f"closure.{side}={kind} is unknown. Use absorbing, wall or censored."
                )

    @property
    def edge_kinds(self) -> tuple[str, str]:
        return self.left, self.right

    def stand_in(self, problem: fp.Problem) -> Closure:
        return self

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return np.zeros_like(speed)

    def tail_weight(self, problem: fp.Problem) -> float:
        """Half of a box's edge cell lies outside, which matters to a second-order scheme."""
        nodes = problem.nodes
        return -float(nodes.width[0]) / 2 if nodes.box and problem.model.alpha == 2 else 0.0

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        return np.asarray(flow.drift + flow.jumps + flow.across)

from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, EdgeFlow


@dataclass(frozen=True)
class Confined:
    """What would leave the grid stays on its edge nodes, which stand for no tail: I = 0."""

    def stand_in(self, problem: fp.Problem) -> Closure:
        return self

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return (problem.grid.v_max / speed) ** (1 + problem.model.alpha)

    def tail_weight(self, problem: fp.Problem) -> float:
        return 0.0

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        if not problem.nodes.box:  # No jump leaves the nodes.
            return flow.drift + flow.jumps
        if problem.has_equilibrium:  # The paper's even split, which its drift balances.
            return flow.drift + flow.leak / 2
        # The chance of jumping past an edge is its distance to the power −α.
        v = problem.v
        nearness = np.array([v[-1] - v, v - v[0]]) ** problem.model.alpha
        return np.asarray(flow.drift + flow.leak * nearness / nearness.sum(axis=0))

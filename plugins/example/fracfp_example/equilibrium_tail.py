from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, EdgeFlow


@dataclass(frozen=True)
class EquilibriumTail:
    """Beyond the box, f(v) = f(±L) M(v) / M(L).

    That is exact at equilibrium, also in a box too small for M to have become a power law.
    """

    def extension(self, problem: fp.Problem, speed: Array) -> Array:
        return np.asarray(problem.equilibrium_at(speed) / problem.equilibrium_at(problem.v[-1:]))

    def tail_weight(self, problem: fp.Problem) -> float:
        equilibrium = problem.equilibrium_at(problem.v)
        outside = 1 - equilibrium @ problem.nodes.width
        if not (problem.nodes.box and 1e-10 < outside < 1):
            raise fp.FracfpError(
                "closure=equilibrium_tail needs a box that resolves the equilibrium and leaves "
                "some of its mass outside. Use a larger grid.nv, or closure=confined."
            )
        return float(outside / equilibrium[[0, -1]].sum())

    def edge_rates(self, problem: fp.Problem, flow: EdgeFlow) -> Array:
        """Each tail gets its drift, and half of what the inner nodes lose by jumps."""
        return flow.drift + flow.leak / 2

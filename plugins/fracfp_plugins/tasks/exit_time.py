from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Generator, Variable
from fracfp_plugins.tasks.stationary import UNUSED

_NEGATIVE = 0.01  # Of the largest value: a dip below 0 that only an unresolved grid gives.


@dataclass(frozen=True)
class ExitTime:
    """From each v, the mean time τ to leave, and the chance to leave on the right.

    They solve the backward equations Cᵀ τ = −1 and Cᵀ p = 0.
    """

    ignores: ClassVar[tuple[str, ...]] = UNUSED

    def solve(self, problem: fp.Problem) -> dict[str, Variable]:
        if not problem.absorbing:
            raise fp.FracfpError(
                "There is no exit time: nothing leaves without an absorbing edge. Use "
                "operator=interval, or closure=absorbing with operator=huang_oberman."
            )
        if problem.time_dependent:
            raise fp.FracfpError(
                "task=exit_time needs a force that doesn't depend on t. Use task=evolve, whose "
                "mass is the survival probability."
            )
        if not problem.confined:
            raise fp.FracfpError(
                "The mean exit time is infinite: on a half-line, this force doesn't bring "
                "particles back from far out quickly enough. Use task=evolve for the survival "
                "probability, or give the domain a second edge."
            )
        generator = problem.generator()
        (times, chance), dims = _backward(generator), generator.space.dims
        return {
            "exit_time": Variable(dims, times, "mean exit time"),
            "exit_probability": Variable(dims, chance, "chance of leaving on the right"),
        }

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        """On a half-line the time grows without bound, so only the velocities of interest count."""
        v, times = variables["v"][:], variables["exit_time"][:]
        edges = [attrs[name] for name in ("v_left", "v_right") if name in attrs]
        if len(edges) == 2:
            return {"longest exit time": f"{times.max():.3e}"}
        longest = times[np.abs(v - edges[0]) <= attrs["v_max"]].max()
        return {"longest exit time": f"{longest:.3e} within {attrs['v_max']:g} of the edge"}


def _backward(generator: Generator) -> tuple[Array, Array]:
    right = generator.outflow[1]
    sources = np.c_[np.ones_like(right), right]
    times, chance = generator.resolvent().solve(sources, transposed=True).T
    chance[-1] = 1 if -1 in generator.absorbing else chance[-1]
    if not (np.inf > times.max() >= -times.min() / _NEGATIVE and chance.min() >= -_NEGATIVE):
        raise fp.FracfpError(
            "The exit time can't be computed: escape is too rare for double precision, or the "
            "grid too coarse for the force. Use a larger grid.nv, with accuracy.tolerance to place "
            "the nodes, or stronger noise."
        )
    return times, chance

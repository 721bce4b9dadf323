from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Generator, Variable
from fracfp_plugins.tasks.stationary import unused_without_source

_NEGATIVE = 0.01  # Of the largest value: a dip below 0 that only an unresolved grid gives.


@dataclass(frozen=True)
class ExitTime:
    """From each v, the mean time τ to leave, and the chance to leave on the right.

    They solve the backward equations Cᵀ τ = −1 and Cᵀ p = 0. With killing, τ is the time until
    either end, and p the chance to leave on the right before being killed.
    """

    def ignores(self, problem: fp.Problem) -> list[str]:
        return unused_without_source(problem)

    def solve(self, problem: fp.Problem) -> dict[str, Variable]:
        if problem.model.time_order < 1:
            raise fp.FracfpError(
                f"The mean exit time is infinite with model.time_order={problem.model.time_order:g}"
                ", since the mean waiting time is. Use task=evolve, whose mass is the survival "
                "probability and whose outflow is the density of the exit time."
            )
        if not (problem.absorbing or problem.killing().any() or problem.time_dependent):
            raise fp.FracfpError(
                "There is no exit time: nothing leaves without an absorbing edge or killing. Use "
                "operator=interval, closure=absorbing with operator=huang_oberman, or "
                "terms.killing.formula."
                + " For edges in x, set transport.left or transport.right."
                * problem.planar
            )
        if problem.time_dependent:
            raise fp.FracfpError(
                "task=exit_time needs a force and terms that don't depend on t. Use task=evolve, "
                "whose mass is the survival probability."
            )
        if not problem.confined:
            raise fp.FracfpError(
                "The mean exit time is infinite: toward an infinite side, this force doesn't bring "
                "particles back from far out quickly enough. Use task=evolve for the survival "
                "probability, or give the domain an edge there, or add terms.resetting.rate."
            )
        generator = problem.generator()
        (times, chance), dims = _backward(generator), generator.space.dims
        for axis, domain in enumerate(problem.domains.values()):
            if domain.absorbs:  # Left and right are the edges of the first axis that has any.
                np.moveaxis(chance, axis, 0)[-1:] += -1 in domain.absorbs
                break
        return {
            "exit_time": Variable(dims, times, "mean exit time"),
            "exit_probability": Variable(dims, chance, "chance of leaving on the right"),
        }

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        """On a half-line the time grows without bound, so only the velocities of interest count."""
        times, limits = variables["exit_time"][:], []
        for axis, dim in enumerate(("x", "v")[-times.ndim :]):
            edges = [attrs[name] for name in (f"{dim}_left", f"{dim}_right") if name in attrs]
            if len(edges) < 2:
                origin, extent = (edges or [attrs[f"{dim}_centre"]])[0], attrs[f"{dim}_max"]
                times = times.compress(np.abs(variables[dim][:] - origin) <= extent, axis)
                limits.append(f" within {extent:g} of {'the edge' if edges else 'the centre'}")
        return {"longest exit time": f"{times.max():.3e}{' and'.join(limits)}"}


def _backward(generator: Generator) -> tuple[Array, Array]:
    right = generator.outflow[1]
    sources = np.c_[np.ones_like(right), right]
    times, chance = generator.resolvent().solve(sources, transposed=True).T
    if not (np.inf > times.max() >= -times.min() / _NEGATIVE and chance.min() >= -_NEGATIVE):
        raise fp.FracfpError(
            "The exit time can't be computed: escape is too rare for double precision, or the "
            "grid too coarse for the force. Use a larger grid.nv, with accuracy.tolerance to place "
            "the nodes, or stronger noise.",
            too_few_nodes=True,
        )
    return times.reshape(generator.space.shape), chance.reshape(generator.space.shape)

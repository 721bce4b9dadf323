"""What the estimate needs where both axes have placed nodes."""

import numpy as np

from fracfp_framework.core.domain import Domain, beside_no_cusp
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis

_FAR_NODES = 0.25  # Of an axis, toward each infinite side: they serve exit times, and have none.


class PlaneComparison:
    """The largest difference at the nodes of the coarser grid, over the largest value."""

    def __init__(self, first: Problem, second: Problem, of_f: bool) -> None:
        self._problems, self._of_f = (first, second), of_f

    def __call__(self, *both: Array) -> float:
        places = [self._places(dim, both) for dim in "xv"]
        found = []
        for problem, values in zip(self._problems, both, strict=True):
            x, v = map(Axis.matrix, problem.space.axes.values(), places)
            found.append(x.T @ values @ v)
        largest = np.abs(found).max()
        return float(np.abs(found[0] - found[1]).max() / largest) if largest else 1.0

    def _places(self, dim: str, both: tuple[Array, ...]) -> Array:
        domains = [problem.domains[dim] for problem in self._problems]
        coarser = int(len(domains[1].v) < len(domains[0].v))
        nodes, counted = domains[coarser].v, _counted(domains[coarser], self._of_f)
        if self._of_f:
            weights, size = self._problems[coarser].space.weights, np.abs(both[coarser])
            marginal = size @ weights["v"] if dim == "x" else weights["x"] @ size
            counted &= beside_no_cusp(weights[dim], marginal)
        reached = (nodes >= domains[1 - coarser].v[0]) & (nodes <= domains[1 - coarser].v[-1])
        return np.asarray(nodes[counted & reached])


def _counted(domain: Domain, of_f: bool) -> Array:
    """An exit time doesn't fall off far out, where the nodes are sparse and end."""
    counted = domain.inner.copy()
    for side in () if of_f else domain.unbounded:
        counted[:: 1 + 2 * side][: int(_FAR_NODES * len(counted))] = False
    return counted


def mass_far_out(problem: Problem, f: Array | None) -> float:
    """The share in the outer half of the reach. A power law has about as much beyond it."""
    if f is None or problem.model.alpha == 2:
        return 0.0
    masses, share = np.abs(f) * problem.space.volumes, 0.0
    for other, domain in zip((1, 0), problem.domains.values(), strict=True):
        away = np.abs(domain.v - domain.scales.centre)
        share += masses.sum(axis=other) @ (away > away[domain.unbounded].min(initial=np.inf) / 2)
    return float(share / masses.sum())

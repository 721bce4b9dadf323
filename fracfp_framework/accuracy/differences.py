"""How far two results of one problem differ, on whatever nodes they lie."""

from collections.abc import Mapping

import numpy as np

from fracfp_framework.accuracy.waves import on_shared_modes
from fracfp_framework.core.abilities import TaskAbilities
from fracfp_framework.core.domain import FINE_CELL, Domain, beside_no_cusp
from fracfp_framework.core.interfaces import Task
from fracfp_framework.core.parts import Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.start import profile_of
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis, between_faces

_FAR_NODES = 0.25  # Of an axis, toward each infinite side: they serve exit times, and have none.
_LAYERS = 16  # Times the scale at an edge: the distance in which an exit time reaches its size.


def compared_by(task: Task[Problem], answer: Mapping[str, Variable], problem: Problem) -> str:
    """The name of the variable that the task wants compared. Its axes must all be refinable."""
    wanted = TaskAbilities.of(task).compared
    if (name := next((name for name in wanted if name in answer), None)) is None:
        raise FracfpError(
            f"{name_of(task)} gives none of {', '.join(wanted)}. Let its member `compared` name a "
            "variable"
        )
    dims = answer[name].dims
    space = problem.space_of(dims)
    own = [
        d
        for d in space.dims
        if d in answer and not np.array_equal(answer[d].values, space.axes[d].v)
    ]
    if space.dims and (own or space.dims != dims or dims[-1] != "v"):
        raise FracfpError(f"{name} has the axes {dims}, and only the problem's (x,) v are refined")
    return name


class Difference:
    """Of a task's answers to two problems, in the variable `name` with those `dims`."""

    def __init__(
        self, task: Task[Problem], name: str, dims: tuple[str, ...], first: Problem, second: Problem
    ) -> None:
        self._name, self._own = name, TaskAbilities.of(task).difference
        on_nodes = first.space_of(dims).dims and not self._own
        comparison = PlaneComparison if first.planar else Comparison
        self._compare = comparison(first, second, name == "f") if on_nodes else _relative

    def __call__(self, first: Mapping[str, Array], second: Mapping[str, Array]) -> float:
        if self._own:
            return self._own(first, second)
        return self._compare(first[self._name], second[self._name])


def _relative(first: Array, second: Array) -> float:
    """The largest change of a number that isn't 0, relative to itself."""
    if first.shape != second.shape:
        raise FracfpError("the answer has another shape on another grid")
    return float(np.max(np.abs(second[first != 0] / first[first != 0] - 1), initial=0))


class Comparison:
    """The largest difference at the nodes of one of two problems, over the largest value."""

    def __init__(self, first: Problem, second: Problem, of_f: bool = True) -> None:
        # Values come from the problem that knows more between its nodes.
        self._swap = _resolution(second) > _resolution(first)
        source, target = (second, first) if self._swap else (first, second)
        self._source, self._target = source, target
        self._compared = (
            _compared(target, of_f) & (target.v >= source.v[0]) & (target.v <= source.v[-1])
        )
        self._cumulative = of_f and _unbounded_at_an_edge(first)
        self._cusps = of_f and target.domain.is_placed
        self._grows = not of_f and target.domain.is_placed and len(target.domain.unbounded) == 1
        self._onto = source.domain.axis.matrix(target.v[self._compared])

    def __call__(self, first: Array, second: Array) -> float:
        source, target = (second, first) if self._swap else (first, second)
        source, target = on_shared_modes(source, target)
        if self._cumulative:
            v = self._target.v[self._compared]
            source = _mass_below(self._source, source, v)
            target = _mass_below(self._target, target, v)
        else:
            counts = (
                _beside_no_cusp(self._target, target)[self._compared]
                if self._cusps
                else slice(None)
            )
            source, target = source @ self._onto, target[..., self._compared]
            source, target = source[..., counts], target[..., counts]
        if self._grows:
            return float(np.max(np.abs(source - target) / self._largest_so_far(target)))
        largest = max(np.abs(source).max(), np.abs(target).max())
        # Where both hold nothing, both may have missed everything.
        return float(np.abs(source - target).max() / largest) if largest else 1.0

    def _largest_so_far(self, values: Array) -> Array:
        """Up to each node's distance from the edge of a half-line, or to the scale there."""
        domain = self._target.domain
        side = -1 - domain.unbounded[0]
        outward = slice(None, None, 1 + 2 * side)
        distance = np.abs(domain.v[self._compared] - domain.v[side])
        beside = np.abs(values[distance < _LAYERS * domain.scales.edges[side]]).max(initial=0)
        return np.asarray(np.maximum.accumulate(np.abs(values[outward]))[outward].clip(min=beside))


def _resolution(problem: Problem) -> tuple[int, float]:
    """The nodes in a stencil, and then how dense they are."""
    grid, domain = problem.grid, problem.domain
    return domain.axis.points, grid.nv if domain.is_placed else grid.nv / grid.v_max


def _compared(problem: Problem, of_f: bool) -> Array:
    """Which nodes count. On a half-line an exit time grows without bound, so only near ones do."""
    v, domain = problem.v, problem.domain
    if domain.axis.uniform or of_f or not domain.unbounded:
        return domain.inner
    if domain.is_line:  # There, only killing gives an exit time.
        near = np.abs(v - domain.scales.centre) <= domain.scales.extent
        return near if problem.has_killing else domain.inner
    return np.asarray(
        domain.inner & (np.minimum(v - domain.left, domain.right - v) <= domain.scales.extent)
    )


def _beside_no_cusp(problem: Problem, f: Array) -> Array:
    """The nodes that count, of which none is right beside a reset point either."""
    masses = profile_of(f) * problem.weight
    counts = beside_no_cusp(problem.weight, profile_of(f))
    for place in problem.cusps:  # There f may be infinite, and tiny cells hold mass.
        distance = np.abs(problem.v - place)
        order = np.argsort(distance)
        median = distance[order][np.searchsorted(masses[order].cumsum(), masses.sum() / 2)]
        counts &= distance >= FINE_CELL * median
    return np.asarray(counts)


def _unbounded_at_an_edge(problem: Problem) -> bool:
    kinds = np.array(problem.domain.kinds)
    diffuses = problem.model.alpha == 2 or problem.model.gaussian
    if diffuses or not np.isin(kinds, ("wall", "censored")).any():
        return False
    pushed = problem.time_dependent | (problem.force_at(problem.v[[0, -1]], 0.0) != 0)
    return bool(np.any((kinds == "wall") | (kinds == "censored") & pushed))


def _mass_below(problem: Problem, f: Array, v: Array) -> Array:
    axis, sums = problem.domain.axis, (f * problem.weight).cumsum(axis=-1)[..., :-1]
    return between_faces(sums, axis.position(v), axis.points)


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
        nodes, counted = domains[coarser].v, _counted_in_the_plane(domains[coarser], self._of_f)
        if self._of_f:
            weights, size = self._problems[coarser].space.weights, np.abs(both[coarser])
            marginal = size @ weights["v"] if dim == "x" else weights["x"] @ size
            counted &= beside_no_cusp(weights[dim], marginal)
        reached = (nodes >= domains[1 - coarser].v[0]) & (nodes <= domains[1 - coarser].v[-1])
        return np.asarray(nodes[counted & reached])


def _counted_in_the_plane(domain: Domain, of_f: bool) -> Array:
    """An exit time doesn't fall off far out, where the nodes are sparse and end."""
    counted = domain.inner.copy()
    for side in () if of_f else domain.unbounded:
        counted[:: 1 + 2 * side][: int(_FAR_NODES * len(counted))] = False
    return counted

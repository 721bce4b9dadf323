"""How far two results of one problem differ, on whatever nodes they lie."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fracfp_framework.accuracy.in_the_plane import PlaneComparison
from fracfp_framework.core.abilities import TaskAbilities
from fracfp_framework.core.domain import FINE_CELL, beside_no_cusp
from fracfp_framework.core.interfaces import Task
from fracfp_framework.core.parts import Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.checks import profile_of
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import between_faces

_LAYERS = 16  # Times the scale at an edge: the distance in which an exit time reaches its size.
_EMPTY = 1e-13  # Of the largest mode in x: what rounding leaves in the others.
_VISIBLE = 1e-10  # Of the mean density: a smaller wave is round-off.
_SMALL = 0.1  # Of the mean density, for the mode e^{ikx}: a wave that f's estimate can miss.
_FEW = 256  # Nodes in x for which a product is quicker than two transforms.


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
        self._swap = (second.domain.axis.points, _density(second)) > (
            first.domain.axis.points,
            _density(first),
        )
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
        source, target = _on_shared_modes(source, target)
        if self._cumulative:
            v = self._target.v[self._compared]
            source, target = (
                _mass_below(self._source, source, v),
                _mass_below(self._target, target, v),
            )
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


def _density(problem: Problem) -> float:
    return problem.grid.nv if problem.domain.is_placed else problem.grid.nv / problem.grid.v_max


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
    return between_faces(sums, axis.position(v), axis.points, clipped=True)


def _on_shared_modes(first: Array, second: Array) -> tuple[Array, Array]:
    """Both on the coarser grid in x, or on a still coarser one that holds all their modes."""
    if first.ndim == 1 or len(first) == len(second) <= _FEW:
        return first, second
    nx = min(len(first), len(second))
    if max(len(first), len(second)) > _FEW:
        highest = max(_highest_mode(first), _highest_mode(second))
        nx = min(nx, 8 * highest + 1)  # Enough points to find the largest difference.
    return _on(first, nx), _on(second, nx)


def _highest_mode(f: Array) -> int:
    """Above round-off. Two sums over v with unrelated weights show it for little cost."""
    sums = f @ np.cos(np.outer(np.arange(f.shape[1]) ** 2, [1, 2**0.5]))
    sizes = np.abs(np.fft.rfft(sums, axis=0)).max(axis=1)
    return int(np.flatnonzero(sizes > _EMPTY * sizes.max()).max(initial=0))


def _on(f: Array, nx: int) -> Array:
    """On nx nodes in x, without the modes that those can't hold."""
    from scipy.fft import irfft, rfft

    if nx <= _FEW:
        return np.asarray(_cutting(len(f), nx) @ f)
    return np.asarray(irfft(rfft(f, axis=0, norm="forward"), nx, axis=0, norm="forward"))


@lru_cache(maxsize=8)
def _cutting(count: int, nx: int) -> Array:
    phases = np.outer(np.arange(nx // 2 + 1), np.arange(count)) % count / count
    return np.fft.irfft(np.exp(-2j * np.pi * phases), nx, axis=0) * (nx / count)


@dataclass
class WaveError:
    """That of the density's wave in x, which may be far smaller than f and all that matters.

    It is the largest difference from a companion so far, over the largest amplitude so far.
    """

    difference: float = 0.0
    amplitude: float = 0.0
    mean: float = 0.0

    @property
    def relative(self) -> float:
        """0 for a large wave, whose error is part of f's."""
        return self.difference / self.amplitude if 0 < self.amplitude < _SMALL * self.mean else 0.0

    def compare(self, density: Array, other: Array) -> None:
        ours, theirs = (np.fft.rfft(values, norm="forward") for values in (density, other))
        shared = slice(1, (min(len(density), len(other)) + 1) // 2)
        if (amplitude := np.abs(ours[shared]).sum()) > _VISIBLE * abs(ours[0]):
            self.amplitude, self.mean = max(self.amplitude, amplitude), max(self.mean, abs(ours[0]))
            self.difference = max(self.difference, np.abs(ours[shared] - theirs[shared]).sum())

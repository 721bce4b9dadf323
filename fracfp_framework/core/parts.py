"""The values that plugins and the framework hand each other."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.settings import Grid
from fracfp_framework.numerics.arrays import Array

#: advance(f, t, dt, steps) is f after that many steps from time t. It leaves f as it is, and
#: remembers nothing that changes its answer.
Advance: TypeAlias = Callable[[Array, float, float, int], Array]

#: measure(f, t) is a diagnostic's value at one saved time.
Measure: TypeAlias = Callable[[Array, float], ArrayLike]


class Scales(NamedTuple):
    """The velocities of interest lie within `extent` of `centre`. `edges` are the scales there."""

    centre: float
    extent: float
    edges: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Nodes:
    """Increasing velocities `v`, and the `width` of the cell around each.

    With `box`, the nodes end at ±`grid.v_max` and the closure accounts for what lies beyond.
    Without, they fill the domain from `left` to `right`: a finite one is an edge, and toward an
    infinite one they reach so far that nothing lies beyond. If `periodic`, the two are one point.
    Without `scales`, the velocities of interest are |v| ≤ `grid.v_max`.
    """

    v: Array
    width: Array
    box: bool = True
    left: float = -math.inf
    right: float = math.inf
    periodic: bool = False
    scales: Scales | None = None

    @classmethod
    def uniform(cls, grid: Grid) -> Nodes:
        half = grid.nv // 2
        v = grid.v_max * np.arange(-half, half + 1) / half
        return cls(v, np.full(grid.nv, grid.v_max / half))


@dataclass(frozen=True, eq=False)
class EdgeFlow:
    """Rates of change of mass, as rows that multiply f. Row 0 is the first node, row 1 the last.

    `jumps` and `drift`, of shape (2, nv), are what the operator gives to the two edge cells.
    `leak`, of shape (nv,), is what all other cells together lose by jumps. `across`, of shape
    (2, nv), is what jumps over each edge. It is 0 on a side that is open or censored.
    """

    jumps: Array
    drift: Array
    leak: Array
    across: Array = field(default_factory=lambda: np.zeros((2, 1)))


@dataclass(frozen=True, eq=False)
class Variable:
    """A labelled array of a result. One that is named like its only dimension is a coordinate."""

    dims: tuple[str, ...]
    values: ArrayLike
    long_name: str
    units: str = "1"


@dataclass(frozen=True)
class Evolution:
    """A task's request that the engine step, check and save f.

    `start` gives f at t = 0, and isn't called when a run is resumed.
    """

    start: Callable[[], ArrayLike]
    advance: Advance

    @classmethod
    def of(cls, problem: Any) -> Evolution:
        """From an `fp.Problem`'s initial data, with its transport."""
        return cls(lambda: problem.initial.sample(problem), problem.transport.advancer(problem))

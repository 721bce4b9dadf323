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

#: How many widths around a peak are the velocities of interest, as with the default grid.
WIDTHS = 16


class Scales(NamedTuple):
    """The velocities of interest lie within `extent` of `centre`. `edges` are the scales there."""

    centre: float
    extent: float
    edges: tuple[float, float]

    @property
    def width(self) -> float:
        """That of a typical peak."""
        return self.extent / WIDTHS


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes of an axis.

    Parameters
    ----------
    v
        Their places, in increasing order.
    width
        That of the cell around each.
    box
        Whether they end at ±`grid.v_max`, and the closure accounts for what lies beyond.
    left, right
        Without a box, the ends of the domain that they fill. A finite one is an edge. Toward an
        infinite one, they reach so far that nothing lies beyond.
    periodic
        Whether those two are one point.
    scales
        Where the velocities of interest lie. The default is |v| ≤ `grid.v_max`.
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
        """Equally spaced nodes on the box of that grid."""
        half = grid.nv // 2
        v = grid.v_max * np.arange(-half, half + 1) / half
        return cls(v, np.full(grid.nv, grid.v_max / half))


@dataclass(frozen=True, eq=False)
class EdgeFlow:
    """Rates of change of mass, as rows that multiply f. Row 0 is the first node, row 1 the last.

    Parameters
    ----------
    jumps, drift
        What the operator gives to the two edge cells: shape (2, nv).
    leak
        What all other cells together lose by jumps: shape (nv,).
    across
        What jumps over each edge: shape (2, nv). It is 0 on a side that is open or censored.
    """

    jumps: Array
    drift: Array
    leak: Array
    across: Array = field(default_factory=lambda: np.zeros((2, 1)))


@dataclass(frozen=True, eq=False)
class Variable:
    """A labelled array of a result. One that is named like its only dimension is a coordinate.

    Parameters
    ----------
    dims
        The names of its dimensions.
    values
        Real numbers, with an axis for each dimension.
    long_name, units
        Its labels in the result.
    """

    dims: tuple[str, ...]
    values: ArrayLike
    long_name: str
    units: str = "1"


@dataclass(frozen=True)
class Evolution:
    """A task's request that the engine step, check and save f.

    Parameters
    ----------
    start
        A function that gives f at t = 0. A resumed run may do without it.
    advance
        What takes f a number of steps further.
    """

    start: Callable[[], ArrayLike]
    advance: Advance

    @classmethod
    def of(cls, problem: Any) -> Evolution:
        """From an `fp.Problem`'s initial data, with its transport."""
        return cls(lambda: problem.initial.sample(problem), problem.transport.advancer(problem))

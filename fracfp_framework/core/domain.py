"""Where v lives, from the operator's nodes and the closure's two sides."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracfp_framework.core.parts import WIDTHS, Nodes, Scales
from fracfp_framework.errors import FracfpError, name_of, notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis

_BESIDE_EDGE = 1e-3  # Of the scale at an edge.
FINE_CELL = 1e-3  # Of the heaviest cell, in both width and mass.


@dataclass(frozen=True, eq=False)
class Domain:
    """Where a state variable lives.

    Parameters
    ----------
    v
        The nodes.
    left, right
        The ends, which may be infinite.
    kinds
        For each side, whether it is "absorbing", a "wall", "censored" or "open". An open side is
        infinite, however far the nodes reach, unless it is the seam of a circle.
    periodic
        Whether the two ends are one point.
    scales
        Where the values of interest lie.
    is_placed
        Whether the nodes were placed around centres.
    """

    v: Array
    left: float
    right: float
    kinds: tuple[str, str]
    periodic: bool
    scales: Scales
    is_placed: bool = False

    @property
    def absorbs(self) -> list[int]:
        """The sides that absorb, as indices of their nodes: 0 for the left and −1 for the right."""
        return [side for side in (0, -1) if self.kinds[side] == "absorbing"]

    @property
    def unbounded(self) -> list[int]:
        """The sides that are infinite, in the same way."""
        return [side for side in (0, -1) if math.isinf((self.left, self.right)[side])]

    @property
    def is_line(self) -> bool:
        """Whether both sides are infinite."""
        return len(self.unbounded) == 2

    @property
    def is_crowded(self) -> bool:
        """Whether nodes that hold mass may lie so close that an ordinary LU would leak."""
        has_wall = not {"wall", "censored"}.isdisjoint(self.kinds)
        return self.is_placed or (has_wall and not self.axis.uniform)

    @cached_property
    def inner(self) -> Array:
        """Which nodes aren't right beside an edge. Those serve the rest, and not themselves."""
        distances = np.array([self.v - self.left, self.right - self.v]).T
        return np.asarray(
            (distances >= _BESIDE_EDGE * np.array(self.scales.edges)).all(axis=1)
            | self.axis.uniform
        )

    @property
    def better_nodes(self) -> str:
        """The way out, where the nodes don't resolve something."""
        placing = "" if self.is_placed else ", or let accuracy.tolerance=1e-3 place the nodes"
        return f"Use a larger grid.nv{placing}"

    @cached_property
    def axis(self) -> Axis:
        """The nodes, with their interpolation."""
        return Axis(self.v, self.left, self.right, self.periodic)

    def unit_mass(self, v: float, key: str = "initial.v") -> Array:
        """The masses on the nodes that stand for a mass 1 at v, which the config's `key` set."""
        ends = self.left, self.right
        low, high = (self.v[s] if s in self.unbounded else ends[s] for s in (0, -1))
        if not self.periodic and (not low <= v <= high or v in [ends[s] for s in self.absorbs]):
            way_out = f"Set {key} to a value between the two"
            if self.left < v < self.right:
                way_out = "Let accuracy.tolerance=1e-3 place the nodes, so that they reach it"
            raise FracfpError(
                f"The start {'x' if key.endswith('.x') else 'v'}={v:g} isn't inside the domain "
                f"from {low:.6g} to {high:.6g}. {way_out}."
            )
        return self.axis.unit_mass(v)


def beside_no_cusp(weight: Array, density: Array) -> Array:
    """Tiny cells that hold no mass lie at a cusp or a step. They serve the rest, not themselves."""
    masses = density * weight
    heaviest = masses.argmax()
    heavy = masses > FINE_CELL * masses[heaviest]
    return np.asarray(heavy | (weight > FINE_CELL * weight[heaviest]))


def absorbing_domain(nodes: Nodes) -> Domain:
    """That of placed nodes whose edges all absorb."""
    assert nodes.scales
    left, right = ("open" if math.isinf(e) else "absorbing" for e in (nodes.left, nodes.right))
    return Domain(nodes.v, nodes.left, nodes.right, (left, right), False, nodes.scales, True)


def domain_of(
    nodes: Nodes, kinds: tuple[str, str], operator: object, closure: object, v_max: float
) -> Domain:
    """Refuses a closure that doesn't suit the operator."""
    ends = (nodes.v[0], nodes.v[-1]) if nodes.box else (nodes.left, nodes.right)
    has_edge = np.isfinite(ends) & (not nodes.periodic)
    closed = np.array(kinds) != "open"
    if closed.any() and not has_edge.any():
        raise FracfpError(
            f"{name_of(closure)} acts at an edge, and {name_of(operator)} has none. For edges, use "
            "operator=interval. Otherwise use closure=auto."
        )
    if not nodes.box and (has_edge & ~closed).any():
        raise FracfpError(
            f"{name_of(closure)} doesn't say what happens at the edges of {name_of(operator)}. Use "
            "closure=edges, with closure.left and closure.right each absorbing, wall or censored."
        )
    for side, kind, finite in zip(("left", "right"), kinds, has_edge, strict=True):
        if not finite and kind in ("wall", "censored"):
            notice(f"The domain has no {side} edge, so the closure's {kind!r} there isn't used.")
    real = (has_edge & closed) | nodes.periodic
    left, right = np.where(real, ends, (-math.inf, math.inf)).tolist()
    first, last = np.where(has_edge, kinds, "open").tolist()
    at_edge = (right - left) / 2 if math.isfinite(right - left) else v_max / WIDTHS
    scales = nodes.scales or Scales(0.0, v_max, (at_edge, at_edge))
    return Domain(nodes.v, left, right, (first, last), nodes.periodic, scales, bool(nodes.scales))

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Centres, Closure, PlacedOperator, Stretch
from fracfp_plugins.closures import Edges
from fracfp_plugins.operators.placement import end_of_the_tails

_GAP = 1e-12  # From an edge to its node, relative to the domain: f has no weight in between.
_WIDEST_GAP = 1e-3  # Results aren't compared nearer to an edge than this.
_ROUND_OFF = 1e-16  # That of double precision.
_FREE_FLIGHT = 100  # Times the end of tempered tails: first passages take long excursions.
_BEND = 0.15  # Of the cubic that thins the nodes out toward the ends.


@dataclass(frozen=True)
class Interval(PlacedOperator):
    """High order between two edges, or on a half-line if one of them is infinite.

    Parameters
    ----------
    left, right
        The edges, toward which the nodes crowd, since f is singular there. The default is
        ∓`grid.v_max`.
    centre
        The nodes also crowd within about `grid.v_max` / 4 of it.
    order
        That of the drift's upwind fluxes, which the jumps match.
    reach
        The distance from the edge of a half-line to its last node.
    centres
        With these in place of `centre`, the nodes are placed as a `PlacedOperator` does it.
    gap
        The distance from an edge to its node, relative to the scale there.
    """

    left: float | None = field(default=None, metadata={"infinite": True})
    right: float | None = field(default=None, metadata={"infinite": True})
    centre: float = 0.0
    order: int = 13
    reach: float | None = None
    centres: Centres = None
    gap: float | None = None

    def __post_init__(self) -> None:
        self.require_order()
        if self.reach is not None and not 0 < self.reach <= 1e120:
            raise fp.FracfpError(f"operator.reach={self.reach:g} is out of range: 0 to 1e120.")
        if self.gap is not None and not 0 < self.gap < _WIDEST_GAP:
            raise fp.FracfpError(f"operator.gap={self.gap:g} is out of range: 0 to {_WIDEST_GAP}.")

    def ignores(self, problem: fp.Problem) -> list[str]:
        unused = (
            [] if math.inf in (abs(self.left or 0), abs(self.right or 0)) else ["operator.reach"]
        )
        if self.centres is not None:
            unused += ["operator.centre", *["grid.v_max"] * self._is_bounded_by_hand]
        return unused

    @property
    def _is_bounded_by_hand(self) -> bool:
        return all(edge is not None and math.isfinite(edge) for edge in (self.left, self.right))

    def default_closure(self, problem: fp.Problem) -> Closure:
        return Edges()

    def edges(self, problem: fp.Problem) -> tuple[float, float]:
        v_max = problem.grid.v_max
        left = -v_max if self.left is None else float(self.left)
        right = v_max if self.right is None else float(self.right)
        if not left < right:
            raise fp.FracfpError(
                f"operator.left={left:g} must lie below operator.right={right:g}. Set both, in "
                f"that order: one that is left out is ∓grid.v_max."
            )
        if math.isinf(left) and math.isinf(right):
            raise fp.FracfpError("An interval needs a finite edge. Use operator=whole_line.")
        return left, right

    def unplaced(self, problem: fp.Problem) -> Stretch:
        left, right = self.edges(problem)
        # Beside an edge that keeps its mass, round-off in the huge rates acts as a leak.
        balanced = _ROUND_OFF ** (
            1 / (2 if problem.model.gaussian else 1 + problem.model.alpha / 2)
        )
        gaps = [_GAP if kind == "absorbing" else max(_GAP, balanced) for kind in problem.edge_kinds]
        gaps, core = [self.gap] * 2 if self.gap else gaps, problem.grid.v_max / 4
        shared = (
            core,
            problem.grid.nv,
            problem.model.alpha,
            end_of_the_tails(self, problem),
            self.reach,
        )
        if math.isfinite(left):
            return _mapped(left, right, *gaps, self.centre, problem.point_start, *shared)
        start = None if problem.point_start is None else -problem.point_start
        s = _mapped(-right, math.inf, *gaps[::-1], -self.centre, start, *shared)
        assert s.from_left is not None
        return Stretch(-s.v[::-1], s.width[::-1], left, right, None, s.from_left[::-1])


@lru_cache(maxsize=4)
def _mapped(
    left: float,
    right: float,
    left_gap: float,
    right_gap: float,
    centre: float,
    start: float | None,
    core: float,
    nv: int,
    alpha: float,
    tails: float,
    reach: float | None,
) -> Stretch:
    """Nodes at equal steps of s, where φ = a s + 0.15 s³ grows with y and with asinh(v / core).

    y is log(v − left) on a half-line, and log((v − left) / (right − v)) between two edges.
    """
    from scipy.special import expit

    length, finite = right - left, math.isfinite(right)
    centre = min(max(centre, left), right) - left
    unit = length / 2 if finite else max(centre, core / 4)

    def offsets(y: Array) -> tuple[Array, Array]:
        """v − left, and its derivative."""
        offset = length * expit(y) if finite else np.exp(y)
        return offset, offset * expit(-y) if finite else offset

    def phase(y: Array) -> tuple[Array, Array]:
        """φ, and its derivative."""
        offset, slope = offsets(y)
        away = (offset - centre) / core
        return (y + np.arcsinh(away)) / 2, (1 + slope / core / np.hypot(1, away)) / 2

    def clearance(edge: float, gap: float) -> float:
        """The stored nodes must differ from each other, however far from 0 they lie."""
        return max(gap * unit, math.ulp(edge) * max(4, nv / 16))

    if finite:
        near = np.array([clearance(left, left_gap), clearance(right, right_gap)])
        if near.max() > 1e-4 * length:
            raise fp.FracfpError(
                f"The interval from {left!r} to {right!r} is too short for its distance from 0. "
                "Shift v so that it lies nearer to 0."
            )
        ends, interest = np.log(length / near) * [-1, 1], np.zeros(2)
    else:
        spread = max(unit, 0 if start is None else start - left)
        if reach is not None and reach < 2 * spread:
            raise fp.FracfpError(
                f"operator.reach={reach:g} is too near. Use {2 * spread:g} or more."
            )
        reach = reach or min(spread * 10 ** min(10 / alpha, 100), _FREE_FLIGHT * (spread + tails))
        ends = np.log([clearance(left, left_gap), reach])
        interest = np.log([unit, start - left if start is not None and start > left else unit])
    first, second = phase(interest)[0]
    origin, linear = (first + second) / 2, 1 + abs(second - first) / 2
    s_ends = _inverse(
        lambda s: (linear * s + _BEND * s**3, linear + 3 * _BEND * s**2),
        phase(ends)[0] - origin,
        np.linspace(-20, 20, 401),
    )
    s = s_ends.mean() + (s_ends[1] - s_ends[0]) / 2 * np.arange(1 - nv, nv) / (nv - 1)
    y = _inverse(phase, origin + linear * s + _BEND * s**3, np.linspace(ends[0], ends[1], 4001))
    if symmetric := finite and left_gap == right_gap and 2 * centre == length:
        y = (y - y[::-1]) / 2
    from_left, slope = offsets(y)
    width = slope / phase(y)[1] * (linear + 3 * _BEND * s**2) * np.ptp(s_ends) / (nv - 1)
    if not finite:
        return Stretch(left + from_left, width, left, right, from_left)
    from_right = length * expit(-y)
    v = np.where(y < 0, left + from_left, right - from_right)
    return Stretch(
        v, (width + width[::-1]) / 2 if symmetric else width, left, right, from_left, from_right
    )


def _inverse(
    function: Callable[[Array], tuple[Array, Array]], values: Array, table: Array
) -> Array:
    """Where an increasing function takes those values, by Newton's method inside a bracket."""
    above = np.searchsorted(function(table)[0], values)
    low = table[(above - 2).clip(0)] - 1e-6
    high = table[(above + 1).clip(max=len(table) - 1)] + 1e-6
    x = np.interp(values, function(table)[0], table)
    for _ in range(60):
        value, slope = function(x)
        low, high = np.where(value < values, x, low), np.where(value > values, x, high)
        step = (values - value) / slope
        x = np.where((x + step >= low) & (x + step <= high), x + step, (low + high) / 2)
        if np.abs(step).max() < 1e-12:
            break
    return x

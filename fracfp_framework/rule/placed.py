"""The rule on nodes that are placed around centres."""

import math
from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import require_positive
from fracfp_framework.errors import FracfpError
from fracfp_framework.rule.centres import Centre, CentredMap, scales_of
from fracfp_framework.rule.landscape import Landscape
from fracfp_framework.rule.operator import MappedOperator
from fracfp_framework.rule.placement import Placement
from fracfp_framework.rule.stretch import Stretch

#: The type of the option `centres`.
Centres = Literal["auto"] | Sequence[Sequence[float]] | None

_USUAL_TOLERANCE = 1e-7  # Without one of the user's, the ends of the nodes then cost about 1e-10.
# Nodes for each digit, and more for each unit of s. Typical problems turn out to need these.
_PER_DIGIT, _PER_UNIT, _PER_UNIT_BETWEEN_EDGES = 10, 4, 1.2
_ONE_CENTRE = 8  # Units of s. Further centres need fewer nodes, since they share the tails.
_OTHER_WIDTH, _OTHER_PLACE = 0.9, 0.13  # Of a width: a companion's centres, to share no node.
_OTHER_GAP = 1e-2  # A companion's gap, over the run's.
_FARTHER = 0.2  # A companion's reach has this share more decades,
_NEAREST_AND_FARTHEST = (1.05, 1e4)  # within these factors. They suit a Gaussian and any power.
_PER_DIGIT_IN_THE_PLANE = 22  # On each axis. Nodes are dear there, so the first trial has few.


class PlacedAxis:
    """The options of a plugin of the `_kind` that place the nodes of the axis `_dim`."""

    _dim, _kind = "v", "operator"
    centres: Centres = "auto"
    reach: float | None = None
    gap: float | None = None

    def edges(self, problem: Problem) -> tuple[float, float]:
        """The left and the right end of the domain."""
        return -math.inf, math.inf

    def longest_jump(self, problem: Problem) -> float:
        """The length beyond which no jump matters."""
        return math.inf

    def placed(self, problem: Problem, count: int) -> Stretch:
        """The map for that many nodes."""
        return _stretch(self._map(problem), count)

    def nodes_needed(self, problem: Problem, tolerance: float) -> float:
        """About how many meet the tolerance. Spikes under α < 1 need more."""
        if problem.planar:
            return -math.log10(tolerance) * _PER_DIGIT_IN_THE_PLANE
        if self.centres is None:
            return problem.grid.nv
        left, right = self.edges(problem)
        per_unit = _PER_UNIT_BETWEEN_EDGES if math.isfinite(right - left) else _PER_UNIT
        length = self._map(problem).length
        per_digit = _PER_DIGIT + per_unit * min(length, math.sqrt(_ONE_CENTRE * length))
        return -math.log10(tolerance) * per_digit / math.sqrt(min(problem.model.alpha, 1))

    def _map(self, problem: Problem) -> CentredMap:
        own, edges = self.explicit(problem), self.edges(problem)
        centres, reach = own._listed(*edges), own.reach or math.inf
        if math.isinf(edges[1] - edges[0]):
            middle = scales_of(centres, *edges).centre
            if not (least := max(abs(c.place - middle) + c.width for c in centres)) <= reach:
                raise FracfpError(
                    f"{self._kind}.reach={reach:.3g} ends among the centres. Use "
                    f"{least:.3g} or more."
                )
        return CentredMap(tuple(centres), *edges, reach, own.gap or 0)

    def explicit(self, problem: Problem) -> Self:
        """A copy with what the problem chooses written out, as a stored config must have it."""
        if self.centres is None and not problem.planar:
            return self
        sides = np.isinf(self.edges(problem))
        needed = {"reach": sides.any(), "gap": not sides.all()}
        if self.centres not in (None, "auto") and all(
            getattr(self, n) for n in needed if needed[n]
        ):
            return self
        own = {name: value for name in needed if (value := getattr(self, name))}
        tolerance = _USUAL_TOLERANCE
        if problem.planar:  # Few nodes would be wasted on the ends that so many digits need.
            digits = 1 + min(problem.grid.nx, problem.grid.nv) / _PER_DIGIT_IN_THE_PLANE
            tolerance = max(tolerance, 10**-digits)
        return self.for_tolerance(problem, tolerance)._with(**own)

    def for_tolerance(self, problem: Problem, tolerance: float) -> Self:
        """A copy with placed nodes, whose ends cost far less than the tolerance."""
        left, right = self.edges(problem)
        options = {}
        if problem.plane:
            placement = problem.plane.placement(self._dim, tolerance)
        else:
            placement = Placement(Landscape(problem, left, right), tolerance)
        with np.errstate(all="ignore"):
            by_hand = self.centres not in (None, "auto")
            centres = self._listed(left, right) if by_hand else placement.centres()
            if math.isinf(right - left):
                options["reach"] = placement.reach(centres, self.longest_jump(problem))
        if math.isfinite(left) or math.isfinite(right):
            options["gap"] = float(f"{placement.gap:.1g}")
        listed = tuple(tuple(centre[: 2 + (centre.share != 1)]) for centre in centres)
        return self._with(centres=listed, **options)

    def for_companion(self, problem: Problem) -> Self:
        """A copy with other centres, a smaller gap and a longer reach, whose errors differ."""
        own, options, domain = self.explicit(problem), dict[str, Any](), problem.domains[self._dim]
        middle, extent, at_edges = domain.scales
        if own.centres is not None:
            options["centres"] = tuple(
                (p + _OTHER_PLACE * w * np.sign(p - middle), _OTHER_WIDTH * w, share)
                for p, w, share in own._listed(domain.left, domain.right)
            )
        if not domain.is_line:
            with np.errstate(invalid="ignore"):  # An infinite side has no gap.
                gaps = np.abs(domain.v[[0, -1]] - (domain.left, domain.right)) / at_edges
            options["gap"] = _OTHER_GAP * (own.gap or float(np.nanmin(gaps)))
        if domain.unbounded and (options or problem.model.alpha < 2):
            reach = own.reach or float(np.ptp(domain.v)) / len(domain.unbounded)
            farther = reach * float(np.clip((reach / extent) ** _FARTHER, *_NEAREST_AND_FARTHEST))
            ends = middle + farther * np.array([-1, 1])
            with np.errstate(all="ignore"):
                landscape = Landscape(problem, domain.left, domain.right)
                finite = problem.planar or np.isfinite(landscape.force(ends)).all()
            options["reach"] = farther if finite else reach**2 / farther
        return own._with(**options)

    def _listed(self, left: float, right: float) -> list[Centre]:
        return _as_centres(f"{self._kind}.centres", self.centres, left, right)

    def _with(self, **options: Any) -> Self:
        """A subclass needn't be a dataclass, nor have these among its fields."""
        other = copy(self)
        vars(other).update(options)
        return other


class PlacedOperator(MappedOperator, PlacedAxis):
    """The rule on nodes that crowd around `centres`, between the edges that `edges` gives.

    The problem chooses what is left open.

    Attributes
    ----------
    centres : "auto", list or None
        A list holds (place, width) or (place, width, share). With None the map is `unplaced`,
        except in the plane.
    reach : float or None
        The distance to the last node, from the middle of the centres or the edge of a half-line.
    gap : float or None
        The distance from an edge to its node, relative to the scale there.
    """

    # A subclass that replaces `stretch` loses these, which it can only if they stand beside it.
    explicit, for_tolerance = PlacedAxis.explicit, PlacedAxis.for_tolerance
    for_companion, nodes_needed = PlacedAxis.for_companion, PlacedAxis.nodes_needed

    def unplaced(self, problem: Problem) -> Stretch:
        """A map of the subclass's own."""
        raise FracfpError("This operator needs operator.centres. Use auto.")

    def stretch(self, problem: Problem) -> Stretch:
        """The map around the centres, or else the subclass's own."""
        if self.centres is None and not problem.planar:
            return self.unplaced(problem)
        return self.placed(problem, problem.grid.nv)


_stretch = lru_cache(maxsize=4)(CentredMap.stretch)  # The variants of a problem share their nodes.


def _as_centres(key: str, given: Any, left: float, right: float) -> list[Centre]:
    example = (
        "Use auto, or a list of [place,width] or [place,width,share], as in [[-1,0.1],[1,0.1]]."
    )
    rows = given if np.iterable(given) and not isinstance(given, str) else [()]
    if not all(np.ndim(row) == 1 and len(row) in (2, 3) for row in rows):
        raise FracfpError(f"{key}={given!r:.80} doesn't fit. {example}")
    centres = [Centre(*map(float, row)) for row in rows]
    if not centres and math.isinf(right - left):
        raise FracfpError(f"{key} is empty, and the domain has no scale. {example}")
    for centre in centres:
        require_positive(f"A width in {key}", centre.width)
        require_positive(f"A share in {key}", centre.share)
    return centres

"""The centres and the reach that a phase portrait calls for, on one of its axes."""

import math

import numpy as np

from fracfp_framework.core.parts import WIDTHS
from fracfp_framework.numerics import scans
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plane.portrait import Portrait
from fracfp_framework.rule.centres import Centre, scales_of
from fracfp_framework.rule.placement import HARMLESS, ROUGH
from fracfp_framework.rule.shares import (
    BARRIER_SHARE,
    along,
    merged,
    of_a_path,
    rounded,
    spanning,
    width_over_scale,
)

_SPARE_DIGITS = 2  # What the ends of the nodes may cost is that far below the tolerance.
_FARTHEST = 1e25  # Products of powers of both axes must stay finite.
_AROUND = np.sinh(np.linspace(-5, 5, 100))  # In widths: where steps and turns are looked for.
_MOST = 3  # Steps, or turns of G on an edge, that get a centre. More would starve the rest.
_BESIDE_EDGE = 1e-3  # Of the scale there: the least distance at which results are compared.
_STRONGER_PER_DIGIT = 7  # A Gaussian falls by e^−3.5 within the root of this many widths.
_ANY_START = 10  # Times that noise: exit times are wanted from farther out than the mass goes.


class AxisPlacement:
    """For the axis x (0) or v (1), and a `tolerance`, which sets the ends of the nodes."""

    def __init__(self, portrait: Portrait, axis: int, tolerance: float) -> None:
        self._portrait, self._axis, self._flow = portrait, axis, portrait.flow
        self._left, self._right = portrait.flow.edges[axis].tolist()
        self._digits = _SPARE_DIGITS - math.log10(tolerance)

    @property
    def gap(self) -> float:
        return float(10 ** -(self._digits + 1))

    def centres(self) -> list[Centre]:
        """With no more digits than matter, since a config holds them."""
        length = self._right - self._left
        found = [*self._of_the_zeros(), *self._of_the_start(), *self._of_the_cycles()]
        found += self._of_the_edges()
        found = [centre for centre in found if 0 < centre.width < length / 2]
        if not found and math.isinf(length):  # Nothing in the problem has a scale.
            place = self._portrait.zeros.places[self._axis, 0]
            found = [Centre(place, self._portrait.problem.grid.v_max / WIDTHS)]
        smooth = merged([*found, *self._spanning(found)])
        return sorted(map(rounded, [*smooth, *self._of_the_steps(smooth)]))

    def reach(self, centres: list[Centre], longest_jump: float) -> float:
        """As far as a noise takes the mass that is stronger by the inverse of the tolerance."""
        flow, axis, alpha = self._flow, self._axis, self._flow.alpha
        middle = scales_of(centres, self._left, self._right).centre
        stronger = 10**self._digits if alpha < 2 else _STRONGER_PER_DIGIT * self._digits
        if np.isfinite(flow.edges).any() and not self._portrait.start_paths:
            stronger *= _ANY_START
        places, widths = (part[axis] for part in self._portrait.outskirts(stronger))
        span = max(abs(c.place - middle) + c.width for c in centres)
        reaches = [span, *(np.abs(places - middle) + widths)[np.isfinite(widths)]]
        if len(reaches) == 1 or (alpha < 2 and flow.noise[axis]):  # No drift stops a jump.
            reaches.append(span * stronger ** (1 / alpha))
        for path in self._portrait.start_paths:
            places, widths = (part[axis] for part in path)
            reaches.append(np.max(np.abs(places - middle) + widths * stronger ** (1 / alpha)))
        return float(f"{min(1.05 * max(reaches), _FARTHEST):.2g}")

    def _of_the_zeros(self) -> list[Centre]:
        portrait = self._portrait
        places, widths = (part[self._axis] for part in portrait.zeros)
        shares = np.where(portrait.rates > 0, BARRIER_SHARE, 1.0)
        return list(map(Centre, places, widths * width_over_scale(self._flow.alpha), shares))

    def _of_the_start(self) -> list[Centre]:
        rows = ((j.places[self._axis], j.widths[self._axis]) for j in self._portrait.start_paths)
        return [centre for row in rows for centre in of_a_path(*row, self._flow.alpha)]

    def _of_the_cycles(self) -> list[Centre]:
        portrait, axis = self._portrait, self._axis
        cycles = filter(portrait.circles, portrait.separatrices)
        return [c for path in cycles for c in along(path.places[axis], path.widths[axis, 0])]

    def _of_the_edges(self) -> list[Centre]:
        """Without noise on x, f is singular where G changes its sign on an edge."""
        flow, centres = self._flow, []
        places, widths = (part[1] for part in self._portrait.zeros)
        if self._axis == 0 or flow.noise[0] or not 0 < (width := widths.min()) < math.inf:
            return []
        v = places[widths.argmin()] + width * _AROUND
        for edge in flow.edges[0, np.isfinite(flow.edges[0])]:

            def outward(v: Array, edge: float = edge) -> Array:
                return np.asarray(flow(np.array([edge + 0 * v, v]))[0])

            flips = np.flatnonzero(np.diff(np.sign(outward(v))))[:_MOST]
            narrow = width * _BESIDE_EDGE ** (1 / (1 + flow.alpha))
            centres += [Centre(p, narrow) for p in scans.zeros_in(outward, v[flips], v[flips + 1])]
        return centres

    def _of_the_steps(self, smooth: list[Centre]) -> list[Centre]:
        """Steps and kinks across this axis, which a line beside the first zero meets."""
        flow, axis, (places, widths) = self._flow, self._axis, self._portrait.zeros
        half = (self._right - self._left) / 2
        smooth = smooth or [Centre(self._left + half, half)]
        ends = np.unique([centre.place + centre.width * _AROUND for centre in smooth])
        ends = ends[(ends > self._left) & (ends < self._right)]
        scale, steps = min(centre.width for centre in smooth), list[Centre]()
        beside = places[1 - axis, 0] + np.nan_to_num(widths[1 - axis, 0], posinf=0) / 2
        for component in (0, 1):

            def drift(line: Array, component: int = component) -> Array:
                return np.asarray(flow(np.roll([line, beside + 0 * line], axis, 0))[component])

            size = np.abs(drift(np.add.outer(ends[1:], [-scale, 0, scale]))).max(axis=1)
            harmless = HARMLESS * 10 ** (_SPARE_DIGITS - self._digits) * size * scale
            place, width = scans.rough_windows(drift, ends, harmless)
            rough = width < np.minimum(ROUGH * scale, np.diff(ends) / 4)
            for step in sorted(map(Centre, place[rough], width[rough]), key=lambda c: c.width):
                inside = self._left + 2 * step.width < step.place < self._right - 2 * step.width
                if inside and all(abs(step.place - c.place) > 4 * step.width for c in steps):
                    steps.append(step)
        return [step._replace(share=BARRIER_SHARE) for step in steps[:_MOST]]

    def _spanning(self, centres: list[Centre]) -> list[Centre]:
        """With the edges, and the ways that lead down from each barrier."""
        portrait = self._portrait
        ways = [p.places[self._axis] for p in portrait.separatrices if not portrait.runs_away(p)]
        edges = [edge for edge in (self._left, self._right) if math.isfinite(edge)]
        return spanning(centres, np.concatenate([edges, *ways]).tolist()) if centres else []

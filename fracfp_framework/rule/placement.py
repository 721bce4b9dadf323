"""The centres and the reach that a problem calls for."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracfp_framework.core.noises import from_afar
from fracfp_framework.core.parts import WIDTHS
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.numerics import scans
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule import terms
from fracfp_framework.rule.centres import Centre, Kink, scales_of
from fracfp_framework.rule.landscape import LADDER, Landscape
from fracfp_framework.rule.peaks import Start, path_of, start_of
from fracfp_framework.rule.shares import (
    BARRIER_SHARE,
    MOST_SHARE,
    SPANNING_SHARE,
    merged,
    of_a_path,
    rounded,
    spanning,
    width_over_scale,
)

_MOST_DECADES = 100  # Of the reach. Powers of the nodes must stay finite.
MAX_REACH = 10.0**_MOST_DECADES

HARMLESS = 300  # Times the tolerance. High differences overstate the harm of a step by more.
_SPARE_DIGITS = 3  # What the ends of the nodes may cost is that far below the tolerance.
_CLIMB_PER_SHARE = 12  # Times D: a climb through Gaussian noise that needs a peak's nodes.
_MOST_KINKS = 8  # Of the force, that get a centre.
ROUGH = 0.02  # Of the scale around it: the widest feature of the force that counts as a step.
_CELLS = np.sinh(np.linspace(-12, 12, 301))  # In widths: where steps are looked for.
_STORED = 1e-11  # Of a place: the least width that stored nodes can tell apart.
_FALL = 3.5  # Of the potential over D, for each digit: e^−3.5 is well below a tenth.
_SPREAD = 1.3  # Widths for each digit, beyond which a Gaussian peak has nothing.
_DRIVEN_WIDTHS = 10  # By which a drive may move a zero that keeps its centre.
_TIMES = np.sqrt(np.linspace(0.1, 0.9, 7))  # Shares of the run that fit no round period.
_FAR_OUT = (1e4, 1e8)  # Times the centres' span: where the growth of the force is read.
_FLATTEST = 0.05  # A power of the tail for which no reach is enough.
_BESIDE = np.array([-0.01, 0.01])  # In widths: so near that no other feature of the force is met.
_THINNEST_LAYER = 1e-6  # Of an exit's place. That leaves ten digits for the gap.
_ANY_START = 8  # Times the velocities of interest: how far an exit time is given.
_FAR_START = 1e3  # Times the same: up to there, it is also given as far as grid.v_max.


class Placement:
    """For a `tolerance`, which sets the ends of the nodes and how closely they crowd at a step."""

    def __init__(self, landscape: Landscape, tolerance: float) -> None:
        self._landscape, self._problem = landscape, landscape.problem
        self._tolerance, self._digits = tolerance, _SPARE_DIGITS - math.log10(tolerance)
        self._edges = [e for e in (landscape.left, landscape.right) if math.isfinite(e)]
        kinds = zip((landscape.left, landscape.right), self._problem.edge_kinds, strict=True)
        self._exits = [edge for edge, kind in kinds if kind == "absorbing" and edge in self._edges]

    @property
    def gap(self) -> float:
        return float(10 ** -(self._digits + 1))

    def centres(self) -> list[Centre]:
        """With no more digits than matter, since a config holds them."""
        smooth = self._smooth_centres()
        kinks = self._kinks_among(smooth)
        sharp = [Centre(kink.place, kink.width) for kink in kinks]
        sharp += terms.leading_up_to(kinks) if self._problem.terms or self._problem.cusps else []
        return sorted(rounded(centre) for centre in [*smooth, *sharp])

    def _smooth_centres(self) -> list[Centre]:
        """Those of the wells, the barriers, the edges, the start and the terms."""
        found = [*filter(self._stays, self._of_the_force), *self._of_the_edges()]
        found += self._of_the_paths()
        if not self._problem.terms and (cusps := np.array(self._problem.cusps)).size:
            found += map(Centre, cusps, self._landscape.widths(cusps, beside_edge=True))
        if self._problem.terms:
            found += terms.centres(self._landscape, self._near)
            kinks = self._kinks_among(self._completed(found))
            found += terms.around_points(self._landscape, [kink.place for kink in kinks])
        return self._completed(found)

    def _completed(self, found: list[Centre]) -> list[Centre]:
        """Those that are of use, with others that span them."""
        length = self._landscape.right - self._landscape.left
        found = [c for c in found if 0 < c.width < length / 2]
        place, v_max = (self._edges or [0.0])[0], self._problem.grid.v_max
        # A layer at an exit tells nothing about the starts from which exit times are wanted.
        any_start = self._exits and not self._paths and not self._problem.terms
        scaled = [c for c in found if c.place != place or c.width > v_max] if any_start else found
        if not scaled and math.isinf(length):  # Nothing in the problem has a scale.
            found = [*found, Centre(place, v_max / WIDTHS)]
        return merged([*found, *spanning(found, self._exits), *self._climbs(found)])

    def _kinks_among(self, centres: list[Centre]) -> list[Kink]:
        """The steps and kinks of the equation, and its cusps."""
        landscape = self._landscape
        half = (landscape.right - landscape.left) / 2
        centres = centres + [Centre(landscape.left + half, half)] * math.isfinite(half)
        ends = np.unique([c.place + c.width * _CELLS for c in centres])
        ends = ends[(ends > landscape.left) & (ends < landscape.right)]
        middle = (ends[1:] + ends[:-1]) / 2
        scale = np.min([np.maximum(np.abs(middle - c.place), c.width) for c in centres], axis=0)
        g = landscape.modulation(middle)
        speed = np.abs(landscape.force(middle)) + g * landscape.noise_speed(scale)
        found = terms.cusps(landscape, centres)
        for function, allowed in (
            (landscape.force, self._tolerance * speed),
            (landscape.modulation, self._tolerance * g),
            *terms.allowed_errors(landscape, middle, scale, self._tolerance),
        ):
            harmless = HARMLESS * allowed * scale
            place, width = scans.rough_windows(function, ends, harmless)
            inside = np.minimum(place - landscape.left, landscape.right - place) > 2 * width
            finest = np.minimum(scale, max(c.width for c in centres))
            rough = inside & (width < ROUGH * finest) & (width < np.diff(ends) / 4)
            found += map(Kink, place[rough], width[rough], scale[rough])
        kinks: list[Kink] = []
        for kink in sorted(found, key=lambda kink: kink.width / kink.scale):
            if all(abs(kink.place - other.place) > 4 * kink.width for other in kinks):
                kinks.append(kink._replace(width=max(kink.width, _STORED * abs(kink.place))))
        return sorted(kinks, key=lambda kink: kink.scale)[:_MOST_KINKS]

    def reach(self, centres: list[Centre], longest_jump: float) -> float:
        """From the middle of the centres, or the edge of a half-line, to the last node."""
        landscape, alpha = self._landscape, self._problem.model.alpha
        middle, extent, _ = scales_of(centres, landscape.left, landscape.right)
        span = max(abs(c.place - middle) + c.width for c in centres)
        sides = [s for s, e in ((-1, landscape.left), (1, landscape.right)) if math.isinf(e)]
        reach = max([span, *(row[1] for path in self._paths for row in path)])
        slowest = (self._digits - _SPARE_DIGITS + 1) / self._tail_power(middle, span, sides)
        reach *= 10 ** min(max(self._digits / alpha, slowest), _MOST_DECADES)
        if alpha == 2 or math.isfinite(longest_jump):
            diffusing = max(self._diffusing(middle, span, side) for side in sides)
            diffusing += 1.5 * longest_jump if alpha < 2 else 0
            reach = diffusing if alpha == 2 else min(reach, diffusing)
        reach = max(reach, terms.least_reach(landscape, middle, self._digits))
        if (self._exits or self._problem.has_killing) and not self._paths:
            reach = max(
                reach, _ANY_START * extent, min(2 * self._problem.grid.v_max, _FAR_START * extent)
            )
        lengths = np.geomspace(2 * span, max(min(reach, MAX_REACH), 2 * span), 200)
        tame = np.abs(landscape.force(middle + np.outer(sides, lengths))).max(axis=0) < MAX_REACH**2
        return float(f"{lengths[max(tame.cumprod().sum() - 1, 0)]:.2g}")

    def _tail_power(self, middle: float, span: float, sides: list[int]) -> float:
        """Of the mass beyond a distance. A weak force lets that mass pile up in the long run."""
        near, far = np.abs(self._landscape.force(middle + span * np.outer(_FAR_OUT, sides)))
        growth = np.nan_to_num(
            np.log(far / near).min() / math.log(_FAR_OUT[1] / _FAR_OUT[0]), nan=1
        )
        alpha = self._problem.model.alpha
        return alpha if self._paths else float(np.clip(alpha + growth - 1, _FLATTEST, alpha))

    @cached_property
    def _slow_places(self) -> tuple[Array, Array]:
        point = self._problem.point_start
        return self._landscape.slow_places([] if point is None else [point])

    @cached_property
    def _of_the_force(self) -> list[Centre]:
        """At each zero and each bottleneck. Skewed jumps move the peaks as a force would."""
        plain = _at_slow_places(self._landscape, *self._slow_places)
        widths = [centre.width for centre in plain if 0 < centre.width < math.inf]
        if not (widths and (drift := self._landscape.skew_drift(min(widths)))):
            return plain
        skewed = replace(self._landscape, drift=drift)
        return _at_slow_places(skewed, *skewed.slow_places(self._slow_places[0].tolist())) or plain

    def _stays(self, centre: Centre) -> bool:
        """Whether a drive leaves it about where it is. If not, the paths tell where f goes."""
        if not self._problem.time_dependent:
            return True
        v = centre.place + _DRIVEN_WIDTHS * centre.width * np.array([-1, 0, 1])
        now, times = self._landscape.force(v), self._problem.time.end * _TIMES
        moved = [abs(self._landscape.force(v, t)[1] - now[1]) for t in times.tolist()]
        return bool(np.median(moved) < np.ptp(now))

    def _of_the_edges(self) -> list[Centre]:
        """A force into an edge, or away from it, leaves a layer there."""
        widths = self._landscape.widths(np.array(self._edges), beside_edge=True)
        # At an exit it holds no mass, and the edge's own nodes resolve what v has the digits for.
        least = [_THINNEST_LAYER * abs(edge) * (edge in self._exits) for edge in self._edges]
        return list(map(Centre, self._edges, np.maximum(widths, np.multiply(least, widths > 0))))

    @cached_property
    def _near(self) -> Array:
        """The places around which the terms are scanned."""
        peaks = [peak.place for peak in self._start.peaks]
        places = np.r_[self._slow_places[0][:2], self._edges, peaks]
        return np.unique(places) if len(places) else np.zeros(1)

    @cached_property
    def _start(self) -> Start:
        return start_of(self._landscape, np.r_[self._slow_places[0][:2], self._edges])

    @cached_property
    def _paths(self) -> list[Array]:
        """A peak with a width must be resolved from t = 0 on, and a point once it is saved."""
        time, paths = self._problem.time, []
        first = next(Schedule(time).intervals()).end ** self._problem.model.time_order
        emits = self._start.is_used and self._problem.terms
        emitted = terms.emitters(self._landscape, self._near) if emits else []
        end = max(
            first,
            min(self._problem.horizon, terms.time_until_reset(self._landscape, self._tolerance)),
        )
        for peak in [*self._start.peaks, *emitted]:
            path = path_of(self._landscape, peak, first, end)
            paths.append(np.r_[[(peak.place, peak.width or path[0, 1])], path])
        return paths

    def _of_the_paths(self) -> list[Centre]:
        edges, alpha = (self._landscape.left, self._landscape.right), self._problem.model.alpha
        return [c for p in self._paths for c in of_a_path(p[:, 0].clip(*edges), p[:, 1], alpha)]

    def _climbs(self, centres: list[Centre]) -> list[Centre]:
        """Gaussian noise crosses a barrier in small steps, so f matters all the way up."""
        landscape, (alpha, diffusion) = self._landscape, from_afar(self._problem.model)
        places = [centre.place for centre in centres if _attracts(landscape, centre)]
        sinks = [centre.place for centre in centres if landscape.problem.has_killing]
        if alpha < 2 or not places or len(places := places + self._exits + sinks) < 2:
            return []
        v, half = np.linspace(min(places), max(places), 403)[1:-1], np.ptp(places) / 2
        climb = np.mean(np.abs(landscape.force(v)) / landscape.modulation(v)) * 2 * half / diffusion
        share = float(np.fmin(SPANNING_SHARE + climb / _CLIMB_PER_SHARE, MOST_SHARE))
        is_apart = half > min(centre.width for centre in centres)
        return [Centre(min(places) + half, half, share)] if is_apart and not self._paths else []

    def _diffusing(self, middle: float, span: float, side: int) -> float:
        """How far Gaussian noise takes any mass: by the end of the run, or against the force."""
        landscape, problem, start = self._landscape, self._problem, self._start
        diffusion, lengths = from_afar(problem.model)[1], span * LADDER[LADDER >= 1e-3]
        span = (
            max(span, side * (start.low - middle), side * (start.high - middle))
            if start.peaks
            else span
        )
        v = middle + side * (span + lengths)
        g = landscape.modulation(v)
        pull = -side * landscape.force(v)
        if problem.terms and not self._paths:  # Where particles are removed, f falls faster.
            pull = pull / 2 + np.sqrt(pull**2 / 4 + diffusion * g * landscape.removal(v))
        potential = np.cumsum(pull / (diffusion * g) * np.gradient(lengths))
        fall = potential + np.log(g / g[0]) - np.log1p(lengths / span)
        held = lengths[np.argmax(~(fall < _FALL * self._digits)) or -1]
        if not self._paths:
            return float(span + min(held, span * 10**self._digits))
        free = np.sqrt(diffusion * problem.horizon * np.maximum.accumulate(g))
        spread = lengths[np.argmax(lengths > _SPREAD * self._digits * free) or -1]
        moved = max(
            np.max(side * (p[:, 0] - middle) + _SPREAD * self._digits * p[:, 1])
            for p in self._paths
        )
        return float(max(span + min(held, spread), moved))


def _attracts(landscape: Landscape, centre: Centre) -> bool:
    """Whether the force pulls toward it from every side that lies in the domain."""
    below, above = landscape.force(centre.place + centre.width * _BESIDE)
    return bool(
        (below >= 0 or centre.place <= landscape.left)
        and (above <= 0 or centre.place >= landscape.right)
    )


def _at_slow_places(landscape: Landscape, zeros: Array, minima: Array) -> list[Centre]:
    alpha, centres = landscape.problem.model.alpha, []
    share = 1.0 if "absorbing" in landscape.problem.edge_kinds else BARRIER_SHARE
    for place, width in zip(zeros, landscape.widths(zeros), strict=True):
        width = (
            width * width_over_scale(alpha) if math.isfinite(width) else landscape.levelling(place)
        )
        centre = Centre(place, width)
        centres.append(centre if _attracts(landscape, centre) else centre._replace(share=share))
    for place, width in zip(minima, landscape.widths(minima), strict=True):
        size = np.abs(landscape.force(np.array([place - LADDER, place + LADDER]))).max(axis=0)
        doubled = LADDER[np.argmax(size > 2 * size[0])]
        centres.append(Centre(place, max(width, doubled)))
    return centres

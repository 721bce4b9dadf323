"""The phase portrait of a problem: where its mass gathers, and the paths that it takes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plane.flow import Flow, growth
from fracfp_framework.plane.start import peaks_of_start
from fracfp_framework.plane.zeros import MOST_ZEROS, zeros_of

_E_FOLDINGS = 60  # For which a path from an unstable zero is followed.
_SLIGHT = 0.01  # Of a width: the scale on which a zero is stable or unstable.
_RUNAWAY = 1e3  # Times the size of the portrait, for a path that is still gathering pace.
_DECAYED = 30  # e-foldings, after which nothing is left to rotate.
_PINCH = 0.5  # Without noise on x, a point spreads into a bow tie whose knot is this much narrower.
_STOPS = 24  # On a path, at which a peak's width is found.


class Peaks(NamedTuple):
    """Both have a row for x and a row for v."""

    places: Array
    widths: Array


@dataclass(frozen=True, eq=False)
class Portrait:
    problem: Problem
    flow: Flow

    @cached_property
    def zeros(self) -> Peaks:
        """The zeros of the drifts. Without any, the middle of the domain stands in for them."""
        places, widths = zeros_of(self.flow, self._middle)
        if places.size:
            return Peaks(places, widths)
        return Peaks(self._middle[:, None], self.flow.widths(self._middle[:, None]))

    @cached_property
    def rates(self) -> Array:
        """At which each zero repels."""
        return growth(self._jacobians)

    def time_to_turn(self, span: float) -> float:
        """Half a period of the fastest rotation about a zero that outlasts that span of time."""
        (a, b), (c, d) = self._jacobians
        frequency = np.sqrt(-b * c - (a - d) ** 2 / 4)
        lasts = (frequency > 0) & (self.rates * span > -_DECAYED)
        return float(np.min(np.pi / frequency[lasts], initial=math.inf))

    def may_confine(self) -> bool:
        """No path may run away, and a peak must stop spreading or else drift toward an edge."""
        (places, widths), absorbs = self.zeros, np.isfinite(self.flow.edges).any()
        if any(map(self.runs_away, self.separatrices)):
            return False
        if places.shape[1] == MOST_ZEROS:
            raise FracfpError(
                f"The drifts vanish at {MOST_ZEROS} places or more, which the plane's nodes can't "
                "follow. Give the domain edges. For a force that is periodic in x, use "
                "transport=spectral, and give that force as the field."
            )
        if not (self.flow.noise[0] or widths[0].any() or absorbs):
            raise FracfpError(
                "There is no steady density: no noise reaches x, so all mass gathers on a line. "
                "Set transport.diffusion, or let transport.velocity depend on v."
            )
        return bool(np.isfinite(widths).all(axis=0).any() or (absorbs and self.flow(places).any()))

    @cached_property
    def separatrices(self) -> list[Peaks]:
        """The paths that lead away from the unstable zeros, with the widths of those."""
        paths = []
        for n, rate in enumerate(self.rates):
            place, width = (part[:, n] for part in self.zeros)
            if rate > 0 and np.all((width > 0) & (width < math.inf)):
                jacobian = self._jacobians[..., n]
                values, vectors = np.linalg.eig(jacobian * width / width[:, None])
                away = vectors[:, values.real.argmax()].real * width
                for start in (place + away, place - away):
                    path = self._frozen.path(start, width, _E_FOLDINGS / rate)
                    paths.append(Peaks(path.places, width[:, None]))
        return paths

    def runs_away(self, path: Peaks) -> bool:
        """Whether a path ends far beyond all zeros, ten times as far as a while before."""
        away = np.abs(path.places - path.places[:, :1])
        size = np.ptp(self.zeros.places, axis=1) + path.widths[:, 0]
        before = away[:, : 3 * away.shape[1] // 4 + 1].max(axis=1)
        return bool(np.any(away[:, -1] > np.maximum(_RUNAWAY * size, 10 * before)))

    def circles(self, path: Peaks) -> bool:
        """Whether a path goes on for ever, as round a limit cycle."""
        end, (places, widths) = path.places[:, -1:], self.zeros
        rests = (np.abs(end - places) <= widths).all(axis=0).any()
        leaves = np.any(np.nextafter(self.flow.edges, end) == end)
        return not (rests or leaves or self.runs_away(path))

    @cached_property
    def start_paths(self) -> list[Peaks]:
        """Where the start's peaks go. A point must be resolved only once it is saved."""
        time, alpha, start_paths = self.problem.time, self.flow.alpha, []
        first = next(Schedule(time).intervals()).end ** self.problem.model.time_order
        places, widths = peaks_of_start(self.problem, self.flow.edges, self._middle)
        for place, width in zip(places.T, widths.T, strict=True):
            scale = np.maximum(width, self.flow.widths(place[:, None], self.problem.horizon)[:, 0])
            times, visited = self.flow.path(
                place, np.maximum(scale, np.spacing(place)), self.problem.horizon
            )
            stops = np.unique(np.r_[0, np.geomspace(first, self.problem.horizon, _STOPS)])
            at_stops = np.array([np.interp(stops, times, row) for row in visited])
            spread = self.flow.widths(at_stops, stops.clip(min=first))
            spread[width > 0, 0] = 0
            spread[self.flow.noise == 0] *= _PINCH
            spread = (spread**alpha + width[:, None] ** alpha) ** (1 / alpha)
            every = np.union1d(times, stops)
            parts = ((times, visited), (stops, spread))
            start_paths.append(
                Peaks(*(np.array([np.interp(every, t, r) for r in z]) for t, z in parts))
            )
        return start_paths

    def outskirts(self, stronger: float) -> Peaks:
        """The zeros and the ends of the start's paths, and their widths under `stronger` noise."""
        places = np.concatenate(
            [self.zeros.places, *(j.places[:, [0, -1]] for j in self.start_paths)], 1
        )
        horizon = self.problem.horizon if self.start_paths else math.inf
        return Peaks(
            places, replace(self.flow, noise=stronger * self.flow.noise).widths(places, horizon)
        )

    @cached_property
    def _jacobians(self) -> Array:
        places, widths = self.zeros
        usable = np.where((widths > 0) & (widths < math.inf), widths, 1 + np.abs(places))
        return self.flow.slopes(places, _SLIGHT * usable)[0]

    @cached_property
    def _middle(self) -> Array:
        """Of an interval, and else the point of the domain that is nearest to 0."""
        edges = self.flow.edges
        nearest: Array = np.clip(0, edges[:, 0], edges[:, 1])
        return np.where(np.isfinite(edges).all(axis=1), edges.mean(axis=1), nearest)

    @property
    def _frozen(self) -> Flow:
        """The zeros are those at t = 0."""
        return replace(self.flow, drifts=lambda x, v, t: self.flow.drifts(x, v, 0.0))

"""Where the mass starts, and where the force then takes its peaks."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fracfp_framework.core.parts import Nodes
from fracfp_framework.core.setup import Setup
from fracfp_framework.errors import FracfpError, muted, plugin_faults_refused
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.landscape import LADDER, Landscape, signed_ladder

_MOST_PEAKS = 4  # Of the initial data. Each takes nodes from the others.
_FAINT = 1e-3  # Of the highest peak: a lower one gets no nodes of its own.
_SHARP = 0.3  # Of a peak's height: a fall between two samples that is a step.
_FLAT = 1e-7  # Of a peak's height: a change between two samples that may be round-off.
_NEGLIGIBLE = 1e-11  # A share of the mass.
AROUND = np.sinh(np.linspace(-5, 5, 201))  # In widths: where a peak is sampled again.
_DENSER = 16  # Times the ladder, for narrow data that it misses.
_FEW_PLACES = 33  # Nodes in x that show what the data do in v.
_STEP_ERROR = 0.05  # In widths, of a step along a path. Nodes need no better aim.
_MOST_STEPS = 3000  # Along a path. They bound the work under a fast drive.


class Peak(NamedTuple):
    """A point, and a step in the data, have the width 0."""

    place: float
    width: float


class Start(NamedTuple):
    """The peaks of the initial data, and the range that holds their mass, if the task uses any."""

    peaks: list[Peak]
    low: float = math.inf
    high: float = -math.inf
    is_used: bool = True


def start_of(landscape: Landscape, near: Array) -> Start:
    """The data are sampled on ladders around 0 and the places `near`, and then around each peak."""
    if (point := landscape.problem.point_start) is not None:
        return Start([Peak(point, 0.0)], point, point)
    v = np.concatenate([place + signed_ladder(place)[::2] for place in np.r_[0.0, near]])
    with suppress(FracfpError), plugin_faults_refused(), muted():  # A task may have no start.
        v, f = _sampled(landscape, v)
        if not f.any():
            dense = np.geomspace(LADDER[0], LADDER[-1], _DENSER * len(LADDER))
            v, f = _sampled(landscape, np.r_[-dense, dense])
        for _ in range(2):
            closer = [p.place + p.width * AROUND for p in peaks_in(v, f) if p.width]
            v, f = _sampled(landscape, np.concatenate([v[:: 1 + len(v) // len(LADDER)], *closer]))
        below = np.cumsum(f * np.gradient(v))
        if below[-1] > 0:
            shares = np.array([_NEGLIGIBLE, 1 - _NEGLIGIBLE]) * below[-1]
            return Start(peaks_in(v, f), *v[np.searchsorted(below, shares)].tolist())
        return Start([])
    return Start([], is_used=False)


@dataclass(frozen=True, eq=False)
class Sampler:
    """An operator with nothing but nodes, on which initial data can be asked for their values."""

    given: Nodes
    original: Any
    matrix_free = True

    def nodes(self, problem: object) -> Nodes:
        return self.given

    def jumps(self, *_: object) -> Any:
        raise FracfpError("These nodes serve for sampling only.")

    drift = jumps

    @property
    def noises(self) -> tuple[str, ...]:
        return tuple(self.original.noises)


def _sampled(landscape: Landscape, v: Array) -> tuple[Array, Array]:
    """Those velocities that lie in the domain, and the largest |f| at each."""
    problem, left, right = landscape.problem, landscape.left, landscape.right
    v = np.unique(v[(v > left) & (v < right)])
    v = v[: len(v) - 1 + len(v) % 2]
    operator = Sampler(Nodes(v, np.gradient(v), False, left, right), problem.operator)
    grid = replace(problem.grid, nv=len(v), nx=min(problem.grid.nx, _FEW_PLACES))
    f = size_of_data(problem, operator=operator, grid=grid)
    return v, f.reshape(-1, len(v)).max(axis=0)


def size_of_data(problem: Setup, **changes: Any) -> Array:
    """|f| at t = 0 on the nodes that the `changes` give the problem. It is 0 unless finite."""
    initial: Any = problem.initial
    if problem.can.initial.integrated and hasattr(initial, "__dataclass_fields__"):
        initial = replace(initial, integrated=False)
    probe = replace(problem, initial=initial, **changes)
    f = np.asarray(initial.sample(probe))
    if f.shape[-1:] != probe.v.shape or f.dtype.kind not in "fiub":
        raise FracfpError("The data aren't numbers on those nodes.")
    return np.where(np.isfinite(f), np.abs(f.astype(float)), 0)


def peaks_in(v: Array, f: Array) -> list[Peak]:
    """From the highest down, each with the half-width at half its height, and with its steps."""
    peaks, left_over = list[Peak](), f.copy()
    for _ in range(_MOST_PEAKS):
        if not (height := f[top := int(left_over.argmax())]) * (left_over[top] > _FAINT * f.max()):
            break
        outside = np.r_[0, np.flatnonzero(f < height / 2), len(f) - 1]
        low, high = outside[outside <= top].max(), outside[outside >= top].min()
        if f[low : high + 1].max() > height:  # A shoulder of a higher peak.
            peaks.append(Peak(v[top], float(np.abs(v[top] - [p.place for p in peaks]).min()) / 2))
        else:
            peaks.append(Peak((v[low] + v[high]) / 2, (v[high] - v[low]) / 2))
        # The slopes that lead up to it belong to it.
        rising, falling = (np.flatnonzero(sign * np.diff(f) > _FLAT * height) for sign in (-1, 1))
        first = rising[rising < top].max(initial=-1) + 1
        last = falling[falling >= top].min(initial=len(f) - 1)
        left_over[min(first, top) : last + 1] = 0
        steps = first + np.flatnonzero(np.abs(np.diff(f[first : last + 1])) > _SHARP * height)
        peaks += [Peak((v[n] + v[n + 1]) / 2, 0.0) for n in steps]
    return peaks


def path_of(landscape: Landscape, peak: Peak, first: float, end: float) -> Array:
    """Rows of the place and the width of a peak, from the time `first` to the `end`.

    The force is taken as linear across the peak, which makes a step exact for a stable law.
    """
    now, t, dt, rows = peak, 0.0, first, list[Peak]()
    for _ in range(_MOST_STEPS):
        dt = min(dt, (first if t < first else end) - t)
        whole = _moved(landscape, now, t, dt)
        halves = _moved(landscape, _moved(landscape, now, t, dt / 2), t + dt / 2, dt / 2)
        error = np.abs(np.subtract(whole, halves)).sum() / halves.width
        if not error <= _STEP_ERROR:
            dt /= 2
            continue
        now, t = halves, t + dt
        dt = min(dt * (2 if error < _STEP_ERROR / 4 else 1), t / 2)
        if t >= first * (1 - 1e-9):
            first, rows = min(first, t), [*rows, now]
        if t >= end * (1 - 1e-9) or not landscape.left < now.place < landscape.right:
            break
    return np.array(rows or [now])


def _moved(landscape: Landscape, peak: Peak, t: float, dt: float) -> Peak:
    alpha, (place, width) = landscape.problem.model.alpha, peak
    g = landscape.modulation(np.array([place]), t + dt / 2)[0]
    probe = width or float(LADDER[np.argmax(g * landscape.noise_speed(LADDER) * dt < LADDER)])
    below, above = landscape.force(place + probe * np.array([-1.0, 1.0]), t + dt / 2)
    growth = np.clip((above - below) / (2 * probe) * dt, -1e9, 20.0)
    speed = (above + below) / 2 + g * landscape.skew_drift(probe)
    spread = alpha * g * landscape.noise_speed(np.array(probe)) * probe ** (alpha - 1) * dt
    power = width**alpha * np.exp(alpha * growth) + spread * _exprel(alpha * growth)
    return Peak(float(place + speed * dt * _exprel(growth)), float(power ** (1 / alpha)))


def _exprel(x: float) -> float:
    return math.expm1(x) / x if x else 1.0

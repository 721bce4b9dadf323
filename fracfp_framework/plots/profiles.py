"""Figures of f(v): on linear axes, its tails on logarithmic ones, and what leaves the domain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import expected_exponent, origin
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis
from fracfp_framework.plots.frames import (
    DECADES,
    away_from_edges,
    differ_by_decades,
    edges,
    peaks,
    spans_decades,
    v_range,
)
from fracfp_framework.plots.style import (
    GUIDE,
    ResultFigure,
    legend,
    panels,
    shades,
)

_ROUND_OFF = 1e-14  # Of f's largest value.
_FLOWS = ("injected", "killed", "outflow")  # What changes the mass.
_BETWEEN = 4  # Points of a curve for each node.
_NEEDLE = 0.03  # Of the frame: peaks that together are narrower show their shape in log f alone.
_STRONG = 0.5  # Tempering times the peak's width, above which no stretch of power law is left.


def profiles(ds: Dataset) -> ResultFigure:
    f, sides, in_time = ds["f"], tail_sides(ds), ds.sizes.get("t", 0) > 1
    if "t" in f.dims:
        picks = np.unique(np.round(np.array([0, 0.1, 0.25, 0.5, 1]) * (f.sizes["t"] - 1)))
        picks = np.arange(f.sizes["t"]) if f.sizes["t"] <= 6 else picks
        picks = picks[picks > 0] if "v_start" in ds.attrs and picks.any() else picks
        curves = {f"t = {float(f['t'][i]):g}": f.isel(t=i).compute() for i in picks.astype(int)}
    else:
        curves = {f"t = {float(ds['t'][-1]):g}" if "t" in ds else "steady state": f.compute()}
    bounded = {"v_left", "v_right"} <= set(ds.attrs) and "weight" in ds and "period" not in ds.attrs
    has_second = (in_time and any(name in ds for name in (*_FLOWS, "drift_velocity"))) or bounded
    figure, axes = panels(1 + (len(sides) or has_second))
    linear, second = axes[0], axes[-1]
    lines = [
        Curve(curve, ds, {"color": colour, "label": label})
        for (label, curve), colour in zip(curves.items(), shades(len(curves)), strict=True)
    ]
    draw_profiles(linear, lines, in_time=True)
    linear.set_title("" if "t" in ds else "Steady state")
    for panel, side in zip(axes[1:], sides, strict=False):
        draw_tail(panel, lines, side)
    if "t" in ds:
        draw_equilibrium(linear, ds, lines[-1].f)
    if ("killed" in ds or "injected" in ds) and in_time:
        _balance(second, ds)
    elif "outflow" in ds and in_time:
        _escape(second, ds)
    elif "drift_velocity" in ds and in_time:
        second.plot(ds["t"], ds["drift_velocity"])
        second.set(xlabel="t", ylabel="drift velocity")
    elif "drift_velocity" in ds:
        drift = f"{ds['drift_velocity'].to_numpy().item():.6g}".replace("-", "−")
        linear.set_title(f"Steady state, with the drift velocity {drift}")
    elif bounded:
        _cumulative(second, curves, ds)
    if "t" in ds:
        legend(linear)
    return figure


def _cumulative(axes: Axes, curves: Mapping[str, DataArray], ds: Dataset) -> None:
    """The mass below v, which shows what sits on a wall."""
    ends = ds.attrs["v_left"], ds.attrs["v_right"]
    for f, colour in zip(curves.values(), shades(len(curves)), strict=True):
        masses = (f * ds["weight"]).to_numpy()
        below = np.r_[0, masses.cumsum() - masses / 2, masses.sum()]
        axes.plot(np.r_[ends[0], f["v"], ends[1]], below, color=colour)
    axes.set(xlabel="v", ylabel="mass below v")
    low, high = v_range(ds, curves.values())
    axes.set_xlim(low - (margin := (high - low) / 20), high + margin)


def _balance(axes: Axes, ds: Dataset) -> None:
    """The mass, and the rates at which it comes and goes."""
    if "mass" in ds:
        axes.plot(ds["t"], ds["mass"], label="mass")
    for name in (name for name in _FLOWS if name in ds):
        axes.plot(ds["t"], ds[name], "--", label=f"{name} per unit time")
    axes.set(xlabel="t")
    if len(t := ds["t"].to_numpy()[1:]) > 2 and spans_decades(t):
        axes.set(xscale="log", xlim=t[[0, -1]])
    legend(axes)


def _escape(axes: Axes, ds: Dataset) -> None:
    """On a half-line that is free far out, both curves are power laws in the end."""
    if "mass" not in ds or 0 not in ds["t"]:
        axes.plot(ds["t"], ds["outflow"], label="outflow")
    else:
        density = ds.fracfp.first_passage_density()
        late = {"t": slice(int("v_start" in ds.attrs), None)}  # A point has no density yet.
        axes.plot(ds["t"], ds["mass"] / ds["mass"][0], label="survival probability")
        axes.plot(ds["t"][late], density[late], label="first-passage density")
        sides = [side for side in ("left", "right") if f"outflow_{side}" in ds]
        parts = {side: ds.fracfp.first_passage_density(side) for side in sides}
        if len(parts) == 2 and all(
            0.01 < abs(p.sum() / density.sum() - 0.5) < 0.499 for p in parts.values()
        ):
            for side, part in parts.items():
                axes.plot(ds["t"][late], part[late], ":", label=f"on the {side}")
    axes.set(xlabel="t", ylim=(0, None))
    t = ds["t"].to_numpy()[1:]
    if len(t) > 2 and spans_decades(t):
        axes.set(xscale="log", xlim=t[[0, -1]])
    if "mass" in ds and 0 in ds["t"] and len(t) > 4 and t[-1] >= 100 * t[0] and density[-1] > 0:
        slope = np.log(float(density[-1] / density[-2])) / np.log(t[-1] / t[-2])
        if abs(slope + 1.5) < 0.1:
            span = t[-1] * np.array([0.02, 1])
            axes.set(xscale="log", yscale="log", xlim=t[[0, -1]], ylim=(float(density[-1]) / 2, 2))
            axes.plot(
                span, 3 * float(density[-1]) * (span / t[-1]) ** -1.5, label="slope −3/2", **GUIDE
            )
    legend(axes)


@dataclass(frozen=True)
class Curve:
    """A profile, the result that it belongs to, and Matplotlib's options for its line."""

    f: DataArray
    ds: Dataset
    line: Mapping[str, Any]


def tail_sides(ds: Dataset) -> list[str]:
    """The tails worth a panel: both if the noise makes them differ, and else one."""
    sides = [side for side in ("left", "right") if f"v_{side}" not in ds.attrs]
    if any(name in ds for name in _FLOWS):
        return []
    if heavy := [side for side in sides if f"tail_exponent_{side}" in ds.attrs]:
        return heavy
    return sides if ds.attrs.get("skew") or "modulation" in ds.attrs else sides[-1:]


def _limits(curves: Sequence[Curve], faint: float = 0.01) -> tuple[float, float]:
    ranges = np.array([v_range(curve.ds, [curve.f], faint) for curve in curves])
    return float(ranges.min()), float(ranges.max())


def draw_profiles(axes: Axes, curves: Sequence[Curve], in_time: bool = False) -> None:
    """If the curves follow each other `in_time`, the first may be cut off at the top."""
    limits = _limits(curves, 0.02 if in_time else 0.03)  # The first leaves room for a legend.
    axes.set(xlabel="v", ylabel="f", xlim=limits)
    for curve in curves:
        axes.plot(*_without_corners(curve), **curve.line)
    axes.update_datalim([(limits[0], 0)])
    axes.locator_params("x", nbins=7 if max(map(abs, limits)) < 100 * np.ptp(limits) else 4)
    axes.ticklabel_format(axis="x", useOffset=True)
    first, *later = tops = [float(away_from_edges(curve.ds, curve.f).max()) for curve in curves]
    top = max(later) if in_time and later and first > 4 * max(later) else max([first, *later])
    if max(float(curve.f.max()) for curve in curves) > 2 * top > 0:  # A spike would flatten all.
        axes.set_ylim(-0.06 * top, 1.6 * top)
    attrs = curves[0].ds.attrs
    half_line = attrs.get("v_left") == 0 and "v_right" not in attrs
    if in_time and half_line and later and 0 < later[-1] < top / 100:  # f spreads by many decades.
        axes.set(xscale="log", xlim=(1e-4 * limits[1], 10 * limits[1]))
        axes.set(yscale="log", ylim=(later[-1] / 100, 2 * top))
    elif differ_by_decades(tops[in_time:]) or _has_needles(curves[-1], limits):
        least = min(float(curve.f.sel(v=slice(*limits)).min()) for curve in curves)
        bottom = min(tops) / (DECADES if differ_by_decades(tops[in_time:]) else 1e8)
        axes.set_ylim(max(least / 2, bottom), 3 * top)
        axes.set_yscale("log", nonpositive="mask")


def _has_needles(curve: Curve, limits: tuple[float, float]) -> bool:
    ranges = peaks(curve.ds, curve.f, 0.1)
    return bool(len(ranges) > 1 and np.ptp(ranges, axis=1).sum() < _NEEDLE * np.ptp(limits))


def _without_corners(curve: Curve) -> tuple[Array, Array]:
    """v and f. A high-order scheme knows f between its few nodes, so that is drawn."""
    v, f, attrs = curve.f["v"].to_numpy(), curve.f.to_numpy(), curve.ds.attrs
    own_nodes = "weight" in curve.ds and len(v) == attrs.get("v_nodes") and np.isfinite(f).all()
    if not own_nodes or (axis := Axis(v, *edges(curve.ds))).uniform:
        return v, f
    fine = np.interp(np.arange(_BETWEEN * (len(v) - 1) + 1) / _BETWEEN, np.arange(len(v)), v)
    return fine, axis.values(f, fine)


def draw_tail(axes: Axes, curves: Sequence[Curve], side: str) -> None:
    """With the expected slope, if the curves share one. Strong tempering gets a linear v."""
    origins = {origin(curve.ds) for curve in curves}
    sign, zero = 1 if side == "right" else -1, origins.pop() if len(origins) == 1 else 0.0
    reach = max(abs(limit - zero) for limit in _limits(curves))
    tempered = all(curve.ds.attrs.get("tempering", 0) * reach > _STRONG for curve in curves)
    ends = []
    for curve in curves:
        speed, f = outward(curve, side, zero)
        shown = (speed >= (0 if tempered else reach / 100)) & np.isfinite(f)
        shown &= speed <= 100 * max(curve.ds.attrs.get("v_max", 0), reach)
        axes.plot(speed[shown], f[shown], **curve.line)
        ends += [(speed[shown][-1], f[shown][-1])] if shown.any() else []
    name = f"v {'−' if zero > 0 else '+'} {abs(zero):.8g}" if zero else "v"
    label = name if sign > 0 else f"−({name})" if zero else "−v"
    axes.set(xlabel=label, ylabel="f", title=f"{side.capitalize()} tail")
    if not ends:
        return
    axes.set(xscale="linear" if tempered else "log", yscale="log")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    exponents = np.unique([float(expected_exponent(curve.ds, side)) for curve in curves])
    if len(exponents) == 1 and np.isfinite(exponent := exponents[0]):
        v = max(end[0] for end in ends)
        heights = [f * (speed / v) ** exponent for speed, f in ends if speed > v / 2]
        span = np.array([v / 30 if v > 10 * reach else v / 3, v])
        slope = 2.5 * max(heights) * (span / v) ** -exponent
        guide = axes.plot(span, slope, label=f"slope −{exponent:g}", **GUIDE)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], min(heights) / 100))
        axes.legend(handles=guide, loc="upper right")
    elif np.isfinite(exponents).any():  # A Gaussian's plunge would squeeze the power laws.
        lowest = min(f for speed, f in ends if speed > max(end[0] for end in ends) / 3)
        axes.set_ylim(max(axes.get_ylim()[0], lowest / 100), 3 * axes.dataLim.ymax)


def outward(curve: Curve, side: str, zero: float) -> tuple[Array, Array]:
    """Speeds and f along one side. f is NaN where it can't be told from its errors."""
    sign = 1 if side == "right" else -1
    speed, f = sign * (curve.f["v"].to_numpy()[::sign] - zero), curve.f.to_numpy()[::sign]
    negative = np.maximum.accumulate(np.where(speed > 0, -f, 0)[::-1])[::-1]
    clear = (f > _ROUND_OFF * np.nanmax(f)) & (f > 10 * negative)
    lost = np.logical_or.accumulate((f < 0) & (np.arange(len(f)) > np.nanargmax(f)))
    return speed, np.where(clear & ~lost & (speed > 0), f, np.nan)


def draw_equilibrium(axes: Axes, ds: Dataset, f: DataArray) -> None:
    """With the mass of f."""
    if "equilibrium" in ds and "weight" in ds:
        axes.plot(
            ds["v"], float(f @ ds["weight"]) * ds["equilibrium"], label="equilibrium", **GUIDE
        )

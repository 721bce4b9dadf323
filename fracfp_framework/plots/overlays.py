"""The panels in which the jobs of a sweep are laid over each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from xarray import DataArray, Dataset

from fracfp_framework.analysis.jobs import as_job
from fracfp_framework.analysis.layout import mean_across, other_axes, size_of_waves
from fracfp_framework.errors import FracfpError
from fracfp_framework.plots.curves import Curve, draw_profiles, draw_tail, tail_sides
from fracfp_framework.plots.keys import Index, Keys, spans_decades
from fracfp_framework.plots.style import log_errors, over_period, v_range
from fracfp_framework.plots.text import caption, literal
from fracfp_framework.plots.titles import key_words

ERRORS = {
    "error_max": "largest error",
    "error_l2": "error in ℓ²(1/M)",
    "error_estimate": "estimated error",
}
_SHORT = ERRORS | {"distance": "distance in ℓ²(1/M)"}
_NOT_RESULTS = ("weight", "equilibrium", "step", "error_estimate", "f")


@dataclass(frozen=True)
class Member:
    """A sweep from which one complete job is `selected`, and that job's place in the figure."""

    selected: Dataset
    index: Index
    keys: Keys

    @cached_property
    def job(self) -> Dataset:
        return as_job(self.selected)

    def line(self, markers: bool = False, **changes: Any) -> dict[str, Any]:
        look = self.keys.look(self.index) | {"label": self.keys.words(self.index) or None}
        return look | ({} if markers else {"marker": ""}) | changes


Panel = Callable[[Axes, Sequence[Member]], None]


def panels_for(jobs: Sequence[Dataset]) -> list[Panel]:
    """What all these jobs can show, the most telling first."""

    def shared(name: str) -> bool:
        return all(name in job and job[name].notnull().any() for job in jobs)

    first = jobs[0]
    evolving = all("t" in job.dims for job in jobs)
    if shared("f") and not any(map(other_axes, jobs)):
        if evolving and shared("outflow") and shared("mass"):
            return [partial(along, "mass"), partial(along, "outflow")]
        if shared("drift_velocity"):
            return [_profiles, partial(along if evolving else by_key, "drift_velocity")]
        sides = sorted({side for job in jobs for side in tail_sides(job)})
        return [_profiles, *(partial(_tail, side) for side in sides)]
    if shared("f") and all(map(other_axes, jobs)):
        if not evolving:
            return [_density, _profiles]
        if shared("field_energy") and first["field_energy"].std() > 0:
            return [partial(along, "field_energy"), _density]
        name = "distance" if shared("distance") else "mass" if shared("outflow") else "density"
        return [partial(along, name), _density] if shared(name) else [_density]
    if shared("decay_rate"):
        return [_rates]
    names = [str(n) for n in first.data_vars if shared(str(n)) and n not in _NOT_RESULTS]
    # With one absorbing edge, every particle leaves there.
    if "exit_probability" in names and all(np.ptp(j["exit_probability"].data) < 1e-3 for j in jobs):
        names.remove("exit_probability")
    found: list[Panel] = [
        partial(along if first[name].ndim else by_key, name)
        for name in names
        if first[name].ndim <= 1 and all(job[name].dims == first[name].dims for job in jobs)
    ]
    if not found:
        raise FracfpError("The jobs share nothing to plot. Plot a job's own file.")
    return found[:3]


def _final(data: DataArray) -> DataArray:
    return data.isel(t=-1, missing_dims="ignore")


def _when(members: Sequence[Member], name: str = "f") -> str:
    def time(job: Dataset) -> float | None:
        if "t" not in job.coords:
            return None
        last = float(np.atleast_1d(job["t"])[-1])
        return last if name in job and "t" in job[name].coords else job.attrs.get("f_time", last)

    times = {time(member.job) for member in members}
    if len(times) > 1:
        return "At the end"
    return "Steady state" if (t := times.pop()) is None else f"At t = {t:g}"


def _curves(members: Sequence[Member]) -> list[Curve]:
    return [Curve(mean_across(m.job, _final(m.job["f"])), m.job, m.line()) for m in members]


def _profiles(axes: Axes, members: Sequence[Member]) -> None:
    draw_profiles(axes, _curves(members))
    axes.set_title(_when(members))
    if across := other_axes(members[0].job):
        axes.set_ylabel(f"mean of f over {', '.join(across)}")


def _tail(side: str, axes: Axes, members: Sequence[Member]) -> None:
    draw_tail(axes, _curves(members), side)


def _density(axes: Axes, members: Sequence[Member]) -> None:
    for member in members:
        job = member.job
        density = _final(job["density"] if "density" in job else job["f"] @ job["weight"])
        density = over_period(job, density)
        axes.plot(density["x"], density, **member.line())
    axes.set(xlabel="x", ylabel="density", title=_when(members, "density"))


def along(name: str, axes: Axes, members: Sequence[Member]) -> None:
    """A variable with one dimension. Of the density in time, the size of its waves is shown."""
    curves = [size_of_waves(m.job, name) if m.job[name].ndim > 1 else m.job[name] for m in members]
    (dim,) = curves[0].dims
    for member, data in zip(members, curves, strict=True):
        if dim == "v":
            data = data.sel(v=slice(*v_range(member.job, [data])))
        elif dim == "t" and (
            name in ERRORS or (name == "outflow" and "v_start" in member.job.attrs)
        ):
            data = data.isel(t=data["t"] > 0)  # The start is exact, and a point has no outflow yet.
        axes.plot(data[dim], data, **member.line(markers=data.size < 3))
    axes.set_xlabel(literal(dim))
    label_values(axes, curves[0])
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    if dim == "t" and name != "outflow" and np.nanmax(values) > 10 * np.nanmin(values) > 0:
        axes.set_yscale("log")


def by_key(name: str, axes: Axes, members: Sequence[Member]) -> None:
    """One number for each job, against the key that the colours stand for."""
    values = np.array([float(member.job[name]) for member in members])
    keys = members[0].keys
    numbers, places = (
        keys.numbers(),
        [m.index[keys.colour[0]] if keys.colour else 0 for m in members],
    )
    x = np.array(places) if numbers is None else numbers.to_numpy()[places]
    for style in keys.indices(keys.style) if numbers is not None else ():
        own = [style.items() <= member.index.items() for member in members]
        guide: dict[str, Any] = keys.look(style) | {"color": "0.6", "marker": "", "linewidth": 1.2}
        axes.plot(x[own], values[own], **guide)
    for member, at, value in zip(members, x, values, strict=True):
        size = 8 if len(members) < 25 else 4
        axes.plot(at, value, **member.line(markers=True, linestyle="", markersize=size))
    if numbers is None:
        names = [keys.words(index) for index in keys.indices(keys.colour)]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 36 else {}
        axes.set_xticks(range(len(names)), names, **slant)
        axes.set_xlim(-0.5, len(names) - 0.5)
    else:
        axes.set(
            xlabel=literal(key_words(numbers)), xscale="log" if spans_decades(numbers) else "linear"
        )
    label_values(axes, members[0].job[name])


def _rates(axes: Axes, members: Sequence[Member]) -> None:
    """The slowest rate at each wavenumber, or else all the rates."""
    rates = [member.job["decay_rate"] for member in members]
    if all(rate.sizes.get("k", 1) > 1 for rate in rates):
        for member, rate in zip(members, rates, strict=True):
            axes.plot(rate["k"], rate.isel(n=0, missing_dims="ignore"), **member.line(markers=True))
        axes.set(xlabel="wavenumber k", ylabel="slowest decay rate")
        if all(rate["k"].min() > 0 and rate.min() > 0 for rate in rates):
            axes.set(xscale="log", yscale="log")
        return
    for member, rate in zip(members, rates, strict=True):
        rate = rate.isel(k=0, missing_dims="ignore")
        size = 6 if len(members) <= 10 else 3
        axes.plot(rate["n"], rate, **member.line(markers=True, markersize=size))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="eigenvalue n", ylabel="decay rate")


def label_values(axes: Axes, data: DataArray) -> None:
    """Name the vertical axis, once the lines are drawn."""
    name = str(data.name)
    axes.set_ylabel(_SHORT.get(name) or caption(data.attrs.get("long_name", name)))
    if name in ERRORS:
        log_errors(axes)
        axes.set_title("Relative error" if name == "error_estimate" else "")

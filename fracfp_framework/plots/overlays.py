"""The panels in which the jobs of a sweep are laid over each other."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from xarray import DataArray, Dataset

from fracfp_framework.analysis.jobs import as_job
from fracfp_framework.analysis.layout import OF_THE_PLANE, mean_across, other_axes, size_of_waves
from fracfp_framework.analysis.marginals import is_planar, marginal
from fracfp_framework.errors import FracfpError
from fracfp_framework.plots.frames import (
    DECADES,
    differ_by_decades,
    exit_range,
    spans_decades,
    v_range,
)
from fracfp_framework.plots.keys import Index, Keys
from fracfp_framework.plots.plane import Map
from fracfp_framework.plots.profiles import Curve, draw_profiles, draw_tail, tail_sides
from fracfp_framework.plots.style import (
    GUIDE,
    ResultFigure,
    density_of,
    legend,
    panels,
    shades,
)
from fracfp_framework.plots.titles import caption, key_words, literal, value_words

ERRORS = {
    "error_max": "largest error",
    "error_l2": "error in ℓ²(1/M)",
    "error_estimate": "estimated error",
}
_SHORT = ERRORS | {"distance": "distance in ℓ²(1/M)"}
_MARKED = 25  # So many points crowd, if each has a large marker.
_ZERO_RATE = 1e-10  # Of the fastest rate: the steady state's, which is 0 but for round-off.
_NOT_RESULTS = ("weight", "equilibrium", "step", "error_estimate", *OF_THE_PLANE)


@dataclass(frozen=True)
class Member:
    """One result, or a sweep from which a complete job is `selected`, and its place in a figure."""

    selected: Dataset
    index: Index
    keys: Keys

    @cached_property
    def job(self) -> Dataset:
        return as_job(self.selected) if "status" in self.selected else self.selected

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
    of_f = shared("f") and "v" in first["f"].dims
    if all(is_planar(job) and "weight" in job for job in jobs) and (of_f or shared("exit_time")):
        escape = [partial(along, "mass")] * (evolving and shared("outflow") and shared("mass"))
        return [*escape, *(partial(_marginals if of_f else _cuts, dim) for dim in "xv")]
    if of_f and not any(map(other_axes, jobs)):
        if evolving and shared("outflow") and shared("mass"):
            return [partial(along, "mass"), partial(along, "outflow")]
        if evolving and shared("mass") and (shared("killed") or shared("injected")):
            return [_profiles, partial(along, "mass")]
        if shared("drift_velocity"):
            return [_profiles, partial(along if evolving else by_key, "drift_velocity")]
        sides = sorted({side for job in jobs for side in tail_sides(job)})
        return [_profiles, *(partial(_tail, side) for side in sides)]
    if of_f and all(map(other_axes, jobs)):
        if not evolving:
            return [_density, _profiles]
        if shared("field_energy") and first["field_energy"].std() > 0:
            return [partial(along, "field_energy"), _density]
        name = "distance" if shared("distance") else "mass" if shared("outflow") else "density"
        return [partial(along, name), _density] if shared(name) else [_density]
    return [rates] if shared("decay_rate") else other_panels(jobs, (0, 1))


def other_panels(jobs: Sequence[Dataset], ranks: Collection[int]) -> list[Panel]:
    """For exit times, and whatever else a task gives with one of those numbers of dimensions."""
    if not (found := panels_of(jobs, results_of(jobs, ranks))):
        raise FracfpError("There is no shared variable along one axis to plot. Use xarray instead.")
    return found[:3]


def results_of(jobs: Sequence[Dataset], ranks: Collection[int]) -> list[str]:
    """The variables that are worth a panel, among those with one of these numbers of dimensions."""
    names = [str(n) for n, data in jobs[0].items() if data.ndim in ranks and n not in _NOT_RESULTS]
    # With one absorbing edge, every particle leaves there.
    if "exit_probability" in names:
        shares = np.concatenate([np.ravel(job["exit_probability"]) for job in jobs])
        if np.ptp(shares) < 1e-3:
            names.remove("exit_probability")
    return names


def panels_of(jobs: Sequence[Dataset], names: Iterable[str]) -> list[Panel]:
    """One for each of those variables that all the jobs have in the same shape."""
    return [
        partial(along if jobs[0][name].ndim else by_key, name)
        for name in names
        if all(name in j and j[name].dims == jobs[0][name].dims and j[name].count() for j in jobs)
    ]


def in_a_row(shown: Sequence[Panel], members: Sequence[Member]) -> ResultFigure:
    figure, axes = panels(len(shown))
    for draw, panel in zip(shown, axes, strict=True):
        draw(panel, members)
    return figure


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


def _marginals(dim: str, axes: Axes, members: Sequence[Member]) -> None:
    jobs = [marginal(member.job, dim) for member in members]
    pairs = zip(jobs, members, strict=True)
    draw_profiles(axes, [Curve(_final(job["f"]), job, member.line()) for job, member in pairs])
    axes.set(xlabel=dim, ylabel=f"marginal density of {dim}", title=_when(members))


def _cuts(dim: str, axes: Axes, members: Sequence[Member]) -> None:
    """The exit times along one axis, through the place from which the first job's is longest."""
    view, other = Map.of_exits(first := members[0].job), "v" if dim == "x" else "x"
    times = view.pixels(first["exit_time"]).max(axis=int(dim == "x"))
    place = getattr(view, other)[[times.argmax()]]
    for member in members:
        own = replace(Map.of_exits(member.job), **{other: place})
        axes.plot(getattr(own, dim), own.pixels(member.job["exit_time"]).ravel(), **member.line())
    axes.set(xlabel=dim, ylabel="mean exit time", title=f"At {other} = {value_words(place.item())}")
    if differ_by_decades([np.max(line.get_ydata()) for line in axes.lines]):
        axes.set_yscale("log", nonpositive="mask")


def _tail(side: str, axes: Axes, members: Sequence[Member]) -> None:
    draw_tail(axes, _curves(members), side)


def _density(axes: Axes, members: Sequence[Member]) -> None:
    for member in members:
        density = _final(density_of(member.job))
        axes.plot(density["x"], density, **member.line())
    axes.set(xlabel="x", ylabel="density", title=_when(members, "density"))


def along(name: str, axes: Axes, members: Sequence[Member]) -> None:
    """A variable with one dimension. Of the density in time, the size of its waves is shown."""
    curves = [size_of_waves(m.job, name) if m.job[name].ndim > 1 else m.job[name] for m in members]
    (dim,) = curves[0].dims
    if dim == "v" and all("exit_time" in member.job for member in members):
        low, high = exit_range([member.job for member in members])
    elif dim == "v":
        ranges = [v_range(m.job, [data]) for m, data in zip(members, curves, strict=True)]
        low, high = np.min(ranges), np.max(ranges)
    for member, data in zip(members, curves, strict=True):
        if dim == "v":
            inside = (data["v"] >= low) & (data["v"] <= high)
            data = data.isel(v=np.convolve(inside, [1, 1, 1])[1:-1] > 0)  # Up to the frame.
        elif dim == "t" and (
            name in ERRORS or (name == "outflow" and "v_start" in member.job.attrs)
        ):
            data = data.isel(t=data["t"] > 0)  # The start is exact, and a point has no outflow yet.
        axes.plot(data[dim], data, **member.line(markers=data.size < 3))
    axes.set_xlabel(literal(dim))
    label_values(axes, curves[0])
    lines = [np.asarray(line.get_ydata(), float) for line in axes.lines]
    values, tops = np.concatenate(lines), [np.fmax.reduce(line, initial=0) for line in lines]
    if dim == "v":
        axes.set_xlim(low - (high - low) / 50, high + (high - low) / 50)
    if dim == "t" and len(t := curves[0]["t"][1:]) > 2 and spans_decades(t):
        axes.set_xscale("log", nonpositive="mask")
    if dim == "t" and name != "outflow" and np.nanmax(values) > 10 * np.nanmin(values) > 0:
        axes.set_yscale("log")
    elif name not in ERRORS and differ_by_decades(tops):
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(min(tops) / DECADES, 2 * max(tops))


def by_key(name: str, axes: Axes, members: Sequence[Member]) -> None:
    """One number for each job, against the key that the colours stand for."""
    values = np.array([float(member.job[name]) for member in members])
    keys = members[0].keys
    numbers = keys.numbers()
    places = [m.index[keys.colour[0]] if keys.colour else 0 for m in members]
    x = np.array(places) if numbers is None else numbers.to_numpy()[places]
    for style in keys.indices(keys.style) if numbers is not None else ():
        own = [style.items() <= member.index.items() for member in members]
        guide: dict[str, Any] = keys.look(style) | {"color": "0.6", "marker": "", "linewidth": 1.2}
        axes.plot(x[own], values[own], **guide)
    for member, at, value in zip(members, x, values, strict=True):
        size = 8 if len(members) < _MARKED else 4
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
    if differ_by_decades(values):
        axes.set_yscale("log")


def against(values: DataArray, dim: Hashable, axes: Axes, members: Sequence[Member]) -> None:
    """One number for each job of a sweep, against the key `dim`. Each member is a line."""
    values = values.sortby(dim)
    for member in members:
        line = member.line(markers=values.sizes[dim] < _MARKED, markersize=5)
        axes.plot(values[dim], values.isel(member.index).squeeze(), **line)
    axes.set_xlabel(literal(key_words(values[dim])))
    axes.set_xscale("log" if spans_decades(values[dim]) else "linear")
    label_values(axes, values)
    if differ_by_decades(values):
        axes.set_yscale("log")


def rates(axes: Axes, members: Sequence[Member]) -> None:
    """The rates against the wavenumber, or else against n. Of several jobs, only the slowest."""
    along = "k" if all(member.job.sizes.get("k", 1) > 1 for member in members) else "n"
    axes.set(xlabel={"k": "wavenumber k", "n": "eigenvalue n"}[along], ylabel="decay rate")
    for member in members:
        job = member.job.isel({"n" if along == "k" else "k": 0}, missing_dims="ignore")
        size = 6 if len(members) <= 10 else 3
        axes.plot(job[along], job["decay_rate"], **member.line(markers=True, markersize=size))
    if along == "n":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif len(members) > 1:
        axes.set_ylabel("slowest decay rate")
    shown = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    shown = shown[shown > _ZERO_RATE * np.nanmax(shown)]
    if along == "k" and min(axes.dataLim.min) > 0:
        axes.set(xscale="log", yscale="log")
    elif along == "n" and differ_by_decades(shown):  # An escape is far slower than the rest.
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(shown.min())))
        axes.set_ylim(top=2 * shown.max())


def spectrum(axes: Axes, members: Sequence[Member]) -> None:
    """All the rates of one result, with those marked that the grid doesn't resolve."""
    rates(axes, members)
    ds, (slowest,) = members[0].job, axes.lines
    along, rate = "k" if ds.sizes.get("k", 0) > 1 else "n", ds["decay_rate"]
    slowest.set(color=shades(1)[0], linestyle="-" if along == "k" else "")
    if along == "k":
        slowest.set_label(f"n = {int(ds['n'][0])}")
        for n, colour in zip(ds["n"].data[1:], shades(ds.sizes["n"])[1:], strict=True):
            axes.plot(ds["k"], rate.sel(n=n), "o-", color=colour, label=f"n = {n}")
    size = np.hypot(rate, ds["frequency"])
    if (loose := rate.where(~(ds["rate_error"] <= 1e-2 * size + _ZERO_RATE * size.max()))).count():
        x = loose[along].broadcast_like(loose).to_numpy().ravel()
        axes.plot(
            x, loose.data.ravel(), "o", color="grey", mfc="white", label="moves with the grid"
        )
    k, first = np.transpose(slowest.get_xydata())
    if axes.get_xscale() == "log" and k[-1] > 20 * k[0]:
        slope = np.log(first[1] / first[0]) / np.log(k[1] / k[0])
        axes.plot(k, first[0] / 3 * (k / k[0]) ** slope, label=f"slope {slope:.3g}", **GUIDE)
    legend(axes)


def label_values(axes: Axes, data: DataArray) -> None:
    """Name the vertical axis, once the lines are drawn."""
    name = str(data.name)
    axes.set_ylabel(_SHORT.get(name) or caption(data.attrs.get("long_name", name)))
    axes.set_title("Relative error" if name == "error_estimate" else "")
    if name in ERRORS and axes.dataLim.ymax > 0:
        axes.set_yscale("log", nonpositive="mask")
        low, high = axes.get_ylim()
        if (short := 25 * low / high) > 1:  # Errors that agree should look alike.
            axes.set_ylim(low / short**0.5, high * short**0.5)

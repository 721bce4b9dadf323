"""Figures of sweeps: a curve for each job, and the errors where grids or schemes are compared."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.artist import getp
from matplotlib.axes import Axes
from xarray import DataArray, Dataset

from fracfp_framework.analysis.jobs import as_job
from fracfp_framework.analysis.orders import at_shared_points, orders, resolutions
from fracfp_framework.errors import FracfpError, muted, notice
from fracfp_framework.plots.keys import Index, Keys
from fracfp_framework.plots.overlays import (
    ERRORS,
    Member,
    Panel,
    against,
    in_a_row,
    label_values,
    panels_for,
    panels_of,
    results_of,
)
from fracfp_framework.plots.style import ResultFigure, panels

_LABELLED = 12  # With more lines than these, the slopes wouldn't fit beside them.
_APART = 0.065  # Of a panel's height, between two slopes.
#: Keys in these sections change how the equation is solved, and leave it as it is.
_NUMERICAL = ("operator", "closure", "integrator", "transport", "accuracy", "grid", "time")
_PHYSICAL = (
    "operator.left",
    "operator.right",
    "operator.period",
    "closure.left",
    "closure.right",
    "grid.length",
    *(f"transport.{key}" for key in ("velocity", "diffusion", "isotropic", "left", "right")),
    "time.end",
)
_MOST_PANELS, _COLUMNS = 12, 4


@dataclass(frozen=True)
class Convergence:
    """The dimension of a sweep that refines something, and the `sizes` of its cells or steps."""

    sweep: Dataset
    dim: Hashable
    sizes: DataArray

    def draw(self, name: str, axes: Axes, members: Sequence[Member]) -> None:
        """A line for each member, with the slope between its two finest jobs."""
        by_step = self.sizes.name == "step"
        errors = at_shared_points(self.sweep[name], self.dim, self.sweep["status"].dims)
        errors = errors.where(errors["t"] > 0).max("t") if "t" in errors.dims else errors
        with muted():
            slopes = orders(self.sweep, name, str(self.dim))
        ends = []
        for member in members:
            size, error, slope = (
                data.isel(member.index, missing_dims="ignore").to_numpy().ravel()
                for data in (self.sizes, errors, slopes)
            )
            rank = [i for i in np.argsort(-size) if error[i] > 0]
            last = [f"{s:z.2f}".replace("-", "−") for s in slope[rank] if np.isfinite(s)][-1:]
            line = member.line(markers=True)
            line["label"] = ": ".join(filter(None, [line["label"], *(f"slope {s}" for s in last)]))
            axes.plot((size if by_step else 1 / size)[rank], error[rank], **line)
            ends += [(error[rank[-1]], text, line["color"]) for text in last]
        axes.set_xscale("log")
        label_values(axes, self.sweep[name])
        ticks = np.unique(self.sizes if by_step else np.round(1 / self.sizes))
        ticks = ticks[np.isfinite(ticks)]
        ticks = ticks[:: len(ticks) // 8 + 1]
        axes.set_xticks(ticks, [f"{tick:.4g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        cells = "cells in x" if str(self.sizes.name).endswith("nx") else "cells in v"
        axes.set_xlabel("time step" if by_step else cells)
        if by_step:
            axes.invert_xaxis()  # Finer is to the right, as for cells.
        if 0 < len(ends) <= _LABELLED:
            _write_slopes(axes, sorted(ends, key=lambda end: end[0]))

    def finest(self, index: Index) -> Index:
        """The finest complete job of those at `index`, or the first if there is none."""
        own = self.sizes.isel(index, missing_dims="ignore").where(
            self.sweep["status"].isel(index) == "complete"
        )
        return {**index, self.dim: int(own.fillna(np.inf).to_numpy().argmin())}


def _write_slopes(axes: Axes, ends: Sequence[tuple[float, str, object]]) -> None:
    """Beside the ends of the lines, from the lowest up, and moved apart where those crowd."""
    low, high = np.log(axes.get_ylim())
    steps = _APART * np.arange(len(ends))
    wanted = (np.log([end[0] for end in ends]) - low) / (high - low) - steps
    heights = np.minimum(np.maximum.accumulate(wanted), 0.95 - steps[-1]) + steps
    for height, (_, text, colour) in zip(heights, ends, strict=True):
        axes.text(1, height, text, color=colour, va="center", size=12, transform=axes.transAxes)
    axes.text(1, 1.02, "slope", color="0.3", size=12, transform=axes.transAxes)


def sweep(ds: Dataset) -> ResultFigure:
    if not (ds["status"] == "complete").any():
        raise FracfpError("No job of this sweep is complete. Finish it with fracfp resume.")
    errors = [name for name in ERRORS if name in ds and ds[name].notnull().any()]
    refined = next(iter(resolutions(ds).items()), None) if errors else None
    convergence = Convergence(ds, *refined) if refined else None
    numbers = [] if refined else _numbers_alone(ds)
    across = refined[0] if refined else Keys.abscissa(ds["status"]) if numbers else None
    keys = Keys.of(ds["status"].isel({across: 0} if across else {}, drop=True))
    groups = [(index, _members(ds, keys, index, convergence)) for index in _panel_indices(keys)]
    groups = [(index, members) for index, members in groups if members]
    members = [member for _, group in groups for member in group]
    if convergence:
        shown: list[Panel] = [partial(convergence.draw, name) for name in errors]
        shown += [_on_finest(members)] if errors == ["error_estimate"] else []
    elif across:
        shown = [partial(against, ds[name], across) for name in numbers[:3]]
    else:
        shown = panels_for(jobs := [member.job for member in members])
        of_errors = panels_of(jobs, ("error_max", "error_estimate"))
        if _compares_schemes(ds) and of_errors:
            shown = [*shown[: 3 - len(of_errors)], *of_errors]
            shown = shown[::-1] if keys.panel else shown
    figure = _side_by_side(shown[0], groups) if keys.panel else in_a_row(shown, members)
    markers = any(line.get_marker() not in ("", "None") for a in figure.axes for line in a.lines)
    keys.explain(figure, [member.index for member in members], markers)
    return figure


def _numbers_alone(ds: Dataset) -> list[str]:
    """The results, if each job has only numbers, as after `at` with one velocity."""
    jobs = ds["status"]
    if any(dim not in jobs.dims for dim in ds.dims):
        return []
    places = np.argwhere(jobs.to_numpy() == "complete")
    each = [as_job(ds.isel(dict(zip(jobs.dims, place, strict=True)))) for place in places]
    return results_of(each, [0]) + ["error_estimate"] * (
        _compares_schemes(ds) and "error_estimate" in ds
    )


def _panel_indices(keys: Keys) -> list[Index]:
    indices = keys.indices(keys.panel)
    if len(indices) <= _MOST_PANELS:
        return indices
    notice(
        f"The figure shows {_MOST_PANELS} of the {len(indices)} values of "
        f"{', '.join(map(str, keys.panel))}. Choose others with sweep.sel(…).fracfp.plot()."
    )
    return [indices[round(i)] for i in np.linspace(0, len(indices) - 1, _MOST_PANELS)]


def _members(
    ds: Dataset, keys: Keys, panel: Index, convergence: Convergence | None
) -> list[Member]:
    found = []
    for line in keys.lines():
        index = {**line, **panel}
        place = convergence.finest(index) if convergence else index
        own = ds.isel(place).squeeze(
            [d for d in ds["status"].dims if d not in place and ds.sizes[d] == 1]
        )
        if (own["status"] == "complete").any():
            found.append(Member(own, index, keys))
    return found


def _compares_schemes(ds: Dataset) -> bool:
    labels = [label for label in ds["status"].coords.values() if label.size > 1]
    swept = [str(label.attrs.get("long_name")) for label in labels]
    return any(key.partition(".")[0] in _NUMERICAL and key not in _PHYSICAL for key in swept)


def _on_finest(members: Sequence[Member]) -> Panel:
    first = panels_for([member.job for member in members])[0]

    def draw(axes: Axes, members: Sequence[Member]) -> None:
        first(axes, members)
        axes.set_title(f"{title}, finest run" if (title := axes.get_title()) else "Finest run")

    return draw


def _side_by_side(draw: Panel, groups: Sequence[tuple[Index, list[Member]]]) -> ResultFigure:
    """The same kind of panel for each value of the keys that colours and styles leave over."""
    rows = math.ceil(len(groups) / _COLUMNS)
    figure, axes = panels(len(groups), rows)
    for (index, members), panel in zip(groups, axes, strict=True):
        draw(panel, members)
        panel.set_title(members[0].keys.words(index))
    for name in "xy":
        if len({(getp(panel, f"{name}scale"), panel.xaxis_inverted()) for panel in axes}) == 1:
            limits = np.array([getp(panel, f"{name}lim") for panel in axes])
            both = sorted([limits.min(), limits.max()], reverse=bool(limits[0, 0] > limits[0, 1]))
            for panel in axes:
                panel.set(**{f"{name}lim": both})
    return figure

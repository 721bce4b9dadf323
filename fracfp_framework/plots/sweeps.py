"""Figures of sweeps: a curve for each job, and the errors where grids or schemes are compared."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.artist import getp
from matplotlib.axes import Axes
from xarray import Dataset

from fracfp_framework.analysis.orders import resolutions
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.plots.convergence import Refinement
from fracfp_framework.plots.figure import ResultFigure
from fracfp_framework.plots.keys import Index, Keys
from fracfp_framework.plots.overlays import ERRORS, Member, Panel, along, by_key, panels_for
from fracfp_framework.plots.style import panels

#: Keys in these sections change how the equation is solved, and leave it as it is.
_NUMERICAL = ("operator", "closure", "integrator", "transport", "accuracy", "grid", "time")
_PHYSICAL = (
    "operator.left",
    "operator.right",
    "operator.period",
    "closure.left",
    "closure.right",
    "grid.length",
    "time.end",
)
_MOST_PANELS, _COLUMNS = 12, 4


def sweep(ds: Dataset) -> ResultFigure:
    if not (ds["status"] == "complete").any():
        raise FracfpError("No job of this sweep is complete. Finish it with fracfp resume.")
    errors = [name for name in ERRORS if name in ds and ds[name].notnull().any()]
    refined = next(iter(resolutions(ds).items()), None) if errors else None
    refinement = Refinement(ds, *refined) if refined else None
    keys = Keys.of(ds["status"].isel({refined[0]: 0} if refined else {}, drop=True))
    groups = [(index, _members(ds, keys, index, refinement)) for index in _panel_indices(keys)]
    groups = [(index, members) for index, members in groups if members]
    members = [member for _, group in groups for member in group]
    if refinement:
        shown: list[Panel] = [partial(refinement.draw, name) for name in errors]
        shown += [_on_finest(members)] if errors == ["error_estimate"] else []
    else:
        shown = panels_for([member.job for member in members])
        if _compares_schemes(ds) and (of_errors := _error_panels(members)):
            shown = [*shown[: 3 - len(of_errors)], *of_errors]
            shown = shown[::-1] if keys.panel else shown
    figure = _side_by_side(shown[0], groups) if keys.panel else _in_a_row(shown, members)
    markers = any(line.get_marker() not in ("", "None") for a in figure.axes for line in a.lines)
    keys.explain(figure, [member.index for member in members], markers)
    return figure


def _panel_indices(keys: Keys) -> list[Index]:
    indices = keys.indices(keys.panel)
    if len(indices) <= _MOST_PANELS:
        return indices
    notice(
        f"The figure shows {_MOST_PANELS} of the {len(indices)} values of "
        f"{', '.join(map(str, keys.panel))}. Choose others with sweep.sel(…).fracfp.plot()."
    )
    return [indices[round(i)] for i in np.linspace(0, len(indices) - 1, _MOST_PANELS)]


def _members(ds: Dataset, keys: Keys, panel: Index, refinement: Refinement | None) -> list[Member]:
    found = []
    for line in keys.lines():
        index = {**line, **panel}
        place = refinement.finest(index) if refinement else index
        own = ds.isel({dim: place.get(dim, 0) for dim in ds["status"].dims})
        if own["status"] == "complete":
            found.append(Member(own, index, keys))
    return found


def _compares_schemes(ds: Dataset) -> bool:
    labels = [label for label in ds["status"].coords.values() if label.size > 1]
    swept = [str(label.attrs.get("long_name")) for label in labels]
    return any(key.partition(".")[0] in _NUMERICAL and key not in _PHYSICAL for key in swept)


def _error_panels(members: Sequence[Member]) -> list[Panel]:
    """The true error where it is known, and the estimate."""
    found: list[Panel] = []
    for name in ("error_max", "error_estimate"):
        having = [member for member in members if name in member.job]
        if len(having) == len(members) and len({m.job[name].dims for m in having}) == 1:
            found.append(partial(along if having[0].job[name].ndim else by_key, name))
    return found


def _on_finest(members: Sequence[Member]) -> Panel:
    first = panels_for([member.job for member in members])[0]

    def draw(axes: Axes, members: Sequence[Member]) -> None:
        first(axes, members)
        axes.set_title(f"{title}, finest run" if (title := axes.get_title()) else "Finest run")

    return draw


def _in_a_row(shown: Sequence[Panel], members: Sequence[Member]) -> ResultFigure:
    figure, axes = panels(len(shown))
    for draw, panel in zip(shown, axes, strict=True):
        draw(panel, members)
    return figure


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

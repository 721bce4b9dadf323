"""What all figures share."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import fact
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plots.figure import ResultFigure
from fracfp_framework.plots.text import caption, wrapped
from fracfp_framework.plots.titles import title_of

STYLE: dict[Any, Any] = {
    "font.size": 13,
    "axes.titlesize": 14,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "lines.linewidth": 2,
    "savefig.dpi": 130,
}
GUIDE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2}
_LETTERS_PER_INCH = 8  # In a title.
_SMOOTH = 64  # Points in a period, for a curve without corners.


def panels(count: int, rows: int = 1, title: str = "") -> tuple[ResultFigure, Sequence[Axes]]:
    columns = math.ceil(count / rows)
    width = 5.4 if columns < 4 and rows == 1 else 4.2
    size = max(width * columns, 7), max(3.3 * rows + 0.8, 4.6)
    figure = ResultFigure(figsize=size, layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def entitle(figure: ResultFigure, ds: Dataset) -> None:
    """The last step, since the title must fit the width."""
    room = int(_LETTERS_PER_INCH * figure.get_figwidth())
    title = title_of(ds, room)
    title = re.sub(r"(?<!\S)alpha(?= = )", "α", title).replace("Fokker-Planck", "Fokker–Planck")
    figure.suptitle(caption(wrapped(title, room)))
    for axes in figure.axes:  # Ticks are made when they are drawn, and STYLE is gone by then.
        axes.tick_params(which="both", labelsize=STYLE["font.size"])


def shades(count: int) -> Array:
    return np.asarray(colormaps["viridis"](np.linspace(0, 0.8, count)))


def v_range(ds: Dataset, curves: Iterable[DataArray], faint: float = 0.01) -> tuple[float, float]:
    """From edge to edge, or as far as a curve is visible within the velocities of interest."""
    left, right = (float(ds.attrs.get(f"v_{side}", np.nan)) for side in ("left", "right"))
    if left < right:
        return left, right
    lows, highs = [], []
    for curve in curves:
        v = curve["v"].to_numpy()
        values = away_from_edges(ds, curve).transpose(..., "v").fillna(0).to_numpy()
        size = np.abs(values).reshape(-1, len(v)).max(axis=0)
        centre = next(c for c in (float(fact(ds, "v_centre")), left, right) if np.isfinite(c))
        away = np.abs(v - centre)
        limit = max(
            ds.attrs.get("v_max", away.max()),
            3 * away[size.argmax()] * (size[[0, -1]].max() < 0.5 * size.max()),
        )
        visible = v[size > faint * size.max()]
        peak = v[size.argmax()]
        reach = min(1.25 * np.abs(visible - centre).max(initial=0), limit, away.max()) or limit
        low, high = centre - reach, centre + reach
        if ds.attrs.get("skew") and visible.size > 1:  # The peak may be far from the centre.
            near = ds.attrs.get("v_max", limit)
            low, high = peak + (1.25 * (visible[[0, -1]] - peak)).clip(-near, near)
        lows.append(np.fmax(low, left))
        highs.append(np.fmin(high, right))
    return float(min(lows)), float(max(highs))


def away_from_edges(ds: Dataset, f: DataArray) -> DataArray:
    """NaN right beside an edge, where f may be unbounded and would flatten all the rest."""
    left, right = ds.attrs.get("v_left", -np.inf), ds.attrs.get("v_right", np.inf)
    size = right - left if right - left < np.inf else ds.attrs.get("v_max", 16) / 16
    return f.where((f["v"] > left + 0.01 * size) & (f["v"] < right - 0.01 * size))


def legend(axes: Axes) -> None:
    if 0 < len(axes.get_legend_handles_labels()[0]) <= 13:
        axes.legend()


def log_errors(axes: Axes) -> None:
    """A logarithmic axis of more than a decade, on which errors that agree look alike."""
    if not any((np.asarray(line.get_ydata(), float) > 0).any() for line in axes.lines):
        return
    axes.set_yscale("log", nonpositive="mask")
    low, high = axes.get_ylim()
    if (short := 25 * low / high) > 1:
        axes.set_ylim(low / short**0.5, high * short**0.5)


def over_period(ds: Dataset, data: DataArray) -> DataArray:
    """With the end of the period in x. Few points become more, so that a wave looks like one."""
    count, length = data.sizes["x"], ds.attrs.get("length")
    if not length or not np.allclose(data["x"], length * np.arange(count) / count, atol=0):
        return data
    values = data.transpose(..., "x").to_numpy()
    waves = np.fft.rfft(values)
    if count < _SMOOTH:
        waves[..., -1] /= 1 if count % 2 else 2  # The shortest wave gains a mirror image.
        values = np.fft.irfft(waves, _SMOOTH) * _SMOOTH / count
    x = np.linspace(0, length, values.shape[-1] + 1)
    closed = data.transpose(..., "x").isel(x=[0] * len(x)).assign_coords(x=x)
    return closed.copy(data=np.concatenate([values, values[..., :1]], -1)).transpose(*data.dims)

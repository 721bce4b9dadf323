"""Fitted densities over the histograms of the data."""

import math

from xarray import Dataset

from fracfp_framework.plots.style import ResultFigure, entitle, legend, panels
from fracfp_framework.plots.titles import SYMBOLS

_COLUMNS = 3
_COLOURS = {"left": "tab:orange", "right": "tab:blue", "killed": "tab:green", "any": "tab:blue"}


def fitted_densities(ds: Dataset) -> ResultFigure:
    """A panel for each condition, with a colour for each side."""
    count = ds.sizes["group"]
    figure, all_axes = panels(count, math.ceil(count / _COLUMNS))
    for number, axes in enumerate(all_axes):
        group = ds.isel(group=number)
        for side in ds["side"].to_numpy().tolist():
            own, colour = group.sel(side=side), _COLOURS[side]
            words = "" if side == "any" else f", {side}"
            bars = own["observed"], own["bin_edges"]
            axes.stairs(*bars, fill=True, color=colour, alpha=0.3, label=f"data{words}")
            # Both sides may have the same curve, so one is dashed and lies on top.
            line, order = ("--", 3) if side == "left" else ("-", 2)
            curve = own["fitted_at"], own["fitted"], line
            axes.plot(*curve, color=colour, zorder=order, label=f"model{words}")
        axes.set(xlabel=ds["fitted_at"].attrs["long_name"], ylabel="density", ylim=(0, None))
        axes.set_title(str(group["group"].item()) if count > 1 else "")
        axes.margins(x=0)
    legend(all_axes[0])
    entitle(figure, ds.assign_attrs(title=ds.attrs.get("title") or _estimates(ds)))
    return figure


def _estimates(ds: Dataset) -> str:
    terms = []
    columns = (ds[name].to_numpy().tolist() for name in ("parameter", "estimate", "standard_error"))
    for label, value, error in zip(*columns, strict=True):
        words = f"{value:.4g}"
        if error > 0:  # Both end at the second digit of the error.
            decimals = 1 - math.floor(math.log10(error))
            words = " ± ".join(f"{round(x, decimals):.{max(decimals, 0)}f}" for x in (value, error))
        symbol = SYMBOLS.get(f"model.{label}", label)
        terms.append(f"{symbol} = {words.replace('-', '−')}")
    return ",  ".join(terms)

"""Errors under refinement."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from xarray import DataArray, Dataset

from fracfp_framework.analysis.orders import at_shared_points, orders
from fracfp_framework.errors import muted
from fracfp_framework.plots.keys import Index
from fracfp_framework.plots.overlays import Member, label_values

_LABELLED = 12  # With more lines than these, the slopes wouldn't fit beside them.
_APART = 0.065  # Of a panel's height, between two slopes.


@dataclass(frozen=True)
class Refinement:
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

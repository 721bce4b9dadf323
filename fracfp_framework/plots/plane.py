"""Figures of two state variables: a map with the drift's streamlines, and the marginals of f."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.gridspec import SubplotSpec
from matplotlib.image import AxesImage
from xarray import DataArray, Dataset

from fracfp_framework.analysis.layout import space_of
from fracfp_framework.analysis.marginals import marginal
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plots.frames import v_range
from fracfp_framework.plots.style import ResultFigure, shades

_PIXELS = 241
_FAINT = 0.02  # Of a marginal's peak: where the frame ends.
_GAMMA = 0.6  # Of the colours, so that the shoulders of a peak show.
_HEIGHT, _WIDTH = 5.6, 6.0  # Inches, of one map with its marginals and its colour bar.
_STREAMLINES: dict[str, Any] = {"color": "0.25", "linewidth": 0.6, "density": 0.9, "arrowsize": 0.8}


@dataclass(frozen=True)
class Map:
    """A view of the plane on evenly spaced `x` and `v`."""

    ds: Dataset
    x: Array
    v: Array

    @classmethod
    def of(cls, ds: Dataset, snapshots: Sequence[DataArray]) -> Self:
        """Where those have their mass."""
        ranges = []
        for dim in "xv":
            parts = [marginal(ds[["weight", "x_weight"]].assign(f=f), dim) for f in snapshots]
            ranges.append(v_range(parts[0], [part["f"] for part in parts], _FAINT))
        return cls(ds, *(np.linspace(low, high, _PIXELS) for low, high in ranges))

    @classmethod
    def of_exits(cls, ds: Dataset) -> Self:
        """Up to the edges, and toward infinity over the nodes that aren't sparse yet."""
        ranges = []
        for axis in space_of(ds, "xv").axes.values():
            edges, quarter = [axis.left, axis.right], len(axis.v) // 4
            ranges.append(np.where(np.isinf(edges), axis.v[[quarter, -1 - quarter]], edges))
        return cls(ds, *(np.linspace(low, high, _PIXELS) for low, high in ranges))

    def pixels(self, data: DataArray) -> Array:
        """With v along the first axis, as an image has it."""
        x, v = space_of(self.ds, "xv").axes.values()
        return np.asarray(
            v.matrix(self.v).T @ data.transpose("v", "x").to_numpy() @ x.matrix(self.x)
        )

    def marginals(self, f: DataArray) -> list[Array]:
        x, v = space_of(self.ds, "xv").axes.values()
        in_x, in_v = f @ self.ds["weight"], f @ self.ds["x_weight"]
        return [x.values(in_x.to_numpy(), self.x), v.values(in_v.to_numpy(), self.v)]

    def draw(self, axes: Axes, data: DataArray, **colours: Any) -> tuple[AxesImage, list[Artist]]:
        """The image, and the streamlines on top of it."""
        extent = (self.x[0], self.x[-1], self.v[0], self.v[-1])
        image = axes.imshow(
            self.pixels(data), extent=extent, origin="lower", aspect="auto", **colours
        )
        before = set(axes.get_children())
        if "drift_x" in self.ds:
            of_x, of_v = (self._linearly(self.ds[f"drift_{dim}"]) for dim in "xv")
            axes.streamplot(self.x, self.v, of_x, of_v, **_STREAMLINES)
        axes.set(xlabel="x", ylabel="v", xlim=extent[:2], ylim=extent[2:])
        return image, [artist for artist in axes.get_children() if artist not in before]

    def _linearly(self, drift: DataArray) -> Array:
        """A drift may have steps, beside which a high order would ring."""
        places = {dim: getattr(self, dim).clip(*drift[dim].to_numpy()[[0, -1]]) for dim in "xv"}
        return drift.interp(places).transpose("v", "x").to_numpy()


def with_marginals(
    figure: ResultFigure, place: SubplotSpec, snapshots: Sequence[DataArray], view: Map
) -> tuple[Axes, Callable[[DataArray], list[Artist]]]:
    """The first snapshot, on scales that suit all. Gives the top axes, and what shows another."""
    cells = place.subgridspec(2, 3, width_ratios=[16, 4, 0.7], height_ratios=[1, 4])
    main = figure.add_subplot(cells[1, 0])
    top = figure.add_subplot(cells[0, 0], sharex=main)
    side = figure.add_subplot(cells[1, 1], sharey=main)
    highest = max(view.pixels(f).max() for f in snapshots)
    image, streamlines = view.draw(
        main, snapshots[0], cmap="YlOrRd", norm=PowerNorm(_GAMMA, 0, highest)
    )
    figure.colorbar(image, figure.add_subplot(cells[1, 2])).ax.set_title("f")
    in_x, in_v = view.marginals(snapshots[0])
    lines = top.plot(view.x, in_x, color=shades(3)[1]) + side.plot(in_v, view.v, color=shades(3)[1])
    tops = 1.05 * np.max([view.marginals(f) for f in snapshots], axis=(0, 2))
    top.set(ylim=(0, tops[0]), ylabel="∫ f dv")
    side.set(xlim=(0, tops[1]), xlabel="∫ f dx")
    top.tick_params(labelbottom=False)
    side.tick_params(labelleft=False)

    def show(f: DataArray) -> list[Artist]:
        image.set_data(view.pixels(f))
        in_x, in_v = view.marginals(f)
        lines[0].set_ydata(in_x)
        lines[1].set_xdata(in_v)
        return [image, *streamlines, *lines]

    return top, show


def maps(count: int) -> tuple[ResultFigure, list[SubplotSpec]]:
    figure = ResultFigure(figsize=(max(_WIDTH * count, 7), _HEIGHT), layout="constrained")
    cells = figure.add_gridspec(1, count)
    return figure, [cells[0, n] for n in range(count)]


def plane(ds: Dataset) -> ResultFigure:
    """The steady state, or the first and the last f with the survival if mass leaves."""
    f = ds["f"]
    if "t" in f.dims:
        last = f.sizes["t"] - 1
        first = min(int("v_start" in ds.attrs and f["t"][0] == 0), last)  # A point has no density.
        snapshots = [f.isel(t=n).compute() for n in sorted({first, last})]
    else:
        snapshots = [(f.assign_coords(t=ds["t"][-1]) if "t" in ds else f).compute()]
    escapes = "outflow" in ds and "mass" in ds
    figure, places = maps(len(snapshots) + escapes)
    view = Map.of(ds, snapshots)
    for place, one in zip(places, snapshots, strict=False):
        top, _ = with_marginals(figure, place, [one], view)
        top.set_title(f"At t = {float(one['t']):g}" if "t" in one.coords else "Steady state")
    if escapes:
        axes = figure.add_subplot(places[-1])
        axes.plot(ds["t"], ds["mass"], color=shades(3)[1])
        axes.set(xlabel="t", ylabel="mass", title="Survival", ylim=(0, None))
    return figure


def exits(ds: Dataset, names: Sequence[str]) -> ResultFigure:
    """Those variables of the place from which a particle starts."""
    figure, places = maps(len(names))
    view = Map.of_exits(ds)
    for place, name in zip(places, names, strict=True):
        axes = figure.add_subplot(place)
        figure.colorbar(view.draw(axes, ds[name], cmap="summer_r", vmin=0)[0], ax=axes)
        axes.set_title(str(ds[name].attrs.get("long_name", name)).capitalize())
    return figure

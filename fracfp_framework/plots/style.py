"""What all figures share."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any, Self

import matplotlib
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from fracfp_framework.analysis.layout import space_of
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plots.titles import caption, title_of, wrapped

STYLE: dict[Any, Any] = {
    "font.size": 13,
    "axes.titlesize": 14,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.offset_threshold": 7,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "lines.linewidth": 2,
    "savefig.dpi": 130,
}
GUIDE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2}
_LETTERS_PER_INCH = 8  # In a title.
_SMOOTH = 64  # Points in a period, for a curve without corners.


class ResultFigure(Figure):
    """A figure that shows itself once in a notebook, whether or not pyplot knows it."""

    _in_pyplot = False

    def given_to_pyplot(self) -> Self:
        """Make it the current figure, for `plt.show` and the like."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda *_, **__: self)  # type: ignore[arg-type]
        self._in_pyplot = True
        return self

    def _repr_mimebundle_(self, **_: Any) -> dict[str, bytes]:
        if self._in_pyplot and "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)  # Or it would be shown again at the end of the cell.
        self.savefig(png := io.BytesIO(), format="png", dpi=self.dpi)
        return {"image/png": png.getvalue()}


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


def legend(axes: Axes, **options: Any) -> None:
    if 0 < len(axes.get_legend_handles_labels()[0]) <= 13:
        axes.legend(**options)


def over_period(ds: Dataset, data: DataArray) -> DataArray:
    """With the end of the period in x. Few points become more, so that a wave looks like one."""
    axis, count = space_of(ds, "x").axes["x"], data.sizes["x"]
    if not (axis.periodic and np.allclose(axis.v / axis.right, np.arange(count) / count)):
        return data
    x = np.linspace(0, axis.right, max(count, _SMOOTH) + 1)
    between = DataArray(axis.matrix(x), {"fine": x}, ("x", "fine"))
    return (data @ between).rename(fine="x").transpose(*data.dims)


def density_of(ds: Dataset) -> DataArray:
    return over_period(ds, ds["density"] if "density" in ds else ds["f"] @ ds["weight"])

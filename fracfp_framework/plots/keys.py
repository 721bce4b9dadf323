"""How the swept keys are told apart: by colour, then by the style of a line, then by panel."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from xarray import DataArray

from fracfp_framework.plots.frames import spans_decades
from fracfp_framework.plots.style import shades
from fracfp_framework.plots.titles import key_words, literal, words, wrapped

Index = Mapping[Hashable, int]

_STYLES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"))
#: Okabe and Ito's colours, which most colour-blind people can tell apart.
_DISTINCT = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_LISTED = 10  # More numbers than these get a colour bar in place of a legend.
_LINE_BY_LINE = 6  # Up to this many lines, each has its own entry in the legend.
_ROWS = 14  # Of a legend that fits beside a panel.


@dataclass(frozen=True)
class Keys:
    """`jobs` is any array along the swept dimensions. Each with several values gets a role."""

    jobs: DataArray
    colour: tuple[Hashable, ...]
    style: tuple[Hashable, ...]
    panel: tuple[Hashable, ...]

    @classmethod
    def of(cls, jobs: DataArray) -> Self:
        def rank(dim: Hashable) -> tuple[bool, bool, int]:
            return jobs.sizes[dim] <= len(_STYLES), not _is_number(jobs[dim]), -jobs.sizes[dim]

        dims = sorted((dim for dim in jobs.dims if jobs.sizes[dim] > 1), key=rank)
        style = tuple(dim for dim in dims[1:] if jobs.sizes[dim] <= len(_STYLES))[-1:]
        return cls(jobs, tuple(dims[:1]), style, tuple(d for d in dims[1:] if d not in style))

    @staticmethod
    def abscissa(jobs: DataArray) -> Hashable | None:
        """The key to plot each job's number against: one that spans decades, or the longest."""
        dims = [dim for dim in jobs.dims if jobs.sizes[dim] > 1 and _numbers(jobs, dim) is not None]
        return max(dims, key=lambda d: (spans_decades(jobs[d]), jobs.sizes[d]), default=None)

    def indices(self, dims: Sequence[Hashable]) -> list[Index]:
        places = product(*(range(self.jobs.sizes[dim]) for dim in dims))
        return [dict(zip(dims, place, strict=True)) for place in places]

    def lines(self) -> list[Index]:
        """Those of one panel."""
        return self.indices((*self.colour, *self.style))

    def words(self, index: Index) -> str:
        """A swept mapping is told by the values that it pairs, and not by its own number."""
        found = []
        for dim in (dim for dim in self.jobs.dims if dim in index):
            parts = [c for c in self.jobs.coords.values() if c.dims == (dim,) and c.name != dim]
            found += [words(label[index[dim]]) for label in parts or [self.jobs[dim]]]
        return literal(", ".join(found))

    def numbers(self) -> DataArray | None:
        """The values that the colours stand for, if they are numbers."""
        return _numbers(self.jobs, self.colour[0]) if self.colour else None

    def look(self, index: Index) -> dict[str, Any]:
        """Matplotlib's options for a line. Its `marker` suits one that has few points."""
        place = index.get(self.colour[0], 0) if self.colour else 0
        count = math.prod(self.jobs.sizes[dim] for dim in self.colour)
        style, numbers = index.get(self.style[0], 0) if self.style else 0, self.numbers()
        width = 2.0
        if bar := self._bar():
            width = 1.3
            colour: Any = bar.to_rgba(self.jobs[self.colour[0]].to_numpy()[place])
        elif numbers is None and count <= len(_DISTINCT):
            colour = _DISTINCT[place]
            # Schemes may agree, and then one solid line would hide another.
            style = style if self.style else place % len(_STYLES)
            width = 2.6 if place < len(_STYLES) else 1.2
        else:
            colour = shades(count)[place]
        line, marker = _STYLES[style]
        return {"color": colour, "linestyle": line, "marker": marker, "linewidth": width}

    def explain(self, figure: Figure, drawn: Sequence[Index], markers: bool) -> None:
        """A legend or a colour bar beside the panels, for which the figure grows."""
        entries: list[tuple[str, dict[str, Any]]] = []
        panels, bar = figure.axes, self._bar()
        if bar:
            figure.colorbar(bar, ax=panels, label=literal(key_words(self.jobs[self.colour[0]])))
            figure.set_figwidth(figure.get_figwidth() + 1)

        def shown(dims: Sequence[Hashable]) -> list[Index]:
            every = self.indices(dims) if dims else []
            return [i for i in every if any(i.items() <= other.items() for other in drawn)]

        if not bar and (len(self.lines()) <= _LINE_BY_LINE or not self.style):
            entries += [(self.words(i), self.look(i)) for i in shown((*self.colour, *self.style))]
        else:
            plain = {"marker": "", "linewidth": 5}
            entries += [
                (self.words(i), self.look(i) | plain) for i in shown(() if bar else self.colour)
            ]
            entries += [(self.words(i), self.look(i) | {"color": "0.2"}) for i in shown(self.style)]
        if not entries:
            return
        handles = [
            Line2D([], [], **(look if markers else look | {"marker": ""})) for _, look in entries
        ]
        legend = figure.legend(
            handles,
            [wrapped(label, 36) for label, _ in entries],
            loc="outside right center",
            ncols=math.ceil(len(entries) / _ROWS),
            handlelength=2.8,
            fontsize=12,
        )
        figure.set_figwidth(figure.get_figwidth() + legend.get_window_extent().width / figure.dpi)

    def _bar(self) -> ScalarMappable | None:
        if (numbers := self.numbers()) is None or numbers.size <= _LISTED:
            return None
        low, high = float(numbers.min()), float(numbers.max())
        scale = LogNorm if spans_decades(numbers) else Normalize
        return ScalarMappable(scale(low, high), ListedColormap(shades(256)))


def _numbers(jobs: DataArray, dim: Hashable) -> DataArray | None:
    labels = [label for label in jobs.coords.values() if label.dims == (dim,)]
    return labels[0] if len(labels) == 1 and _is_number(labels[0]) else None


def _is_number(label: DataArray) -> bool:
    return label.dtype.kind in "if" and bool(np.isfinite(label).all())

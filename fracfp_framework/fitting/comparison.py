"""The data's histograms beside the fitted densities, which a fit holds for its figure."""

from collections.abc import Iterator, Sequence

import numpy as np
from xarray import Dataset

from fracfp_framework.fitting.data import Outcome
from fracfp_framework.fitting.free import in_words
from fracfp_framework.fitting.laws import ExitLaw, Mixture
from fracfp_framework.fitting.likelihood import Law, Likelihood, Values
from fracfp_framework.numerics.arrays import Array

_MOST_GROUPS = 12  # More conditions, or times of draws, are pooled with their neighbours.
_POINTS = 400  # Of a curve.
_BINS = (12, 60)  # The fewest and the most.
_SHOWN = (0.005, 0.995)  # The quantiles of the data between which they are shown,
_WHISKER = 4  # unless those lie more than so many interquartile ranges beyond the quartiles.
_MARGIN = 0.15  # Of that range, on each side.


def comparison(likelihood: Likelihood, values: Values) -> Dataset:
    """Each is a density among all rows of its group, so the areas are the shares of the sides."""
    data, groups = likelihood.data, list(_groups(likelihood))
    outcomes = data.outcomes if data.are_exits else np.full(len(data.values), Outcome.ANY)
    sides = [side for side in Outcome if side != Outcome.CENSORED and (outcomes == side).any()]
    count = int(np.clip(np.sqrt(2 * len(outcomes) / len(groups)), *_BINS))
    laws, mixture = likelihood.laws_at_all_times(values), likelihood.mixture(values)
    edges, points, observed, fitted = [], [], [], []
    for _, parts in groups:
        rows = np.concatenate(list(parts.values()))
        low, high = _shown_range(data.values[rows])
        if data.are_exits:
            low, high = max(low, 0), min(high, mixture.longest)
        edges.append(np.linspace(low, high, count + 1))
        points.append(np.linspace(low, high, _POINTS))
        counts = [np.histogram(data.values[rows[outcomes[rows] == s]], edges[-1])[0] for s in sides]
        observed.append(np.reshape(counts, (-1, count)) / len(rows) / np.diff(edges[-1]))
        curves = [
            _curves(laws[n], mixture, likelihood.times_of(own), points[-1], sides)
            for n, own in parts.items()
        ]
        fitted.append(np.average(curves, axis=0, weights=[len(own) for own in parts.values()]))
    measured = {"long_name": "exit time" if data.are_exits else "v"}
    return Dataset(
        {
            "observed": (
                ("group", "side", "bin"),
                observed,
                {"long_name": "histogram of the data"},
            ),
            "fitted": (("group", "side", "point"), fitted, {"long_name": "fitted density"}),
        },
        {
            "group": [label for label, _ in groups],
            "side": np.array([side.name.lower() for side in sides], str),
            "bin_edges": (("group", "bin_edge"), edges, measured),
            "fitted_at": (("group", "point"), points, measured),
        },
    )


def _groups(likelihood: Likelihood) -> Iterator[tuple[str, dict[int, Array]]]:
    """The words for each, and its rows by the number of their condition."""
    cells = []
    for number, (values, rows) in enumerate(likelihood.conditions):
        if (times := likelihood.times_of(rows)) is None:
            cells.append((values, number, rows))
        else:
            order = np.argsort(times)
            distinct, starts = np.unique(times[order], return_index=True)
            each = zip(distinct.tolist(), np.split(rows[order], starts[1:]), strict=True)
            cells += [(values | {"t": t}, number, own) for t, own in each]
    for chunk in np.array_split(np.arange(len(cells)), min(len(cells), _MOST_GROUPS)):
        parts: dict[int, list[Array]] = {}
        for _, number, rows in (cells[n] for n in chunk):
            parts.setdefault(number, []).append(rows)
        ends = dict.fromkeys(in_words(cells[n][0]) for n in chunk[[0, -1]])
        yield " to ".join(ends) or "all", {n: np.concatenate(own) for n, own in parts.items()}


def _shown_range(values: Array) -> tuple[float, float]:
    low, lower, upper, high = np.quantile(values, [_SHOWN[0], 0.25, 0.75, _SHOWN[1]])
    whisker = _WHISKER * (upper - lower) or np.inf
    low, high = max(low, lower - whisker), min(high, upper + whisker)
    margin = _MARGIN * (high - low or abs(high) or 1)
    return low - margin, high + margin


def _curves(
    law: Law, mixture: Mixture, times: Array | None, at: Array, sides: Sequence[Outcome]
) -> Array:
    if not isinstance(law, ExitLaw):
        return law.mean_density(at, times)[None]
    curves = [law.densities(at, np.full(len(at), side), mixture).values for side in sides]
    return np.reshape(curves, (-1, len(at)))

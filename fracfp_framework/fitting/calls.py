"""The two calls, from their arguments to their results and what their user must be told."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fracfp_framework.errors import FracfpError, muted, notice
from fracfp_framework.fitting.data import Data
from fracfp_framework.fitting.free import free_among, in_words
from fracfp_framework.fitting.likelihood import TRACE, Checked, Likelihood
from fracfp_framework.fitting.search import Search
from fracfp_framework.fitting.uncertainty import Uncertainty, uncertainty_at
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.running.terminal import call_progress
from fracfp_framework.solving.wording import in_own_words

if TYPE_CHECKING:
    from xarray import Dataset

_FIRST_GUARD = 1e-4  # The share of a broad density while far off: as much as the grids may err.
_ATTEMPTS = 5  # Of climbing, each from where a finer grid or the curvature points to.
_CONVERGED = 0.01  # A gain in the log-likelihood that moves no number by 0.15 standard errors.
_TO_BLAME = 0.3  # Of the largest change of a row: what gets another row named with it.


def log_likelihood(data: Data, arguments: Mapping[str, Any]) -> float:
    if free := free_among(arguments):
        raise FracfpError(f"{next(iter(free))} is free. Give it a value, or use fp.fit.")
    likelihood = Likelihood(data, arguments)
    with in_own_words(), call_progress(has_end=False):
        checked = likelihood.checked({})[0]
    if not checked.possible.all():
        notice(_impossible(data, np.flatnonzero(~checked.possible)))
    elif checked.error > likelihood.tolerance:
        notice(_inaccurate(likelihood, checked))
    return float(checked.logs.sum())


def fit(data: Data, arguments: Mapping[str, Any]) -> "Dataset":
    from fracfp_framework.fitting.result import result

    if not free_among(arguments):
        raise FracfpError(
            "Nothing is free. Mark the numbers to find, as in alpha=fp.Free(1, 2), or use "
            "fp.log_likelihood."
        )
    search = Search(likelihood := Likelihood(data, arguments))
    with in_own_words(), call_progress(has_end=False):
        with muted():
            point, around = _maximum(search)
        values = search.at(point).values
        checked = likelihood.checked(values)[0]
    _require_densities(likelihood, checked, values)
    if checked.error > likelihood.tolerance:
        notice(_inaccurate(likelihood, checked))
    converged = around.is_peak and around.gain <= _CONVERGED
    if not converged:
        notice(_unconverged(search, around))
    return result(search, point, around, checked, converged)


def _maximum(search: Search) -> tuple[Array, Uncertainty]:
    likelihood = search.likelihood
    search.use(_FIRST_GUARD)
    point = search.first_point()
    search.require_valid_ranges(point)
    if (rows := likelihood.impossible_rows(search.at(point).values)).size:
        raise FracfpError(_impossible(likelihood.data, rows))
    point = search.climb(point)
    values = search.at(point).values
    _require_densities(likelihood, likelihood.checked(values)[0], values)
    search.refusal = None
    for attempt in range(1, _ATTEMPTS + 1):
        search.use(TRACE)
        point = search.climb(point)
        found = search.at(point)
        if attempt < _ATTEMPTS and likelihood.checked(found.values)[1]:
            continue
        around = uncertainty_at(search, point)
        better = around.better.clip(0, 1)
        is_done = attempt == _ATTEMPTS or around.gain <= _CONVERGED
        if is_done or search.at(better).logs.sum() <= found.logs.sum():
            break
        point = better
    return point, around


def _require_densities(likelihood: Likelihood, checked: Checked, values: dict[str, float]) -> None:
    if not checked.possible.all():
        raise FracfpError(_impossible(likelihood.data, np.flatnonzero(~checked.possible)))
    if not np.isfinite(checked.logs).all():
        reason = _inaccurate(likelihood, checked)
        raise FracfpError(f"The best fit that was found has {in_words(values)}. {reason}")


def _impossible(data: Data, rows: Array) -> str:
    if data.are_exits:
        cause = (
            "An exit must be later than the delay, and on a side that absorbs. Use a shorter "
            "delay, allow for outliers, or correct the data."
        )
    else:
        cause = "A draw must lie between the edges. Widen the domain, or correct the data."
    return f"The model makes {data.rows(rows)} impossible, so the likelihood is 0. {cause}"


def _inaccurate(likelihood: Likelihood, checked: Checked) -> str:
    data, changes = likelihood.data, np.abs(np.nan_to_num(checked.changes, nan=np.inf))
    rows = data.rows(np.flatnonzero(changes >= _TO_BLAME * changes.max()))
    way_out = "allow for outliers" if data.are_exits else "use heavier tails"
    way_out = (
        f"If the model hardly allows that, check the data, the units and ranges, or {way_out}."
    )
    if not np.isfinite(checked.logs).all():
        return f"The density in {rows} is too small to be computed, and counts as 0. {way_out}"
    return (
        f"The log-likelihood may be off by {checked.error:.2g}, more than the tolerance of "
        f"{likelihood.tolerance:g}. The density is least certain in {rows}. {way_out}"
    )


def _unconverged(search: Search, around: Uncertainty) -> str:
    state = "the likelihood has no smooth peak there, so there are no standard errors"
    if around.is_peak:
        state = f"the log-likelihood may still rise by about {around.gain:.2g}"
    refused = f" Nearby, the model was refused: {search.refusal}" if search.refusal else ""
    return (
        f"The optimiser didn't converge: {state}. Give starts or narrower ranges, as in "
        f"fp.Free(1, 2, start=1.5), or free fewer numbers.{refused}"
    )

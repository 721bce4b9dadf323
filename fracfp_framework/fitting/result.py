"""A fit as a Dataset."""

import math

import numpy as np
from xarray import Dataset

from fracfp_framework.errors import notice
from fracfp_framework.fitting.comparison import comparison
from fracfp_framework.fitting.free import slope_at
from fracfp_framework.fitting.likelihood import Checked
from fracfp_framework.fitting.search import Search
from fracfp_framework.fitting.uncertainty import Z95, Uncertainty
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.version import __version__


def result(
    search: Search, point: Array, around: Uncertainty, checked: Checked, converged: bool
) -> Dataset:
    """Tells of the numbers that have no standard error."""
    likelihood, values = search.likelihood, search.at(point).values
    labels, estimate = list(values), np.array(list(values.values()))
    ranges = np.array([(likelihood.free[n].low, likelihood.free[n].high) for n in labels])
    has_delay = around.interval is not None
    slopes = np.r_[list(map(slope_at, search.free.values(), point)), [1.0] * has_delay]
    covariance = around.covariance * np.outer(slopes, slopes)
    idle, confounded = (
        np.r_[mask, [False] * has_delay] > 0 for mask in (around.idle, around.confounded)
    )
    bounded = (estimate[:, None] == ranges).any(axis=1) & ~(idle | confounded)
    _tell(np.array(labels), estimate, idle, confounded, bounded)
    unknown = idle | confounded | bounded | (not around.is_peak)
    covariance[unknown], covariance[:, unknown] = np.nan, np.nan
    error = np.sqrt(covariance.diagonal())
    interval = (estimate[:, None] + Z95 * np.outer(error, [-1, 1])).clip(*ranges.T[..., None])
    if has_delay and around.is_peak:
        interval[-1] = around.interval
    total, rows = float(checked.logs.sum()), len(checked.logs)
    variables = {
        "estimate": ("parameter", estimate, "maximum-likelihood estimate"),
        "standard_error": ("parameter", error, "standard error"),
        "interval": (("parameter", "end"), interval, "95% confidence interval"),
        "covariance": (("parameter", "other_parameter"), covariance, "covariance of the estimates"),
        "log_likelihood": ((), total, "log-likelihood"),
        "error_estimate": ((), checked.error, "estimated error of the log-likelihood"),
        "aic": ((), 2 * len(labels) - 2 * total, "Akaike's information criterion"),
        "bic": ((), math.log(rows) * len(labels) - 2 * total, "Bayesian information criterion"),
    }
    fitted = Dataset(
        {
            name: (dims, data, {"long_name": words})
            for name, (dims, data, words) in variables.items()
        },
        {"parameter": labels, "other_parameter": labels, "end": ["lower", "upper"]},
        {"rows": rows, "converged": np.int32(converged), "fracfp_version": __version__},
    )
    in_order = list(likelihood.free)
    fitted = fitted.sel(parameter=in_order, other_parameter=in_order)
    return fitted.merge(comparison(likelihood, values))


def _tell(labels: Array, estimate: Array, idle: Array, confounded: Array, bounded: Array) -> None:
    for label in labels[idle]:
        notice(
            f"The data don't determine {label}: the likelihood hardly changes with it near the "
            "best fit. Give it a fixed value, or check its range."
        )
    if confounded.any():
        *others, last = labels[confounded]
        notice(
            f"The data can't tell {', '.join(others)} and {last} apart: a change in one is made up "
            "for by the rest, so their estimates are arbitrary. Give one of them a fixed value."
        )
    for label, value in zip(labels[bounded], estimate[bounded], strict=True):
        notice(
            f"{label} is at its bound, {value:g}. It has no standard error, and those of the "
            "others hold for that value. Widen its range, if the model allows it."
        )

"""The exponent of a tail, and the rate and the frequency of a decay."""

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import SIDES, expected_exponent, fact, origin
from fracfp_framework.analysis.layout import mean_across, other_axes, size_of_waves
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array

_ROUND_OFF = 1e-9  # Of its largest value, below which a decaying variable is left out of a fit.
_STRAIGHT = 0.02  # By how much the rate may change within a fit that counts as exponential.
_FEWEST = 12  # Saved times in a fit.
_LONGEST_ROW = 100  # Of the pencil, which keeps a fit of many times quick.
_WEAKEST = 1e-4  # Of the strongest component: what is fitted beside it, so as not to disturb it.
_LEFT_OVER = 0.2  # What the other components may amount to before the fit gets a notice.


def log_slope(values: DataArray, along: DataArray, window: DataArray) -> DataArray:
    """The least-squares slope of log(values), over the points of the window that aren't NaN.

    NaN if one of them isn't positive, or there are fewer than two.
    """
    dim = along.dims
    used = window & values.notnull()
    x = along.where(used)
    x = x - x.sum(dim) / used.sum(dim).clip(min=1)
    y = xr.apply_ufunc(np.log, values.where(used & (values > 0), 1.0))
    good = (used.sum(dim) >= 2) & ~(used & (values <= 0)).any(dim)
    slope: DataArray = (x * y).sum(dim) / (x * x).sum(dim).where(good)
    return slope


def tail_exponent(ds: Dataset, v_min: float | None, v_max: float | None, side: str) -> DataArray:
    sign, edge_there = 1 if side == "right" else -1, fact(ds, f"v_{side}").notnull()
    if edge_there.all():
        raise FracfpError(f"The domain ends on the {side}, so f has no tail there.")
    f = mean_across(ds, ds["f"]).where(~edge_there)
    f = f.isel(v=sign * (f["v"] - origin(ds)) > 0).compute()
    speed, box = abs(f["v"] - origin(ds)), float(fact(ds, "v_max").min())
    edge = float(speed.max())
    low, high = (0.6 * edge, 0.95 * edge) if edge < 1e3 * box else (10 * box, 1e3 * box)
    low, high = low if v_min is None else v_min, high if v_max is None else v_max
    if min(low, high) < 0 or low >= high:
        raise FracfpError(
            f"v_min={low:g} and v_max={high:g} are speeds, so 0 ≤ v_min < v_max. For the left "
            'tail, give them without their sign, and side="left".'
        )
    window = (speed >= low) & (speed <= high)
    if window.sum() < 2:
        raise FracfpError(f"{low:g} ≤ |v| ≤ {high:g} holds fewer than two nodes. Widen it.")
    own, other = (expected_exponent(ds, name).notnull() for name in SIDES[::-sign])
    light = ~own & ~edge_there & (other | (fact(ds, "tempering") > 0))
    if v_min is None and v_max is None and light.any():
        notice(
            f"This noise gives f no power law far out on the {side}, so the exponent is NaN. Give "
            "v_min and v_max to fit a range of your choice."
        )
        f = f.where(~light)
    return -log_slope(f, speed.copy(data=np.log(speed.to_numpy())), window)


def decay_rate(ds: Dataset, name: str, t_min: float | None, t_max: float | None) -> DataArray:
    """The rate over a window of times, with a notice if the window's two halves disagree."""
    values = size_of_waves(ds, name).compute()
    t = values["t"]
    last = t.where(values > _ROUND_OFF * values.max("t")).max("t") if t_max is None else t_max
    window = (t >= (last / 2 if t_min is None else t_min)) & (t <= last)
    if not window.any() and values.notnull().any():
        raise FracfpError("No saved time lies in the window. Choose another t_min and t_max.")
    middle = t.where(window & values.notnull()).mean("t")
    parts = (window, window & (t <= middle), window & (t >= middle))
    rate, early, late = (-log_slope(values, t, part) for part in parts)
    if (bent := abs(late - early) > _STRAIGHT * abs(rate) + _ROUND_OFF / middle).any():
        first, second = (half.to_numpy()[bent.to_numpy()][0] for half in (early, late))
        notice(
            f"The decay of {name} isn't exponential yet: its rate goes from {first:.3g} to "
            f"{second:.3g} within the times fitted. Use a larger time.end, or a later t_min."
        )
    return rate


def oscillation(values: DataArray, t_min: float | None, t_max: float | None) -> DataArray:
    """The rate and the frequency, along the dimension `fit`."""
    t = values["t"].to_numpy()
    both: DataArray = xr.apply_ufunc(
        lambda series: np.array(_fit(str(values.name), t, series, t_min, t_max)),
        values.compute(),
        input_core_dims=[["t", *other_axes(values)]],
        output_core_dims=[["fit"]],
        vectorize=True,
    )
    return both.assign_coords(fit=["rate", "frequency"])


def _fit(
    name: str, t: Array, series: Array, t_min: float | None, t_max: float | None
) -> tuple[float, float]:
    """By the matrix pencil method, which needs no first guess."""
    if series.ndim == 2:  # The strongest wave in x.
        waves = np.fft.rfft(series, axis=1)[:, 1:]
        series = waves[:, np.nansum(np.abs(waves), axis=0).argmax()]
    t, series = t[~np.isnan(series)], series[~np.isnan(series)]
    if not np.any(series):
        return np.nan, np.nan
    last = t[np.abs(series) > _ROUND_OFF * np.abs(series).max()].max() if t_max is None else t_max
    window = (t >= (last / 5 if t_min is None else t_min)) & (t <= last)
    t, series = t[window], series[window]
    regular = 1 + np.isclose(np.diff(t), np.diff(t)[:1], atol=0).cumprod().sum()
    if regular < max(_FEWEST, len(t) - 1):  # The end may come early.
        raise FracfpError(
            f"An oscillation needs {_FEWEST} or more evenly spaced times in the window. Use a "
            "smaller time.save_every, or other t_min and t_max."
        )
    series, step = series[:regular], t[1] - t[0]
    rows = np.lib.stride_tricks.sliding_window_view(series, min(len(series) // 2, _LONGEST_ROW))
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    basis = basis[: min(np.sum(sizes > _WEAKEST * sizes[0]), len(sizes) // 2)].T
    poles = np.log(np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0]).astype(complex))
    # Each component is measured from the end at which it is largest.
    count = np.arange(len(series))[:, None]
    shapes = np.exp(poles * (count - (len(series) - 1) * (poles.real > 0)))
    strength = np.abs(np.linalg.lstsq(shapes, series)[0]) * np.linalg.norm(shapes, axis=0)
    turns = np.abs(poles.imag) * len(series) > np.pi
    moves = (
        turns
        if turns.any() and strength[turns].max() > 0.1 * strength.max()
        else np.abs(poles) >= 0
    )
    main = poles[np.argmax(strength * moves)]
    others = moves & (
        np.abs(poles.real - main.real) + np.abs(np.abs(poles.imag) - abs(main.imag))
        > 0.01 * abs(main)
    )
    if np.linalg.norm(strength[others]) > _LEFT_OVER * np.linalg.norm(strength[moves & ~others]):
        notice(
            f"{name} isn't one damped oscillation from t={t[0]:g} to {t[-1]:g}, so this fit is of "
            "its strongest part only. Choose t_min and t_max, or use a smaller amplitude."
        )
    return float(-main.real / step), float(abs(main.imag) / step)

"""Integrals and fits along v."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from xarray import DataArray, Dataset

from fracfp_framework.analysis.distribution import Distribution, tails
from fracfp_framework.analysis.fits import log_slope
from fracfp_framework.errors import FracfpError, notice, suggest
from fracfp_framework.numerics.arrays import Array


def variable(ds: Dataset, name: str) -> DataArray:
    if name not in ds:
        raise FracfpError(f"The result has no {name}. {suggest(name, map(str, ds.data_vars))}")
    return ds[name]


def _marginal(ds: Dataset) -> DataArray:
    f = variable(ds, "f")
    return f.mean("x", skipna=False) if "x" in f.dims else f


def integral(ds: Dataset, g: Callable[[Array], ArrayLike] | None) -> DataArray:
    f, weight = variable(ds, "f"), variable(ds, "weight")
    if g is None:
        return (f * weight).sum("v", skipna=False)
    u = np.arange(-3.5, 4, 0.05)
    depth = np.exp(u - np.exp(-u))  # A tail's mass beyond |v| = L e^{depth/κ} is e^{−depth}.
    shares = 0.05 * depth * (1 + np.exp(-u)) * np.exp(-depth)

    def weights(w: Array) -> tuple[Array, Array]:
        """Those of g f, and the part of them that comes from the very end."""
        v = ds["v"].to_numpy()
        beyond, index = tails(v, w)
        with np.errstate(all="ignore"):
            far = v[[0, -1], None] * np.exp(np.minimum(depth / index[:, None], 300))
            outer = beyond[:, None] * shares * np.asarray(g(far))
            total, end = w * np.asarray(g(v)), np.zeros_like(v)
        total[[0, -1]] *= 1 - beyond / w[[0, -1]]
        whole_line = v[-1] > 2 * ds.attrs.get("v_max", v[-1])
        end[[0, -1]] = np.abs(outer if whole_line else outer[:, -4:]).sum(axis=1)
        total[[0, -1]] += outer.sum(axis=1)
        return total, end

    total, end = xr.apply_ufunc(
        weights, weight, input_core_dims=[["v"]], output_core_dims=[["v"], ["v"]], vectorize=True
    )
    if (abs(f * end).sum("v") > 1e-3 * abs(f * total).sum("v")).any():
        notice(
            "This integral comes from the far end of the tails, so it diverges or nearly does. "
            "Use a g that grows more slowly, or quantiles."
        )
    result: DataArray = (f * total).sum("v", skipna=False)
    return result


def ask(
    ds: Dataset, question: Callable[[Distribution, float], float], dim: str, points: ArrayLike
) -> DataArray:
    """The answers of each profile's distribution, along a new dimension if `points` is a list."""
    marginal, at = _marginal(ds), np.atleast_1d(np.asarray(points, dtype=float))

    def answers(f: Array, weight: Array) -> Array:
        if not f @ weight > 0:
            return np.full(len(at), np.nan)
        distribution = Distribution(f, ds["v"].to_numpy(), weight)
        return np.array([question(distribution, point) for point in at])

    result: DataArray = xr.apply_ufunc(
        answers,
        marginal,
        variable(ds, "weight"),
        input_core_dims=[["v"], ["v"]],
        output_core_dims=[[dim]],
        vectorize=True,
    ).assign_coords({dim: at})
    return result if np.ndim(points) else result.squeeze(dim)


def tail_exponent(ds: Dataset, v_min: float | None, v_max: float | None, sign: int) -> DataArray:
    f = _marginal(ds)
    f = f.isel(v=sign * f["v"] > 0)
    speed, box = abs(f["v"]), float(ds.attrs.get("v_max", np.inf))
    edge = float(speed.max())
    low, high = (0.6 * edge, 0.95 * edge) if edge < 1e3 * box else (10 * box, 1e3 * box)
    low, high = low if v_min is None else v_min, high if v_max is None else v_max
    window = (speed >= low) & (speed <= high)
    if window.sum() < 2:
        raise FracfpError(f"{low:g} ≤ |v| ≤ {high:g} holds fewer than two nodes. Widen it.")
    return -log_slope(f, speed.copy(data=np.log(speed.to_numpy())), window)

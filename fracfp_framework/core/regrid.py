"""A user's labelled array as values on the nodes of a run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fracfp_framework.core.period import ends_agree, likely_period, spans
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array

if TYPE_CHECKING:
    from xarray import DataArray

    from fracfp_framework.core.problem import Problem

_AXES: Mapping[str, str] = {"v": "v", "velocity": "v", "x": "x", "position": "x"}

#: What NetCDF holds where no number was written. xarray hands it on as if it were data.
_UNWRITTEN = 9.969209968386869e36
_SINGLE = 2e-7  # The relative error of a number that was stored in single precision.
_SEAM = 1.5  # Times the widest cell: a wider gap from the last x to the first is no period.


def regrid(data: DataArray, problem: Problem, source: str, weight: Array | None = None) -> Array:
    """Put a labelled array on a problem's nodes.

    Data on other nodes are interpolated without overshoot, with a notice. f is 0 beyond their
    range of v.

    Parameters
    ----------
    data
        f, with the dimensions v and perhaps x, in any order and direction.
    problem
        Whose nodes are wanted.
    source
        What messages call the data.
    weight
        The data's own quadrature weights, in increasing v.

    Returns
    -------
    ndarray
        f, with v last.
    """
    data = _identified(data, source)
    values, v = data.to_numpy().astype(float), data["v"].to_numpy().astype(float)
    if (gaps := _missing(values)).any():
        index = np.argwhere(gaps)[0]
        place = ", ".join(f"{d}={data[d][i]:g}" for d, i in zip(data.dims, index, strict=True))
        raise FracfpError(
            f"{source} is {values[tuple(index)]:g} at {place}. Values are missing or not finite "
            f"at {gaps.sum()} of its {values.size} points. Put numbers there, such as 0."
        )
    result, changed = values, False
    if not _same(v, problem.v):
        result, changed = _along_v(v, result, problem.v), True
    masses = values @ weight if weight is not None else np.trapezoid(values, v)
    if "x" in data.dims and problem.planar:
        x = data["x"].to_numpy().astype(float)
        if not _same(x, problem.x):
            result, changed = _along_v(x, result.T, problem.x).T, True
        if changed:
            _tell(source, np.trapezoid(masses, x), float(problem.space.integral(result)))
        return result
    if "x" in data.dims and problem.kinetic:
        x = data["x"].to_numpy().astype(float)
        if not _same(x, problem.x):
            result, masses = _along_x(x, result, masses, problem, source)
            changed = True
    if changed:
        span = problem.grid.length if problem.kinetic else 1
        _tell(source, span * np.mean(masses), span * np.mean(result @ problem.weight))
    return result


def _tell(source: str, before: float, after: float) -> None:
    notice(
        f"{source} is on another grid, and was interpolated. Its mass changed from "
        f"{before:.6g} to {after:.6g}, by {after - before:+.2e}."
    )


def _missing(values: Array) -> Array:
    return np.asarray(~np.isfinite(values) | (values.astype(float) == _UNWRITTEN))


def _identified(data: DataArray, source: str) -> DataArray:
    """With dimensions (x,) v, and increasing coordinates."""
    data = data.squeeze([d for d, size in data.sizes.items() if size == 1], drop=True)
    names = {d: _AXES.get(str(d).lower()) for d in data.dims}
    if sorted(map(str, names.values())) not in (["v"], ["v", "x"]):
        raise FracfpError(
            f"{source} has the dimensions ({', '.join(map(str, names))}), which can't be "
            "identified. Name them v, or x and v, and select one value along any other."
        )
    if data.dtype.kind not in "fiub":
        raise FracfpError(f"{source} holds {data.dtype} values. Use real numbers.")
    for name in data.dims:
        axis = data[name].to_numpy()
        usable = name in data.coords and axis.dtype.kind in "fiu" and not _missing(axis).any()
        if not usable or len(np.unique(axis)) < max(len(axis), 2):
            raise FracfpError(
                f"The axis {name} of {source} needs a coordinate of distinct, finite numbers, "
                "with none missing."
            )
    data = data.reset_coords(drop=True).rename({d: name for d, name in names.items() if d != name})
    return data.transpose(..., "v").sortby(list(data.dims))


def _same(found: Array, nodes: Array) -> bool:
    """Equal to the precision of float32."""
    return found.shape == nodes.shape and np.allclose(
        found, nodes, _SINGLE, 1e-9 * np.diff(found).min()
    )


def _along_v(v: Array, values: Array, nodes: Array) -> Array:
    from scipy.interpolate import PchipInterpolator

    with np.errstate(all="ignore"):  # Slopes may underflow in a Gaussian tail.
        inside = PchipInterpolator(v, values, axis=-1)(np.clip(nodes, v[0], v[-1]))
    slack = _SINGLE * np.abs(nodes)
    return np.where((nodes + slack >= v[0]) & (nodes - slack <= v[-1]), inside, 0.0)


def _along_x(
    x: Array, values: Array, masses: Array, problem: Problem, source: str
) -> tuple[Array, Array]:
    """The values on the problem's x, and the data's own mass per unit length."""
    from scipy.interpolate import PchipInterpolator

    length = problem.grid.length
    period = likely_period(x, values)
    extent = f"The axis x of {source} runs from {x[0]:g} to {x[-1]:g}"
    if spans(x, length):
        if not ends_agree(values):
            notice(
                f"{extent}, which is one point in a period of grid.length={length:g}, but f "
                "differs between the two. The values at the first are used."
            )
        x, values, masses = x[:-1], values[:-1], masses[:-1]
    gaps = np.diff(x, append=x[0] + length)
    if len(x) > 1 and not 0 < gaps[-1] <= _SEAM * gaps[:-1].max():
        raise FracfpError(
            f"{extent}, which isn't one period of grid.length={length:g}. Use "
            f"grid.length={period:.12g}."
        )
    periodic = np.r_[x - length, x, x + length], np.tile(values, (3, 1))
    with np.errstate(all="ignore"):
        result = PchipInterpolator(*periodic)(x[0] + (problem.x - x[0]) % length)
    return result, np.average(masses, weights=gaps + np.roll(gaps, 1))

"""Integrals of f(x, v) and draws from it.

The mass per unit of each node's index is smooth, so it is interpolated in the two indices.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr

from fracfp_framework.analysis.cells import Cells
from fracfp_framework.analysis.facts import fact
from fracfp_framework.analysis.layout import space_of
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics import scans
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis, interpolated

_GAUSS, _SHARES = np.polynomial.legendre.leggauss(8)
_PROBES = 7  # Lines across an axis, on which the steps of g are looked for.
_HARMLESS = 1e-9  # Of a cell, times a step's height.
_STEP = 0.05  # Of a cell: a shorter change of g is a step or a kink.
_FAR_END = 5e-4  # Of ∫ |g f|: what may come from the last cell toward infinity.
_PARTS = 6  # Of a cell along each axis, within which draws are uniform.

_OfBoth = Callable[[Array, Array], Array]


def integral(job: xr.Dataset, g: _OfBoth) -> xr.DataArray:
    """By Gauss's rule in each cell, which is cut where g has a step along an axis."""
    space = space_of(job, ("x", "v"))
    x, v = space.axes.values()
    rules = [_rule(x, v, g), _rule(v, x, lambda v, x: g(x, v))]
    places = (Cells(axis).velocity(rule[0]) for axis, rule in zip((x, v), rules, strict=True))
    with np.errstate(all="ignore"):
        values = _evaluated(g, *np.meshgrid(*places, indexing="ij"))
    values = values * np.outer(rules[0][1], rules[1][1])
    outermost = np.logical_or.outer(*(_is_far(a, r[0]) for a, r in zip((x, v), rules, strict=True)))

    def of_one(f: Array) -> Array:
        parts = values * _between(f * space.volumes, (x, v), [rule[0] for rule in rules])
        if np.abs(parts[outermost]).sum() > _FAR_END * np.abs(parts).sum() or np.isinf(parts).any():
            notice(
                "This integral comes from the far end of the tails, so it diverges or nearly does. "
                "Use a g that grows more slowly, or quantiles."
            )
        return np.asarray(parts.sum())

    found = _for_each_time(job, of_one, [])
    if not (is_point := _is_point(job)).any():
        return found
    return found.where(~is_point, _evaluated(g, *_start(job)[:, None]).item())


def draws(job: xr.Dataset, size: int, random: np.random.Generator) -> xr.DataArray:
    """Along the dimensions `axis` and `sample`. Where errors make f negative, there are none."""
    space = space_of(job, ("x", "v"))
    axes = tuple(space.axes.values())
    middles = [(np.arange(_PARTS * (len(axis.v) - 1)) + 0.5) / _PARTS for axis in axes]

    def of_one(f: Array) -> Array:
        masses = _between(f * space.volumes, axes, middles).clip(min=0)
        if not (below := masses.cumsum())[-1] > 0:
            return np.full((2, size), np.nan)
        chosen = np.searchsorted(below, random.uniform(0, below[-1], size))
        positions = (np.unravel_index(chosen, masses.shape) + random.random((2, size))) / _PARTS
        return np.array([Cells(a).velocity(p) for a, p in zip(axes, positions, strict=True)])

    found = _for_each_time(job, of_one, ["axis", "sample"]).assign_coords(axis=["x", "v"])
    return found.where(~_is_point(job), xr.DataArray(_start(job), dims="axis"))


def _for_each_time(
    job: xr.Dataset, compute: Callable[[Array], Array], new: list[str]
) -> xr.DataArray:
    found: xr.DataArray = xr.apply_ufunc(
        compute,
        job["f"].compute(),
        input_core_dims=[["x", "v"]],
        output_core_dims=[new],
        vectorize=True,
    )
    return found


def _start(job: xr.Dataset) -> Array:
    return np.array([float(fact(job, f"{dim}_start")) for dim in "xv"])


def _is_point(job: xr.Dataset) -> xr.DataArray:
    """A run from a point is that point at t = 0, which its nodes can only mimic."""
    from_a_point = "t" in job["f"].coords and np.isfinite(_start(job)).all()
    return job["t"] == 0 if from_a_point else xr.DataArray(False)


def _between(masses: Array, axes: tuple[Axis, ...], positions: list[Array]) -> Array:
    for axis, position in zip(axes, positions, strict=True):
        masses = masses.T @ interpolated(np.eye(len(axis.v)), position, axis.points)
    return masses


def _rule(axis: Axis, other: Axis, g: _OfBoth) -> tuple[Array, Array]:
    """Fractional indices along the axis, and their weights."""
    cells, ends = Cells(axis), np.arange(len(axis.v), dtype=float)
    lines = other.v[np.linspace(0, len(other.v) - 1, 2 * _PROBES + 1).astype(int)[1::2]]
    weights = np.sqrt(np.arange(2, _PROBES + 2))

    def bounded(position: Array) -> Array:
        places = cells.velocity(position.clip(0, ends[-1]))[..., None]
        values = _evaluated(g, *np.broadcast_arrays(places, lines))
        return np.asarray(np.arcsinh(np.nan_to_num(values.real + values.imag)) @ weights)

    with np.errstate(all="ignore"):
        middle, width = scans.rough_windows(bounded, ends, np.full(cells.count, _HARMLESS))
    ends = np.union1d(ends, middle[width < _STEP].clip(0, ends[-1]))
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (1 + _GAUSS)).ravel(), (half * _SHARES).ravel()


def _is_far(axis: Axis, position: Array) -> Array:
    last = len(axis.v) - 2
    return np.asarray(
        ((position < 1) & np.isinf(axis.left)) | ((position > last) & np.isinf(axis.right))
    )


def _evaluated(g: _OfBoth, x: Array, v: Array) -> Array:
    values = np.asarray(g(x, v))
    if values.shape not in ((), v.shape):
        raise FracfpError("g must give one value for each place, as lambda x, v: x * v does.")
    return np.asarray(values * np.ones(v.shape))

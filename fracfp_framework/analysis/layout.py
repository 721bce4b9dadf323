"""A result's space, and computing along v for each of its jobs."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
import xarray as xr

from fracfp_framework.analysis.cells import Cells
from fracfp_framework.analysis.facts import SIDES, expected_exponent, fact, origin
from fracfp_framework.analysis.tails import Tail
from fracfp_framework.engine.description import MODEL_KEYS
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis
from fracfp_framework.numerics.space import Space

#: The axes of a space, each with the names of its weights and of its period.
AXES = {"x": ("x_weight", "length"), "v": ("weight", "period")}
#: What a result in the plane holds beside its answer.
OF_THE_PLANE = ("x_weight", "drift_x", "drift_v")
_AT_ONCE = 2**24  # Values that are read together: 128 MB.


def space_of(job: xr.Dataset, dims: Collection[Hashable]) -> Space:
    """Those among `dims` that are axes of one result. Nodes without weights count alike."""
    axes, weights = {}, {}
    for dim in (dim for dim in AXES if dim in dims):
        (weight, period), nodes = AXES[dim], job[dim].to_numpy()
        edges = np.array([fact(job, f"{dim}_{side}") for side in SIDES])
        ends = (0, job.attrs[period]) if period in job.attrs else (-np.inf, np.inf)
        left, right = np.where(np.isnan(edges), ends, edges)
        axes[dim] = Axis(nodes, left, right, period in job.attrs)
        weights[dim] = job[weight].to_numpy() if weight in job else np.ones(len(nodes))
    return Space(axes, weights)


def other_axes(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The axes of its space beside v."""
    return [dim for dim in AXES if dim in data.dims and dim != "v"]


def mean_across(ds: xr.Dataset, data: xr.DataArray) -> xr.DataArray:
    """The mean over the axes beside v."""
    for dim, weight in space_of(ds, other_axes(data)).weights.items():
        data = data.dot(xr.DataArray(weight / weight.sum(), dims=dim))
    return data


def size_of_waves(ds: xr.Dataset, name: str) -> xr.DataArray:
    """The deviation of a variable from its mean across space, or itself if it has no such axis."""
    if not other_axes(data := ds[name]):
        return data
    size = mean_across(ds, (data - mean_across(ds, data)) ** 2) ** 0.5
    return size.rename(name).assign_attrs(long_name=f"{name} less its mean")


@dataclass(frozen=True)
class Layout:
    """One job's axis v. `exponents` are those of its two tails, or NaN.

    `width` is `weight` without the tails beyond a box. Speeds in the tails count from `origin`.
    """

    axis: Axis
    weight: Array
    width: Array
    exponents: tuple[float, ...]
    v_max: float
    origin: float

    @classmethod
    def of(cls, job: xr.Dataset) -> Self:
        space = space_of(job, "v")
        weight, width = space.weights["v"], space.weights["v"].copy()
        width[[0, -1]] -= weight[-1] - float(fact(job, "v_last_cell"))
        if np.isnan(weight).all():  # The job failed, and f is NaN too.
            weight = width = np.gradient(space.axes["v"].v)
        exponents = tuple(float(expected_exponent(job, side)) for side in SIDES)
        return cls(
            space.axes["v"], weight, width, exponents, float(fact(job, "v_max")), origin(job)
        )

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.axis)

    def outward(self, sign: int) -> Axis:
        """The axis of the speeds ±(v − origin)."""
        axis = self.axis
        ends = sign * (np.array([axis.left, axis.right]) - self.origin)[::sign]
        return Axis(sign * (axis.v[::sign] - self.origin), ends[0], ends[1], axis.periodic)

    def tails(self, f: Array) -> list[Tail | None]:
        """Those of f, which has v last, on the left and the right. An edge has none."""
        found: list[Tail | None] = []
        for sign, exponent in zip((-1, 1), self.exponents, strict=True):
            axis, weight, width = self.outward(sign), self.weight[::sign], self.width[::sign]
            tail = Tail(f[..., ::sign], axis.v, weight, width, exponent, self.v_max)
            found.append(tail if np.isinf(axis.right) else None)
        return found

    def noise(self, f: Array) -> Array:
        """Where f has died out on either side, and holds only errors."""
        left, right = self.tails(f)
        nowhere = np.zeros(f.shape, bool)
        return (left.noise[..., ::-1] if left else nowhere) | (right.noise if right else nowhere)


def along_v(
    ds: xr.Dataset,
    data: xr.DataArray,
    compute: Callable[[Array, Layout], Array],
    new_dims: Sequence[Hashable] = (),
) -> xr.DataArray:
    """`compute(values, layout)` for each job of a sweep, or for the only one.

    It gets v as the last axis, and gives `new_dims` in its place. A job that failed gives NaN.
    """
    if _mixes_models(ds):
        ds = ds.copy()
        ds.attrs = {k: v for k, v in ds.attrs.items() if not str(k).startswith("tail_exponent")}
    return in_pieces(ds, data, partial(_along_v, compute=compute, new_dims=new_dims))


def _mixes_models(ds: xr.Dataset) -> bool:
    """Whether xarray has stacked unlike runs, and so kept the attributes of the first alone."""
    if "swept" in ds.attrs:
        return False
    signs = [ds[name] for name in (*MODEL_KEYS, "weight", "equilibrium") if name in ds.variables]
    return any(
        (sign != sign.isel({dim: 0 for dim in sign.dims if dim != "v"}, drop=True)).any()
        for sign in signs
    )


def _along_v(
    ds: xr.Dataset,
    data: xr.DataArray,
    compute: Callable[[Array, Layout], Array],
    new_dims: Sequence[Hashable],
) -> xr.DataArray:
    facts = ds[[n for n in ds.data_vars if str(n).startswith(("weight", "v_", "tail_exponent"))]]
    swept = {dim: size for dim, size in facts.sizes.items() if dim != "v"}
    own = [dim for dim in data.dims if dim not in (*swept, "v")]
    numbers = np.arange(np.prod([*swept.values()], dtype=int)).reshape([*swept.values()])

    def one_job(values: Array, number: int) -> Array:
        job = facts.isel(dict(zip(swept, np.unravel_index(number, numbers.shape), strict=True)))
        return compute(values, Layout.of(job))

    result: xr.DataArray = xr.apply_ufunc(
        one_job,
        data,
        xr.DataArray(numbers, dims=[*swept]),
        input_core_dims=[[*own, "v"], []],
        output_core_dims=[[*own, *new_dims]],
        vectorize=bool(swept),
    )
    return result.transpose(*(dim for dim in data.dims if dim != "v"), ...)


def in_pieces(
    ds: xr.Dataset, data: xr.DataArray, compute: Callable[[xr.Dataset, xr.DataArray], xr.DataArray]
) -> xr.DataArray:
    """`compute(ds, data)` on pieces that fit in memory. Each has all of v."""
    dim = next((dim for dim in data.dims if dim != "v" and data.sizes[dim] > 1), None)
    if dim is None or data.size <= _AT_ONCE:
        return compute(ds, data.compute())
    middle = data.sizes[dim] // 2
    halves = ({dim: slice(middle)}, {dim: slice(middle, None)})
    pieces = [in_pieces(ds.isel(half), data.isel(half), compute) for half in halves]
    return xr.concat(pieces, dim, coords="minimal", compat="override", join="exact")


def with_small_parts_read(ds: xr.Dataset) -> xr.Dataset:
    """The same Dataset, in which only f and other large variables may be left to dask.

    Answers are computed at once, since a refusal or a notice depends on the values.
    """
    ds = ds.copy()
    for name, variable in ds.variables.items():
        if variable.chunks is not None and name != "f" and variable.size <= _AT_ONCE:
            variable.load()
    return ds

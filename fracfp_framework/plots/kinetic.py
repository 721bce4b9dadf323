"""Figures of f(x, v), and of its decay."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from xarray import DataArray, Dataset

from fracfp_framework.analysis.fits import decay_rate
from fracfp_framework.analysis.layout import mean_across, size_of_waves
from fracfp_framework.errors import collected_notices
from fracfp_framework.plots.frames import away_from_edges, v_range
from fracfp_framework.plots.style import (
    GUIDE,
    ResultFigure,
    density_of,
    legend,
    over_period,
    panels,
)

RIPPLE = "f − ⟨f⟩"  # The mean is over x.
_ROUND_OFF, _VISIBLE = 1e-10, 0.03  # Of the largest f.


@dataclass(frozen=True)
class PhaseSpace:
    """A view of f(x, v) over the whole period, between two velocities.

    A wave that is too weak to be seen in f is shown alone, as a `ripple`.
    """

    ds: Dataset
    limits: tuple[float, float]
    ripple: bool

    @classmethod
    def of(cls, ds: Dataset, snapshots: Sequence[DataArray]) -> Self:
        wave = max(float(abs(f - mean_across(ds, f)).max() / abs(f).max()) for f in snapshots)
        return cls(ds, v_range(ds, snapshots, faint=0.04), _ROUND_OFF < wave < _VISIBLE)

    def part(self, f: DataArray) -> DataArray:
        low, high = self.limits
        margin, f = (high - low) / 2, f - mean_across(self.ds, f) if self.ripple else f
        return over_period(self.ds, f.sel(v=slice(low - margin, high + margin)))

    def draw(self, axes: Axes, snapshots: Sequence[DataArray]) -> QuadMesh:
        """The first of the snapshots, in colours that suit them all."""
        parts = [self.part(f) for f in snapshots]
        top = max(float(abs(away_from_edges(self.ds, f)).max()) for f in parts) or 1
        signed = min(float(f.min()) for f in parts) < -0.01 * top
        f = parts[0]
        mesh = axes.pcolormesh(
            f["x"],
            f["v"],
            f.T,
            cmap="RdBu_r" if signed else "Reds",
            vmin=-top if signed else 0,
            vmax=top,
            shading="gouraud",
            rasterized=True,
        )
        name = RIPPLE if self.ripple else "f"
        when = f"at t = {float(f['t']):g}" if "t" in f.coords else "in the steady state"
        axes.set(xlabel="x", ylabel="v", ylim=self.limits, title=f"{name} {when}")
        axes.figure.colorbar(mesh, ax=axes)
        return mesh


def kinetic(ds: Dataset) -> ResultFigure:
    f = ds["f"]
    if "t" in f.dims:
        snapshots = [f.isel(t=i).compute() for i in sorted({0, _halfway(ds)})]
    else:
        snapshots = [(f.assign_coords(t=ds["t"][-1]) if "t" in ds else f).compute()]
    in_time = ds.sizes.get("t", 0) > 1
    figure, axes = panels(len(snapshots) + (in_time or "weight" in ds))
    view = PhaseSpace.of(ds, snapshots)
    for panel, snapshot in zip(axes, snapshots, strict=False):
        view.draw(panel, [snapshot])
    if len(axes) == len(snapshots):
        return figure
    if not in_time:
        density = density_of(ds).isel(t=-1, missing_dims="ignore")
        axes[-1].plot(density["x"], density)
        axes[-1].set(xlabel="x", ylabel="density", ylim=(0, None))
    elif "field_energy" in ds and (ds["field_energy"] > 0).any() and ds["field_energy"].std() > 0:
        axes[-1].semilogy(ds["t"], ds["field_energy"])
        axes[-1].set(xlabel="t", title="Field energy")
    else:
        _decay(axes[-1], ds)
    return figure


def _halfway(ds: Dataset) -> int:
    """A time at which f has relaxed, but still has some shape."""
    if "distance" in ds and (relaxed := ds["distance"] < 0.3 * ds["distance"][0]).any():
        return int(relaxed.to_numpy().argmax())
    return ds.sizes["t"] - 1


def _decay(axes: Axes, ds: Dataset) -> None:
    curves = {"distance": "distance in ℓ²(1/M)", "distance_h1": "distance in H¹(1/M)"}
    if not ("distance" in ds and ds["distance"].notnull().any()):
        curves = {"mass": "mass"} if "outflow" in ds else {"density": "density less its mean"}
    elif ds["distance"].min() > 0.5 * ds["distance"].max():  # Two flat lines would show nothing.
        del curves["distance_h1"]
    axes.set(xlabel="t", title="Decay")
    for index, name in enumerate(name for name in curves if name in ds):
        values = size_of_waves(ds, name)
        if not (values > 0).any():
            continue
        axes.semilogy(ds["t"], values, label=curves[name])
        with collected_notices() as doubts:
            rate = float(decay_rate(ds, name, None, None))
        if index == 0 and rate > 0 and not doubts:
            late = values.where(values > 1e-9 * values.max(), drop=True)
            span = float(late["t"][-1]) * np.array([0.5, 1])
            offset = float(late.min() / late.max()) ** 0.08  # Just below the curve.
            line = offset * float(late[-1]) * np.exp(-rate * (span - span[1]))
            axes.semilogy(span, line, label=f"rate {rate:.3g}", **GUIDE)
    if axes.get_ylim()[1] < 3 * axes.get_ylim()[0]:
        axes.set_yscale("linear")
    legend(axes)

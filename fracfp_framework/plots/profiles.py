"""Figures of f(v), and of what leaves an absorbing box."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from fracfp_framework.plots.style import GUIDE, legend, panels, shades, v_reach


def profiles(ds: Dataset) -> Figure:
    figure, (linear, second) = panels(ds.attrs.get("title", ""), 2)
    f = ds["f"]
    if "t" in f.dims:
        picks = np.unique(np.round(np.array([0, 0.1, 0.25, 0.5, 1]) * (f.sizes["t"] - 1)))
        curves = {f"t = {float(f['t'][i]):g}": f.isel(t=i) for i in picks.astype(int)}
    else:
        curves = {f"t = {float(ds['t'][-1]):g}" if "t" in ds else "steady state": f}
    draw_profiles(linear, None if "outflow" in ds else second, curves, ds)
    if "equilibrium" in ds and "t" in ds:
        mass = float(f.isel(t=-1, missing_dims="ignore") @ ds["weight"])
        linear.plot(ds["v"], mass * ds["equilibrium"], label="equilibrium", **GUIDE)
    if "outflow" in ds:
        _escape(second, ds)
    legend(linear)
    return figure


def draw_profiles(
    linear: Axes, tail: Axes | None, curves: Mapping[str, DataArray], ds: Dataset
) -> None:
    """On linear axes, and the right tail on logarithmic ones, with its expected slope."""
    reach = max(v_reach(ds, f) for f in curves.values())
    linear.set(xlabel="v", ylabel="f", xlim=(-reach, reach))
    for (label, f), colour in zip(curves.items(), shades(len(curves)), strict=True):
        linear.plot(f["v"], f, color=colour, label=label)
        if tail is not None:
            right = f.sel(v=slice(reach / 100, 100 * ds.attrs.get("v_max", reach)))
            right = right.where(right > 1e-14 * f.max())  # Below that lies round-off.
            if right.count():
                tail.loglog(right["v"], right, color=colour)
    linear.locator_params("x", nbins=7)
    first, *later = [float(f.max()) for f in curves.values()]
    if later and first > 4 * max(later) > 0:  # A spike would flatten all that follows.
        linear.set_ylim(-0.06 * max(later), 1.6 * max(later))
    if tail is None:
        return
    tail.set(xlabel="v", ylabel="f", title="Right tail")
    tail.tick_params(axis="x", which="minor", labelbottom=False)
    if "tail_exponent" in ds.attrs and tail.lines:
        exponent, last = ds.attrs["tail_exponent"], np.array(tail.lines[-1].get_data())
        v, f_end = last[:, np.isfinite(last[1])][:, -1]
        span = np.array([(v / 30 if v > 10 * reach else v / 3), v])
        tail.loglog(
            span, 2.5 * f_end * (span / v) ** -exponent, label=f"slope −{exponent:g}", **GUIDE
        )
        tail.set_ylim(bottom=max(tail.get_ylim()[0], f_end / 100))
        legend(tail)


def _escape(axes: Axes, ds: Dataset) -> None:
    if "mass" in ds:
        axes.plot(ds["t"], ds["mass"] / ds["mass"][0], label="survival probability")
        axes.plot(ds["t"], ds.fracfp.first_passage_density(), label="first-passage density")
    else:
        axes.plot(ds["t"], ds["outflow"], label="outflow")
    axes.set(xlabel="t", ylim=(0, None))
    legend(axes)

"""Figures of spectra, exit times, and whatever else a task gives along one axis."""

import numpy as np
from xarray import Dataset

from fracfp_framework.errors import FracfpError
from fracfp_framework.plots.figure import ResultFigure
from fracfp_framework.plots.style import GUIDE, legend, panels, shades, v_range
from fracfp_framework.plots.text import caption, literal


def spectrum(ds: Dataset) -> ResultFigure:
    figure, (axes,) = panels(1)
    rates = ds["decay_rate"]
    settled = ds["rate_error"] <= 1e-2 * np.hypot(rates, ds["frequency"]) + 1e-10 * abs(rates).max()
    along = "k" if ds.sizes.get("k", 0) > 1 else "n"
    lines = [rates.isel(n=n) for n in range(ds.sizes["n"])] if along == "k" else [rates.squeeze()]
    for line, colour in zip(lines, shades(len(lines)), strict=True):
        label = f"n = {int(line['n'])}" if along == "k" else None
        axes.plot(line[along], line, "o-" if along == "k" else "o", color=colour, label=label)
    if (loose := rates.where(~settled)).count():
        x = loose[along].broadcast_like(loose).to_numpy().ravel()
        style = {"color": "grey", "markerfacecolor": "white", "label": "moves with the grid"}
        axes.plot(x, loose.to_numpy().ravel(), "o", **style)  # type: ignore[arg-type]
    if along == "n":
        axes.set_xticks(ds["n"][:: max(ds.sizes["n"] // 10, 1)])
    elif ds["k"][-1] > 20 * ds["k"][0] > 0 and (rates > 0).all():
        k, slowest = ds["k"].to_numpy(), rates.isel(n=0).to_numpy()
        slope = np.log(slowest[1] / slowest[0]) / np.log(k[1] / k[0])
        axes.loglog(k, slowest[0] / 3 * (k / k[0]) ** slope, label=f"slope {slope:.3g}", **GUIDE)
    axes.set(xlabel={"k": "wavenumber k", "n": "eigenvalue n"}[along], ylabel="decay rate")
    legend(axes)
    return figure


def curves(ds: Dataset) -> ResultFigure:
    shown = [
        v for n, v in ds.data_vars.items() if v.ndim == 1 and n not in ("weight", "equilibrium")
    ]
    # With one absorbing edge, every particle leaves there.
    shown = [v for v in shown if v.name != "exit_probability" or np.ptp(v.to_numpy()) > 1e-3]
    if not shown:
        raise FracfpError("The result has no variable along one axis to plot. Open it in xarray.")
    figure, axes = panels(len(shown[:3]))
    for panel, variable in zip(axes, shown, strict=False):
        (dim,) = variable.dims
        panel.plot(variable[dim], variable)
        long_name = variable.attrs.get("long_name", variable.name)
        panel.set(xlabel=literal(dim), ylabel=caption(long_name))
        if dim == "v":
            low, high = v_range(ds, [variable])
            panel.set_xlim(low, high)
            panel.locator_params("x", nbins=7)
            top = float(variable.sel(v=slice(low, high)).max())
            if variable.max() > 1.2 * top > 0:
                panel.set_ylim(-0.05 * top, 1.05 * top)
    return figure

"""The figure that suits a result."""

from matplotlib.figure import Figure
from xarray import Dataset

from fracfp_framework.errors import FracfpError
from fracfp_framework.plots.kinetic import kinetic
from fracfp_framework.plots.profiles import profiles
from fracfp_framework.plots.stationary import curves, spectrum
from fracfp_framework.plots.sweeps import sweep


def figure_of(ds: Dataset) -> Figure:
    if "swept" in ds.attrs:
        return sweep(ds)
    if "f" in ds:
        if not ds["f"].isel(t=slice(1), missing_dims="ignore").count():
            raise FracfpError("This run has stored no f yet. Finish it with fracfp resume.")
        return kinetic(ds) if "x" in ds["f"].dims else profiles(ds)
    return spectrum(ds) if {"decay_rate", "frequency", "rate_error"} <= set(ds) else curves(ds)

"""The figure that suits a result."""

import re

import matplotlib
import numpy as np
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import EARLIER_TIME, holds_its_time
from fracfp_framework.analysis.jobs import as_job
from fracfp_framework.analysis.layout import AXES, OF_THE_PLANE, other_axes
from fracfp_framework.analysis.marginals import is_along_x, is_planar, swapped
from fracfp_framework.errors import FracfpError
from fracfp_framework.plots.fits import fitted_densities
from fracfp_framework.plots.keys import Keys
from fracfp_framework.plots.kinetic import kinetic
from fracfp_framework.plots.overlays import Member, in_a_row, other_panels, results_of, spectrum
from fracfp_framework.plots.plane import exits, plane
from fracfp_framework.plots.profiles import profiles
from fracfp_framework.plots.style import STYLE, ResultFigure, entitle
from fracfp_framework.plots.sweeps import sweep

_NAMED = 3  # Of the jobs that aren't complete.


def figure_of(ds: Dataset) -> ResultFigure:
    with matplotlib.rc_context(STYLE):
        if {"observed", "fitted"} <= set(ds):
            return fitted_densities(ds)
        figure = _drawn(swapped(ds) if is_along_x(ds) else ds)
        for axes in figure.axes if is_along_x(ds) else ():
            axes.set_xlabel(re.sub(r"\bv\b", "x", axes.get_xlabel()))
        entitle(figure, ds)
        footnote(figure, ds)
    return figure


def _drawn(ds: Dataset) -> ResultFigure:
    if "swept" in ds.attrs and "status" in ds:
        if ds["status"].size > 1 or ds["status"].item() != "complete":
            return sweep(ds)
        ds = as_job(ds.squeeze(list(ds["status"].dims)))
    if "f" in ds:
        require_f(ds)
        ds = ds if "t" in ds.dims or "t" not in ds.coords else _one_time(ds)
        if is_planar(ds) and "weight" in ds:
            return plane(ds)
        return kinetic(ds) if other_axes(ds["f"]) else profiles(ds)
    if is_planar(ds) and "weight" in ds and (names := results_of([ds], [2])):
        return exits(ds, names)
    is_spectrum = {"decay_rate", "frequency", "rate_error"} <= set(ds)
    alone = [Member(ds, {}, Keys.of(DataArray()))]
    return in_a_row([spectrum] if is_spectrum else other_panels([ds], [1]), alone)


def _one_time(ds: Dataset) -> Dataset:
    """A selected time as a dimension again, for f alone."""
    timeless = ds[
        [name for name in ("weight", "equilibrium", *OF_THE_PLANE) if name in ds]
    ].drop_vars("t")
    return timeless.assign(f=ds["f"].expand_dims("t")).assign_attrs(ds.attrs)


def require_f(ds: Dataset) -> None:
    f = ds["f"]
    if others := [str(dim) for dim in f.dims if dim not in ("t", *AXES)]:
        raise FracfpError(
            f"This Dataset stacks runs along {', '.join(others)}, and isn't a sweep of fracfp. "
            "Select one run with sel."
        )
    if f.sizes.get("v", 0) < 2:
        raise FracfpError("A figure needs f at several velocities. Select less of it.")
    if not f.isel(t=slice(1), missing_dims="ignore").count():
        raise FracfpError("This run has stored no f yet. Finish it with fracfp resume.")
    if not holds_its_time(ds):
        raise FracfpError(EARLIER_TIME)


def footnote(figure: ResultFigure, ds: Dataset) -> None:
    """What a viewer must know before trusting the curves."""
    notes, alarming = [], False
    if "status" in ds and (failed := ds["status"] != "complete").any():
        keys = Keys.of(failed)
        which = [keys.words(i) for i in keys.indices(failed.dims) if failed.isel(i)]
        more = [f"and {len(which) - _NAMED} more"] if len(which) > _NAMED else []
        notes, alarming = [f"not complete: {'; '.join([*which[:_NAMED], *more])}"], True
    if "error_estimate" in ds:
        estimate = ds["error_estimate"]
        if "t" in estimate.dims:
            estimate = estimate.where(estimate["t"] > 0).max("t")
        if (known := estimate.to_numpy()[np.isfinite(estimate.to_numpy())]).size:
            best, worst = (f"{e:.1e}".replace("-", "−") for e in (known.min(), known.max()))
            notes += [f"estimated error {'≤' if best == worst else f'from {best} to'} {worst}"]
            alarming |= known.max() > 0.01
    if notes:
        colour = "firebrick" if alarming else "grey"
        figure.supxlabel("      ".join(notes), x=0.995, ha="right", fontsize=11, color=colour)

"""A figure shows the part where something happens, on axes that suit its numbers."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import fracfp_framework as fp
from fracfp_framework.plots.choose import figure_of
from helpers import padded, placed_nodes, quietly, run

ESCAPE = (
    "task=exit_time operator=interval operator.left=-inf operator.right=0 grid.nv=129 "
    "force=expression force.formula=v-v**3 accuracy.estimate=false"
)


def peaks(*wells, **attrs):
    """Normal densities, each with its mass, place and width."""
    v, weight = placed_nodes([well[1:] for well in wells], 257, 1e3)
    inside = (v > attrs.get("v_left", -np.inf)) & (v < attrs.get("v_right", np.inf))
    f = sum(mass * stats.norm.pdf(v, place, width) for mass, place, width in wells)
    return xr.Dataset({"f": ("v", f), "weight": ("v", weight)}, {"v": v}, attrs).isel(v=inside)


@pytest.mark.parametrize("edges", [{}, {"v_left": -900}, {"v_left": -900, "v_right": 900}])
@pytest.mark.parametrize(("place", "width"), [(300, 1e-4), (1e-7, 1e-8), (0, 60)])
def test_a_peak_fills_the_frame(place, width, edges):
    ds = peaks((1, place, width), **edges)
    low, high = (np.array(figure_of(ds).axes[0].get_xlim()) - place) / width
    assert 2 < -low < 16
    assert 2 < high < 16


def test_a_low_peak_that_holds_mass_is_shown_and_needles_get_a_logarithmic_axis():
    axes = figure_of(peaks((0.9, -1, 1e-4), (0.1, 1, 1e-2))).axes[0]
    assert -1.5 < axes.get_xlim()[0] < -1 < 1 < axes.get_xlim()[1] < 1.5
    assert axes.get_yscale() == "log"


@pytest.fixture(scope="module")
def escapes():
    alphas, noises = [1, 1.2, 1.4, 1.6, 1.8], [0.02, 0.1, 1]
    with quietly():
        jobs = [
            run(f"{ESCAPE} model.alpha={alpha} model.diffusion={noise}")
            for alpha in alphas
            for noise in noises
        ]
    return padded(jobs, alpha=alphas, diffusion=noises)


def test_an_exit_time_on_a_half_line_shows_its_well(escapes):
    low, high = figure_of(escapes.sel(alpha=1.4, diffusion=0.1)).axes[0].get_xlim()
    assert -4 < low < -1
    assert 0 <= high < 0.1
    assert figure_of(escapes.sel(alpha=1.4)).axes[0].get_yscale() == "log"


def test_exit_times_from_one_point_are_one_panel_against_the_key_that_spans_decades(escapes):
    figure = figure_of(times := escapes.fracfp.at(-1))
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_xscale(), axes.get_yscale()) == ("D", "log", "log")
    np.testing.assert_array_equal([line.get_ydata() for line in axes.lines], times.exit_time)
    assert figure.get_suptitle().endswith("v = −1")
    (axes,) = figure_of(times.sel(diffusion=1)).axes
    assert (axes.get_xlabel(), axes.get_xscale(), axes.get_yscale()) == ("α", "linear", "linear")


def test_times_that_span_decades_get_a_logarithmic_axis():
    t = np.r_[0, np.geomspace(1e-3, 1e3, 13)]
    assert figure_of(xr.Dataset({"y": ("t", 1 / (1 + t))}, {"t": t})).axes[0].get_xscale() == "log"


def test_the_well_is_shown_although_weak_noise_leaves_no_bend_there():
    ds = fp.solve("exit_time", alpha=2, diffusion=0.005, force="v-v**3", domain=(-np.inf, 0))
    assert -2.5 < figure_of(ds).axes[0].get_xlim()[0] < -1.2

"""fp.fit against maxima that are found without it."""

import logging

import numpy as np
import pytest
import xarray as xr
from known_laws import maximum, wiener, wiener_exits
from matplotlib import pyplot
from scipy import stats

import fracfp_framework as fp
from fracfp_framework import Free
from fracfp_framework.fitting import search
from helpers import noticed, refused
from likelihoods import particle_exits

EXITS = wiener_exits(300, 1.2, 0.5, seed=0)
T, SIDE = EXITS.values()
BOX = {"alpha": 2, "domain": (-1, 1), "start": 0}
V = np.random.default_rng(0).normal(size=200)


def require_the_maximum(fit, log_likelihood):
    place, height = maximum(log_likelihood, fit.estimate.values)
    assert (np.abs(fit.estimate - place) < 0.1 * fit.standard_error).all()
    assert fit.log_likelihood == pytest.approx(height, abs=0.01)


def test_a_fit_of_gaussian_draws_has_the_textbooks_values(caplog):
    with caplog.at_level(logging.INFO, "fracfp"):
        fit = fp.fit(
            {"v": 300 + V / 100},
            alpha=2,
            diffusion=Free(1e-6, 1),
            force=lambda v, mean: mean - v,
            parameters={"mean": Free(290, 320)},
        )
    variance, count = V.var() / 1e4, len(V)
    errors = np.array([variance * np.sqrt(2 / count), np.sqrt(variance / count)])
    assert fit.parameter.values.tolist() == ["diffusion", "mean"]
    assert (abs(fit.estimate - [variance, 300 + V.mean() / 100]) < 0.1 * errors).all()
    assert fit.standard_error.values == pytest.approx(errors, rel=0.02)
    height = -count / 2 * np.log(2 * np.pi * np.e * variance)
    assert abs(fit.log_likelihood - height) < 0.01
    assert fit.error_estimate < 0.01
    assert [fit.aic, fit.bic] == pytest.approx(
        2 * np.array([2, np.log(count)]) - 2 * height, abs=0.02
    )
    assert "log-likelihood" in caplog.messages[-1]


def test_particles_under_levy_noise_give_their_numbers_back():
    data = particle_exits(np.random.default_rng(0), 400, 1.5, 0.5, lambda v: 1 - v, dt=2e-3)
    free = {
        "alpha": Free(1, 2, 1.8),
        "diffusion": Free(0.1, 3, 1),
        "parameters": {"k": Free(0, 5, 2)},
    }
    fit = fp.fit(data, force="k - v", **BOX | free)
    lower, upper = fit.interval.values.T
    assert (lower < [1.5, 0.5, 1]).all()
    assert (upper > [1.5, 0.5, 1]).all()
    assert (fit.standard_error < 0.2).all()


def test_the_start_and_an_edge_in_milliseconds():
    fit = fp.fit(
        {"exit_time": 1000 * T, "side": SIDE},
        alpha=2,
        diffusion=5e-4,
        force=1.2e-3,
        domain=(-1, Free(0.5, 3)),
        start=Free(-1, 0.5),
    )
    assert fit.parameter.values.tolist() == ["right", "start"]
    require_the_maximum(
        fit, lambda right, start: np.log(wiener(T, SIDE, 1.2, 0.5, start, -1, right) / 1000).sum()
    )


def test_a_delay_and_outliers_with_the_interval_of_the_exact_profile():
    t = np.r_[np.linspace(0.05, 4, 15), T[15:] + 0.3]

    def exact(force, delay, share):
        return np.log((1 - share) * wiener(t - delay, SIDE, force, 0.5) + share / t.max() / 2).sum()

    free = {"force": Free(0, 5), "delay": Free(0, 1), "outliers": Free(0, 0.5)}
    fit = fp.fit({"exit_time": t, "side": SIDE}, diffusion=0.5, **BOX, **free)
    require_the_maximum(fit, exact)
    others = fit.estimate.sel(parameter=["force", "outliers"]).values
    for delay in fit.interval.sel(parameter="delay").values:
        height = maximum(lambda force, share, d=delay: exact(force, d, share), others)[1]
        assert fit.log_likelihood - height == pytest.approx(stats.chi2(1).ppf(0.95) / 2, abs=0.15)


def test_under_jumps_the_delay_ends_at_the_first_exit_and_its_interval_below():
    """Killing at the rate 2 gives exponential times, whose density starts with a jump too."""
    t = 0.3 + np.random.default_rng(0).exponential(1 / 2, 200)
    fit = fp.fit({"exit_time": t}, alpha=1.5, killing=2, start=0, delay=Free(0, 1))
    assert fit.estimate.item() == pytest.approx(t.min(), rel=1e-5)
    expected = t.min() + np.log([0.05, 1]) / (2 * len(t))
    assert fit.interval.values[0] == pytest.approx(expected, abs=1e-5)


def test_a_step_of_the_force_may_move():
    v = np.random.default_rng(0).laplace(0.3, 0.5, 201)
    fit = fp.fit({"v": v}, alpha=2, force="-2*sign(v-c)", parameters={"c": Free(-2, 2)})
    assert abs(fit.estimate - np.median(v)) < 0.1 * fit.standard_error


def test_the_grid_is_refined_where_a_far_draw_needs_it(caplog):
    v = np.r_[V, 8]
    with caplog.at_level(logging.INFO, "fracfp"):
        fit = fp.fit({"v": v}, alpha=2, force="-v", diffusion=Free(0.1, 10))
    assert "Refining" in caplog.text
    require_the_maximum(fit, lambda variance: stats.norm.logpdf(v, 0, variance**0.5).sum())


def test_a_bound_is_told():
    with noticed("alpha is at its bound, 2"):
        fit = fp.fit({"v": np.tanh(V)}, alpha=Free(1, 2, 1.9), force="-v")
    assert fit.estimate == 2
    assert fit.standard_error.isnull().all()


def test_diffusion_and_the_width_of_the_domain_cant_be_told_apart():
    free = {"diffusion": Free(0.1, 3, 1), "domain": (0, Free(0.5, 3, 1))}
    with noticed("can't tell diffusion and right apart"):
        fit = fp.fit({"exit_time": T}, alpha=2, edges=("wall", "absorbing"), start=0, **free)
    assert fit.standard_error.isnull().all()


def test_a_number_without_effect_is_told_and_the_others_keep_their_errors():
    with noticed("don't determine skew"):
        fit = fp.fit({"v": V}, alpha=2, force="-v", diffusion=Free(0, 3, 1), skew=Free(-1, 1, 0))
    assert fit.standard_error.values == pytest.approx(
        [np.mean(V**2) / 10, np.nan], 0.02, nan_ok=True
    )


def test_an_optimiser_that_stops_short_is_told(monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS", 0)
    with noticed("didn't converge"):
        fit = fp.fit({"v": V}, alpha=2, force="-v", diffusion=Free(0, 100, 60))
    assert not fit.attrs["converged"]


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({}, "Nothing is free"),
        ({"alpha": Free(1, 3, 1.5)}, "range of alpha is too wide"),
        ({"force": Free(0, 1, 1), "delay": np.sort(T)[0]}, f"makes row {T.argmin()} impossible"),
        ({"start": Free(2, 3)}, "isn't inside the domain"),
        ({"start": Free(0, 1), "parameters": {"start": Free(0, 1)}}, "Two free numbers"),
    ],
)
def test_a_fit_that_cant_be_made_is_refused(arguments, match):
    with refused(match):
        fp.fit(EXITS, **BOX | arguments)


def test_a_free_parameter_is_never_taken_for_the_delay():
    with refused("delay has an argument's name"):
        fp.fit(EXITS, **BOX | {"force": "delay", "parameters": {"delay": Free(0, 1)}})


@pytest.mark.parametrize("ends", [(2, 1), (0, np.inf), (0, 1, 2), ("0", 1)])
def test_a_range_must_make_sense(ends):
    with refused("Free"):
        Free(*ends)


def test_the_figure_has_each_side_and_condition_and_survives_a_file():
    c = np.arange(len(T)) % 2
    model = {"force": "1.2 + 0*c", "diffusion": Free(0.1, 3, 0.5)}
    fp.fit(EXITS | {"c": c}, **BOX | model).to_netcdf("fit.nc")
    fit = xr.load_dataset("fit.nc")
    first = fit.sel(group="c = 0", side="right")
    exact = wiener(first.fitted_at, 1, 1.2, fit.estimate.item())
    assert first.fitted.values == pytest.approx(exact, abs=1e-3)
    shown = (c == 0) & (SIDE == 1) & (first.bin_edges.values[-1] >= T)
    assert first.observed.values @ np.diff(first.bin_edges) == pytest.approx(shown.sum() / 150)
    figure = fit.fracfp.plot()
    pyplot.close(figure)
    assert [(axes.get_title(), len(axes.lines)) for axes in figure.axes] == [
        ("c = 0", 2),
        ("c = 1", 2),
    ]

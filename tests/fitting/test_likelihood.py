"""fp.log_likelihood against closed forms."""

import numpy as np
import pytest
from known_laws import wiener
from scipy import stats

import fracfp_framework as fp
from helpers import noticed, refused

RNG = np.random.default_rng(0)
T, SIDE, V = RNG.uniform(0.2, 2, 40), RNG.integers(2, size=40), RNG.laplace(size=40)
EXITS = {"exit_time": T, "side": SIDE}
BOX = {"alpha": 2, "domain": (-1, 1), "start": 0}


def close(densities, within=1e-3):
    return pytest.approx(np.log(densities).sum(), abs=within)


@pytest.mark.parametrize("t", [0.02, 0.1, 0.5, 4])
@pytest.mark.parametrize("side", [0, 1])
def test_a_density_at_alpha_2_is_wieners(t, side):
    model = {"alpha": 2, "diffusion": 0.5, "force": 1.5, "domain": (-1, 2), "start": -0.2}
    if t < 0.1 and side:
        model["start"] = 1.2
    found = fp.log_likelihood({"exit_time": [t], "side": [side]}, tolerance=1e-5, **model)
    assert found == close(wiener([t], side, 1.5, 0.5, model["start"], -1, 2), 1e-5)


def test_conditions_a_delay_and_outliers_join_as_a_mixture():
    c = np.resize([0, 0.5, 2], len(T))
    found = fp.log_likelihood(
        EXITS | {"c": c}, force="k*c", parameters={"k": 2}, delay=0.4, outliers=0.1, **BOX
    )
    assert T.min() < 0.4
    assert found == close(0.9 * wiener(T - 0.4, SIDE, 2 * c, 1) + 0.1 / T.max() / 2)


def test_rows_without_a_side_and_censored_rows():
    law, censored = stats.invgauss(2 / 0.5, scale=1 / 2), T > 1.5
    data = {"exit_time": np.minimum(T, 1.6), "censored": censored}
    t = data["exit_time"]
    found = fp.log_likelihood(data, alpha=2, force=0.5, domain=(-np.inf, 1), start=0, outliers=0.2)
    survival = 0.8 * law.sf(t) + 0.2 * (1 - t / 1.6)
    assert found == close(np.where(censored, survival, 0.8 * law.pdf(t) + 0.2 / 1.6))


def test_exit_times_may_span_many_decades_in_any_unit():
    t = np.geomspace(1e-10, 10, 12)
    found = fp.log_likelihood(
        {"exit_time": t}, alpha=2, diffusion=1e3, domain=(0, np.inf), start=1e-3
    )
    assert found == close(stats.levy(scale=5e-10).pdf(t), 0.01)


def test_draws_under_a_linear_force_follow_the_stable_law():
    t, alpha = np.resize([0.3, 1, 1.7, 5], len(V)), 1.4
    model = {"alpha": alpha, "diffusion": 0.7, "force": lambda v, k: -k * v, "parameters": {"k": 2}}
    scale = (0.7 / 2 / alpha) ** (1 / alpha)
    steady = stats.levy_stable.pdf(V, alpha, 0, scale=scale)
    assert fp.log_likelihood({"v": V}, **model) == close(steady, 0.01)
    scale = scale * (1 - np.exp(-2 * alpha * t)) ** (1 / alpha)
    later = stats.levy_stable.pdf((V - np.exp(-2 * t)) / scale, alpha, 0) / scale
    assert fp.log_likelihood({"v": V, "t": t}, start=1, **model) == close(later, 0.01)


def test_thousands_of_draws_are_as_right_as_a_few():
    v, t = np.random.default_rng(0).normal(size=8000), np.resize([0.5, 1], 8000)
    found = fp.log_likelihood({"v": v, "t": t}, alpha=2, start=0)
    assert found == close(stats.norm.pdf(v, 0, np.sqrt(2 * t)), 0.01)
    with noticed("row 8000 is too small"):
        fp.log_likelihood(
            {"v": np.r_[v, 50]}, alpha=2, force="-v", settings={"accuracy.seconds": 1e-9}
        )


def test_draws_beside_absorbing_edges_are_among_those_that_are_left():
    v = np.tanh(V)
    found = fp.log_likelihood({"v": v, "t": 3}, **BOX)
    assert found == close(np.pi / 4 * np.cos(np.pi * v / 2))


def test_draws_on_a_circle():
    circle = {"domain": "circle", "settings": {"grid.v_max": np.pi}}
    found = fp.log_likelihood({"v": 3 * V, "t": 1}, alpha=1, start=0, **circle)
    assert found == close(stats.wrapcauchy(np.exp(-1)).pdf(3 * V % (2 * np.pi)))


def test_terms_count():
    assert fp.log_likelihood({"v": V}, alpha=2, resetting=1) == close(stats.laplace.pdf(V))
    killed = np.arange(len(T)) % 3 == 0
    data = {"exit_time": T, "side": np.where(killed, "killed", np.where(SIDE, "right", "left"))}
    odd = np.arange(1, 30, 2)[:, None]
    survival = (
        4 / np.pi / odd * np.sin(odd * np.pi / 2) * np.exp(-T * (odd * np.pi / 2) ** 2)
    ).sum(0)
    expected = np.exp(-2 * T) * np.where(killed, 2 * survival, wiener(T, SIDE, 0, 1))
    assert fp.log_likelihood(data, killing=2, **BOX) == close(expected)


def test_a_drive_that_only_changes_the_clock():
    t, side = np.array([0.5, 0.7, 1]), np.array([0, 1, 1])
    found = fp.log_likelihood({"exit_time": t, "side": side}, force="1+t", modulation="1+t", **BOX)
    assert found == close(wiener(t + t**2 / 2, side, 1, 1) * (1 + t))


@pytest.mark.parametrize("order", [0.3, 0.8, 0.999])
def test_waiting_times_against_the_laplace_transform(order):
    """That of the density is 1 / cosh(z^{μ/2}), inverted here on Talbot's contour."""
    t = np.array([0.1, 0.6, 2, 40])
    angle = (np.arange(32)[:, None] + 0.5) * np.pi / 16 - np.pi
    z = 32 / t * (0.5017 * angle / np.tan(0.6407 * angle) - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (1 / np.tan(0.6407 * angle) - 0.6407 * angle / np.sin(0.6407 * angle) ** 2)
    terms = np.exp(z * t) / np.cosh(z ** (order / 2)) * (slope + 0.2645j) / t
    found = fp.log_likelihood({"exit_time": t}, time_order=order, **BOX)
    assert found == close(terms.sum(axis=0).imag)


def test_draws_with_waiting_times():
    found = fp.log_likelihood({"v": [0.5, 2], "t": 1}, alpha=2, time_order=0.5, start=0)
    assert found == close([0.2839844094, 0.0806255417])  # ½ M_{1/4}(|v|)


def test_a_tighter_tolerance_refines_the_grid():
    v = np.array([0, 1e3, -1e6])
    found = fp.log_likelihood({"v": v}, alpha=1, force="-v", tolerance=1e-4)
    assert found == close(stats.cauchy.pdf(v), 1e-4)


def test_an_impossible_row_is_named_and_gives_minus_infinity():
    with noticed("makes row 1 impossible"):
        assert fp.log_likelihood({"exit_time": [1, 0.2]}, delay=0.2, **BOX) == -np.inf
    with noticed("makes row 0 impossible"):
        fp.log_likelihood({"exit_time": [1, 2], "side": [0, 1]}, edges=("wall", "absorbing"), **BOX)
    with noticed("makes row 2 impossible.*between the edges"):
        fp.log_likelihood({"v": [0, 0.5, 1.5], "t": 1}, **BOX)


def test_a_density_that_is_too_small_to_compute_is_told():
    with noticed("row 1 is too small to be computed"):
        assert fp.log_likelihood({"v": [0, 50]}, alpha=2, force="-v") == -np.inf


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"start": (0, 0)}, "in v alone.*the plane"),
        ({"settings": {"transport": "spectral"}}, "in v alone"),
        ({"source": "1"}, "With a source"),
        ({"time_order": 0.5, "killing": 1}, "time_order=0.5 can't be combined"),
        ({"start": None}, "start is missing"),
        ({"domain": None}, "no exit times"),
        ({"times": [1]}, "times belongs to fp.solve"),
        ({"settings": {"task": "steady"}}, 'settings has "task"'),
        ({"dealy": 1}, "Did you mean delay"),
        ({"delay": 300}, "same unit"),
        ({"outliers": 1}, "outliers is a share"),
        ({"force": "coh"}, "coh is neither a column"),
        ({"force": lambda v, coh: coh}, "coh is neither a column"),
        ({"alpha": fp.Free(1, 2)}, "alpha is free"),
    ],
)
def test_what_has_no_likelihood_is_refused_by_name(arguments, match):
    with refused(match):
        fp.log_likelihood(EXITS, **BOX | arguments)


@pytest.mark.parametrize("name", ["start", "delay", "outliers"])
def test_steady_draws_refuse_what_they_would_ignore(name):
    with refused(name):
        fp.log_likelihood({"v": V}, alpha=2, force="-v", **{name: 0.1})

"""Escape from intervals and half-lines, against closed forms and converged values."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.special import betainc, gamma

import fracfp_framework as fp
import fracfp_plugins as p
from fracfp_framework import testing
from helpers import assert_same_run, noticed, quietly, refused, run, stable_jumps, write

INSIDE = np.linspace(-0.99, 0.99, 67)
RATES = {
    0.5: [0.9701654187, 1.6015377315, 2.0288210539],
    1: [1.1577738837, 2.7547547422, 4.3168010666],
    1.5: [1.5975035456, 5.0597599282, 9.5943057674],
}


def solve(task, alpha, force="0", edges=(), ends=(-1, 1), nv=129, diffusion=1, **more):
    return fp.simulate(
        model=fp.Model(alpha, diffusion),
        grid=fp.Grid(nv),
        operator=p.Interval(*ends),
        closure=p.Edges(*edges),
        force=p.ForceExpression(force),
        task=task,
        **more,
    )


def evolve(start, alpha, time, **more):
    return solve(None, alpha, initial=p.Point(start), integrator=p.Radau(), time=time, **more)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 1, 1.5, 1.9, 2])
def test_a_free_flight_leaves_as_the_closed_forms_say(alpha):
    ds = solve(p.ExitTime(), alpha).fracfp.at(INSIDE)
    times = (1 - INSIDE**2) ** (alpha / 2) / gamma(1 + alpha)
    np.testing.assert_allclose(ds.exit_time, times, rtol=1e-8)
    right = betainc(alpha / 2, alpha / 2, (1 + INSIDE) / 2)
    np.testing.assert_allclose(ds.exit_probability, right, rtol=1e-8)


@pytest.mark.parametrize("alpha", RATES)
def test_the_rates_of_escape(alpha):
    np.testing.assert_allclose(solve(p.Spectrum(3), alpha).decay_rate, RATES[alpha], rtol=1e-9)


@pytest.mark.parametrize(
    ("alpha", "diffusion", "time", "tolerance"),
    [
        (0.5, 1, 1.2047996451, 1e-9),
        (1, 1, 1.2164974379, 1e-9),
        (1.5, 1, 0.9487637681, 1e-9),
        (2, 1, 0.5957493185, 1e-9),
        (0.5, 0.1, 12.457353, 1e-7),
        (0.5, 0.01, 125.251086, 1e-7),
    ],
)
def test_exit_times_under_friction(alpha, diffusion, time, tolerance):
    ds = solve(p.ExitTime(), alpha, "-v", diffusion=diffusion)
    assert ds.fracfp.at(0).exit_time == pytest.approx(time, rel=tolerance)


def test_a_rare_escape_keeps_its_digits():
    """For α = 2 and F = −v, τ(0) = ∫₀¹ ∫₀ʸ exp((y² − z²) / 2D) dz dy / D, which is 1e10 here."""
    y, w = np.polynomial.legendre.leggauss(200)
    y, w, noise = (y + 1) / 2, w / 2, 0.02
    inner = [math.sqrt(math.pi * noise / 2) * math.erf(one / math.sqrt(2 * noise)) for one in y]
    ds = solve(p.ExitTime(), 2, "-v", diffusion=noise, nv=513)
    exact = w @ (np.exp(y**2 / (2 * noise)) * inner) / noise
    assert ds.fracfp.at(0).exit_time == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("ends", [(1000, 1001), (-3e-6, 1e-6), (0, 5e4)])
def test_an_interval_may_lie_anywhere(ends):
    half = (ends[1] - ends[0]) / 2
    ds = solve(p.ExitTime(), 1.5, ends=ends, nv=257).fracfp.at(ends[0] + half)
    assert ds.exit_time / half**1.5 == pytest.approx(1 / gamma(2.5), rel=1e-8)


@pytest.mark.parametrize(("start", "ends"), [(1, (0, math.inf)), (-23, (-math.inf, -3))])
@pytest.mark.parametrize(
    ("t", "survival"), [(1, 0.6706929505), (10, 0.2097499164), (1000, 0.0201500112)]
)
def test_survival_on_a_half_line_follows_darlings_formula(start, ends, t, survival):
    end = t * min(abs(start - edge) for edge in ends)
    ds = evolve(start, 1, fp.Time(end / 200, end, end), ends=ends)
    assert ds.mass[-1] == pytest.approx(survival, abs=1e-8)


def test_first_passage_on_a_half_line_falls_like_t_to_the_minus_three_halves():
    density = run("case=first_passage").fracfp.first_passage_density().sel(t=1000)
    assert density * 1000**1.5 == pytest.approx(0.5 / gamma(1.75) / math.sqrt(math.pi), rel=5e-3)


def test_the_barrier_preset_agrees_with_its_own_survival():
    time = run("case=barrier").fracfp.at(-1).exit_time
    ds = run(
        "case=barrier task=evolve time.end=400 time.dt=0.05 time.save_every=0.05",
        "accuracy.estimate=false",
    )
    assert simpson(ds.mass, x=ds.t) == pytest.approx(float(time), rel=1e-5)


@pytest.mark.parametrize("alpha", [0.5, 1, 1.5, 2])
def test_two_walls_hold_a_beta_distribution(alpha):
    ds = solve(p.Steady(), alpha, edges=("wall", "wall"))
    exact = (
        2 ** (1 - alpha) * gamma(alpha) / gamma(alpha / 2) ** 2 * (1 - INSIDE**2) ** (alpha / 2 - 1)
    )
    np.testing.assert_allclose(ds.fracfp.at(INSIDE).f, exact, rtol=1e-6)
    below = betainc(alpha / 2, alpha / 2, np.array([0.2, 0.9]))
    np.testing.assert_allclose(ds.fracfp.quantile(below), [-0.6, 0.8], rtol=1e-6)
    assert ds.fracfp.probability_beyond(0.6) == pytest.approx(2 * below[0], rel=1e-6)
    assert ds.fracfp.integral(np.square) == pytest.approx(1 / (1 + alpha), rel=1e-6)


@pytest.mark.parametrize("alpha", [0.6, 1.5])
def test_censored_edges_leave_a_uniform_density(alpha):
    ds = solve(p.Steady(), alpha, edges=("censored", "censored"))
    np.testing.assert_allclose(ds.fracfp.at(INSIDE).f, 0.5, rtol=1e-6)


@pytest.mark.parametrize("alpha", [1, 1.5, 2])
def test_the_exit_time_from_a_wall(alpha):
    """It is the free exit time from (−1, 1) over the chance per length to leave it on the left."""
    times = solve(p.ExitTime(), alpha, edges=("wall", "absorbing")).fracfp.at([-1, 0]).exit_time
    from_wall = 2**alpha * gamma(alpha / 2) * gamma(1 + alpha / 2) / gamma(alpha) / gamma(1 + alpha)
    assert times.values == pytest.approx(
        [from_wall, from_wall / 2 + 1 / gamma(1 + alpha)], rel=1e-6
    )


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8, 1.2, 1.5])
def test_a_force_into_a_wall_obeys_siegmunds_duality(alpha):
    """The steady mass above v is the chance to leave on the right from −v."""
    ds = solve(p.Steady(), alpha, "1", ("wall", "wall"))
    chance = solve(p.ExitTime(), alpha, "1").fracfp.at([-1e-4, 1e-4]).exit_probability
    assert ds.fracfp.at(0).f == pytest.approx(float(chance[1] - chance[0]) / 2e-4, rel=5e-4)
    assert solve(p.Spectrum(3), alpha, "1", ("wall", "wall")).decay_rate[1:].min() > 0.1
    if alpha == 0.5:
        assert ds.fracfp.at(0).f == pytest.approx(0.1966906, rel=5e-4)
        assert (ds.f * ds.weight)[-1] == pytest.approx(0.441, abs=1e-3)


def test_brownian_first_passage_on_each_side_follows_the_classical_series():
    start, push, noise = 0.3, 0.8, 0.5
    ds = evolve(start, 2, fp.Time(0.002, 2), force=str(push), diffusion=noise, nv=257)
    t, k = ds.t.values[1:, None], np.pi / 2 * np.arange(1, 400)
    for side, gap, toward in (("left", 1 + start, -push), ("right", 1 - start, push)):
        series = noise * (k * np.sin(k * gap) * np.exp(-noise * k**2 * t)).sum(axis=1)
        exact = series * np.exp(toward * gap / (2 * noise) - push**2 * t[:, 0] / (4 * noise))
        assert abs(ds.fracfp.first_passage_density(side)[1:] - exact).max() < 1e-6


@pytest.mark.parametrize("left", ["absorbing", "wall", "censored"])
@pytest.mark.parametrize("alpha", [0.6, 1.5, 2])
def test_the_mass_and_all_that_flowed_out_make_one(alpha, left):
    ds = evolve(
        0.1,
        alpha,
        fp.Time(0.001, 1, 0.001),
        force="1-v",
        edges=(left, "absorbing"),
        accuracy=fp.Accuracy(False),
    )
    ds = ds.sel(t=slice(0 if alpha == 2 else 0.1, 1))  # Jumps start with a fractional power of t.
    gone = simpson(ds.outflow_left + ds.outflow_right, x=ds.t)
    assert ds.mass[-1] + gone == pytest.approx(float(ds.mass[0]), abs=1e-9)


def test_particles_agree_beside_a_wall_in_a_double_well():
    alpha, count, dt, random = 1.5, 20_000, 1e-3, np.random.default_rng(1)
    v, alive = np.full(count, -1.0), np.ones(count, bool)
    for _ in range(1000):
        jump = (0.4 * dt) ** (1 / alpha) * stable_jumps(alpha, count, random)
        v = np.maximum(v + dt * (v - v * v * v) + jump, -1.5)
        alive &= v < 0.7
        v[~alive] = 0
    words = {"force": "v-v**3", "edges": ("wall", "absorbing"), "ends": (-1.5, 0.7)}
    ds = evolve(-1, alpha, fp.Time(0.01, 1, 1), diffusion=0.4, **words).isel(t=-1)
    q, survival = np.array([0.1, 0.3, 0.5, 0.7, 0.9]), float(ds.mass)
    assert abs(alive.mean() - survival) < 3 * math.sqrt(survival * (1 - survival) / count)
    seen = (v[alive, None] < ds.fracfp.quantile(q).values).mean(axis=0)
    assert np.all(abs(seen - q) < 3 * np.sqrt(q * (1 - q) / alive.sum()))


@pytest.mark.parametrize(("alpha", "exact", "order"), [(2, 0.5957493185, 2), (1, 1 + np.pi / 2, 1)])
def test_the_box_has_edges_too_at_its_own_order(alpha, exact, order):
    def error(nv):
        words = "force=none grid.v_max=1 closure.left=wall"
        if alpha == 2:  # Half of (−1, 1) under friction, shifted so that the wall is its middle.
            words = "force=expression force.formula=-v-0.5 grid.v_max=0.5 closure.left=wall"
        ds = run(f"task=exit_time closure=edges {words} model.alpha={alpha} grid.nv={nv}")
        return abs(ds.fracfp.at(-0.5 * (alpha == 2)).exit_time - exact)

    assert np.log2(error(257) / error(513)) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("operator", ["interval", "huang_oberman"])
@pytest.mark.parametrize("edges", ["wall wall", "censored wall", "wall absorbing"])
@pytest.mark.parametrize("alpha", [0.7, 1.6, 2])
def test_edges_keep_the_contracts(operator, edges, alpha):
    left, right = edges.split()
    words = f"closure=edges closure.left={left} closure.right={right} grid.v_max=2"
    testing.check_all(f"operator={operator}", f"model.alpha={alpha}", *words.split())


def test_a_run_on_a_half_line_repeats_from_its_config_and_resumes(cli):
    words = "operator=interval operator.left=-.inf operator.right=1 initial=point grid.nv=129"
    with quietly():
        first = run(f"{words} time.end=0.5 output.path=a.nc")
        assert_same_run(run(config=write("again.yaml", first.config)), first)
        cli("resume", "a.nc", "time.end=1")
        assert_same_run("a.nc", run(words))


def test_a_sweep_over_edges_comes_onto_one_grid(cli):
    words = "task=exit_time operator=interval operator.left=0 operator.right=1,2 force=none"
    cli("-m", *words.split(), "hydra.sweep.dir=s")
    ds = fp.open_sweep("s").fracfp.at([0.5, 1.5])
    np.testing.assert_allclose(ds.exit_time, np.sqrt([[0.25, 0], [0.75, 0.75]]), atol=1e-9)


HALF = "operator=interval operator.left=0 operator.right=inf"


@pytest.mark.parametrize(
    ("words", "match"),
    [
        (f"{HALF} task=exit_time force=none", "mean exit time is infinite"),
        (f"{HALF} task=exit_time force=expression force.formula=v", "is infinite"),
        (f"{HALF} task=spectrum force=none", "no rates of escape"),
        (f"{HALF} task=steady force=none closure.left=wall", "doesn't confine"),
        (f"{HALF} initial=point", "isn't inside the domain"),
        (f"{HALF} initial=point initial.v=-1", "isn't inside the domain"),
        ("initial=point initial.v=17", "isn't inside the domain from -16 to 16"),
        ("operator=interval operator.left=1 operator.right=-1", "must lie below"),
        ("operator=interval operator.left=-inf operator.right=inf", "operator=whole_line"),
        ("operator=interval operator.left=1e15 operator.right=1e15+1", "too short"),
        ("operator=interval operator.centre=inf", "finite"),
        ("operator=interval closure=confined", "closure=edges"),
        ("operator=interval closure.left=sticky", "absorbing or wall or censored"),
        ("operator=whole_line closure=edges", "operator=interval"),
        ("operator=periodic force=none closure=absorbing", "operator=interval"),
    ],
)
def test_a_problem_without_an_answer_is_refused(words, match):
    with refused(match):
        run(words)


def test_a_wall_at_infinity_gives_a_notice():
    with noticed("no right edge"):
        run(f"{HALF} task=exit_time closure.right=wall")


def test_very_long_steps_between_walls_reach_the_steady_state():
    ds = evolve(0.2, 2, fp.Time(1e3, 1e5, 1e5), edges=("wall", "wall"))
    np.testing.assert_allclose(ds.f[-1], 0.5, rtol=1e-6)

"""Probabilities, quantiles, draws and rough integrals, against closed forms."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fracfp_framework.engine.layout import checksum
from helpers import noticed, placed_nodes, quietly, refused, run

STEADY = "task=steady accuracy.estimate=false"
WALLS = "operator=interval operator.left=0 operator.right=1 closure.left=wall closure.right=wall"
CIRCLE = "operator=periodic grid.nv=65 model.alpha=2 force=expression force.formula='-2*sin(v)'"


@pytest.mark.parametrize(
    ("words", "law", "least", "tolerance"),
    [
        ("operator=whole_line", stats.cauchy(), 1e-30, 1e-8),
        ("operator=whole_line model.alpha=2", stats.norm(), 1e-9, 1e-7),
        ("", stats.cauchy(), 1e-30, 2e-3),
        (f"{WALLS} force=none", stats.arcsine(), 1e-2, 1e-5),
        (CIRCLE, stats.vonmises(2), 1e-4, 1e-6),
    ],
)
def test_a_steady_state_has_its_law_far_into_the_tail(words, law, least, tolerance):
    accessor = run(f"{STEADY} {words}").fracfp
    v = law.ppf(q := np.r_[np.geomspace(least, 0.4, 5), 0.77])
    np.testing.assert_allclose(accessor.cdf(v), q, rtol=tolerance)
    np.testing.assert_allclose(accessor.quantile(q), v, rtol=3 * tolerance)
    steps = [accessor.integral(lambda u, top=top: u <= top) for top in v[-3:]]
    np.testing.assert_allclose(steps, q[-3:], rtol=tolerance)
    assert accessor.cdf([-np.inf, np.inf]).values.tolist() == [0, 1]
    assert stats.kstest(accessor.sample(2000, seed=1), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-9, 3)])
def test_two_narrow_wells_of_unequal_mass(unit, shift):
    wells = [(0.9, stats.cauchy(-1, 1e-3)), (0.1, stats.cauchy(1, 1e-6))]
    u, weight = placed_nodes([(-1, 1e-3), (1, 1e-6), (0, 1)], 769, 1e10)
    v, weight, f = unit * (u + shift), unit * weight, sum(m * law.pdf(u) for m, law in wells) / unit
    attrs = {"v_max": unit, "v_centre": unit * shift, "v_checksum": checksum(v, weight)}
    ds = xr.Dataset({"f": ("v", f), "weight": ("v", weight)}, {"v": v}, attrs)
    accessor = ds.assign_attrs(tail_exponent=2.0).fracfp
    u = np.array([-1e12, -50, -1.0004, 0.3, 1 + 7e-7, 9])
    q, v = sum(mass * law.cdf(u) for mass, law in wells), unit * (u + shift)
    np.testing.assert_allclose(accessor.cdf(v), q, rtol=1e-6)
    np.testing.assert_allclose(accessor.quantile(q) / unit - shift, u, rtol=1e-5)
    assert accessor.integral(lambda at: at <= v[4]) == pytest.approx(q[4], rel=1e-7)


@pytest.mark.parametrize(("force", "wall"), [(-1, 0), (1, 1)])
def test_the_mass_on_a_wall_is_an_atom(force, wall):
    ds = run(f"{STEADY} {WALLS} model.alpha=0.6 force=expression force.formula={force}")
    atom = float((ds.f * ds.weight)[-wall])
    assert 0.4 < atom < 0.5
    assert np.diff(ds.fracfp.cdf([wall - 1e-15, wall])) == pytest.approx(atom, rel=1e-4)
    assert ds.fracfp.quantile(abs(wall - 0.4)) == wall
    assert ds.fracfp.integral(lambda v: v == wall) == pytest.approx(atom, rel=1e-4)
    assert ds.fracfp.probability_beyond(wall) == pytest.approx((1 - atom) * (1 - wall), rel=1e-4)
    draws = ds.fracfp.sample(10_000, seed=1)
    assert (draws == wall).mean() == pytest.approx(atom, abs=0.02)
    assert 0 <= draws.min() < draws.max() <= 1


@pytest.fixture(scope="module")
def brownian():
    """From 0.1, with a deviation of 0.2 at t = 1."""
    words = "model.alpha=2 model.diffusion=0.02 force=none initial=point initial.v=0.1"
    with quietly():
        return run(
            f"{words} operator=whole_line grid.v_max=2 integrator=exponential time.save_every=0.5",
            "accuracy.estimate=false",
        )


@pytest.mark.parametrize("strike", [70, 100, 107.3, 200])
def test_options_have_black_and_scholess_prices(brownian, strike):
    def price(v):
        return 100 * np.exp(v - 0.12)

    d, accessor = np.log(100 / strike) / 0.2 - 0.1, brownian.sel(t=1).fracfp
    call = 100 * stats.norm.cdf(d + 0.2) - strike * stats.norm.cdf(d)
    assert abs(accessor.integral(lambda v: np.maximum(price(v) - strike, 0)) - call) < 1e-7
    assert accessor.integral(lambda v: price(v) > strike) == pytest.approx(stats.norm.cdf(d), 1e-6)


def test_a_point_start_is_an_atom_at_first(brownian):
    for accessor in (brownian.fracfp, brownian.sel(t=[0]).fracfp):
        assert accessor.cdf([0.0999, 0.1]).sel(t=0).values.tolist() == [0, 1]
        assert accessor.quantile(0.01).sel(t=0) == 0.1
        assert (accessor.sample(5).sel(t=0) == 0.1).all()
        assert accessor.integral(lambda v: v > 0.0999).sel(t=0) == pytest.approx(1)
    assert brownian.sel(t=0).fracfp.probability_beyond(0.0999) == 1


def test_many_quantiles_at_all_times_come_without_a_notice(brownian):
    q = np.linspace(0, 1, 10_002)[1:-1]
    found = brownian.fracfp.quantile(q).sel(t=1)
    np.testing.assert_allclose(found, stats.norm.ppf(q, 0.1, 0.2), atol=1e-7)


def test_draws_are_repeatable_and_independent_from_one_time_to_the_next(brownian):
    draws = brownian.fracfp.sample(2000, seed=7)
    assert draws.dims == ("t", "sample")
    xr.testing.assert_identical(draws, brownian.fracfp.sample(2000, np.random.default_rng(7)))
    assert abs(np.corrcoef(draws[1:])[0, 1]) < 0.1
    assert brownian.fracfp.sample(0).shape == (3, 0)


@pytest.mark.parametrize(
    ("g", "exact"),
    [
        (lambda v: np.log(abs(v)), 0),
        (lambda v: abs(v) ** -0.5, np.sqrt(2)),
        (lambda v: (v > 1) & (v < 1.01), np.diff(stats.cauchy.cdf([1, 1.01]))[0]),
        (lambda v: np.floor(np.clip(v, 0, 50)), stats.cauchy.sf(np.arange(1, 51)).sum()),
        (lambda v: np.tanh(1e4 * (v - 1)), -0.5),
        (lambda v: 1e20 * (v > 1e20), 1 / np.pi),
    ],
)
def test_g_may_be_singular_narrow_steep_or_far_out(g, exact):
    found = run(f"{STEADY} operator=whole_line").fracfp.integral(g)
    assert found == pytest.approx(exact, rel=1e-6, abs=1e-9)


def test_a_moment_that_round_off_decides_is_not_said_to_diverge():
    words = "operator=whole_line force=none initial=point model.alpha=1.5 model.tempering=1"
    ds = run(f"{words} integrator=exponential time.save_every=1 accuracy.estimate=false")
    with noticed("right tail isn't known that far") as notices:
        found = ds.sel(t=1).fracfp.integral(np.exp)
    assert "diverge" not in str(notices[0].message)
    assert found == pytest.approx(np.exp(2 - np.sqrt(2)), rel=0.01)


def test_the_advice_for_a_tail_that_is_cut_off_suits_the_nodes():
    words = "operator=whole_line force=none initial=point model.alpha=0.5 accuracy.estimate=false"
    with quietly():
        short, long = (run(f"{words} operator.reach={reach}").sel(t=1) for reach in (1e2, 1e10))
    with noticed("nothing reliable.*larger operator.reach"):
        short.fracfp.quantile(0.9999)
    long.fracfp.quantile(0.9999)


def test_a_light_tail_is_not_continued_beyond_its_last_node():
    v, weight = placed_nodes([(0, 1)], 129, 28)
    f = ("v", stats.hypsecant.pdf(v))
    attrs = {"v_max": 16.0, "v_checksum": checksum(v, weight)}
    ds = xr.Dataset({"f": f, "weight": ("v", weight)}, {"v": v}, attrs)
    assert ds.fracfp.integral(lambda v: np.exp(v / 2)) == pytest.approx(np.sqrt(2), rel=1e-5)


@pytest.mark.parametrize(
    ("ask", "match"),
    [
        (lambda a: a.cdf([0, np.nan]), "holds NaN"),
        (lambda a: a.sample(1e3), "whole number"),
        (lambda a: a.sample(-1), "whole number"),
        (lambda a: a.sample(3, seed="a"), "seed='a'"),
    ],
)
def test_bad_arguments_are_named(brownian, ask, match):
    with refused(match):
        ask(brownian.fracfp)

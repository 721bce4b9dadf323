"""Each side follows its own law, or none. The densities are closed forms on graded nodes."""

import numpy as np
import pytest
import xarray as xr
from scipy import integrate, special, stats

import fracfp_framework as fp
from fracfp_framework.plots.choose import figure_of
from helpers import noticed


def result(density, centre=0.0, reach=1e7, noise=0.0, **attrs):
    s, step = np.linspace(-1, 1, 1025, retstep=True)
    stretch = np.arcsinh(reach / 0.2)
    v, weight = centre + 0.2 * np.sinh(stretch * s), 0.2 * stretch * np.cosh(stretch * s) * step
    errors = noise * np.random.default_rng(1).standard_normal(len(v)) / weight
    f = density(v)
    f = np.where(f * weight < noise, f + errors, f)
    title = "Fractional Fokker-Planck equation"
    attrs |= {"v_max": 16.0, "v_nodes": len(v), "title": title}
    return xr.Dataset({"f": ("v", f), "weight": ("v", weight)}, {"v": v}, attrs)


# Jones and Faddy's skew t has the tails |v|^−(2a + 1) on the left and v^−(2b + 1) on the right.
SKEW_T = stats.jf_skew_t(1.5, 0.5)
UNEQUAL = {"tail_exponent_left": 4.0, "tail_exponent_right": 2.0}


def skew_t(v, a=1.5, b=0.5):
    root = np.sqrt(a + b + v * v)
    small = (a + b) / (root * (root + abs(v)))  # 1 − |v| / root, without its cancellation.
    up, down = np.where(v > 0, 2 - small, small), np.where(v > 0, small, 2 - small)
    scale = 2 ** (a + b - 1) * special.beta(a, b) * np.sqrt(a + b)
    return up ** (a + 0.5) * down ** (b + 0.5) / scale


def test_two_exponents_continue_each_side_beyond_the_nodes():
    ds, far = result(skew_t, **UNEQUAL), np.array([-1e9, 1e9])
    assert skew_t(np.array(0.7)) == pytest.approx(SKEW_T.pdf(0.7))
    np.testing.assert_allclose(ds.fracfp.at(far).f, skew_t(far), rtol=1e-4)
    assert ds.fracfp.quantile(1e-6) == pytest.approx(SKEW_T.ppf(1e-6), rel=1e-5)
    assert ds.fracfp.probability_beyond(1e9) == pytest.approx(1e9 * skew_t(far)[1], rel=1e-4)
    found = [ds.fracfp.tail_exponent(side=side) for side in ("left", "right")]
    np.testing.assert_allclose(found, [4, 2], rtol=1e-3)


def test_a_divergence_is_that_of_one_side():
    ds = result(skew_t, **UNEQUAL)
    left_mean = ds.fracfp.integral(lambda v: np.minimum(v, 0) ** 2)
    assert left_mean == pytest.approx(SKEW_T.expect(np.square, ub=0), rel=1e-4)
    with noticed("the right tail, so it diverges"):
        ds.fracfp.integral(lambda v: v)
    with noticed("the left tail, so it diverges"):
        ds.fracfp.integral(lambda v: np.minimum(v, 0) ** 3)


@pytest.mark.parametrize("noise", [0, 1e-16, 1e-11])
@pytest.mark.parametrize("sign", [1, -1])
def test_levys_density_has_one_tail_and_errors_on_the_other_half_line(noise, sign):
    heavy, light = ("right", "left")[::sign]
    attrs = {f"tail_exponent_{heavy}": 1.5, "skew": sign}
    ds = result(lambda v: stats.levy.pdf(sign * v), reach=1e14, noise=noise, **attrs)
    laplace = ds.fracfp.integral(lambda v: np.exp(-sign * v))
    assert laplace == pytest.approx(np.exp(-np.sqrt(2)), rel=1e-4)
    assert ds.fracfp.probability_beyond(1e18) == pytest.approx(stats.levy.sf(1e18), rel=1e-4)
    assert ds.fracfp.quantile(0.5 - sign * 0.4) == pytest.approx(sign * stats.levy.ppf(0.1), 1e-4)
    assert ds.fracfp.at(-sign * 1e15).f == 0
    with noticed(f"no power law far out on the {light}"):
        assert ds.fracfp.tail_exponent(side=light).isnull()
    assert [axes.get_title() for axes in figure_of(ds).axes[1:]] == [f"{heavy.title()} tail"]


def test_a_peak_far_from_zero_has_its_tails_measured_from_itself():
    ds = result(lambda v: skew_t(v - 3000), centre=3000, skew=0.5, **UNEQUAL)
    far = np.array([-1e9, 0, 1e9])
    np.testing.assert_allclose(ds.fracfp.at(far).f, skew_t(far - 3000), rtol=1e-4)
    np.testing.assert_allclose(ds.fracfp.quantile([0.01, 0.9]) - 3000, SKEW_T.ppf([0.01, 0.9]))
    assert ds.fracfp.probability_beyond(3001) == pytest.approx(SKEW_T.sf(1))
    assert ds.fracfp.integral(lambda v: np.tanh(v - 3000)) == pytest.approx(SKEW_T.expect(np.tanh))
    assert ds.fracfp.tail_exponent(side="left") == pytest.approx(4, rel=1e-3)
    linear, left, right = figure_of(ds).axes
    assert 2980 < linear.get_xlim()[0] < 2999 < 3005 < linear.get_xlim()[1] < 3020
    slopes = [axes.get_legend().get_texts()[0].get_text() for axes in (left, right)]
    assert slopes == ["slope −4", "slope −2"]


def test_tempered_tails_have_all_moments_and_no_exponent():
    ds = result(stats.hypsecant.pdf, reach=60, noise=1e-17, tempering=1.0)
    assert ds.fracfp.integral(np.square) == pytest.approx(np.pi**2 / 4, rel=1e-10)
    assert ds.fracfp.probability_beyond(100) == 0
    with noticed("diverges"):
        ds.fracfp.integral(lambda v: np.exp(1.5 * v))
    with noticed("no power law"):
        assert ds.fracfp.tail_exponent().isnull()
    assert figure_of(ds).axes[1].get_xscale() == "linear"


def test_an_exponential_tail_is_not_continued_by_a_power_law():
    ds = result(stats.hypsecant.pdf, reach=60, tempering=1.0)
    assert ds.fracfp.integral(lambda v: np.exp(v / 2)) == pytest.approx(np.sqrt(2), rel=1e-10)
    with noticed("right tail isn't known that far.*perhaps the integral diverges"):
        ds.fracfp.integral(np.exp)


def test_a_sweep_merges_the_exponents_of_each_side(cli):
    import netCDF4

    cli("-m", "task=steady", "model.diffusion=1,1.1,1.2", "hydra.sweep.dir=s")
    for number, own in ((1, {"tail_exponent_right": 2.0}), (2, UNEQUAL)):
        with netCDF4.Dataset(f"s/{number}/result.nc", "a") as file:
            file.delncattr("tail_exponent")
            file.setncatts(own)
    sweep = fp.open_sweep("s")
    np.testing.assert_array_equal(sweep["tail_exponent_left"], [np.nan, np.nan, 4])
    with noticed("is given as NaN"):
        far = sweep.fracfp.at([-1e3, 1e3]).f
    cauchy = sweep.diffusion / (np.pi * 1e6)
    np.testing.assert_allclose(far.sel(v=1e3), cauchy, rtol=0.02)
    assert far.sel(v=-1e3).notnull().values.tolist() == [True, False, False]


def test_real_runs_have_the_exponential_moments_of_their_noise():
    steady = ["task=steady", "operator=whole_line", "model.alpha=1.5", "accuracy.estimate=false"]
    skewed = fp.run(*steady, "model.skew=1").fracfp.integral(lambda v: np.exp(-v))
    assert skewed == pytest.approx(np.exp(np.sqrt(2) / 1.5), rel=1e-6)
    # Under friction, log E e^{sV} is the integral of the noise's own over log s.
    noise = integrate.quad(lambda s: ((1 + s) ** 1.5 + (1 - s) ** 1.5 - 2) / s, 0, 0.5)[0]
    tempered = fp.run(*steady, "model.tempering=1", "grid.nv=513").fracfp.integral(
        lambda v: np.exp(v / 2)
    )
    assert tempered == pytest.approx(np.exp(noise / np.sqrt(2)), rel=1e-6)

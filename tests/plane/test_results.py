"""Files, sweeps, questions and figures in the plane."""

import matplotlib.pyplot as plt
import netCDF4
import numpy as np
import pytest
import yaml
from PIL import Image
from planar import in_the_plane, marginal_law
from scipy.special import ndtr

import fracfp_framework as fp
from helpers import assert_same_run, distance, noticed, quietly, refused, run

GAUSSIAN = (
    "transport=plane transport.velocity=v-x transport.diffusion=1 force.rate=2 model.alpha=2 "
    "grid.nx=49 grid.nv=49 accuracy.estimate=false"
)
COVARIANCE = np.array([[7 / 6, 1 / 6], [1 / 6, 1 / 2]])  # From Lyapunov's equation.


@pytest.fixture(scope="module")
def normal():
    return run(f"{GAUSSIAN} task=steady grid.nx=81 grid.nv=81")


@pytest.fixture(autouse=True)
def without_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_values_between_the_nodes(normal):
    from scipy.stats import multivariate_normal

    found = normal.fracfp.at([-0.4, 0.3], [0.1, 1.2, 1e3])
    places = np.stack(np.meshgrid(found.x, found.v, indexing="ij"), -1)
    assert distance(found.f, multivariate_normal(cov=COVARIANCE).pdf(places)) < 1e-5
    assert found.density[0] == pytest.approx(np.exp(-0.03 / 7) / np.sqrt(7 * np.pi / 3), rel=1e-5)


@pytest.mark.parametrize(("dim", "variance"), [("x", 7 / 6), ("v", 1 / 2)])
def test_a_marginal_is_a_result_of_one_variable(normal, dim, variance):
    marginal = normal.fracfp.marginal(dim)
    assert marginal.f.dims == marginal.fracfp.at([0, 1]).f.dims == (dim,)
    assert marginal.fracfp.cdf(1) == pytest.approx(ndtr(variance**-0.5), abs=1e-5)
    assert marginal.fracfp.integral(lambda z: z**2) == pytest.approx(variance, rel=1e-4)
    assert marginal.fracfp.plot().axes[0].get_xlabel() == dim


@pytest.mark.parametrize("dim", ["x", "v"])
def test_a_marginal_takes_places_under_the_name_of_its_variable(normal, dim):
    at = normal.fracfp.marginal(dim).fracfp.at
    assert at(**{dim: [0, 0.5]}).identical(at([0, 0.5]))
    for incomplete in (at, lambda: normal.fracfp.at(x=0.5)):
        with refused("Give v"):
            incomplete()


def test_integrals_with_steps_and_draws(normal):
    quadrant = 0.25 + np.arcsin(COVARIANCE[0, 1] / np.sqrt(7 / 12)) / (2 * np.pi)
    integral = normal.fracfp.integral
    assert integral() == pytest.approx(1)
    assert integral(lambda x, v: x * v) == pytest.approx(1 / 6, rel=1e-4)
    assert integral(lambda x, v: (x > 0) & (v > 0)) == pytest.approx(quadrant, abs=1e-5)
    assert integral(lambda v, x: (x > 0.3) + 0 * v) == pytest.approx(
        ndtr(-0.3 * (6 / 7) ** 0.5), abs=1e-5
    )
    assert integral(lambda x, v: x + v > 1) == pytest.approx(ndtr(-(2**-0.5)), abs=2e-4)
    draws = normal.fracfp.sample(200_000, seed=0)
    assert np.cov(draws.x, draws.v) == pytest.approx(COVARIANCE, abs=0.012)  # Three deviations.
    with refused("nodes"):
        normal.isel(x=slice(9)).fracfp.sample(1)


def test_heavy_tails_in_marginals_and_integrals():
    ds = in_the_plane("v", "-x-v", "task=steady model.alpha=1.5", 97)
    x = np.array([0, 2, 30])
    found = ds.fracfp.marginal("x").fracfp.at(x).f
    assert found.values == pytest.approx(marginal_law(x, 0, 1.5), rel=2e-2, abs=1e-5)
    with noticed("diverges"):
        ds.fracfp.integral(lambda x, v: x**2 + v**2)


def test_a_file_resumes_repeats_starts_another_and_makes_a_film(cli):
    words = f"{GAUSSIAN} grid.nx=33 grid.nv=33 time.end=0.4 time.dt=0.1 time.save_every=0.1"
    whole = run(f"{words} output.path=run.nc").load()
    whole.close()
    assert_same_run(run(config=yaml.safe_load(whole.config)), whole)
    with netCDF4.Dataset("run.nc", "a") as file:
        file.status, file["f"][3, 16] = "stopped", 0
    with quietly():
        cli("resume", "run.nc")
    assert_same_run("run.nc", whole)
    with quietly():
        later = run(f"{words} grid.nx=41 initial=file initial.path=run.nc initial.time=0.2")
    assert later.fracfp.at(0, 0).f.sel(t=0.2) == pytest.approx(
        whole.fracfp.at(0, 0).f[-1].item(), rel=0.02
    )
    cli("plot", "run.nc", "-o", "film.gif")
    assert Image.open("film.gif").n_frames == 5


def test_a_sweep_whose_nodes_differ():
    words = [*GAUSSIAN.split(), "task=steady", "transport.diffusion=1,4"]
    sweep = fp.sweep(*words[:2], *words[3:])
    variances = np.array([7 / 6, 25 / 6])
    peaks = 1 / (2 * np.pi * np.sqrt(variances / 2 - 1 / 36))
    assert sweep.fracfp.at(0, 0).f.values == pytest.approx(peaks, rel=1e-4)
    for g in (lambda x: x**2, lambda x, v: x**2):
        assert sweep.fracfp.integral(g).values == pytest.approx(variances, rel=1e-4)
    quantiles = sweep.fracfp.marginal("x").fracfp.quantile(ndtr(1))
    assert quantiles.values == pytest.approx(variances**0.5, rel=1e-4)
    assert sweep.fracfp.sample(5).x.shape == (2, 5)
    assert [axes.get_xlabel() for axes in sweep.fracfp.plot().axes] == ["x", "v"]


def test_a_figure_has_a_map_its_marginals_and_streamlines(normal):
    main, top, side, _ = normal.fracfp.plot().axes
    assert len(main.images) == len(main.collections) == 1
    assert top.lines[0].get_ydata().max() == pytest.approx((7 * np.pi / 3) ** -0.5, rel=1e-3)
    assert side.lines[0].get_xdata().max() == pytest.approx(np.pi**-0.5, rel=1e-3)

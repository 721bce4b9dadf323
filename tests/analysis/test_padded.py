"""A sweep that holds each job's own nodes answers as its jobs do, and needs no files."""

import numpy as np
import pytest
import xarray as xr

from fracfp_framework.plots.choose import figure_of
from helpers import padded, quietly, refused, run

QUICK = "accuracy.estimate=false time.end=0.2 time.save_every=0.1"
QUESTIONS = [
    lambda a: a.at([-1e3, 0.3]).f,
    lambda a: a.integral(),
    lambda a: a.integral(lambda v: np.exp(1j * np.tanh(v))),
    lambda a: a.cdf([-1e9, 0.5]),
    lambda a: a.probability_beyond(3),
    lambda a: a.quantile([1e-9, 0.6]),
    lambda a: a.tail_exponent(),
]


@pytest.fixture(scope="module")
def jobs():
    words = ["model.alpha=1 grid.nv=129", "model.alpha=1.5 grid.nv=193 grid.v_max=12"]
    return [run(f"{QUICK} operator=whole_line initial=equilibrium {own}") for own in words]


@pytest.fixture
def sweep(jobs):
    padded([*jobs, None], alpha=[1, 1.5, 3]).to_netcdf("sweep.nc")
    return xr.load_dataset("sweep.nc")


@pytest.mark.parametrize("ask", QUESTIONS)
def test_the_sweep_and_its_selections_answer_as_the_jobs_do(sweep, jobs, ask):
    whole = ask(sweep.fracfp)
    assert whole.dims[:2] == ("alpha", "t")
    assert whole.sel(alpha=3).isnull().all()
    for job in jobs:
        np.testing.assert_allclose(whole.sel(alpha=job.alpha), ask(job.fracfp), rtol=1e-12)
    for selection in ({"alpha": 1}, {"alpha": [1.5], "t": 0.1}):
        xr.testing.assert_allclose(ask(sweep.sel(selection).fracfp), whole.sel(selection))


def test_jobs_draws_and_figures(sweep, jobs):
    job = sweep.fracfp.job(alpha=1)
    xr.testing.assert_equal(job.f, jobs[0].f)
    assert (job.alpha, job.tail_exponent) == (1, 2)
    assert sweep.fracfp.sample(4).sizes == {"alpha": 3, "t": 3, "sample": 4}
    assert len(figure_of(sweep).axes[0].lines) == 2
    for one in (sweep.sel(alpha=1.5), sweep.sel(alpha=1.5, t=0.1)):
        assert "slope −2.5" in figure_of(one).axes[1].get_legend_handles_labels()[1]
    with refused("failed: on purpose"):
        sweep.fracfp.job(alpha=3)


@pytest.mark.parametrize(
    ("change", "match"),
    [
        (lambda ds: ds.isel(node=slice(100)), "needs all of v"),
        (lambda ds: ds.assign_coords(v=2 * ds.v), "no longer those of the run"),
        (lambda ds: ds[["f", "weight"]], "keep all the variables"),
        (lambda ds: ds.drop_vars("v"), "lost the coordinate v"),
    ],
)
def test_a_changed_sweep_is_refused(sweep, change, match):
    with refused(match):
        change(sweep).fracfp.cdf(0)


@pytest.mark.parametrize("counts", [(8, 8), (4, 8)])
def test_jobs_may_have_an_x_axis_which_may_differ(counts):
    words = f"{QUICK} operator=whole_line transport=spectral initial=wave"
    with quietly():
        jobs = [run(f"{words} grid.nx={nx} grid.nv={65 + 32 * n}") for n, nx in enumerate(counts)]
        sweep = padded(jobs, case=[0, 1])
        for ask in (*QUESTIONS[:2], QUESTIONS[5], lambda a: a.decay_rate("density", t_min=0)):
            found = ask(sweep.fracfp).sel(case=0)
            found = found.dropna("x", how="all") if "x" in found.dims else found
            np.testing.assert_allclose(found, ask(jobs[0].fracfp), rtol=1e-9)
        assert [len(axes.lines) for axes in figure_of(sweep).axes] == [2, 2]
        assert figure_of(sweep.sel(case=0)).axes[0].get_title() == "f at t = 0"

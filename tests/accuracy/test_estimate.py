"""The estimate, against true errors. benchmarks/estimates.py runs all the cases."""

import math
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
import fracfp_plugins as plugins
from cases import CASES
from estimates import both_errors
from fracfp_framework.accuracy import estimate, variants
from fracfp_framework.config.layers import presets
from fracfp_framework.plots.choose import figure_of
from fracfp_framework.running.results import to_file
from fracfp_framework.toolkit import Variable
from helpers import THETA, assert_same_run, job_of, noticed, quietly, run, write

BY_NAME = {case.name: case for case in CASES}


def notices_of(words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(words)
    return [str(one.message) for one in caught if "error may be" in str(one.message)]


@pytest.mark.parametrize("case", CASES[5::4], ids=lambda case: case.name)
def test_the_estimate_is_never_far_below_the_true_error(case):
    true, estimated = both_errors(case)
    assert np.all(true <= 3 * estimated + 1e-9)
    assert not case.second_order or estimated.max() < 30 * true.max()


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("fast_drive", "the time step"),
        ("short_pulse", "the time step"),
        ("early_passage", "the time step"),
        ("long_wave", "the edge of the box"),
        ("wave_euler_coarse", "the nodes in x"),
        ("exit_rare", "the nodes in v"),
    ],
)
def test_one_notice_names_the_main_source(name, source):
    (message,) = notices_of(f"{BY_NAME[name].problem} {BY_NAME[name].scheme}")
    assert f"mostly from {source}" in message


@pytest.mark.parametrize("case", presets())
def test_only_the_heavy_tails_of_all_presets_get_the_notice(case):
    shorter = "time.end=2" if case == "hypocoercivity" else ""
    assert len(notices_of(f"case={case} {shorter}")) == (case == "heavy_tails")


def test_a_pulse_is_seen_in_a_function_that_takes_one_time_only():
    def force(v, t):
        return -v + (500 if 0.5 < t < 0.504 else 0)

    ds = fp.simulate(plugins.Equilibrium(), force=force, model=fp.Model(2), time=fp.Time(end=0.6))
    assert ds.error_estimate.sel(t=0.5) < 0.01 < 0.3 < ds.error_estimate[-1]


def test_a_short_reach_counts_as_an_edge():
    ds = run("task=steady operator=whole_line operator.reach=300")
    true = abs(ds.f.max() * np.pi - 1)
    assert true / 3 < ds.error_estimate < 30 * true


@pytest.mark.parametrize("words", ["", "transport=eulerian initial=wave grid.nx=8", "task=steady"])
def test_the_estimate_changes_nothing_else(words):
    with_it, without = run(words), run(words, "accuracy.estimate=false")
    xr.testing.assert_equal(with_it.drop_vars("error_estimate"), without)


def test_an_array_is_estimated_like_the_function_that_it_samples():
    v = np.linspace(-16, 16, 257)
    by_array, by_function = (
        fp.simulate(start).error_estimate[1:]
        for start in (np.exp(-v * v), lambda v: np.exp(-v * v))
    )
    np.testing.assert_allclose(by_array, by_function, rtol=0.2)


def test_an_explicit_integrator_is_compared_with_shorter_steps():
    write("theta.py", THETA)
    words = "plugins=[theta.py] integrator=theta integrator.theta=0 time.dt=0.005 model.alpha=2"
    ds = run(words)
    assert 1 / 3 < ds.error_estimate[-1] / (ds.error_max[-1] / ds.f[-1].max()) < 30


def test_a_plugin_that_knows_one_grid_only_gets_nan_and_the_reason(cli):
    code = THETA.replace(
        "        solve =",
        "        assert len(system.matrix()) in (1, 257), 'not 257'\n        solve =",
    )
    write("theta.py", code)
    printed = cli("plugins=[theta.py]", "integrator=theta", "output.path=a.nc")
    assert "error_estimate is NaN" in printed
    assert "not 257" in printed
    ds = xr.load_dataset("a.nc")
    assert ds.error_estimate[1:].isnull().all()
    assert ds.status == "complete"


def test_the_summary_a_sweep_and_a_plot_show_it(cli):
    assert "error estimate    " in cli("case=quartic_well")
    cli("-m", "case=quartic_well", "grid.nv=129,257", "hydra.sweep.dir=s")
    sweep = fp.open_sweep("s")
    assert sweep.error_estimate.sel(nv=257) < sweep.error_estimate.sel(nv=129)
    assert figure_of(sweep).axes[0].get_ylabel() == "estimated error"
    assert "estimated error ≤" in figure_of(sweep.fracfp.job(nv=257)).get_supxlabel()


def test_a_long_run_resumes_its_companions_from_their_checkpoint(cli, monkeypatch):
    def stop(t, end):
        if t > 0.5:
            raise KeyboardInterrupt

    run("output.path=start.nc")
    words = ["initial=file", "initial.path=start.nc", "output.f=last"]
    with quietly():
        expected = run("", *words)
    monkeypatch.setattr(estimate, "_KEEP_EVERY", 0)
    with pytest.raises(KeyboardInterrupt):
        to_file(job_of(*words), Path("a.nc"), stop)
    Path("start.nc").unlink()  # So they can't start again from t = 0.
    cli("resume", "a.nc")
    assert_same_run("a.nc", expected)
    assert not list(Path().glob("*.npz"))


def test_a_small_wave_that_is_wrong_gets_a_notice():
    words = "case=landau_damping initial.amplitude=1e-6 grid.nv=65 time.end=3"
    with noticed("in the density's wave"):
        assert run(f"{words} field.strength=100").error_estimate.max() < 1e-2
    with warnings.catch_warnings(action="error"):
        run(words)


@pytest.mark.parametrize("dims", [("w", "v"), ("x", "v")])
def test_an_axis_of_a_tasks_own_is_refined_or_gets_nan_and_a_notice(dims):
    class Product:
        def solve(self, problem):
            wave = np.exp(5 * np.cos(problem.x))
            f = np.outer(wave / wave.mean(), fp.stable_pdf(problem.v, 1))
            return {"f": Variable(dims, f, "f")}

    def solved():
        return fp.simulate(task=Product(), grid=fp.Grid(nx=4), operator=plugins.WholeLine())

    with noticed("mostly from the nodes in x" if "x" in dims else "is NaN.*has the axes"):
        found = solved().error_estimate.item()
    assert found > 0.1 if "x" in dims else np.isnan(found)


def test_a_task_says_what_to_compare():
    class Variance:
        compared = ("variance",)

        def solve(self, problem):
            variance = problem.steady_state * problem.v**2 @ problem.weight
            return {"variance": Variable((), variance, "variance")}

    model, grid = fp.Model(alpha=2), fp.Grid(65, 4)
    ds = fp.simulate(task=Variance(), force=lambda v: -(v**3), model=model, grid=grid)
    true = abs(ds.variance.item() / (2 * math.gamma(0.75) / math.gamma(0.25)) - 1)
    assert true < ds.error_estimate < 10 * true


def test_a_bug_in_the_estimate_is_not_hidden(monkeypatch):
    monkeypatch.setattr(variants, "_LINE_NODES", None)
    with quietly(), pytest.raises(TypeError):
        run("model.alpha=0.5 grid.v_max=2")

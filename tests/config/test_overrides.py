"""What is typed in an override is what runs."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_framework.api import job_of
from fracfp_framework.config.request import Request
from fracfp_framework.sweeps.plan import plan
from helpers import noticed, problem, refused, run

SMALL = ["grid.nv=65", "time.end=0.05"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("range(0.7,1,0.1)", [0.7, 0.8, 0.9]),
        ("range(start=0.3,stop=0,step=-0.1)", [0.3, 0.2, 0.1]),
        ("range(1e-5,4e-5,1e-5)", [1e-5, 2e-5, 3e-5]),
        ("sort(range(0.1,0.3,0.1),reverse=true)", [0.2, 0.1]),
        ("range(1,2)", [1]),
    ],
)
def test_a_range_steps_in_decimals_and_leaves_out_its_stop(text, values):
    manifest, _ = plan(Request([f"time.end={text}"], None, sweep=True))
    assert manifest.axes["time.end"] == values
    assert [job.config["time"]["end"] for job in manifest.jobs] == values


def test_a_sweep_over_a_range_is_selected_by_the_decimals(cli):
    words = "-m grid.nv=65 model.alpha=range(0.8,1.5,0.6) time.end=range(0.1,0.4,0.2)"
    cli(*words.split(), "operator=whole_line", "time.save_every=0.1", "hydra.sweep.dir=1e3")
    sweep = fp.open_sweep("1e3")
    assert (sweep.alpha.values.tolist(), sweep.end.values.tolist()) == ([0.8, 1.4], [0.1, 0.3])
    assert sweep.t.values.tolist() == [0, 0.1, 0.2, 0.3]
    assert "alpha: 1.4\n" in sweep.fracfp.job(alpha=1.4, end=0.3).config


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("-m model.diffusion=range(1,1000000000)", "999999999 jobs"),
        ("model.diffusion=range(1,1000000000)", "several values"),
        ("-m --cfg job model.diffusion=shuffle(range(1,2,1e-300))", "over 1e18 jobs"),
        ("-m model.diffusion=range(1,90001) time.end=range(1,90001)", "8100000000 jobs"),
        ("-m model.diffusion=range(1,60001) model.alpha=1,2", "120000 jobs"),
        ("-m model.diffusion=range(1,inf)", "has no end"),
        ("-m model.diffusion=range(1,2,0)", "has no end"),
        ("-m model.diffusion=range(2,1) time.end=range(1,1e9)", "has no values"),
    ],
)
def test_a_sweep_without_a_sensible_size_is_refused_before_it_is_listed(cli, words, reason):
    assert reason in cli(*words.split(), code=1)
    assert not any(Path().iterdir())


@pytest.mark.parametrize("name", ["1.5e-3", "true", "FALSE", "007", "1_000", "+1", "1.50", "NaN"])
def test_text_that_looks_like_a_number_stays_as_typed(name):
    job = job_of(f"output.path={name}", "initial=file", f"initial={{path:{name},variable:{name}}}")
    other = job_of("initial=file", "initial.path=a.nc", f"initial.variable={name}")
    assert job.output.path.name == job.problem.initial.path.name == name
    assert job.problem.initial.variable == other.problem.initial.variable == name


def test_swept_text_names_its_files_and_labels(cli):
    cli("-m", *SMALL, "output.path=1e-3,0.001,true", "hydra.sweep.dir=.")
    assert xr.load_dataset("sweep.nc").path.values.tolist() == ["1e-3", "0.001", "true"]
    assert all(Path(file).is_file() for file in ("0/1e-3", "1/0.001", "2/true"))


def test_null_and_interpolations_keep_their_meaning_in_a_path():
    run("output.path=null", *SMALL)
    run("output.path=${oc.select:nothing,1e3}-${grid.nv}.nc", *SMALL)
    assert [path.name for path in Path().iterdir()] == ["1000.0-65.nc"]


def test_an_override_may_hold_a_formula_without_quotes():
    found = problem("force=expression force.formula=v*(1-max(v,0)**2) grid.length=2*(1+1)")
    assert found.force_at(np.array([-1, 0.5, 2]), 0.0).tolist() == [-1, 0.375, -6]
    assert found.grid.length == 4


@pytest.mark.parametrize("values", [[1.25, 1.5], np.array([1.25, 1.5])])
def test_a_list_in_an_override_of_one_number_is_refused_with_the_sweep_that_was_meant(values):
    with refused("without brackets: model.alpha=1.25,1.5$"):
        fp.sweep(f"model.alpha={values}")


def test_only_a_step_that_was_asked_for_gets_a_notice_when_it_is_shortened():
    run("time.end=0.05 time.save_at=[0.0137]")
    with noticed("time.dt=0.01 doesn't divide"):
        run("time.end=0.05 time.save_at=[0.0137] time.dt=0.01")

"""Sweeps that a file or a mapping holds."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import fracfp_framework as fp
from fracfp_framework.api import job_of
from fracfp_framework.config.request import Request
from fracfp_framework.sweeps.plan import plan
from helpers import assert_same_run, noticed, refused, run, write

PAIRED = """
grid.nv: 65
time.end: 0.1
output.path: run.nc
sweep:
  model: {alpha: [1, 3/2]}
  scheme:
    - {integrator: tr_bdf2, time.dt: 0.05}
    - {operator: whole_line, operator.order: 7, time: {dt: 0.01}}
"""


def planned(text, *overrides):
    return plan(Request(overrides, write("study.yaml", text), sweep=True), Path())[0]


def test_a_file_runs_its_whole_study_without_a_flag(cli):
    cli("--config", write("study.yaml", PAIRED), "hydra.sweep.dir=s")
    ds = xr.load_dataset("s/sweep.nc")
    assert ds["status"].dims == ("alpha", "scheme")
    assert ds["dt"].values.tolist() == [0.05, 0.01]
    words = "grid.nv=65 time.end=0.1 model.alpha=1.5"
    assert_same_run("s/2/run.nc", run(f"{words} integrator=tr_bdf2 time.dt=0.05"))
    assert_same_run("s/3/run.nc", run(f"{words} operator=whole_line operator.order=7"))
    for number, job in enumerate(planned(PAIRED).jobs):
        assert yaml.safe_load(Path(f"s/{number}/.hydra/config.yaml").read_text()) == job.config
    assert "first job" in cli("--config", "study.yaml", "--cfg", "job")


def test_hydra_composes_each_job_of_a_study_as_it_is_planned():
    request = Request([], write("study.yaml", PAIRED), sweep=True)
    each = itertools.product(*(part.each for part in request.parts))
    for job, arguments in zip(plan(request, Path())[0].jobs, each, strict=True):
        with request.composer.by_hydra(arguments) as config:
            assert request.composer.resolved(config) == job.config


@pytest.mark.parametrize(
    "text",
    [
        "sweep: {model.alpha: [0.5, 1], grid: [{nx: 4, nv: 33}, {nx: 8, nv: 65}], "
        "integrator: [radau, tr_bdf2]}",
        "sweep:\n  model.alpha: range(0.5,1.5,0.5)\n  grid: [{nx: 4, nv: 33}, {nx: 8, nv: 65}]\n"
        "  integrator: glob([rad*,tr*])",
        "hydra:\n  sweeper:\n    params:\n      model.alpha: 1/2,1\n"
        "      grid: '{nx:4,nv:33},{nx:8,nv:65}'\n      +integrator: choice(radau,tr_bdf2)",
    ],
)
def test_a_study_means_what_the_command_line_does(text):
    words = ["model.alpha=0.5,1", "grid={nx:4,nv:33},{nx:8,nv:65}", "integrator=radau,tr_bdf2"]
    expected, found = planned("case: none", *words), planned(text)
    assert found.axes == expected.axes
    assert [job.config for job in found.jobs] == [job.config for job in expected.jobs]


def test_an_override_replaces_a_swept_key_or_adds_one():
    text = "sweep: {model.alpha: [1, 2], grid.nv: [33]}"
    found = planned(text, "model.alpha=1.5", "time.end=1,2").axes
    assert found == {"grid.nv": [33], "time.end": [1, 2]}
    with refused(r"sweeps model.alpha, grid.nv. Give it to fp.sweep"):
        run(config="study.yaml")
    assert job_of("model.alpha=2", "grid.nv=65", config="study.yaml").problem.grid.nv == 65
    with refused("time.dt is set by the sweep over scheme"):
        planned(PAIRED, "time.dt=0.1")


def test_swept_values_are_data_and_paths_start_at_the_file():
    text = "initial: file\nsweep:\n  initial.path: [a.csv, '${oc.env:HOME}']\n"
    text += "  time.save_at: [null, [0.5, 1]]\n  initial.variable: ['007', \"it's\"]"
    with noticed("plain text"):
        jobs = plan(Request([], write("in/study.yaml", text)), Path())[0].jobs
    first, last = jobs[0].config, jobs[-1].config
    assert (first["initial"]["variable"], last["initial"]["variable"]) == ("007", "it's")
    assert last["initial"]["path"] == str(Path("in/${oc.env:HOME}").absolute())
    assert (first["time"]["save_at"], last["time"]["save_at"]) == (None, [0.5, 1])


@pytest.mark.parametrize(
    ("text", "match"),
    [
        ("sweep:", "0 jobs"),
        ("sweep: {}", "0 jobs"),
        ("sweep: [1, 2]", "lists no keys"),
        ("sweep: {model.alpha: []}", "0 jobs"),
        ("sweep: {model.alpha: 1}", "takes a list"),
        ("sweep:\n  model.alpha: 1,5", "takes a list"),
        ("sweep: {model.alpah: [1, 2]}", "Did you mean model.alpha"),
        ("sweep: {model.alpha: [1, one]}", "model.alpha"),
        ("sweep: {model.alpha: [1, 1.0]}", "repeats a value"),
        ("sweep: {model.alpha: [1], model: {alpha: [2]}}", "swept twice"),
        ("sweep: {integrator: [radau, euler]}", "integrator=euler is unknown"),
        ("sweep: {integrator: glob(x*)}", "0 jobs"),
        ("sweep: {grid: [{nv: 33}, 65]}", "is a section"),
        ("sweep: {gird: [{nv: 33}]}", "Did you mean grid.nv"),
        ("sweep: {pair: [{grid.nv: 33}, {}]}", "is empty"),
        ("sweep: {time.end: 'range(1,1e9)'}", "999999999 jobs"),
        ("sweep: {time.end: 'range(1,1001)', time.dt: 'range(1,1001)'}", "1000000 jobs"),
        ("sweep: {force.parameters.a=b: [1]}", "is not a key"),
        ("sweep: {plugins: [a.py]}", "can't be swept"),
        ("sweep: {pair: [{plugins: a.py}]}", "can't be swept"),
        ("sweep: {hydra.job.chdir: [true]}", "is Hydra's"),
        ("sweep: {pair: [{hydra.job.chdir: true}]}", "is Hydra's"),
        ("hydra.sweeper.params: {hydra/launcher: joblib}", "is Hydra's"),
        ("hydra.sweeper.params: {+hydra.callbacks.a._target_: print}", "is Hydra's"),
        ("hydra.sweeper.params: {plugins: a.py}", "can't be swept"),
        ("hydra.sweeper.params: {time.end: '${oc.env:HOME}'}", "plain text"),
        ("hydra.sweeper.params: {time.end: 'interval(1,2)'}", "has no end"),
        ("hydra.sweeper: {max_batch_size: 1}", "is Hydra's"),
        ("hydra.mode: MULTIRUN", "is Hydra's"),
    ],
)
def test_a_bad_study_is_refused_before_any_job_runs(cli, text, match):
    assert match in cli("--config", write("study.yaml", text), code=1)
    with refused(match):
        fp.sweep(config=yaml.safe_load(text), folder="s")
    assert [path.name for path in Path().iterdir()] == ["study.yaml"]


def test_a_mapping_is_a_config_and_repeats_a_result():
    config = {"model": {"alpha": np.float32(1.5)}, "grid.nv": np.int64(65), "integrator": "radau"}
    first = fp.run("time.end=0.1", config=config | {"time": {"save_at": np.array([0.05])}})
    words = "model.alpha=1.5 grid.nv=65 integrator=radau time.end=0.1 time.save_at=[0.05]"
    assert first.config == run(words).config
    assert_same_run(fp.run(config=yaml.safe_load(first.config)), first)
    assert job_of(config={}).config == job_of().config


def cycle():
    outer = {}
    outer["model"] = outer
    return outer


@pytest.mark.parametrize(
    ("config", "match"),
    [
        ({"model": {"alpah": 1}}, "Did you mean model.alpha"),
        ({"force": {"formula": abs}}, "fp.simulate"),
        ({1: 2}, "must be a name"),
        ({"model.alpha": 1, "model": {"alpha": 2}}, "duplicate"),
        ({"sweep": {"time.end": range(10**30)}}, "100000 values"),
        (cycle(), "32 levels"),
        (["model.alpha=1"], "path or a mapping"),
        ("model:\n  alpha: 1\n", "yaml.safe_load"),
    ],
)
def test_a_bad_mapping_names_its_fault(config, match):
    with refused(match):
        fp.sweep(config=config)


@pytest.mark.parametrize("name", ["${HOME}.csv", "a\\${b}.csv"])
def test_a_swept_path_is_labelled_as_it_was_typed(name):
    with noticed("plain text"):
        manifest = planned(f"initial: file\nsweep:\n  initial.path: ['{name}', b.csv]")
    assert Path(manifest.axes["initial.path"][0]).name == name
    assert manifest.axes["initial.path"][0] == manifest.jobs[0].config["initial"]["path"]
    assert f"/{name}" in manifest.jobs[0].label

import math
from pathlib import Path

import hydra
import numpy as np
import pytest
import yaml
from hydra.core.config_store import ConfigStore

import fracfp_framework as fp
from fracfp_framework.api import job_of
from fracfp_framework.core.kinds import GROUPS, KINDS
from helpers import THETA, assert_same_run, noticed, refused, run, write

CLEAN = """\
case: convergence  # température
integrator: tr_bdf2
model:
  alpha: 0.5
grid:
  nv: 1001
  length: 6.283185307179586
time:
  dt: 0.3333333333333333
  save_at: [0.25, 0.5]
"""


def config_of(text, *overrides):
    Path("run.yml").write_bytes(text.encode() if isinstance(text, str) else text)
    return job_of(*overrides, config="run.yml").config


@pytest.mark.parametrize(
    "variant",
    [
        *(
            CLEAN.encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("0.5\n", ".5\n").replace("1001", "1.001e3"),
        CLEAN.replace("0.5\n", "'0.5'\n").replace("1001", '"1001"'),
        CLEAN.replace("6.283185307179586", "2*pi").replace("0.3333333333333333", "1/3"),
        CLEAN.replace("model:\n  alpha", "model.alpha"),
        CLEAN.replace("integrator: tr_bdf2", "integrator: {name: tr_bdf2}"),
        CLEAN.replace("0.5\n", "&half 0.5\n").replace("0.5]", "*half]") + "output:\n",
    ],
)
def test_forms_that_people_write_mean_the_same(variant):
    assert config_of(variant) == config_of(CLEAN)


@pytest.mark.parametrize(
    ("text", "match"),
    [
        ("model:\n  alpha: 1,5", "line 2: model.alpha=1,5 has a comma"),
        ("model: {alpha: 1,5}", "line 1.*not a comma"),
        ("time.save_at: [0,5, 1,0]", "decimal commas"),
        ("model:\n  alpha: 1\n  alpha: 2", "line 3: model.alpha is a duplicate of line 2"),
        ("model.alpha: 1\nmodel: {alpha: 2}", "line 2: model.alpha is a duplicate"),
        ("model:\n\talpha: 1", "line 2: YAML allows no tab"),
        ("case:\xa0escape\ngrid.nv: 65", "line 1: there is a no-break"),
        ("```yaml\ngrid.nv: 65\n```", "line 1: ``` belongs to Markdown"),
        ("model:\n  alpah: 1", "line 2.*Did you mean model.alpha"),
        ("alpha: 1", "Did you mean model.alpha"),
        ("model.alpha:", "has no value"),
        ("model.alpha: [1, 2]", "single value"),
        ("model: 1.5", "is a section"),
        ("grid.nv: 64.5", "whole number"),
        ("operator.positive: maybe", "true or false"),
        ("integrator: crank_nicholson", "Did you mean crank_nicolson"),
        ("force.formula: -v", "belongs to force=expression"),
        ("hydra: {run: {dir: x}}", "command line"),
        ("integrator: {_target_: os.system}", "not a key"),
        ("model.alpha: !!python/object/apply:os.getpid []", "plain data"),
        ("model.alpha: 9**9**9", "finite"),
        ("time.end: ${model.alpha}", r"line 1: time.end holds \${model.alpha}, .* plain text"),
        ("time.save_at:\n  - 2*${time.dt}", "plain text.*command line"),
        ("integrator: ${oc.env:SCHEME}", "plain text"),
        ("operator.positive: ${flag}", "plain text"),
        ("model.alpha: 'unclosed", "isn't YAML"),
        ("model.alpha: 1\n---\ngrid.nv: 5", "line 2"),
        ("model.alpha: 1\x00", "line 1.*control character"),
        ("# nothing", "no settings"),
        pytest.param("a: " + "[" * 100_000, "limit of 32 levels", id="deep"),
        pytest.param("#" * 1_000_001, "limit of 1000000 bytes", id="large"),
        pytest.param(
            "a0: &a0 [1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "aliases expanded",
            id="aliases",
        ),
        ("a: &a [*a]", "limit of 32 levels"),
    ],
)
def test_faults_in_a_file_name_their_cause(text, match):
    with refused(match):
        config_of(text)


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("model.alpha=2.5", "0 < alpha ≤ 2"),
        ("model.alpha=nan", "finite"),
        ("model.alpha=true", "must be a number"),
        ("model.alpha=1,5", "fracfp -m.*point"),
        ("model.diffusion=0", "positive"),
        ("grid.nv=64", "grid.nv=65"),
        ("grid.nv=10000001 operator=whole_line", "grid.nv=10000001.* PB of memory"),
        ("grid.nv=1000000001", "grid.nv=1000000001.*memory"),
        ("grid.nx=1e9 transport=spectral", "grid.nx=1000000000.* TB of memory"),
        ("time.save_every=1e-12", "memory.*time.save_every"),
        ("time.save_every=1e-12 output.path=a.nc", "disk.*time.save_every"),
        ("time.dt=1e-20", "larger time.dt"),
        ("time.save_at=[2]", "outside the run"),
        ("output.f=first", "all or last"),
        ("output.skip=[mas]", "Did you mean mass"),
        ("+integrator.thet=1", "not a key"),
        ("operator.order=3", "belongs to operator=whole_line"),
        ("operator=whole_line closure.exponent=2", "not an option of closure=confined"),
        ("operator=whole_line operator.order=4", "odd number"),
        ("closure.exponent=1", "infinite mass"),
        ("integrator.name=tr_bdf2", "integrator=tr_bdf2"),
        ("case=hypo", "case=hypo is unknown"),
        ("initial=wave", "depends on x.*transport"),
        ("diagnostics.hypocoercive_energy.c=0.4", "c² < ab"),
        ("diagnostics.mass.a=1", "not a key"),
        ("initial=expression initial.formula=v<1", "\"initial.formula='v<1'\""),
        ("initial=expression initial.formula=1/v", "inf at v=0"),
        ("model.alpha=${nothing}", "nothing"),
        ("alpha", "KEY=VALUE"),
    ],
)
def test_faults_in_overrides_name_their_cause(words, match):
    with refused(match):
        run(words)
    assert not any(Path().iterdir())


def test_later_layers_win():
    config = config_of(
        "case: heavy_tails\ngrid.nv: 33\ntime.end: 3", "time.end=4", "integrator=tr_bdf2"
    )
    found = config["model"]["alpha"], config["grid"]["nv"], config["time"]["end"]
    assert (*found, config["integrator"]["name"]) == (1.1, 33, 4, "tr_bdf2")


def test_options_drop_out_with_their_plugin():
    text = "operator: {name: whole_line, order: 7}\ncase: quartic_well\nforce.formula: -v**5"
    assert config_of(text)["operator"]["order"] == 7
    assert config_of(text)["force"]["formula"] == "-v**5"
    other = config_of(text, "operator=huang_oberman", "force=friction")
    assert other["operator"] == {"name": "huang_oberman", "positive": False, "upwind": True}
    assert other["force"] == {"name": "friction", "rate": 1}


def test_paths_in_a_file_are_relative_to_it_and_stay_literal():
    write("é à/theta.py", THETA)
    write(
        "é à/config.yaml",
        "plugins: [theta.py]\nintegrator: theta\noutput.path: ${oc.env:HOME} ü.nc",
    )
    with noticed(r"line 3: output.path holds \${oc.env:HOME}, which is plain text"):
        run(config="é à/config.yaml")
    assert Path("é à/${oc.env:HOME} ü.nc").exists()
    run("", "plugins=[é à/theta.py]", "integrator=theta", "output.path=ö (1)/r é.nc")
    assert Path("ö (1)/r é.nc").exists()


@pytest.mark.parametrize(
    "words",
    [
        "time.save_at=[1/3,0.5] time.dt=1/6",
        "case=escape",
        "case=hypocoercivity time.end=0.1 output.skip=[mass]",
    ],
)
def test_the_stored_config_repeats_the_run(words):
    first = run(words)
    again = run(config=write("again.yaml", first.config))
    assert_same_run(again, first)
    assert again.config == first.config
    stored = yaml.safe_load(first.config)
    assert stored["closure"]["name"] != "auto"
    assert not {"path", "overwrite"} & set(stored["output"])


@pytest.mark.parametrize(
    ("words", "key"),
    [
        ("grid.nx=8", "grid.nx"),
        ("task=steady time.end=3", "time.end"),
        ("time.save_at=[1] time.save_every=0.5", "time.save_every"),
        ("diagnostics.hypocoercive_energy.a=2", "hypocoercive_energy.a"),
        ("case=quartic_well +force.parameters.a=1", "force.parameters.a"),
    ],
)
def test_a_key_without_effect_gives_a_notice(words, key):
    with noticed(f"{key} was set, but isn't used"):
        run(words)


def test_saved_times_are_those_that_a_person_would_type():
    assert run("grid.nv=65").t.values.tolist() == [round(0.05 * n, 2) for n in range(21)]
    with noticed("steps of 0.025"):
        ds = run("time.dt=0.03 time.end=0.12")
    assert ds.t.values.tolist() == [0, 0.05, 0.1, 0.12]
    assert ds.step.values.tolist() == [0.025, 0.025, 0.025, 0.02]
    ds = run("time.end=2*pi time.save_every=2*pi/10 time.dt=2*pi/100")
    np.testing.assert_allclose(ds.t, np.linspace(0, 2 * math.pi, 11))


def test_a_callers_own_hydra_is_left_alone():
    ConfigStore.instance().store("config", {"mine": 1})
    try:
        with hydra.initialize(version_base="1.3"):
            assert run("time.end=0.1").sizes["t"] == 3
            assert hydra.compose("config") == {"mine": 1}
    finally:
        del ConfigStore.instance().repo["config.yaml"]


def test_simulate_and_the_config_have_the_same_defaults():
    config = job_of("closure=auto").config
    assert all(config[kind]["name"] == KINDS[kind].default for kind in GROUPS if kind != "closure")
    assert_same_run(fp.simulate(), run())


def test_the_limits_of_containers_and_jobs_count(monkeypatch):
    from fracfp_framework.limits import cgroup_limits

    write("proc/self/cgroup", "0::/job/step\n")
    write("sys/fs/cgroup/job/memory.max", "1000000\n")
    write("sys/fs/cgroup/job/step/memory.max", "max\n")
    assert list(cgroup_limits(Path())) == [1_000_000]
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "50")
    with refused("limit here is 52.4 MB"):
        run("grid.nv=1025")

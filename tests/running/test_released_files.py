"""The results that commit 6c0220f stored open, resume and repeat from their configs."""

import shutil

import numpy as np
import pytest
import xarray as xr
import yaml

import fracfp_framework as fp
from fracfp_framework.api import job_of
from helpers import DATA, distance, quietly, run, write

SAMPLES = DATA / "format_1_6c0220f"
NAMES = ["wall", "skew", "poisson", "circle", "tolerance"]


def assert_same_solution(found, expected):
    """The estimate may improve, and a wall's rounding depends on the order of the arithmetic."""
    assert set(found.variables) == set(expected.variables)
    rounding = 1e-7 if "v_left" in expected.attrs else 1e-10
    for name in set(expected.variables) - {"error_estimate"}:
        scale = np.abs(expected[name].fillna(0)).max().item()
        np.testing.assert_allclose(found[name], expected[name], 0, rounding * scale, err_msg=name)


@pytest.mark.parametrize("name", NAMES)
def test_a_run_opens(name):
    ds = xr.load_dataset(SAMPLES / f"{name}_end.nc")
    with quietly():
        mass = ds.fracfp.integral(np.ones_like)
        assert distance(ds.fracfp.at(ds.v[20].item()).f, ds.f.isel(v=20)) < 1e-9
    assert distance(mass, ds.density if "density" in ds else ds.mass) < 1e-6


@pytest.mark.parametrize("name", NAMES)
def test_a_run_resumes(name, cli):
    shutil.copy(SAMPLES / f"{name}_start.nc", "old.nc")
    cli("resume", "old.nc", "time.end=0.4")
    assert_same_solution(xr.load_dataset("old.nc"), xr.load_dataset(SAMPLES / f"{name}_end.nc"))


@pytest.mark.parametrize("name", NAMES)
def test_a_run_repeats_from_its_config(name):
    old = xr.load_dataset(SAMPLES / f"{name}_start.nc")
    with quietly():
        assert_same_solution(run(config=write("again.yaml", old.config)), old)


def test_a_sweep_opens_and_resumes(cli):
    """Its last job is missing, but `sweep.nc` has what that job gave."""
    shutil.copytree(SAMPLES / "sweep", "old")
    assert fp.open_sweep("old")["status"].values.ravel().tolist() == ["complete"] * 3 + ["missing"]
    cli("resume", "old")
    before, after = (xr.load_dataset(f"{folder}/sweep.nc") for folder in (SAMPLES / "sweep", "old"))
    assert distance(after.error_max, before.error_max) < 1e-9
    assert after.fracfp.job(alpha=2, nv=49).sizes["v"] == 49


@pytest.mark.parametrize(("name", "key"), [("box_flux", "upwind"), ("kinetic_line", "damping")])
def test_a_config_that_is_older_than_a_key_repeats_its_run(name, key):
    old = xr.load_dataset(DATA / f"format_1_schemes/{name}_start.nc")
    with pytest.warns(fp.FracfpWarning) as heard:
        again = run(config=write("again.yaml", old.config))
    assert any(f"stored before operator.{key} existed" in str(one.message) for one in heard)
    assert distance(again.f, old.f) < 1e-12


def test_former_defaults_give_way_to_overrides_and_spare_other_configs():
    old = yaml.safe_load(xr.load_dataset(DATA / "format_1_schemes/box_flux_start.nc").config)
    assert job_of("operator.upwind=true", config=old).problem.operator.upwind
    assert job_of(config={"operator": old["operator"]}).problem.operator.upwind
    # A run without x has no use for operator.damping, and doesn't store it.
    recent = yaml.safe_load(run("operator=whole_line time.end=0.01").config)
    assert job_of("transport=spectral", config=recent).problem.operator.damping > 0

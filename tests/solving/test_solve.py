"""fp.solve, against closed forms."""

import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.special import gamma

import fracfp_framework as fp
from fracfp_framework.config.request import Request
from fracfp_framework.running import terminal
from fracfp_framework.sweeps.driver import from_python
from fracfp_framework.sweeps.plan import plan
from fracfp_plugins import Friction, Spectrum
from helpers import assert_same_run, distance, noticed, quietly, refused

#: One trial on few nodes, for the tests that aren't about accuracy.
QUICK = {"tolerance": 1e-3, "settings": {"grid.nv": 65}}


def getoor(v, alpha, diffusion):
    """The mean time to leave (−1, 1) without a force."""
    return (1 - v**2) ** (alpha / 2) / gamma(1 + alpha) / diffusion


def gaussian(v, mean, variance):
    return np.exp(-((v - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def test_one_job_is_the_run_that_its_config_repeats():
    ds = fp.solve("steady", alpha=1, diffusion=2, force="-k*v", parameters={"k": 4})
    assert distance(ds.f, 0.5 / np.pi / (0.25 + ds.v**2)) < 1e-6
    Path("again.yaml").write_text(ds.config)
    assert distance(fp.run(config="again.yaml").f, ds.f) < 1e-12


def test_a_point_start_spreads_into_the_ornstein_uhlenbeck_law_at_measured_times():
    ds = fp.solve(alpha=2, force=lambda v: -v, start=1, times=[0.3137, 0.77], tolerance=1e-4)
    assert ds.t.values.tolist() == [0, 0.3137, 0.77]
    t = ds.t[1:]
    assert distance(ds.f[1:], gaussian(ds.v, np.exp(-t), -np.expm1(-2 * t)).T) < 1e-4


def test_walls_and_a_constant_force_give_the_barometric_law():
    ds = fp.solve("steady", alpha=2, force=-2, domain=(0, 1), edges="wall", tolerance=1e-5)
    assert distance(ds.f, 2 * np.exp(-2 * ds.v) / -np.expm1(-2)) < 1e-5


def test_a_circle_gives_the_von_mises_law():
    ds = fp.solve("steady", alpha=2, force=np.sin, domain="circle", **QUICK)
    assert distance(ds.f, np.exp(-np.cos(ds.v)) / (2 * np.pi * np.i0(1))) < 1e-6


def test_plugins_may_be_objects():
    ds = fp.solve(Spectrum(modes=2), alpha=2, force=Friction(3), **QUICK)
    assert ds.decay_rate.values == pytest.approx([0, 3], abs=1e-3)


def test_lists_become_dimensions_and_each_job_keeps_its_nodes():
    ds = fp.solve("exit_time", alpha=(1.5, 1), diffusion=np.array([1, 2]), domain=(-1, 1), **QUICK)
    assert ds.exit_time.dims == ds.v.dims == ds.weight.dims == ("alpha", "diffusion", "node")
    expected = getoor(ds.v, ds.alpha, ds.diffusion)
    assert abs(ds.exit_time - expected).max() < 1e-3
    ds.to_netcdf("copy.nc")
    assert "v" in xr.load_dataset("copy.nc").coords


def test_a_job_that_fails_is_nan_and_tells_why():
    with noticed(r'(?s)1 of 2 jobs are NaN.*a=1\) failed: There is no steady.*task="evolve"'):
        ds = fp.solve("steady", alpha=2, force="a*v", parameters={"a": [-1, 1]}, **QUICK)
    assert ds.v.sel(a=1).isnull().all()
    assert 'task="evolve"' in ds["status"].sel(a=1).item()
    assert ds.fracfp.cdf(0).values == pytest.approx([0.5, np.nan], abs=1e-3, nan_ok=True)


def test_jobs_with_fewer_nodes_or_times_are_padded():
    words = ["operator=whole_line", "transport=spectral", "accuracy.estimate=false"]
    swept = ["grid={nv:65,nx:4},{nv:97,nx:3}", "time.end=0.05,0.1"]
    manifest, _ = plan(request := Request([*words, *swept], None, sweep=True), Path())
    padded = replace(manifest, sweep=replace(manifest.sweep, padded=True))
    with quietly():
        ds = from_python(padded, request.registry, 1, on_disk=False).sweep
        alone = fp.run(*words, "grid={nv:65,nx:4}", "time.end=0.05")
    assert ds.f.dims == ("grid", "end", "t", "x_node", "node")
    assert ds.x.count("x_node").values.tolist() == [[4, 4], [3, 3]]
    job = ds.isel(grid=0, end=0)
    assert job.f.count() == alone.f.size
    np.testing.assert_array_equal(job.f[:2, :, :65], alone.f)
    np.testing.assert_array_equal(job.v, np.r_[alone.v, [np.nan] * 32])


def test_lambdas_travel_to_workers():
    scale = 2.0
    ds = fp.solve(
        "steady",
        alpha=2,
        force=lambda v, k: -k * scale * v,
        parameters={"k": range(1, 3)},
        workers=2,
        **QUICK,
    )
    assert abs(ds.f - gaussian(ds.v, 0, 1 / (scale * ds.k))).max() < 1e-3


def test_a_function_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with refused("cannot pickle.*workers=1"):
        fp.solve("steady", alpha=[1, 2], force=lambda v: -v * bool(lock), workers=2)


def test_a_folder_with_functions_is_finished_by_the_same_call_only(cli):
    call = {"alpha": [1.5, 2], "force": lambda v: -v, "start": "exp(-v**2)", "times": 0.1, **QUICK}
    first = fp.solve(**call, folder="s").load()
    Path("s/1/result.nc").unlink()
    assert "Repeat the call of fp.solve" in cli("resume", "s", code=1)
    with noticed("The force may have changed"):
        fp.solve(**call, folder="s")
    for again in (fp.open_sweep("s"), xr.load_dataset("s/sweep.nc")):
        assert_same_run(again, first)
    one = fp.open_sweep("s").f.isel(alpha=1, t=-1, node=slice(5, None, 7))
    np.testing.assert_array_equal(one, first.f[1, -1, 5::7])


def test_a_folder_may_hold_one_job():
    ds = fp.solve("exit_time", alpha=1, domain=(-1, 1), folder="s", **QUICK)
    assert distance(ds.exit_time, getoor(ds.v, 1, 1)) < 1e-3
    assert Path("s/0/result.nc").exists()


def test_a_long_call_shows_its_progress_in_a_notebook(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr(terminal, "_PATIENCE", 0)
    for alpha in (1, [1, 2]):
        fp.solve("exit_time", alpha=alpha, domain=(-1, 1), **QUICK)
        assert "0%|" in capsys.readouterr().err

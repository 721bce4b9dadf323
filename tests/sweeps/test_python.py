"""fp.sweep."""

import errno
import fcntl
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from helpers import THETA, assert_same_run, noticed, refused, run, wait_for_records, write

SMALL = ["grid.nv=65", "time.end=0.1"]

#: It has no __main__ guard, and defines a plugin as a notebook does.
SCRIPT = """
from __future__ import annotations

import os
import signal
from dataclasses import dataclass
from pathlib import Path

import fracfp_framework as fp

print("started")


@dataclass(frozen=True)
class Threads:
    marker: Path = Path("here")
    long_name = "BLAS threads"

    def measurer(self, problem):
        from threadpoolctl import threadpool_info

        if problem.model.alpha == 1.25:
            os.kill(os.getpid(), signal.SIGKILL)
        self.marker.touch()
        threads = max(library["num_threads"] for library in threadpool_info())
        return lambda f, t: threads


@fp.register
@fp.hookimpl
def fracfp_diagnostics():
    return {"threads": Threads}


words = "plugins=[theta.py] integrator=theta grid.nv=65 time.end=0.1 grid.nx=4"
fp.sweep(*words.split(), "model.alpha=1.25,1,1.5", workers=2).to_netcdf("found.nc")
"""


def without_identity(ds):
    own = ("history", "folder", "sweep_id")
    return ds.drop_attrs(deep=False).assign_attrs(
        {k: ds.attrs[k] for k in ds.attrs if k not in own}
    )


def test_it_gives_what_the_command_does_with_a_folder_or_none(cli):
    words = [*SMALL, "model.alpha=1.5,3", "time.save_at=null,[0.02]"]
    with noticed(r"2 of 4 jobs are NaN(.|\n)*job 2 .* out of range"):
        in_memory = fp.sweep(*words)
    assert not any(Path().iterdir())
    with noticed("2 of 4 jobs"):
        on_disk = fp.sweep(*words, folder="ours")
    cli("-m", *words, "hydra.sweep.dir=theirs", code=1)
    expected = without_identity(fp.open_sweep("theirs"))
    for found in (in_memory, on_disk, xr.load_dataset("ours/sweep.nc")):
        xr.testing.assert_identical(without_identity(found), expected)


def test_the_keys_of_the_noise_sweep_like_any_other():
    study = {"model": {"modulation": [None, "2"], "gaussian": [0, 0.1]}}
    ds = fp.sweep("operator=whole_line", "initial=point", *SMALL, config={"sweep": study})
    doubled = run("operator=whole_line initial=point model.diffusion=2", *SMALL)
    found = ds.fracfp.job(modulation="2", gaussian=0).fracfp.quantile(0.75)
    assert found[-1].item() == pytest.approx(doubled.fracfp.quantile(0.75)[-1].item(), rel=1e-2)


def test_the_accessor_finds_jobs_that_have_no_folder():
    ds = fp.sweep("time.end=0.1", config={"sweep": {"grid.nv": np.array([257, 513, 1025])}})
    assert ds.fracfp.orders("f").sel(nv=1025) == pytest.approx(2, abs=0.2)
    assert_same_run(ds.sel(nv=[257]).fracfp.job(nv=257), run("time.end=0.1"))


def test_a_second_call_runs_only_what_is_left_and_another_sweep_is_refused():
    words = [*SMALL, "model.alpha=1,1.5"]
    first = fp.sweep(*words, folder="s").load()
    kept = Path("s/0/result.nc").stat().st_mtime_ns
    Path("s/1/result.nc").unlink()
    xr.testing.assert_equal(fp.sweep(*words, "hydra.sweep.dir=s"), first)
    assert Path("s/0/result.nc").stat().st_mtime_ns == kept
    with refused("already holds a sweep. Choose another folder"):
        fp.sweep(*words, "time.dt=0.05", folder="s")
    fp.sweep(*words, "output.overwrite=true", folder="s")
    assert Path("s/0/result.nc").stat().st_mtime_ns != kept


def test_jobs_that_are_kept_tell_of_a_plugin_that_has_changed():
    words = [*SMALL, "plugins=[theta.py]", "integrator=theta"]
    write("theta.py", THETA)
    fp.sweep(*words, folder="s")
    write("theta.py", THETA + "# Edited.")
    with noticed("integrator may have changed"):
        fp.sweep(*words, folder="s")


@pytest.mark.parametrize("folder", [None, "s"])
def test_each_job_meets_its_own_tolerance(folder):
    words = ["operator=whole_line", "integrator=radau", *SMALL, "accuracy.tolerance=1e-2,1e-5"]
    ds = fp.sweep(*words, folder=folder)
    assert (ds.error_max.max("t") < ds.tolerance).all()
    assert ds.fracfp.job(tolerance=1e-5).sizes["v"] > ds.fracfp.job(tolerance=1e-2).sizes["v"]


def test_workers_get_every_plugin_share_the_cores_and_may_die():
    write("theta.py", THETA)
    free = {name: value for name, value in os.environ.items() if not name.endswith("NUM_THREADS")}
    command = [sys.executable, write("script.py", SCRIPT)]
    done = subprocess.run(command, env=free, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "started\n"), done.stderr
    assert "isn't used with transport=none. This is for jobs 1, 2." in done.stderr
    ds = xr.load_dataset("found.nc")
    assert "process died" in ds["status"].sel(alpha=1.25).item()
    assert 1 <= ds.threads.max() <= max(os.cpu_count() // 2, 1)
    expected = run("plugins=[theta.py] integrator=theta model.alpha=1.5", *SMALL)
    np.testing.assert_allclose(ds.f.sel(alpha=1.5), expected.f, rtol=1e-12)


def test_ctrl_c_stops_the_workers_and_leaves_a_folder_to_finish(cli):
    words = ["grid.nv=65", "accuracy.estimate=false", "time.save_every=0.01", "time.end=4,0.1,0.2"]
    script = f"import fracfp_framework as fp; fp.sweep(*{words}, folder='s', workers=2)"
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    process = subprocess.Popen([sys.executable, "-c", script], **options)
    wait_for_records("s/0/result.nc", 3, process)
    os.killpg(process.pid, signal.SIGINT)
    printed = process.communicate()[1]
    assert "fracfp resume" in printed
    assert printed.count("Traceback") == 1
    assert fp.open_sweep("s")["status"].sel(end=4) == "stopped"
    assert "3 of 3 complete" in cli("resume", "s")


def test_the_merged_file_is_written_without_flock(monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", fail)
    with noticed("no flock"):
        ds = fp.sweep(*SMALL, folder="s")
    xr.testing.assert_identical(ds, xr.load_dataset("s/sweep.nc"))


def test_notices_that_differ_only_in_numbers_come_as_one():
    with noticed(r"steps of 0.025.* job 0 \(time.dt=0.03\).* jobs 1, 2, 3.$") as heard:
        fp.sweep(*SMALL, "accuracy.estimate=false", "time.dt=0.03,0.031,0.032,0.033")
    assert len(heard) == 1


def test_a_notebook_gets_a_progress_bar(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    fp.sweep(*SMALL, "model.alpha=1,2")
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "options", "match"),
    [
        ("", {"workers": 0}, "whole number"),
        ("", {"workers": 1.5}, "whole number"),
        ("", {"folder": 1}, "no path"),
        ("output.path=a.nc", {}, "Give fp.sweep a folder"),
        ("hydra.sweep.dir=a", {"folder": "b"}, "Keep one"),
        ("hydra/launcher=joblib", {}, "needs a folder"),
        ("time.end=range(1,1e9)", {"folder": "s"}, "999999999 jobs"),
        ("time.end=range(2,1)", {"folder": "s"}, "0 jobs"),
        ("grid={nv:33,nx:2},{nv:65,nx:4} grid.nv=129", {}, "once more beside it"),
    ],
)
def test_bad_calls_are_refused_before_any_job_runs(words, options, match):
    with refused(match):
        fp.sweep(*words.split(), **options)
    assert not any(Path().iterdir())

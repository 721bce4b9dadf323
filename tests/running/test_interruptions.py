import resource
import shlex
import shutil
import signal
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from helpers import (
    DATA,
    THETA,
    assert_same_run,
    noticed,
    quietly,
    run,
    start,
    wait_for_records,
    write,
)

LONG = ["case=hypocoercivity", "grid.nx=32", "time.save_every=0.01", "time.end=6"]


def assert_whole_records(path, expected):
    found = xr.load_dataset(path)
    assert found.status != "complete"
    if "t" not in found.f.dims:
        found, expected = found.drop_vars("f"), expected.drop_vars("f")
    xr.testing.assert_allclose(
        found, expected.isel(t=slice(found.sizes["t"])), rtol=1e-13, atol=1e-13
    )
    return found.sizes["t"]


@pytest.mark.parametrize("keep", ["all", "last"])
def test_kills_during_a_run_and_its_resumes_lose_nothing(keep, cli):
    expected, random, records = run("", *LONG, f"output.f={keep}"), np.random.default_rng(7), 0
    for arguments in [[*LONG, f"output.f={keep}", "output.path=a.nc"]] + 3 * [["resume", "a.nc"]]:
        process = start(*arguments)
        wait_for_records("a.nc", records + 10, process)
        time.sleep(random.uniform(0, 0.02))
        process.kill()
        process.communicate()
        before, records = records, assert_whole_records("a.nc", expected)
        assert records >= before + 10
    assert "notice" not in cli("resume", "a.nc")
    assert_same_run("a.nc", expected)
    assert sorted(path.name for path in Path().iterdir()) == ["a.nc", "outputs"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR2])
def test_a_signal_stops_the_run_and_prints_the_command_that_resumes(number, cli):
    write("my plugins/theta.py", THETA)
    words = [*LONG, "plugins=[my plugins/theta.py]", "integrator=theta"]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    process = start(*words, "output.path=my run.nc", preexec_fn=restore)
    wait_for_records("my run.nc", 5, process)
    process.send_signal(signal.SIGSTOP)
    assert "Another process is writing" in cli("resume", "my run.nc", code=1)
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    printed = process.communicate()[0]
    assert process.returncode == 128 + number
    assert "Traceback" not in printed
    assert xr.load_dataset("my run.nc").status == "stopped"
    cli(*shlex.split(printed.partition(": fracfp ")[2]))
    assert_same_run("my run.nc", run("", *words))


@pytest.mark.parametrize("keep", ["all", "last"])
def test_a_finished_run_extends_to_what_an_unbroken_one_gives(keep, cli):
    words = f"case=kinetic_convergence grid.nx=16 output.f={keep}"
    run(f"{words} time.end=0.2 output.path=a.nc")
    assert "complete already" in cli("resume", "a.nc")
    cli("resume", "a.nc", "time.end=0.33", "grid.nx=16")
    assert_same_run("a.nc", run(f"{words} time.end=0.33"))
    cli("resume", "a.nc", "time.end=0.4")
    assert_same_run(
        "a.nc", run(f"{words} time.end=0.4 time.save_at=[.05,.1,.15,.2,.25,.3,.33,.35]")
    )
    assert_same_run("a.nc", run(config=write("again.yaml", xr.load_dataset("a.nc").config)))


def test_resuming_needs_neither_the_initial_file_nor_a_lost_checkpoint(cli):
    run("output.path=start.nc")
    words = "initial=file initial.path=start.nc force=expression force.formula=t-v"
    with quietly():
        expected = run(f"{words} time.end=0.2")
        run(f"{words} time.end=0.1 output.path=a.nc")
    Path("start.nc").unlink()
    cli("resume", "a.nc", "time.end=0.2")
    assert_same_run("a.nc", expected)
    expected = run("output.f=last output.path=b.nc")
    with netCDF4.Dataset("b.nc", "a") as file:
        file.status, file["f"][:] = "running", np.nan
    assert "computed from t = 0 again" in cli("resume", "b.nc")
    assert_same_run("b.nc", expected)


@pytest.mark.parametrize(
    ("override", "hint"),
    [
        ("model.alpha=1.5", "Only time.end"),
        ("integrator=tr_bdf2", "Only time.end"),
        ("time.dt=0.005", "Only time.end"),
        ("time.end=0.5", "lies before"),
        ("time.end=1e13", "time.dt"),
        ("time.end=1e9", "disk"),
    ],
)
def test_a_resume_that_is_refused_leaves_the_file_alone(override, hint, cli):
    run("output.path=a.nc")
    old = Path("a.nc").read_bytes()
    assert hint in cli("resume", "a.nc", override, code=1)
    assert Path("a.nc").read_bytes() == old


def test_a_result_without_a_config_is_not_resumed_and_one_cut_short_is_not_read(cli):
    fp.simulate(output=fp.Output("a.nc"))
    assert "fp.simulate" in cli("resume", "a.nc", "time.end=2", code=1)
    run("output.path=b.nc")
    Path("b.nc").write_bytes(Path("b.nc").read_bytes()[:-5000])
    for arguments in (["plot", "b.nc"], ["initial=file", "initial.path=b.nc"]):
        assert "cut short" in cli(*arguments, code=1)


def test_a_result_never_gets_a_file_imported(cli):
    write("theta.py", THETA + "\nopen('imported', 'w').close()\n")
    run("plugins=[theta.py] integrator=theta output.path=a.nc")
    cli(
        "-m", "plugins=[theta.py]", "integrator=theta", "grid.nv=64,65", "hydra.sweep.dir=s", code=1
    )
    Path("imported").unlink()
    assert "plugins=[" in cli("resume", "a.nc", "time.end=2", code=1)
    assert "plugins=[" in cli("resume", "s", code=1)
    cli("plot", "a.nc")
    fp.open_sweep("s").fracfp.job(nv=65)
    run("initial=file initial.path=a.nc")
    assert not Path("imported").exists()


def test_a_full_disk_keeps_the_good_records(cli):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    process = start(*LONG, "output.path=a.nc", preexec_fn=small_disk)
    printed = process.communicate()[0]
    assert process.returncode == 1
    assert "can't be written" in printed
    assert "fracfp resume" in printed
    expected = run("", *LONG)
    assert assert_whole_records("a.nc", expected) > 10
    cli("resume", "a.nc")
    assert_same_run("a.nc", expected)


def test_a_solution_that_blows_up_keeps_the_good_records(cli):
    write("theta.py", THETA)
    words = "plugins=[theta.py] integrator=theta integrator.theta=0 time.dt=0.05 time.end=100"
    assert "unstable" in cli(*words.split(), "output.path=a.nc", code=1)
    ds = xr.load_dataset("a.nc")
    assert ds.status == "failed"
    assert ds.sizes["t"] > 2
    assert np.isfinite(ds.f).all()


def test_the_status_changes_without_moving_the_data():
    run("output.path=a.nc")
    old = Path("a.nc").read_bytes()
    for status in ("running", "stopped", "failed"):
        with netCDF4.Dataset("a.nc", "a") as file:
            file.status = status
        new = Path("a.nc").read_bytes()
        assert len(new) == len(old)
        assert sum(a != b for a, b in zip(old, new, strict=True)) <= 9


@pytest.mark.parametrize("name", ["all.nc", "last.nc"])
def test_files_of_format_1_open_and_resume(name, cli):
    shutil.copytree(DATA / "format_1", "old")
    old = xr.load_dataset(f"old/{name}")
    assert (old.format_version, old.status, old.sizes["t"]) == (1, "stopped", 3)
    assert "notice" not in cli("resume", f"old/{name}")
    with noticed("stored before operator.upwind"):
        again = run("accuracy.estimate=false", config=write("again.yaml", old.config))
    assert_same_run(f"old/{name}", again)


def test_a_sweep_of_format_1_opens_and_resumes(cli):
    shutil.copytree(DATA / "format_1/sweep", "old")
    assert fp.open_sweep("old")["status"].values.tolist() == ["complete", "missing"]
    cli("resume", "old")
    assert xr.load_dataset("old/sweep.nc").mass.notnull().all()


def test_a_newer_format_is_refused_by_name(cli):
    run("output.path=a.nc")
    with netCDF4.Dataset("a.nc", "a") as file:
        file.format_version = np.int32(99)
    for arguments in (["resume", "a.nc"], ["plot", "a.nc"], ["initial=file", "initial.path=a.nc"]):
        assert "format_version 99" in cli(*arguments, code=1)


def test_a_resume_does_not_splice_two_different_runs(cli):
    run("output.path=start.nc")
    run("initial=file initial.path=start.nc output.f=last output.path=a.nc")
    with netCDF4.Dataset("a.nc", "a") as file:
        file.status = "running"
    run("time.end=2 output.path=start.nc output.overwrite=true")
    assert "no longer comes out" in cli("resume", "a.nc", code=1)
    write("theta.py", THETA)
    run("plugins=[theta.py] integrator=theta output.path=b.nc")
    write("theta.py", THETA + "# Edited.")
    assert "may have changed" in cli("resume", "b.nc", "time.end=2", "plugins=[theta.py]")

"""A resume drops the records that are torn, and keeps the others."""

import shutil
import signal
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_framework.api import job_of
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.running.results import to_file
from fracfp_framework.running.resume import resume_file
from fracfp_framework.storage import classic, writer
from helpers import DATA, assert_same_run, run, write

RUN = "case=hypocoercivity grid.nx=8 time.save_every=0.05 time.end=0.5"


def stop_at(time):
    def progress(t, end):
        if t >= time:
            raise KeyboardInterrupt

    return progress


def stopped_run(words, at=0.4):
    """Write a.nc up to that time, and give the bytes of one record."""
    with pytest.raises(KeyboardInterrupt):
        to_file(job_of(*words.split()), Path("a.nc"), stop_at(at))
    ds = xr.load_dataset("a.nc")
    return sum(data.nbytes for data in ds.variables.values() if "t" in data.dims) // ds.sizes["t"]


def damage(path, how, size, before_end=0):
    old = Path(path).read_bytes()
    start = len(old) - size - before_end
    new = {"cut": b"", "zeros": bytes(size), "garbage": np.random.default_rng(1).bytes(size)}[how]
    Path(path).write_bytes(old[:start] + new + old[start + size :])


@pytest.mark.parametrize("keep", ["all", "last"])
@pytest.mark.parametrize("how", ["cut", "zeros", "garbage"])
def test_a_torn_tail_is_dropped_and_the_rest_is_kept(keep, how, cli):
    words = f"{RUN} output.f={keep}"
    expected = run(words)
    for records, more, kept in [(0, 3, 8), (1, 20, 7), (4, 0, 5)]:
        Path("a.nc").unlink(missing_ok=True)
        size = stopped_run(words)
        with netCDF4.Dataset("a.nc", "a") as file:  # A mark, which computing again would erase.
            file["minimum"][1] += 1e-10
        damage("a.nc", how, records * size + more)
        assert f"The {kept} before it are kept" in cli("resume", "a.nc")
        found = xr.load_dataset("a.nc")
        found["minimum"][1] -= 1e-10
        assert_same_run(found, expected)


@pytest.mark.parametrize("how", ["zeros", "garbage"])
@pytest.mark.parametrize(
    "words", [RUN, f"{RUN} output.f=last grid.nx=64", "time.save_every=0.05 time.end=0.5"]
)
def test_a_block_lost_inside_a_record_is_found(words, how, cli):
    size = stopped_run(words)
    damage("a.nc", how, 256, before_end=size + size // 2)
    assert "The 7 before it are kept" in cli("resume", "a.nc")
    assert_same_run("a.nc", run(words))


def test_a_crash_with_f_last_goes_back_to_the_durable_checkpoint(cli, monkeypatch):
    words = f"{RUN} output.f=last"
    with monkeypatch.context() as patch:
        patch.setattr(writer, "_FORCE_EVERY", 0)
        size = stopped_run(words, at=0.2)
    with pytest.raises(KeyboardInterrupt):
        resume_file(Path("a.nc"), Registry(), {}, stop_at(0.4))
    damage("a.nc", "zeros", 2 * size)
    damage("a.nc.checkpoint.npz", "garbage", 500)
    assert "from t = 0" not in cli("resume", "a.nc")
    assert_same_run("a.nc", run(words))
    assert list(Path().iterdir()) == [Path("a.nc")]


@pytest.mark.parametrize("words", [RUN, f"{RUN} output.f=last", "task=steady"])
def test_a_finished_file_that_was_cut_is_mended(words, cli):
    expected = run(f"{words} output.path=a.nc")
    for size in (9, expected.nbytes - 100):
        damage("a.nc", "cut", size)
        assert "cut short" in cli("plot", "a.nc", code=1)
        assert "torn" in cli("resume", "a.nc")
        assert_same_run("a.nc", expected)


def test_a_torn_file_is_extended_but_left_alone_by_a_refusal(cli):
    stopped_run(RUN)
    damage("a.nc", "garbage", 100)
    old = Path("a.nc").read_bytes()
    cli("resume", "a.nc", "time.end=1e9", code=1)
    assert Path("a.nc").read_bytes() == old
    cli("resume", "a.nc", "time.end=0.6")
    assert_same_run("a.nc", run(f"{RUN} time.end=0.6"))


@pytest.mark.parametrize("times", [[0, -1], slice(None, None, 2), slice(3, None)])
def test_times_that_someone_selected_are_not_taken_for_torn(times, cli):
    ds = run(RUN).isel(t=times)
    ds.to_netcdf("a.nc", format="NETCDF3_64BIT", unlimited_dims=["t"])
    old = Path("a.nc").read_bytes()
    assert "edited" in cli("resume", "a.nc", "time.end=1", code=1)
    assert Path("a.nc").read_bytes() == old


def test_a_sweep_keeps_the_good_records_of_its_torn_jobs(cli):
    cli("-m", "model.alpha=1,1.5,1.7", "time.end=0.2", "hydra.sweep.dir=s")
    expected = xr.load_dataset("s/sweep.nc")
    for job, how in enumerate(["cut", "zeros", "garbage"]):
        damage(f"s/{job}/result.nc", how, 100)
    assert fp.open_sweep("s")["status"].str.contains("cut short").all()
    assert cli("resume", "s").count("before it are kept") == 3
    xr.testing.assert_allclose(xr.load_dataset("s/sweep.nc"), expected, rtol=1e-13, atol=1e-13)


def test_a_torn_file_of_format_1_resumes(cli):
    shutil.copy(DATA / "format_1/all.nc", "a.nc")
    config = write("again.yaml", xr.load_dataset("a.nc").config)
    damage("a.nc", "zeros", 50)
    assert "The 2 before it are kept" in cli("resume", "a.nc")
    assert_same_run("a.nc", run("accuracy.estimate=false operator.upwind=false", config=config))


def test_signals_during_a_write_wait_for_the_record_and_all_arrive(monkeypatch):
    seen, claim_space = [], writer.FileSink._claim_space

    def signalled(sink):
        signal.raise_signal(signal.SIGTERM)  # Slurm sends both when it preempts a job.
        signal.raise_signal(signal.SIGUSR2)
        claim_space(sink)

    def note(number, _):
        seen.append((number, xr.load_dataset("a.nc").sizes["t"]))

    monkeypatch.setattr(writer.FileSink, "_claim_space", signalled)
    old = {number: signal.signal(number, note) for number in (signal.SIGTERM, signal.SIGUSR2)}
    try:
        run("time.end=0.1 time.save_every=0.1 output.path=a.nc")
    finally:
        for number, handler in old.items():
            signal.signal(number, handler)
    assert seen == [(number, records) for records in (1, 2) for number in old]


@pytest.mark.parametrize("kind", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
@pytest.mark.parametrize("recorded", [[], ["i2"], ["i2", "f8"]])
def test_the_layout_ends_where_the_library_ends_the_file(kind, recorded):
    with netCDF4.Dataset("a.nc", "w", format=f"NETCDF3_{kind}") as file:
        file.setncatts({"text": "odd", "shorts": np.arange(3, dtype="i2")})
        file.createDimension("t", None)
        file.createDimension("v", 3)
        file.createVariable("v", "f4", "v")[:] = 1
        for name in recorded:
            file.createVariable(name, name, ("t", "v"))[:5] = 1
    assert classic.layout_of(Path("a.nc")).end_of(5) == Path("a.nc").stat().st_size

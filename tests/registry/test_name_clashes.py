"""A name that two things have: an outside plugin and a built-in one, or a group and a variable."""

import runpy
from pathlib import Path

import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_framework.registry import catalogue, sources
from helpers import THETA, distance, noticed, refused, run, write

#: With θ = 1/2 this is Crank–Nicolson, under the name of another method.
RIVAL = THETA.replace('"theta": Theta', '"tr_bdf2": Theta').replace("0.6", "0.5")
SMALL = "grid.nv=65 time.end=0.1 accuracy.quiet=true"
IN_PLACE = "integrator=tr_bdf2 comes from .*in place of the built-in"

DIAGNOSTIC = """
import fracfp_framework as fp

class Seven:
    long_name = "seven"
    def measurer(self, problem):
        return lambda f, t: 7.0

@fp.hookimpl
def fracfp_diagnostics():
    return {{"{}": Seven}}
"""


@pytest.fixture(autouse=True)
def own_plugins(monkeypatch):
    monkeypatch.setattr(catalogue, "_REGISTERED", {})
    yield
    sources.installed.cache_clear()


def offer(way, monkeypatch, name="rival", text=RIVAL):
    """The overrides that a run then needs."""
    write(f"site/{name}.py", text)
    if way == "file":
        return [f"plugins=[site/{name}.py]"]
    if way == "notebook":
        fp.register(runpy.run_path(f"site/{name}.py")["fracfp_integrators"])
        return []
    write(f"site/{name}-1.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    write(f"site/{name}-1.dist-info/entry_points.txt", f"[fracfp]\n{name} = {name}\n")
    monkeypatch.syspath_prepend(Path("site").absolute())
    sources.installed.cache_clear()
    return []


@pytest.mark.parametrize("way", ["file", "notebook", "package"])
def test_an_outside_plugin_wins_and_only_its_runs_are_told(way, monkeypatch):
    more = offer(way, monkeypatch)
    expected = run(f"{SMALL} integrator=crank_nicolson", *more)
    with noticed(IN_PLACE) as notices:
        found = run(f"{SMALL} integrator=tr_bdf2", *more)
    assert len(notices) == 1
    assert distance(found.f, expected.f) < 1e-12
    with refused("integrator=tr_bdf2 is defined twice"):
        run("", *more, *offer("package" if more else "file", monkeypatch, "another"))


def test_an_outside_diagnostic_wins_unless_it_is_skipped():
    write("mine.py", DIAGNOSTIC.format("minimum"))
    with noticed("diagnostic=minimum comes from mine.py"):
        assert (run(f"{SMALL} plugins=[mine.py]").minimum == 7).all()
    assert "minimum" not in run(f"{SMALL} plugins=[mine.py] output.skip=[minimum]")
    assert "minimum" not in run("plugins=[mine.py] task=steady")


def test_simulate_has_the_default_that_a_config_has(monkeypatch):
    offer("notebook", monkeypatch, text=RIVAL.replace("tr_bdf2", "implicit_euler"))
    with noticed("integrator=implicit_euler comes from"):
        found = fp.simulate(grid=fp.Grid(nv=65), time=fp.Time(end=0.1))
    assert distance(found.f, run(f"{SMALL} integrator=crank_nicolson").f) < 1e-12


def test_a_recorded_name_keeps_its_meaning():
    config = {"integrator": {"name": "tr_bdf2"}}
    both = catalogue.Registry([write("rival.py", RIVAL)])
    for origin, expected in (("fracfp 0.1", "TrBdf2"), ("rival.py sha256:0", "Theta")):
        kept = both.as_recorded(config, {"integrator": origin})
        assert kept.get("integrator", "tr_bdf2").cls.__name__ == expected
    with refused("came from rival 1, and isn't the built-in"):
        catalogue.Registry().as_recorded(config, {"integrator": "rival 1"}).get(
            "integrator", "tr_bdf2"
        )


def test_a_resumed_file_keeps_its_plugin(cli):
    words, rival = (
        "grid.nv=65 integrator=tr_bdf2 accuracy.quiet=true",
        f"plugins=[{write('rival.py', RIVAL)}]",
    )
    cli(*words.split(), "time.end=0.1", "output.path=built_in.nc")
    cli(*words.split(), "time.end=0.1", "output.path=outside.nc", rival)
    assert "notice" not in cli("resume", "built_in.nc", "time.end=1", rival)
    assert "rival.py" in cli("resume", "outside.nc", "time.end=1", code=1)
    cli("resume", "outside.nc", "time.end=1", rival)
    assert distance(xr.load_dataset("built_in.nc").f, run(words).f) < 1e-12
    expected = run("grid.nv=65 integrator=crank_nicolson")
    assert distance(xr.load_dataset("outside.nc").f, expected.f) < 1e-12


def test_a_job_that_a_resume_starts_keeps_its_plugin(cli):
    write("rival.py", RIVAL)
    cli(*f"-m {SMALL} plugins=[rival.py] integrator=tr_bdf2 hydra.sweep.dir=.".split())
    Path("0/result.nc").unlink()
    assert "came from rival.py" in cli("resume", ".", code=1)
    cli("resume", ".", "plugins=[rival.py]")


def test_a_swept_group_makes_way_for_a_variable_of_its_name(cli):
    write("mine.py", DIAGNOSTIC.format("integrator"))
    words = f"-m {SMALL} plugins=[mine.py] integrator=tr_bdf2,exponential hydra.sweep.dir=."
    cli(*words.split())
    sweep = fp.open_sweep(".")
    assert sweep.integrator.dims == ("integrator_name", "t")
    assert "name: exponential" in sweep.fracfp.job(integrator_name="exponential").config

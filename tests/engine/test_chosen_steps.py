from dataclasses import dataclass

import numpy as np
import pytest
import yaml

import exact
import fracfp_framework as fp
from fracfp_framework.engine.drive import Drives
from helpers import INTEGRATORS, assert_same_run, distance, problem, refused, run

LINE = "operator=whole_line operator.centres=auto model.alpha=2 grid.nv=97 accuracy.estimate=false"
FREE = "operator=whole_line operator.centres=auto force=none initial=point integrator=radau"


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_every_integrator_meets_the_tolerance(integrator):
    ds = run(f"{LINE} integrator={integrator} time.tolerance=1e-5 time.end=4 time.save_every=1")
    assert distance(ds.f[1:], [exact.two_bumps(2)(t, ds.v.values) for t in range(1, 5)]) < 1e-5


def test_an_explicit_integrator_finds_its_stable_step():
    @dataclass(frozen=True)
    class Heun:
        order = 2

        def stepper(self, system, dt):
            return lambda u: u + dt * system.apply(u + dt / 2 * system.apply(u))

    named = {"model": fp.Model(2), "grid": fp.Grid(65, 8), "accuracy": fp.Accuracy(False)}
    found = fp.simulate(integrator=Heun(), time=fp.Time(save_every=1, tolerance=1e-6), **named)
    words = "model.alpha=2 grid.nv=65 grid.v_max=8 integrator=exponential accuracy.estimate=false"
    assert distance(found.f[-1], run(words).f[-1]) < 1e-6


def test_nine_decades_take_few_steps():
    times = "time.save_every=1e-3 time.save_per_decade=2 time.end=1e6 time.tolerance=1e-7"
    ds = run(f"{FREE} {times} grid.nv=385 accuracy.estimate=false")
    assert ds.t.values == pytest.approx(np.r_[0, np.geomspace(1e-3, 1e6, 19)])
    assert (ds.t.diff("t") / ds.step).sum() < 1000
    for t in (1e-3, 10, 1e6):
        assert distance(ds.f.sel(t=t), fp.stable_pdf(ds.v / t, 1) / t) < 1e-5


def test_a_resumed_run_takes_the_same_steps(cli):
    words = f"{LINE} integrator=radau time.tolerance=1e-8 time.save_every=0.5"
    config = yaml.safe_load(run(f"{words} time.end=1 output.path=a.nc").config)
    whole = run("time.end=3 output.path=b.nc", config=config)
    cli("resume", "a.nc", "time.end=3")
    assert_same_run("a.nc", whole)
    assert len(set(whole.step.values)) > 2


def test_only_a_step_that_the_user_set_is_a_limit():
    words = f"{LINE} integrator=radau time.tolerance=1e-3 time.save_every=1"
    assert run(words).step[-1] > 0.1
    assert run(f"{words} time.dt=0.01").step[-1] <= 0.01


def test_a_pulse_between_the_steps_is_felt():
    force = "force=expression force.formula='-v+500*(0.5123<t<0.5163)' initial=equilibrium"
    ds = run(f"{LINE} {force} integrator=radau time.tolerance=1e-5 time.save_every=1")
    shift = exact.pulse_shift(500, 0.5123, 0.5163)(1)
    assert distance(ds.f[-1], fp.stable_pdf(ds.v - shift, 2)) < 1e-5


def test_drives_are_cut_at_their_jumps_and_followed_in_between():
    drives = Drives(problem("field=expression field.formula='sin(64*pi*t)*(t<0.3)+(t>0.3)'"))
    first, second = drives.pieces(0, 1)
    assert first.end == second.start == pytest.approx(0.3, abs=1e-11)
    assert 19 <= first.fewest <= 64
    assert second.fewest == 1


def test_long_steps_dont_damp_a_rotation_away():
    words = "operator=periodic grid.nv=17 model.alpha=2 model.diffusion=1e-3 initial=point"
    words += " force=expression force.formula=10 integrator=radau time.tolerance=1e-5"
    ds = run(f"{words} time.end=1e3 time.save_every=1e3 accuracy.estimate=false")
    assert distance(ds.f[-1], exact.on_circle(2, 0, 10, 1e-3)(1e3, ds.v.values)) < 1e-3


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("time.tolerance=2", "between 0 and 1"),
        ("time.save_per_decade=0", "whole number"),
        ("time.save_per_decade=2 time.save_at=[0.5]", "Leave one out"),
    ],
)
def test_times_that_mean_nothing_are_refused(words, match):
    with refused(match):
        run(words)

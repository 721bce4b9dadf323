"""Forces that beat the noise across a cell."""

import itertools
import shutil

import numpy as np
import pytest

from helpers import DATA, assert_same_run, distance, problem, quietly, refused, run

ESCAPE = "task=exit_time closure=absorbing grid.v_max=1 model.alpha=0.5"


def force(formula):
    return f"force=expression force.formula='{formula}'"


@pytest.mark.parametrize("positive", ["false", "true"])
@pytest.mark.parametrize(("diffusion", "time"), [(0.1, 12.457353), (0.01, 125.251086)])
def test_the_exit_time_from_a_steep_well_is_smooth(diffusion, time, positive):
    times = run(f"{ESCAPE} model.diffusion={diffusion} operator.positive={positive}").exit_time
    assert times.sel(v=0) == pytest.approx(time, rel=3e-3)
    assert abs(times.sel(v=slice(-0.9, 0.9)).diff("v")).max() < 1e-3 * time
    assert 0.95 * time < times[1:-1].min() < times.sel(v=0.5) < times.sel(v=0)


def test_the_exit_time_with_a_strong_push_is_that_of_the_drift():
    ds = run(f"task=exit_time closure=absorbing grid.v_max=1 model.alpha=2 {force(1000)}")
    inside = ds.sel(v=slice(-0.9, 1))
    assert distance(inside.exit_time, (1 - inside.v) / 1000) < 5e-3


def test_weak_noise_hops_between_two_wells_at_the_rate_of_long_jumps():
    with quietly():
        rates = run(f"task=spectrum model.diffusion=0.01 {force('v-v**3')}").decay_rate
    assert rates[1] == pytest.approx(2 * 0.01 / np.pi, rel=0.02)
    assert rates.min() >= 0


@pytest.mark.parametrize("closure", ["confined", "absorbing"])
@pytest.mark.parametrize("formula", ["v-v**3", "-sign(v)", "3", "5*sin(3*v)-v"])
def test_no_mode_grows(formula, closure):
    for alpha, diffusion in itertools.product([0.3, 1.6, 2], [1e-3, 0.03]):
        words = f"model.alpha={alpha} model.diffusion={diffusion} closure={closure} grid.nv=65"
        matrix = problem(f"{words} {force(formula)}").system().matrix()
        assert np.linalg.eigvals(matrix).real.max() < 1e-8


def test_a_growing_mode_is_refused():
    with quietly(), refused("A mode grows"):
        run(f"task=spectrum model.diffusion=0.01 operator.upwind=false {force('v-v**3')}")


def test_the_upwind_flux_stays_second_order():
    def error(nv):
        start = "initial=expression initial.formula='exp(-v*v)' integrator=exponential"
        words = f"model.alpha=2 model.diffusion=1e-9 grid.v_max=8 grid.nv={nv} {force('1-v/2')}"
        with quietly():
            f = run(f"{words} {start} time.save_every=1").f[-1]
        stretch = np.exp(0.5)
        return distance(f, stretch * np.exp(-((2 + (f.v - 2) * stretch) ** 2)))

    assert np.log2(error(257) / error(513)) > 1.9


def test_a_constant_pull_has_a_steady_state():
    """Far out, the pull carries back what one long jump brings: F f = (C/α) / |v|^α."""
    with quietly():
        ds = run(f"task=steady operator=whole_line model.alpha=1.9 {force('-sign(v)')}")
    far = ds.f.sel(v=1000, method="nearest")
    assert far * far.v**1.9 == pytest.approx(0.04789, rel=0.01)


def test_a_barrier_that_nothing_crosses_is_told_apart_from_equal_wells():
    words = "task=steady model.alpha=2 model.diffusion=0.004 grid.v_max=2 grid.nv=513"
    ds = run(f"{words} {force('v-v**3')}")
    exact = np.exp((ds.v**2 / 2 - ds.v**4 / 4) / 0.004)
    assert distance(ds.f, exact / (exact @ ds.weight)) < 0.01
    tilted = run(f"{words} {force('v-v**3+0.01')}")
    exact *= np.exp(0.01 * ds.v / 0.004)
    assert distance(tilted.f, exact / (exact @ ds.weight)) < 0.01
    with refused("between two wells"):
        run(f"{words} model.diffusion=1e-4 {force('v-v**3+0.01')}")


@pytest.mark.parametrize("name", ["box_flux", "kinetic_line"])
def test_a_released_file_resumes_with_the_scheme_that_wrote_it(name, cli):
    shutil.copy(DATA / f"format_1_schemes/{name}_start.nc", "old.nc")
    cli("resume", "old.nc", "time.end=0.2")
    assert_same_run("old.nc", DATA / f"format_1_schemes/{name}_end.nc")


@pytest.mark.parametrize("words", ["", "model.alpha=0.5", "grid.v_max=4 model.diffusion=0.05"])
def test_the_upwind_flux_leaves_an_absorbing_edge_in_its_place(words):
    box = run(f"task=exit_time closure=absorbing {words}").exit_time
    exact = run(f"task=exit_time operator=interval {words}").fracfp.at(box.v).exit_time
    assert box.sel(v=0) == pytest.approx(exact.sel(v=0).item(), rel=3e-4)
    assert distance(box, exact) < 0.02

"""Weak noise, far starts, steps and any units, with nothing but a tolerance."""

import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf, gamma

import exact
import fracfp_framework as fp
import fracfp_plugins as plugins
import random_problems
from helpers import distance, noticed, quietly, run

WALLS = "operator=interval operator.left=0 operator.right=1 closure.left=wall closure.right=wall"


def solved(force, words, tolerance=1e-6):
    ds = run(f"force=expression force.formula='{force}' {words} accuracy.tolerance={tolerance}")
    assert ds.tolerance_met
    return ds


@pytest.mark.parametrize(
    ("force", "alpha", "diffusion", "v", "f"),
    [
        ("v-v**3", 1.5, 1e-3, 1, 29.8708166),
        ("v-v**3", 1, 1e-3, 1, 318.310204),
        ("v-v**3", 0.5, 1e-2, 1, 3209.1674),
        ("v-v**3", 0.3, 0.1, 1, 679.345),
        ("v-v**3+0.1", 1.3, 2e-3, -0.9456492739, 25.64955),
        ("-v-sign(v-0.3)", 1.5, 1, 0.5, 0.5046251),
    ],
)
def test_steady_states_take_three_trials_at_most(force, alpha, diffusion, v, f, caplog):
    caplog.set_level(logging.INFO, "fracfp")
    ds = solved(force, f"task=steady model.alpha={alpha} model.diffusion={diffusion}")
    assert ds.fracfp.at(v).f == pytest.approx(f, rel=1e-6)
    assert 1 <= caplog.text.count("Trial") <= 3


def test_the_readmes_first_command_takes_two_trials_at_most(caplog):
    caplog.set_level(logging.INFO, "fracfp")
    solved("v-v**3", "task=steady model.alpha=1.5", 1e-8)
    assert 1 <= caplog.text.count("Trial") <= 2


def test_tilted_gaussian_wells_follow_boltzmann():
    ds = solved("v-v**3+0.02", "task=steady model.alpha=2 model.diffusion=1e-2")
    law = exact.boltzmann(lambda v: v**4 / 4 - v**2 / 2 - 0.02 * v, 1e-2, 2)
    assert distance(ds.f, law(ds.v.values)) < 1e-6


def test_a_rare_escape():
    half_line = "operator=interval operator.left=-inf operator.right=0"
    ds = solved("v-v**3", f"task=exit_time model.alpha=2 model.diffusion=0.005 {half_line}")
    assert ds.fracfp.at(-1).exit_time == pytest.approx(1.16060434e22, rel=1e-6)


def test_a_far_start():
    words = "model.alpha=1.5 model.diffusion=0.5 initial=point initial.v=250"
    ds = solved("-0.002*(v-300)", f"{words} time.end=1e3 time.save_at=[1,10,100]")
    law = exact.bumps(1.5, [(1, -50, 0)], 0.002, 0.5)
    assert all(distance(ds.f.sel(t=t), law(t, ds.v.values - 300)) < 1e-6 for t in (1, 100, 1e3))


def test_a_bead_in_a_trap_in_si_units():
    data = "initial=expression initial.formula='2e7*(1e-7<v<1.5e-7)' time.end=3e-3"
    ds = solved("-1326.3*v", f"model.alpha=2 model.diffusion=5.4934e-12 {data}")
    kept = np.exp(-1326.3 * 3e-3)
    width = (2 * 5.4934e-12 / 1326.3 * (1 - kept**2)) ** 0.5
    f = 1e7 / kept * (erf((ds.v - 1e-7 * kept) / width) - erf((ds.v - 1.5e-7 * kept) / width))
    assert distance(ds.f[-1], f) < 1e-6


def test_layers_at_walls_and_steps_in_the_modulation():
    ds = solved(-1, f"task=steady model.alpha=2 model.diffusion=3e-4 {WALLS}")
    assert distance(ds.f, np.exp(-ds.v / 3e-4) / 3e-4) < 1e-6
    ds = solved(0, f"task=steady model.alpha=2 {WALLS} model.modulation='1+9*(v>0.3)'")
    assert ds.fracfp.at([0.1, 0.8]).f.values == pytest.approx([1 / 0.37, 0.1 / 0.37], rel=1e-6)


def test_rates_under_weak_noise():
    ds = solved("-v", "task=spectrum task.modes=3 model.alpha=2 model.diffusion=1e-6", 1e-3)
    assert ds.decay_rate.values == pytest.approx([0, 1, 2], rel=1e-3)


def test_gaussian_noise_can_have_power_tails():
    words = "task=steady model.alpha=2 operator=whole_line"
    ds = solved("-v/(1+v**2)", f"{words} model.diffusion=0.3")
    assert ds.fracfp.integral(lambda v: v**2) == pytest.approx(3, rel=1e-4)
    ds = solved("-v/(1+v**2)", f"{words} model.diffusion=0.7", 1e-4)
    assert ds.fracfp.at(2).f / ds.fracfp.at(0).f == pytest.approx(5 ** (-1 / 1.4), rel=1e-4)


def test_mass_that_hides_in_the_gap_at_a_wall_is_noticed():
    edge = "operator=interval operator.left=0 operator.right=inf closure.left=wall"
    words = f"task=steady model.alpha=2 model.diffusion=0.125 model.modulation=v {edge}"
    with noticed("The error may be"):
        run(f"{words} force=expression force.formula='0.1*(0.1-v)'")


def test_a_known_solution_is_no_reason_to_stay_quiet():
    with noticed("The error may be 49%"):
        run("force=none initial=point initial.v=0.3 time.end=5")


@pytest.mark.parametrize(
    "words",
    [
        "task=steady model.diffusion=1e-3 force=expression force.formula='v-v**3'",
        "task=steady operator=whole_line model.alpha=1.5 force=expression force.formula='400-v'",
        "task=exit_time closure=absorbing grid.v_max=1 model.alpha=2 model.diffusion=0.02",
    ],
)
def test_advice_on_the_nodes_works(words):
    with quietly(), noticed("mostly from the nodes in v") as notices:
        run(words)
    advice = str(notices[-1].message).split("Use ")[1].split(", or let")[0]
    assert run(f"{words} {advice}").error_estimate < 0.01


@pytest.mark.parametrize("seed", range(13))
def test_a_random_problem_of_each_kind(seed):
    problem = random_problems.drawn(13 + seed)
    assert random_problems.outcome(problem)[0] == "met"


def _answers(kind, shift, length, duration):
    """Of one problem, whose v and t are measured in other units and from another origin."""
    named = {
        "model": fp.Model(1.5, 0.1 * length**1.5 / duration),
        "force": lambda v: ((x := v / length - shift) - x**3 + 0.1) * length / duration,
        "accuracy": fp.Accuracy(tolerance=1e-6),
    }
    places = length * (shift + np.array([-1.2, -0.8, -0.3]))
    if kind == "exit_time":
        operator = plugins.Interval(-np.inf, shift * length)
        ds = fp.simulate(task=plugins.ExitTime(), operator=operator, **named)
        return ds.fracfp.at(places).exit_time.values / duration
    if kind == "spectrum":
        return fp.simulate(task=plugins.Spectrum(2), **named).decay_rate.values * duration
    if kind == "evolve":
        named["time"] = fp.Time(end=2 * duration, save_at=[duration])
    task = plugins.Evolve() if kind == "evolve" else plugins.Steady()
    ds = fp.simulate(plugins.Point(places[0]), task=task, **named)
    return ds.fracfp.at(places).f.values.ravel()[-3:] * length


@pytest.mark.parametrize("kind", ["steady", "exit_time", "spectrum", "evolve"])
def test_shifting_and_scaling_change_nothing(kind):
    plain, powers = _answers(kind, 0, 1, 1), st.floats(-9, 4)

    @settings(max_examples=5)
    @given(st.floats(-1e3, 1e3), powers, powers)  # The peaks are about 0.1 wide.
    def check(shift, length, duration):
        assert distance(_answers(kind, shift, 10**length, 10**duration), plain) < 1e-6

    check()


@pytest.mark.parametrize(("alpha", "diffusion"), [(2, 1e-3), (1.5, 1e-3), (2, 1e-9)])
def test_a_drift_toward_a_threshold_has_exit_times_far_beyond_its_layer(alpha, diffusion):
    """Jumps overshoot the edge, so only Gaussian noise takes just the time v."""
    ds = fp.solve("exit_time", alpha=alpha, diffusion=diffusion, force=-1, domain=(0, np.inf))
    starts = np.array([diffusion, 1, 10])
    times = ds.fracfp.at(starts).exit_time.values
    assert times == pytest.approx(starts, rel=1e-6 if alpha == 2 else 0.05)


def test_an_edge_beyond_the_barrier_may_lie_anywhere():
    """The force leaves a layer of 1e-10 there, which v can't resolve unless the edge is at 0."""
    times = []
    for well in (0, -2):
        ds = fp.solve(
            "exit_time",
            alpha=1.3,
            diffusion=0.0025,
            force="(v-w)**2-(v-w)",
            parameters={"w": well},
            domain=(-np.inf, well + 2),
        )
        times.append(ds.fracfp.at(well).exit_time.item())
    one_jump = gamma(1.3) * np.sin(0.65 * np.pi) / np.pi * 0.0025
    assert times[0] == pytest.approx(times[1], rel=1e-6)
    assert times[0] == pytest.approx(1 / one_jump, rel=0.01)

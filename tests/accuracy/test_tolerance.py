from contextlib import nullcontext

import numpy as np
import pytest
import xarray as xr
import yaml

import exact
import fracfp_framework as fp
import fracfp_plugins as plugins
from cases import CASES
from helpers import assert_same_run, distance, noticed, problem, quietly, refused, run, write

BY_NAME = {case.name: case for case in CASES}


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("bumps_box", 1e-6),
        ("bumps_weak_noise", 1e-6),
        ("early_passage", 1e-6),
        ("slow_drive", 1e-3),
        ("wave_spectral", 1e-4),
        ("shifted_far", 1e-9),
        ("exit_box", 1e-9),
        ("rates_box", 1e-9),
    ],
)
def test_the_true_error_is_below_the_tolerance(name, wanted):
    ds = run(f"{BY_NAME[name].problem} accuracy.tolerance={wanted}")
    assert ds.tolerance_met == 1
    assert np.max(BY_NAME[name].error(ds)) < wanted


def test_the_config_repeats_the_result_without_a_search(cli):
    printed = cli("model.alpha=1.5", "initial=point", "accuracy.tolerance=1e-6", "output.path=a.nc")
    assert "Trial 1: grid.nv=" in printed
    assert "1e-06 is met" in printed
    write("again.yaml", xr.load_dataset("a.nc").config)
    assert "Trial" not in cli("--config", "again.yaml", "output.path=b.nc")
    assert_same_run("b.nc", "a.nc")
    cli("resume", "a.nc", "time.end=2")
    assert "tolerance_met" not in xr.load_dataset("a.nc").attrs


def test_what_the_user_chose_stays_and_an_absorbing_box_keeps_its_edges():
    words = "operator=huang_oberman integrator=crank_nicolson grid.v_max=12 model.alpha=2"
    config = yaml.safe_load(run(f"{words} accuracy.tolerance=1e-3").config)
    kept = config["operator"]["name"], config["integrator"]["name"], config["grid"]["v_max"]
    assert kept == ("huang_oberman", "crank_nicolson", 12)
    ds = run("task=exit_time closure=absorbing force=none accuracy.tolerance=1e-8")
    assert (ds.v_left, ds.v_right) == (-16, 16)
    assert ds.fracfp.at(0).exit_time == pytest.approx(16, rel=1e-8)


def test_simulate_takes_a_tolerance():
    ds = fp.simulate(
        force=lambda v: -(v**3), task=plugins.Steady(), accuracy=fp.Accuracy(tolerance=1e-8)
    )
    assert abs(ds.f - 1 / (np.pi * (1 - ds.v**2 + ds.v**4))).max() < 1e-8 * ds.f.max()


def test_a_search_out_of_time_keeps_the_best_result_and_says_so(cli):
    words = ["model.alpha=0.3", "time.end=0.1", "accuracy.tolerance=1e-4", "accuracy.seconds=1e-9"]
    printed = cli(*words, "output.path=a.nc", code=1)
    assert "was not met" in printed
    assert "mostly from the nodes in v" in printed
    assert "within accuracy.seconds=1e-09" in printed
    ds = xr.load_dataset("a.nc")
    assert (ds.status, ds.tolerance_met) == ("complete", 0)
    assert f"{ds.error_estimate[1:].max():.1e}" in ds.tolerance_shortfall
    with quietly(), noticed("was not met"):
        run("", *words)
    assert "job 0" in cli("-m", "model.alpha=0.3,2", *words[1:], "hydra.sweep.dir=s", code=1)
    assert fp.open_sweep("s").tolerance_met.values.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("accuracy.tolerance=0", "between 0 and 1"),
        ("accuracy.tolerance=1e-3 accuracy.estimate=false", "needs the estimate"),
        ("accuracy.tolerance=1e-3 task=steady force=none", "no steady state"),
    ],
)
def test_a_tolerance_that_means_nothing_is_refused(words, match):
    with refused(match):
        run(words)


def test_data_with_steps_meet_a_tolerance():
    ds = run("initial=steps model.alpha=1.6 time.save_every=0.5 accuracy.tolerance=1e-6")
    assert ds.tolerance_met
    assert "integrated: true" in ds.config
    for t in (0.5, 1):
        assert distance(ds.f.sel(t=t), exact.steps(1.6)(t, ds.v.values)) < 1e-6


@pytest.mark.parametrize("operator", ["huang_oberman", "whole_line", "interval", "periodic"])
def test_integrated_data_have_the_mass_and_the_mean_of_the_formula(operator):
    data = "initial=expression initial.formula='(0.123<v<1)*(2+cos(x))' initial.integrated=true"
    start = problem(f"operator={operator} force=none transport=spectral grid.nx=3 {data}")
    with quietly():
        masses = start.initial.sample(start)[0] * start.weight
    assert masses.sum() == pytest.approx(3 * 0.877, 1e-11)
    assert masses @ np.sin(start.v) == pytest.approx(3 * (np.cos(0.123) - np.cos(1)), 3e-3)


def test_a_function_with_a_step_meets_a_tolerance():
    ds = fp.simulate(
        lambda v: 0.5 * (abs(v + 2) <= 1) + 0.25 * (abs(v - 2) <= 2),
        model=fp.Model(1.5),
        time=fp.Time(save_every=1),
        accuracy=fp.Accuracy(tolerance=1e-6),
    )
    assert distance(ds.f[-1], exact.steps(1.5)(1, ds.v.values)) < 1e-6


def test_the_jumps_beyond_the_end_of_a_half_line_are_counted():
    """With jumps to the right alone, a pull of 1 takes the mean time v, by Wald's identity."""
    words = "task=exit_time operator=interval operator.left=0 operator.right=inf model.skew=1"
    words += " force=expression force.formula=-1"
    for alpha in (1.1, 1.3, 1.5):
        ds = run(f"{words} model.alpha={alpha}")
        assert 0.1 < abs(ds.fracfp.at(1).exit_time.item() - 1) / ds.error_estimate.item() < 3
    ds = run(f"{words} model.alpha=1.5 accuracy.tolerance=1e-6")
    assert ds.tolerance_met
    assert ds.fracfp.at(2).exit_time.item() == pytest.approx(2, rel=1e-6)


def test_a_search_that_is_stopped_keeps_its_best_trial():
    class Stopped(plugins.Steady):
        def solve(self, problem):
            if problem.grid.nv > 100:
                raise KeyboardInterrupt
            return super().solve(problem)

    named = {"task": Stopped(), "grid": fp.Grid(65), "accuracy": fp.Accuracy(tolerance=1e-9)}
    with noticed("The search was stopped"):
        ds = fp.simulate(force=lambda v: -(v**3), **named)
    assert (ds.sizes["v"], ds.tolerance_met) == (65, 0)
    assert distance(ds.f, exact.quartic_well(ds.v)) < ds.error_estimate
    with pytest.raises(KeyboardInterrupt):
        fp.simulate(force=lambda v: -(v**3), output=fp.Output("a.nc"), **named)
    assert_same_run("a.nc", ds)


def test_an_array_keeps_its_nodes_when_a_tolerance_places_others():
    v = np.linspace(-16, 16, 257)
    with quietly():
        ds = fp.simulate(
            fp.stable_pdf(v - 3, 2), model=fp.Model(2), accuracy=fp.Accuracy(tolerance=1e-3)
        )
    assert distance(ds.f[-1], fp.stable_pdf(ds.v - 3 / np.e, 2)) < 1e-3


@pytest.mark.parametrize("too_few_nodes", [False, True])
def test_a_refusal_gets_more_nodes_only_if_it_asks_for_them(too_few_nodes):
    tried = []

    class Picky(plugins.Steady):
        def solve(self, problem):
            tried.append(problem.grid.nv)
            if len(tried) == 1:
                raise fp.FracfpError("Use another grid.nv.", too_few_nodes=too_few_nodes)
            return super().solve(problem)

    with nullcontext() if too_few_nodes else pytest.raises(fp.FracfpError, match=r"^Use another"):
        fp.simulate(task=Picky(), accuracy=fp.Accuracy(tolerance=1e-3))
    assert (max(tried) > tried[0]) == too_few_nodes

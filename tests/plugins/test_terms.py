"""Resetting, killing and sources, on nodes that are given."""

import math

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad, simpson, solve_ivp
from scipy.optimize import brentq

import fracfp_framework as fp
import fracfp_plugins as plugins
from fracfp_framework import testing
from helpers import (
    TRANSPORTS,
    assert_same_run,
    distance,
    noticed,
    problem,
    quietly,
    refused,
    run,
    write,
)

PLAIN = "accuracy.estimate=false model.alpha=1.5"
LINE = f"{PLAIN} operator=whole_line"
ALL = (
    "terms.resetting.rate=1 terms.resetting.to=0.5 terms.killing.formula='1+cos(v)' "
    "terms.source.formula='(abs(v)<0.7)*(1+sin(3*t))'"
)
OUTSIDE = """
import fracfp_framework as fp
import fracfp_plugins as plugins

class Drain:
    depends_on = ()

    def killing(self, v, t):
        return 2

@fp.hookimpl
def fracfp_terms():
    names = ("Resetting", "Killing", "Source")
    mine = {f"my_{n.lower()}": type(n, (getattr(plugins, n),), {}) for n in names}
    return mine | {"drain": Drain}
"""


@pytest.mark.parametrize(
    "domain",
    [
        "grid.v_max=4",
        "grid.v_max=1 closure=absorbing",
        "grid.v_max=0.51 closure=absorbing",  # The reset point lies in the last cell.
        "operator=whole_line model.skew=0.5",
        "operator=interval grid.v_max=2 closure.left=wall",
        "operator=interval grid.v_max=2 closure.left=censored model.tempering=1",
        "operator=periodic force=none",
    ],
)
def test_the_mass_changes_by_what_is_injected_less_what_is_killed_and_flows_out(domain):
    start = "initial=expression initial.formula='exp(-100*v**2)' integrator=radau"
    with quietly():
        ds = run(f"{PLAIN} {ALL} {domain} {start} grid.nv=65 time.end=0.8 time.save_every=0.01")
    ds = ds.sel(t=slice(0.4, None))
    change = simpson(ds.injected - ds.killed - ds.get("outflow", 0), x=ds.t)
    assert change == pytest.approx(float(ds.mass[-1] - ds.mass[0]), abs=1e-7)
    if "absorbing" not in domain:
        assert distance(ds.injected, 1.4 * (1 + np.sin(3 * ds.t))) < 1e-9


@pytest.mark.parametrize(
    ("integrator", "killing", "order"),
    [
        ("implicit_euler", "0.5", 1),
        ("crank_nicolson", "0.5", 2),
        ("tr_bdf2", "t", 2),
        ("exponential", "t", 2),
        ("radau", "0.5", 5),
        ("radau", "t", 4),
    ],
)
def test_an_integrator_keeps_its_order_under_terms_that_depend_on_t(integrator, killing, order):
    terms = f"terms.killing.formula={killing} terms.source.formula='(abs(v)<1)*cos(5*t)'"
    grid = "operator=periodic force=none grid.nv=9 time.save_every=1"
    words, step = f"{PLAIN} {terms} {grid} integrator={integrator}", 0.01 if order == 1 else 0.05
    with quietly():
        masses = [run(f"{words} time.dt={dt}").mass.values for dt in (step, step / 2)]

    def change(t, mass):
        return 2 * np.cos(5 * t) - (t if killing == "t" else 0.5) * mass

    exact = solve_ivp(change, (0, 1), masses[0][:1], "DOP853", rtol=1e-13, atol=1e-15).y[0, -1]
    coarse, fine = (mass[-1] - exact for mass in masses)
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.1)


def test_resetting_under_friction_obeys_the_renewal_equation():
    def free(v, t):
        width = (-np.expm1(-1.5 * t)) ** (1 / 1.5)
        return float(fp.stable_pdf((v - 2 * np.exp(-t)) / width, 1.5) / width)

    terms = "terms.resetting.rate=3 terms.resetting.to=2 operator.centres=[[1,1],[2,1e-3]]"
    ds = run(f"{LINE} {terms} initial=point initial.v=2 integrator=radau time.save_every=1")
    for v in (0, 1.5, 4):
        restarted = quad(lambda t, v=v: 3 * np.exp(-3 * t) * free(v, t), 0, 1)[0]
        exact = np.exp(-3) * free(v, 1) + restarted
        assert ds.fracfp.at(v).f[-1] == pytest.approx(exact, abs=1e-7)
    assert {"equilibrium", "distance", "error_max"}.isdisjoint(ds)


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_kinetic_run_has_the_homogeneous_one_as_its_mean_and_killing_damps_its_wave(transport):
    words = f"{PLAIN} grid.nv=33 grid.v_max=4 integrator=radau time.end=0.2 time.save_every=0.2"
    wave = f"{words} transport={transport} grid.nx=5 initial=wave"
    with quietly():
        kinetic, plain = run(f"{wave} {ALL}"), run(f"{words} {ALL} initial=equilibrium")
        killed, spared = (run(f"{wave} terms.killing.formula={k}").f[-1] for k in ("10*t", 0))
    assert distance(kinetic.f.mean("x"), plain.f) < 1e-9
    assert distance(kinetic.injected, 2 * np.pi * plain.injected) < 1e-12
    assert distance(killed, np.exp(-0.2) * spared) < 1e-4


def test_resetting_has_a_steady_state_under_a_field_in_x_which_an_evolution_reaches():
    field = "field=expression field.formula='0.3*sin(x)' transport=spectral grid.nx=9"
    words = f"{LINE} {field} grid.nv=65 model.alpha=2 operator.reach=16 terms.resetting.rate=0.5"
    with quietly():
        late = run(f"{words} initial=equilibrium integrator=radau time.dt=0.1 time.end=40")
        steady = run(f"{words} task=steady")
    assert distance(late.density[-1] / late.density[-1].mean(), steady.density) < 2e-3


def test_a_large_grid_takes_terms_without_dense_matrices():
    terms = "terms.resetting.rate=1 terms.killing.formula=2 terms.source.formula='abs(v)<1'"
    with quietly():
        ds = run(f"{PLAIN} {terms} grid.nv=4097 time.end=0.01")
    assert ds.mass[-1] == pytest.approx((float(ds.mass[0]) + 0.02) / 1.02, abs=1e-10)
    assert not isinstance(problem(f"{terms} grid.nv=4097").collision(), np.ndarray)


def test_with_killing_an_exit_time_runs_until_either_end():
    edges = "operator=interval grid.v_max=1 grid.nv=129 force=none model.alpha=2"
    ds = run(f"task=exit_time accuracy.estimate=false {edges} terms.killing.formula=4")
    assert distance(ds.exit_time, (1 - np.cosh(2 * ds.v) / np.cosh(2)) / 4) < 1e-9
    assert distance(ds.exit_probability, np.sinh(2 * (1 + ds.v)) / np.sinh(4)) < 1e-9


def test_a_faint_killing_rate_keeps_its_digits_beside_the_rates_of_the_collisions():
    words = f"{LINE} force=expression force.formula=-v**3 terms.killing.formula=1e-30"
    assert run(f"{words} task=exit_time").exit_time.values == pytest.approx(1e30, rel=1e-12)
    assert run(f"{words} task=spectrum").decay_rate[0] == pytest.approx(1e-30, rel=1e-9, abs=0)


def test_the_figure_of_an_exit_time_on_the_line_shows_the_velocities_of_interest():
    ds = run(f"{LINE} grid.nv=65 task=exit_time terms.killing.formula=v**2")
    assert ds.fracfp.plot().axes[0].get_xlim() == pytest.approx((-16, 16), rel=0.2)


def test_a_steady_state_with_a_source_has_the_mass_that_killing_leaves():
    terms = "terms.source.formula='3*(abs(v)<1)' terms.killing.formula=0.5 terms.resetting.rate=1"
    ds = run(f"{LINE} {terms} task=steady")
    assert (ds.f * ds.weight).sum() == pytest.approx(12, rel=1e-10)


def test_only_the_rates_below_a_continuum_are_given():
    words = f"{LINE} task=spectrum force=none model.alpha=2 terms.killing.formula='9*tanh(v)**2'"
    words += " operator.centres=[[0,2]] operator.reach=100 grid.nv=129"
    level = brentq(lambda s: s * (s + 1) - 9, 0, 9)  # Of Pöschl and Teller's well.
    assert distance(run(f"{words} task.modes=3").decay_rate, 9 - (level - np.arange(3)) ** 2) < 1e-6
    with refused("continuum from 9 on.*task.modes=3"):
        run(words)


@pytest.mark.parametrize(
    ("words", "power"),
    [
        ("task=steady force=none terms.resetting.rate=1", 2.5),
        ("task=steady force=expression force.formula=-v**3 terms.resetting.rate=1", 4.5),
        ("task=steady force=expression force.formula=v terms.resetting.rate=0.5", None),
        ("task=steady terms.killing.formula=v**2 terms.source.formula='exp(-v**2)'", 4.5),
        ("task=steady terms.killing.formula=1 terms.source.formula='1/(1+v**2)'", None),
        ("initial=point integrator=radau terms.killing.formula='abs(v)'", 3.5),
        ("initial=point integrator=radau terms.killing.formula='exp(-v**2)'", 2.5),
    ],
)
def test_a_stored_power_of_the_tails_is_that_of_f(words, power):
    with quietly():
        ds = run(f"{LINE} {words}")
    assert ds.attrs.get("tail_exponent") == power
    if power:
        f = np.atleast_2d(ds.f)[-1]
        near, far = np.searchsorted(ds.v, [300, 3000])
        slope = np.log(f[near] / f[far]) / np.log(float(ds.v[far] / ds.v[near]))
        assert slope == pytest.approx(power, abs=0.02)


def test_killing_on_one_side_thins_that_tail_alone():
    with quietly():
        ds = run(f"{LINE} initial=point grid.nv=65 terms.killing.formula='max(v,0)'")
    assert (ds.tail_exponent_left, ds.tail_exponent_right) == (2.5, 3.5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("terms.resetting.rate=-1", "terms.resetting.rate=-1.0 is out of range"),
        ("terms.resetting.to=1", "terms.resetting.rate has no default"),
        ("terms.resetting.rate=1 terms.resetting.to=20", "v=20 isn't inside the domain"),
        ("terms.resetting.rate=1 operator=interval operator.left=0", "Set terms.resetting.to"),
        ("terms.killing.formula=1-t", "terms.killing is -.* at v=0, t=1.0"),
        ("terms.killing.formula=v", "0 or more"),
        ("terms.source.formula=1/v", "terms.source is inf at v=0"),
        ("terms.killing.formula=x", "unknown name x"),
        ("terms.reseting.rate=1", "Did you mean terms.resetting.rate"),
        ("terms.resetting=1", "is a section. Set its keys: rate, to"),
        ("terms.resetting.rate=1 closure=algebraic_tail", "none with terms.resetting"),
        ("task=steady force=none terms.resetting.rate=0", "doesn't confine"),
        ("task=steady terms.killing.formula=v**2", "removes all mass"),
        ("task=steady terms.source.formula='exp(-v**2)'", "nothing removes"),
        ("task=steady terms.killing.formula=1 terms.source.formula=t", "depends on t"),
        (
            "task=steady force=none operator=interval operator.right=inf terms.source.formula=1",
            "grows without bound",
        ),
        ("task=exit_time terms.resetting.rate=1", "nothing leaves"),
        ("task=exit_time terms.killing.formula=t", "don't depend on t"),
        ("task=exit_time force=none terms.killing.formula='exp(-v**2)'", "is infinite"),
        ("task=spectrum terms.killing.formula=t", "depends on t"),
        ("terms.source.formula=1 field=poisson transport=spectral", "combined with field=poisson"),
    ],
)
def test_a_refusal_names_its_reason(words, message):
    with refused(message), quietly():
        run(f"{PLAIN} grid.nv=33 time.end=1.1 {words}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("task=exit_time terms.killing.formula=1 terms.source.formula=t", "source.formula was set"),
        ("task=steady terms.killing.formula='abs(v-1e9)<1'", "terms.killing is 0 on every node"),
        ("task=spectrum terms.killing.formula=1 +terms.killing.parameters.a=1", "parameters.a was"),
    ],
)
def test_a_term_without_effect_gives_a_notice(words, message):
    with noticed(message):
        run(f"{PLAIN} grid.nv=33 {words}")


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "is no term yet"),
        ({"killing": lambda self, v, t: t}, 'Add "t" to its depends_on'),
        ({"source": lambda self, v, t: np.ones(2)}, "source must have shape"),
        ({"transitions": lambda self, problem, t: np.eye(2)}, "transitions must have shape"),
        ({"killing": lambda self, v, t: 1, "depends_on": ("x",)}, "may depend on v and t"),
    ],
)
def test_a_faulty_term_is_blamed(members, message):
    with refused(message):
        fp.simulate(terms={"mine": type("Mine", (), {"depends_on": (), **members})()})


def test_functions_and_outside_terms_give_what_the_built_in_formulas_do():
    write("mine.py", OUTSIDE)
    words = f"{PLAIN} grid.nv=33 grid.v_max=4 time.end=0.1"
    terms = {
        "resetting": plugins.Resetting(1, to=0.5),
        "killing": plugins.Killing(lambda v: 1 + np.cos(v)),
        "source": plugins.Source(lambda v, t: (abs(v) < 0.7) * (1 + np.sin(3 * t))),
    }
    with quietly():
        own = run(f"{words} {ALL}")
        outside = run(f"plugins=[mine.py] {words} {ALL.replace('terms.', 'terms.my_')}")
        settings = {"model": fp.Model(1.5), "grid": fp.Grid(33, 4), "time": fp.Time(end=0.1)}
        from_python = fp.simulate(terms=terms, **settings)
        drained = run(f"plugins=[mine.py] {words} +terms.drain={{}}")
    xr.testing.assert_equal(own, outside)
    xr.testing.assert_equal(own.f, from_python.f)
    assert distance(drained.killed, 2 * drained.mass) < 1e-14
    assert "resetting rate = 1; resetting to = 0.5; killing = 1+cos(v)" in own.forcing


def test_a_run_with_terms_resumes_and_repeats_from_its_config(cli):
    words = f"model.alpha=1.5 grid.nv=33 grid.v_max=4 {ALL}"
    with quietly():
        whole = run(f"{words} time.end=0.2")
        run(f"{words} time.end=0.1 output.path=part.nc")
        cli("resume", "part.nc", "time.end=0.2")
        assert_same_run("part.nc", whole)
        assert_same_run(fp.run(config=write("again.yaml", whole.config)), whole)


def test_a_sweep_runs_over_the_options_of_terms():
    words = f"{PLAIN} grid.nv=33 task=exit_time terms.killing.formula=k".split()
    ds = fp.sweep(*words, "+terms.killing.parameters.k=2,4", "terms.resetting.rate=0,1")
    assert ds.exit_time.dims == ("k", "rate", "v")
    assert abs(ds.exit_time * ds.k - 1).max() < 1e-12
    assert ds.forcing.endswith("killing = k")


def test_with_a_source_a_figure_shows_the_balance_of_mass_and_no_first_passage():
    with quietly():
        ds = run(f"{PLAIN} {ALL} grid.nv=17 closure=absorbing time.end=0.1")
    curves = {line.get_label().split()[0]: line for line in ds.fracfp.plot().axes[1].lines}
    assert list(curves) == ["mass", "injected", "killed", "outflow"]
    assert all(np.array_equal(line.get_ydata(), ds[name]) for name, line in curves.items())
    with refused("start at different times"):
        ds.fracfp.first_passage_density()


@pytest.mark.parametrize("term", ["resetting.rate=1", "killing.formula=v**2", "source.formula=1"])
def test_the_terms_keep_the_contracts(term):
    testing.check_all(f"terms.{term}")

"""Fields in x and t, against Volterra's equation, Boltzmann's density and published numbers."""

import shlex

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import cumulative_simpson
from scipy.special import i0

import fracfp_framework as fp
import fracfp_plugins as plugins
from fracfp_framework import testing, toolkit
from fracfp_framework.stepping import ladder
from helpers import INTEGRATORS, assert_same_run, distance, noticed, quietly, refused, run

LANDAU = "case=landau_damping accuracy.estimate=false"


def volterra(alpha, rate, k=0.5, end=20):
    """The linear density mode at multiples of 0.5, extrapolated from two trapezoid rules."""

    def solved(h):
        fine = np.arange(0, end + h / 16, h / 8)
        xi = -k * np.expm1(-rate * fine) / rate
        spread = cumulative_simpson(xi**alpha, x=fine, initial=0)
        g, xi = np.exp(-(xi**alpha) / alpha - rate * spread)[::8], xi[::8]
        kernel, rho = h * xi / k * g, np.ones(len(g))
        for n in range(1, len(g)):
            rho[n] = g[n] - kernel[1:n] @ rho[n - 1 : 0 : -1] - kernel[n] / 2
        return rho[:: round(0.5 / h)]

    return (4 * solved(0.005) - solved(0.01)) / 3


def landau_error(alpha, rate, dt):
    words = f"model.alpha={alpha} force.rate={rate} model.diffusion={rate} initial.amplitude=1e-4"
    ds = run(f"{LANDAU} {words} time.dt={dt} time.end=20 time.save_every=0.5")
    mode = 2e4 * (ds.density * np.cos(ds.x / 2)).mean("x")
    return float(abs(mode - volterra(alpha, rate)).max())


@pytest.mark.parametrize(
    ("alpha", "rate", "at_2"), [(2, 0.01, -0.3650795), (1.5, 0.1, -0.2434094), (1, 0.1, -0.1225955)]
)
def test_linear_landau_damping_follows_volterras_equation(alpha, rate, at_2):
    assert volterra(alpha, rate)[4] == pytest.approx(at_2, abs=1e-7)
    assert landau_error(alpha, rate, 0.01) < 2e-5
    order = np.log2(landau_error(alpha, rate, 0.1) / landau_error(alpha, rate, 0.05))
    assert order == pytest.approx(2, abs=0.1)


def test_the_fit_finds_landaus_rate_and_frequency():
    ds = run(f"{LANDAU} force.rate=1e-4 model.diffusion=1e-4")
    for name, times in (("field", 1), ("density", 1), ("field_energy", 2)):
        fit = ds.fracfp.oscillation(name) / times
        assert (fit.rate, fit.frequency) == pytest.approx((0.153359, 1.415662), rel=3e-3)
    assert not {"distance", "error_max", "equilibrium"} & set(ds)
    with refused("evenly spaced"):
        ds.fracfp.oscillation(t_min=29.5)


def test_two_tones_are_not_taken_for_one():
    t = np.arange(0, 30, 0.1)
    with noticed("isn't one damped oscillation"):
        xr.Dataset({"field": ("t", np.cos(t) + np.cos(3 * t) / 2)}, {"t": t}).fracfp.oscillation()


def test_strong_damping_has_the_field_energy_of_an_independent_code():
    with quietly():
        ds = run(f"{LANDAU} initial.amplitude=0.5 grid.nx=64 time.end=20 time.save_every=5")
    found = ds.field_energy.sel(t=[5, 10, 20])
    np.testing.assert_allclose(found, [1.17014e-1, 3.2336e-3, 3.974e-4], atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    ("alpha", "ends"), [(2, (2.147030321, 0.290568957)), (1.5, (1.911445886, 0.457876780))]
)
def test_the_steady_state_in_a_cosine_potential(alpha, ends):
    ds = run(f"case=kramers model.alpha={alpha}")
    assert ds.density.values[[0, 16]] == pytest.approx(ends, abs=1e-7)


def test_a_deep_well_with_weak_friction_holds_boltzmanns_density():
    words = "model.alpha=2 force.rate=0.2 model.diffusion=0.2 grid.nx=48"
    ds = run(f"case=kramers {words} field.formula='-4*sin(x)'")
    assert (
        distance(ds.f, np.exp(4 * np.cos(ds.x)) / i0(4) * ds.v.copy(data=fp.stable_pdf(ds.v, 2)))
        < 1e-6
    )


def test_a_self_consistent_steady_state_solves_the_poisson_boltzmann_equation():
    ds = run("case=kramers model.alpha=2 field=poisson field.formula='-2*sin(x)'")
    k = np.arange(17)

    def slope(values):
        return np.fft.irfft(1j * k * np.fft.rfft(values))

    assert distance(slope(np.log(ds.density)), ds.field) < 1e-7
    assert distance(slope(ds.field + 2 * np.sin(ds.x)), ds.density - 1) < 1e-7


class Shifting:
    """An outside transport, which wraps what the toolkit builds."""

    def advancer(self, problem):
        k = np.fft.rfftfreq(problem.grid.nx, problem.dx / (2 * np.pi))[:, None]

        def move(f, t, dt):
            modes = np.fft.rfft(f, axis=0) * np.exp(-1j * k * problem.v * dt)
            return np.fft.irfft(modes, len(f), axis=0)

        inner = toolkit.split_real_space(problem, move)
        return lambda *arguments: inner(*arguments)


@pytest.mark.parametrize(
    ("transport", "operator", "integrator", "bound"),
    [
        *((plugins.Spectral(), plugins.WholeLine(), name, 2e-3) for name in INTEGRATORS),
        (plugins.SemiLagrangian(), plugins.HuangOberman(), "tr_bdf2", 5e-3),
        (Shifting(), plugins.WholeLine(), "tr_bdf2", 1e-4),
    ],
)
def test_boltzmanns_density_stays_at_rest_with_any_scheme(transport, operator, integrator, bound):
    ds = fp.simulate(
        lambda x, v: np.exp(np.cos(x) - v * v / 2),
        field=lambda x: -np.sin(x),
        model=fp.Model(2),
        grid=fp.Grid(129, 8, 25),
        time=fp.Time(0.002 if integrator == "implicit_euler" else 0.01, 0.5, 0.5),
        transport=transport,
        operator=operator,
        integrator=plugins.fracfp_integrators()[integrator](),
    )
    assert distance(ds.f[-1], ds.f[0]) < bound


def test_a_field_off_the_ladder_takes_shorter_steps(monkeypatch):
    words = f"{LANDAU} initial.amplitude=0.5 grid.nx=16 time.end=2 time.save_every=2"
    with quietly():
        expected = run(words)
        monkeypatch.setattr(ladder, "_BUDGET", 1)
        assert 0 < distance(run(words).f, expected.f) < 1e-3


@pytest.mark.parametrize("operator", ["huang_oberman", "whole_line"])
def test_mass_holds_over_3000_steps(operator):
    words = "model.alpha=1.5 initial.amplitude=0.5 grid.nv=129 force.rate=0.1 model.diffusion=0.1"
    with quietly():
        ds = run(f"{LANDAU} {words} operator={operator} time.dt=0.01 time.save_every=10")
    assert distance(ds.mass, ds.mass[0]) < 1e-11


@pytest.mark.parametrize(
    "scheme",
    ["", "operator=whole_line integrator=radau", "operator=interval grid.v_max=2 initial=point"],
)
@pytest.mark.parametrize("drive", ["sin(3*t)", "0.7", "300*(t<0.01)"])
def test_a_uniform_field_is_part_of_the_force(scheme, drive):
    words = f"{scheme} model.alpha=1.5 time.end=0.3 accuracy.estimate=false"
    with quietly():
        field = run(f"{words} field=expression field.formula='{drive}'")
        force = run(f"{words} force=expression force.formula='{drive}-v'")
    assert distance(field.f[1:], force.f[1:]) < 3e-6
    assert field.field.dims == ("t",)


def test_the_estimate_sees_a_pulse_in_the_field_and_a_tolerance_is_met():
    pulse = "field=expression field.formula='500*(0.5<t<0.504)' time.end=0.6"
    with noticed("mostly from the time step"):
        run(f"model.alpha=2 initial=equilibrium {pulse}")
    ds = run("case=kramers model.alpha=2 grid.nx=8 grid.nv=65 accuracy.tolerance=1e-8")
    assert (
        distance(ds.f, np.exp(np.cos(ds.x)) / i0(1) * ds.v.copy(data=fp.stable_pdf(ds.v, 2))) < 1e-8
    )


@pytest.mark.parametrize(
    "words",
    [
        "case=landau_damping initial.amplitude=0.3 grid.nv=129",
        "field=expression field.formula='sin(t)'",
    ],
)
def test_a_run_with_a_field_extends_to_an_unbroken_one(words, cli):
    with quietly():
        run(f"{words} time.end=0.5 output.path=a.nc")
        cli("resume", "a.nc", "time.end=1")
        assert_same_run("a.nc", run(f"{words} time.end=1"))


@pytest.mark.parametrize("field", ["poisson", "expression field.formula='sin(x-t)'"])
def test_the_built_in_fields_keep_the_contracts(field):
    testing.check_all("transport=spectral", *f"field={field}".split())


def test_a_field_that_hides_what_it_depends_on_fails_its_check(monkeypatch):
    monkeypatch.setattr(plugins.Poisson, "depends_on", ("x",))
    with pytest.raises(AssertionError, match="depends on density"):
        testing.check_field("transport=spectral", "field=poisson")


def test_a_sweep_over_fields_has_a_dimension_of_their_names(cli):
    words = ["case=landau_damping", "field=none,poisson", "grid.nv=129", "time.end=0.2"]
    cli("-m", *words, "hydra.sweep.dir=s")
    assert fp.open_sweep("s").field.dims == ("field_name", "t", "x")


def test_an_x_in_the_force_is_refused_with_a_command_that_works(cli):
    words = ["force=expression", "force.formula='-(v+a*sin(x))'", "+force.parameters.a=0.5"]
    command = cli(*words, code=1).partition("as a field: ")[2]
    cli(*shlex.split(command), "grid.nx=9", "time.end=0.05", "output.path=a.nc")
    ds = xr.load_dataset("a.nc")
    assert distance(ds.field[0], -0.5 * np.sin(ds.x)) < 1e-15


@pytest.mark.parametrize(
    "words",
    ["transport=spectral grid.nx=5 field.formula='exp(20*t)*sin(x)'", "field.formula='exp(40*t)'"],
)
def test_a_field_that_grows_without_bound_ends_the_run_and_keeps_its_records(words, cli):
    assert "has grown to" in cli(
        "field=expression", "grid.nv=65", *words.split(), "output.path=a.nc", code=1
    )
    ds = xr.load_dataset("a.nc")
    assert ds.sizes["t"] > 3
    assert np.isfinite(ds.f).all()


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("transport=spectral field=expression field.formula=x", "doesn't have the period"),
        ("transport=spectral field=expression field.formula='1/sin(x)'", "inf at x=0"),
        ("field=expression field.formula='sin(x)'", "has no x. Use transport=spectral"),
        ("field=poisson", "has no x"),
        ("field=poisson transport=eulerian", "can't carry field=poisson"),
        ("field=poisson transport=spectral transport.split=false", "can't carry"),
        ("field=expression field.formula=v", "unknown name v"),
        ("case=kramers task=spectrum", "task=spectrum has no x"),
        ("case=kramers field.formula='sin(x-t)'", "no steady state"),
        ("force=expression force.formula=x*v", "no term may hold both"),
    ],
)
def test_a_field_that_cannot_be_carried_is_refused(words, match):
    with refused(match):
        run(words)


def test_a_steady_state_beyond_jeans_length_is_said_to_be_unstable():
    words = "task=steady field=poisson model.alpha=2 transport=spectral grid.nx=8 grid.nv=65"
    run(f"{words} operator=whole_line field.strength=-0.9")
    with noticed("unstable"):
        run(f"{words} operator=whole_line field.strength=-1.1")


def test_a_dense_plasma_screens_a_driver_as_debye_says():
    words = "task=steady transport=spectral operator=whole_line grid.nv=65 grid.nx=8 model.alpha=2"
    ds = run(f"{words} field=poisson field.strength=1e6 field.formula='sin(x)'")
    assert distance(1 - ds.density, np.cos(ds.x) / (1 + 1e6)) < 1e-5

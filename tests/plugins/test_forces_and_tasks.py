import math

import numpy as np
import pytest

import fracfp_framework as fp
import fracfp_plugins as plugins
from helpers import distance, noticed, problem, quietly, refused, run, stable_jumps

LINE = "operator=whole_line initial=equilibrium integrator=tr_bdf2"
RATES = {
    0.5: [0.970165, 1.601538, 2.028821],
    1: [1.157774, 2.754755, 4.316801],
    1.5: [1.597504, 5.059760, 9.594306],
}


def test_the_quartic_well_has_two_peaks():
    ds = run("case=quartic_well")
    assert abs(ds.f - 1 / (np.pi * (1 - ds.v**2 + ds.v**4))).max() < 1e-8
    assert ds.fracfp.integral() == pytest.approx(1, abs=1e-13)
    assert ds.attrs["tail_exponent"] == 4


def test_the_double_well_matches_its_closed_form():
    ds = run("case=quartic_well force.formula=-a*v-v**3 +force.parameters.a=-1")
    (z,) = (root for root in np.roots([1, 0, 1, -1]) if root.imag > 0)
    exact = ((1 + 1j * z.real / z.imag) * -z / (z**2 + ds.v**2)).real / np.pi
    assert abs(ds.f - exact).max() < 1e-6


def test_evolution_reaches_the_steady_state_that_distance_is_measured_from():
    with noticed("stored as NaN"):  # The stable density has heavier tails than the steady state.
        ds = run("case=quartic_well task=evolve initial=equilibrium time.end=12 time.save_every=1")
    assert distance(ds.f[-1], run("case=quartic_well").f) < 1e-9
    assert ds.distance[-1] < 1e-6 < ds.distance[1]
    assert not {"error_max", "error_l2", "equilibrium"} & set(ds)


@pytest.mark.parametrize("alpha", [0.8, 1, 1.5, 2])
def test_driven_and_free_flights_match_their_closed_forms(alpha):
    words = f"{LINE} model.alpha={alpha} time.end=2 time.save_every=2"
    driven, free = (
        run(words, "force=expression", "force.formula='-v+sin(t)'"),
        run(words, "force=none"),
    )
    centre, width = (math.sin(2) - math.cos(2) + math.exp(-2)) / 2, (1 + 2 * alpha) ** (1 / alpha)
    assert abs(driven.f[-1] - fp.stable_pdf(driven.v - centre, alpha)).max() < 1e-5
    assert abs(free.f[-1] - fp.stable_pdf(free.v / width, alpha) / width).max() < 1e-5
    assert not {"distance", "dissipation", "error_max"} & {*driven, *free}


def test_a_force_that_switches_on_late_is_felt_at_second_order():
    def final(dt):
        force = lambda v, t: -v + max(t - 1, 0) ** 2  # noqa: E731
        scheme = {"operator": plugins.WholeLine(), "integrator": plugins.CrankNicolson()}
        ds = fp.simulate(plugins.Equilibrium(), force=force, time=fp.Time(dt, 2, 0.5), **scheme)
        return abs(ds.f[-1] - fp.stable_pdf(ds.v - (1 - 2 / math.e), 1)).max()

    assert np.log2(final(0.1) / final(0.05)) == pytest.approx(2, abs=0.1)


def test_a_steady_force_is_factorised_once():
    calls = []

    class Counting(plugins.ImplicitEuler):
        def stepper(self, system, dt):
            calls.append(dt)
            return super().stepper(system, dt)

    fp.simulate(
        force=lambda v: 1 - v,
        integrator=Counting(),
        operator=plugins.WholeLine(),
        accuracy=fp.Accuracy(estimate=False),
    )
    assert calls == [0.01]


@pytest.mark.parametrize("integrator", ["implicit_euler", "crank_nicolson", "tr_bdf2"])
@pytest.mark.parametrize("alpha", [0.5, 1, 1.5])
def test_a_steep_force_keeps_the_mass(alpha, integrator):
    with quietly():
        ds = run(
            "case=quartic_well task=evolve initial=equilibrium time.end=10",
            f"model.alpha={alpha}",
            f"integrator={integrator}",
        )
    assert distance(ds.mass, ds.mass[0]) < 1e-11


@pytest.mark.parametrize(
    "force", ["none", "expression force.formula=3", "expression force.formula=v"]
)
def test_a_box_stays_stable_and_one_sided_without_confinement(force):
    with quietly():
        ds = run(
            f"force={force} initial=expression initial.formula='exp(-(v-12)**2)'",
            "operator.positive=true",
        )
    assert distance(ds.mass, ds.mass[0]) < 1e-12
    assert ds.f[-1, -1] > 3 * ds.f[-1, 0] > 0


def test_particles_agree_in_a_potential_without_a_closed_form():
    alpha, count, dt, random = 1.5, 200_000, 0.005, np.random.default_rng(0)

    def force(v):
        return -v + 2 * np.tanh(2 * v) + 0.3

    v = random.standard_normal(count)
    for _ in range(200):
        jump = stable_jumps(alpha, count, random)
        v += dt * force(v + dt / 2 * force(v)) + dt ** (1 / alpha) * jump
    ds = fp.simulate(
        lambda v: np.exp(-v * v / 2),
        model=fp.Model(alpha),
        force=force,
        operator=plugins.WholeLine(),
        integrator=plugins.TrBdf2(),
        diagnostics={},
    )
    q = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
    seen = (v[:, None] < ds.fracfp.quantile(q)[-1].values).mean(axis=0)
    assert np.all(np.abs(seen - q) < 3 * np.sqrt(q * (1 - q) / count))


@pytest.mark.parametrize("alpha", RATES)
def test_escape_from_an_interval(alpha):
    times, spectrum = (
        run(f"case=escape model.alpha={alpha} task={t}") for t in ("exit_time", "spectrum")
    )
    assert times.exit_time.sel(v=0) == pytest.approx(1 / math.gamma(1 + alpha), rel=1e-3)
    assert spectrum.decay_rate[:3].values == pytest.approx(RATES[alpha], rel=1e-3)


def test_brownian_escape_under_a_push_has_its_closed_form():
    ds = run("case=escape model.alpha=2 force=expression force.formula=1")
    exact = 2 * np.expm1(-ds.v - 1) / np.expm1(-2) - ds.v - 1
    assert abs(ds.exit_time - exact).max() < 1e-6


def test_survival_first_passage_and_exit_time_agree():
    ds, times = (
        run("case=escape task=evolve time.end=15 time.save_every=0.01 accuracy.estimate=false"),
        run("case=escape").exit_time,
    )
    density = ds.fracfp.first_passage_density()
    assert density.integrate("t") == pytest.approx(1, abs=1e-4)
    mean = (ds.f[0] * times * ds.weight).sum()
    assert ds.mass.integrate("t") == pytest.approx(float(mean), rel=1e-4)
    assert (density * ds.t).integrate("t") == pytest.approx(float(mean), rel=1e-4)
    assert not ds.f.isel(v=[0, -1]).any()


@pytest.mark.parametrize("alpha", [0.8, 1, 1.5])
def test_the_slowest_rate_is_anomalous(alpha):
    words = f"task=spectrum operator=whole_line model.alpha={alpha} task.modes=1"
    ds = run(words, "accuracy.estimate=false", "task.wavenumbers=[1e-4,1e-3,1e-2,0.1,1]")
    np.testing.assert_allclose(ds.decay_rate[:, 0], ds.k**alpha, rtol=1e-6)


@pytest.mark.parametrize("rate", [1e-6, 1, 1e6])
def test_the_gaussian_spectrum_is_the_integers_in_any_unit_of_time(rate):
    ds = run(
        f"task=spectrum operator=whole_line model.alpha=2 force.rate={rate} model.diffusion={rate}",
        "task.modes=3",
        "grid.nv=513",
    )
    assert ds.decay_rate.values / rate == pytest.approx([0, 1, 2], abs=1e-6)


def test_rates_that_move_with_the_grid_are_pointed_out():
    with noticed("The error may be"):
        ds = run("task=spectrum operator=whole_line task.modes=8")
    assert ds.rate_error[:2].max() < 1e-3 < ds.rate_error.max()


def test_a_steady_state_that_presses_on_the_edge_gives_a_notice():
    with noticed("mostly from the edge of the box"):
        run("task=steady force=expression force.formula=-v")


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("task=steady force=none", "no steady state.*doesn't confine"),
        (
            "task=steady force=expression force.formula='-tanh(v)' model.alpha=0.8",
            "doesn't confine",
        ),
        ("task=steady force=expression force.formula=v**3-v", "doesn't confine"),
        ("task=steady force=expression force.formula='-sin(v)' model.alpha=1.5", "doesn't confine"),
        ("task=steady closure=absorbing", "no steady state.*escape"),
        ("task=steady force=expression force.formula=t-v", "no steady state.*depends on t"),
        ("task=spectrum force=none operator=whole_line", "no rates"),
        ("case=escape task=spectrum force=expression force.formula=t", "depends on t"),
        ("task=exit_time", "no exit time.*closure=absorbing"),
        (
            "task=exit_time closure=absorbing model.alpha=2 model.diffusion=0.1 grid.nv=2049",
            "too rare",
        ),
        ("force=none closure=algebraic_tail", "closure=confined or closure=absorbing"),
        ("force=expression", "force.formula has no default"),
        ("force=expression force.formula=1/v", "inf at v=0"),
        ("force=expression force.formula=-y", "unknown name y at column 2"),
        ("force=expression force.formula='v^3'", r"\*\*"),
        ("force=expression force.formula='sin(v'", "never closed"),
        ("force=expression force.formula='sqrt(0.5-t)'", "nan at v=0, t=0.505"),
    ],
)
def test_where_there_is_no_answer_it_says_so(words, match):
    with quietly(), refused(match):
        run(words)


def test_a_force_that_depends_on_x_is_refused_by_name():
    with refused("depends on x"):
        fp.simulate(force=lambda x, v: -v)


def test_another_noise_gets_neither_the_stable_density_nor_an_exact_solution():
    class Tempered(plugins.HuangOberman):
        noise = "tempered"

    with quietly():
        ds = fp.simulate(operator=Tempered())
    assert not {"equilibrium", "error_max", "error_l2"} & set(ds)
    assert type(problem().closure) is plugins.AlgebraicTail


@pytest.mark.parametrize(
    "force",
    [
        lambda v, t=0.0: t - v,
        lambda t, v: t - v,
        lambda u, s: s - u,
        np.vectorize(lambda v, t: t - v),
    ],
)
def test_a_function_gets_v_and_t_however_it_is_written(force):
    ds = fp.simulate(
        plugins.Equilibrium(), force=force, model=fp.Model(2), integrator=plugins.TrBdf2()
    )
    assert ds.fracfp.integral(lambda v: v)[-1] == pytest.approx(1 / math.e, abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "potential"),
    [
        ("-2.5*v/(1+v*v)", lambda v: 1.25 * np.log(1 + v * v)),
        ("-v+2*v*cos(v)", lambda v: v * v / 2 - 2 * (v * np.sin(v) + np.cos(v))),
    ],
)
def test_weak_and_wavy_forces_give_boltzmanns_density(formula, potential):
    with quietly():
        ds = run(
            "task=steady model.alpha=2 grid.nv=1025 force=expression", f"force.formula='{formula}'"
        )
    exact = np.exp(-potential(ds.v))
    assert distance(ds.f, exact / (exact * ds.weight).sum()) < 1e-3


def test_a_bounded_force_confines_with_a_slower_tail():
    ds = run(
        "task=steady operator=whole_line model.alpha=1.5 force=expression force.formula='-tanh(v)'"
    )
    assert ds.fracfp.tail_exponent(1e3, 1e4) == pytest.approx(ds.tail_exponent, abs=0.05)
    assert ds.tail_exponent == 1.5

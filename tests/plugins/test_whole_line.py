import numpy as np
import pytest
from scipy.integrate import quad

import fracfp_framework as fp
import fracfp_plugins as plugins
from fracfp_framework.config.layers import presets
from helpers import distance, noticed, problem, quietly, refused, run

ACCURATE = "case=convergence operator=whole_line integrator=exponential grid.nv=513"


@pytest.mark.parametrize(("alpha", "bound"), [(0.8, 2e-5), (1, 4e-8), (1.5, 1e-10), (2, 1e-10)])
def test_accuracy_on_test_1(alpha, bound):
    assert run(f"{ACCURATE} model.alpha={alpha}").error_max.max() < bound


@pytest.mark.parametrize("alpha", [1, 1.5])
def test_the_tails_are_right_relative_to_their_own_size(alpha):
    ds, p = run(f"{ACCURATE} model.alpha={alpha}"), problem(f"{ACCURATE} model.alpha={alpha}")
    error = ds.f / np.array([p.initial.exact(p)(t) for t in ds.t.values]) - 1
    assert abs(error.where((abs(ds.v) > 10) & (abs(ds.v) < 1e4))).max() < 1e-8


@pytest.mark.parametrize(("alpha", "gain"), [(0.5, 2), (0.8, 50)])
def test_focus_helps_for_small_alpha(alpha, gain):
    with quietly():
        usual, focused = (run(f"{ACCURATE} model.alpha={alpha} operator.focus={p}") for p in (3, 7))
    assert usual.error_max.max() > gain * focused.error_max.max()


def test_3_is_a_thousand_times_more_accurate_than_the_paper():
    ds = run(
        "case=kinetic_convergence operator=whole_line transport=spectral grid.nx=16 grid.nv=513"
    )
    assert ds.error_max.max() < 4e-6


@pytest.mark.parametrize("integrator", ["crank_nicolson", "exponential"])
@pytest.mark.parametrize("alpha", [0.5, 1.5, 2])
def test_mass_and_equilibrium_hold_on_1025_nodes(alpha, integrator):
    p = problem(f"operator=whole_line grid.nv=1025 model.alpha={alpha} integrator={integrator}")
    advance, f = p.transport.advancer(p), p.initial.sample(p)
    assert distance(advance(f, 0.0, 0.01, 3500) @ p.weight, f @ p.weight) < 1e-11
    assert distance(advance(p.equilibrium, 0.0, 0.01, 3500), p.equilibrium) < 1e-11


@pytest.mark.parametrize("nv", [65, 129, 257, 513, 1025])
@pytest.mark.parametrize("alpha", [0.1, 0.3, 0.6, 1, 1.5, 1.999, 2])
def test_no_eigenvalue_is_unstable(alpha, nv):
    matrix = problem(f"operator=whole_line model.alpha={alpha} grid.nv={nv}").system().matrix()
    assert np.linalg.eigvals(matrix).real.max() < 1e-10


@pytest.mark.parametrize("alpha", [0.8, 1, 1.5])
def test_a_density_wave_decays_anomalously(alpha):
    ds = run(f"case=anomalous_diffusion model.alpha={alpha}")
    assert ds.fracfp.decay_rate("density", t_min=20) == pytest.approx(1e-3**alpha, rel=1e-4)


@pytest.mark.parametrize(
    ("scheme", "bound"),
    [
        ("transport.split=false integrator=radau grid.nx=128", 1e-8),
        ("integrator=tr_bdf2 time.dt=0.001 grid.nx=16", 5e-6),
    ],
)
@pytest.mark.parametrize("alpha", [0.8, 1.3, 1.7, 2])
def test_kinetic_runs_follow_the_exact_density_for_any_alpha(alpha, scheme, bound):
    def exact(t):
        damping = quad(lambda s: (-np.expm1(-s)) ** alpha, 0, t)[0]
        return np.exp(-((-np.expm1(-t)) ** alpha) / alpha - damping)

    words = "operator=whole_line initial=wave transport=spectral time.end=2 time.save_every=0.1"
    with quietly():
        ds = run(f"{words} {scheme} model.alpha={alpha} accuracy.estimate=false")
    expected = 1 + 0.5 * np.outer([exact(t) for t in ds.t.values], np.cos(ds.x.values))
    assert np.abs(ds.density.values - expected).max() < 0.5 * bound


WITH_EDGES = {"escape", "first_passage", "barrier", "ratchet", "maier_stein", "resetting_search"}
WITH_A_SHORT_REACH = {"two_stream", "subdiffusion", "duffing", "magnetised_plasma"}


@pytest.mark.parametrize("case", sorted(set(presets()) - WITH_EDGES - WITH_A_SHORT_REACH))
def test_the_operator_fits_any_preset_without_an_absorbing_edge(case):
    with quietly():
        ds = run(f"case={case} operator=whole_line time.end=0.5")
    assert np.isfinite(ds.f).all()
    assert ds.v[-1] > 1e4
    assert "mass" not in ds or distance(ds.mass, ds.mass[0]) < 1e-11


@pytest.mark.parametrize(
    ("closure", "way_out"), [("absorbing", "interval"), ("algebraic_tail", "huang_oberman")]
)
def test_closures_of_a_box_are_refused(closure, way_out):
    with refused(f"operator={way_out}"):
        run(f"operator=whole_line closure={closure}")


@pytest.mark.parametrize("integrator", [plugins.ImplicitEuler(), plugins.Exponential()])
@pytest.mark.parametrize("alpha", [0.3, 0.8, 1, 1.5, 1.99, 2])
def test_a_spike_stays_positive_with_the_monotone_correction(alpha, integrator):
    scheme = {
        "operator": plugins.HuangOberman(positive=True),
        "integrator": integrator,
        "model": fp.Model(alpha),
    }
    with quietly():
        for node, dt in ((128, 1e-4), (200, 0.01), (256, 10)):
            ds = fp.simulate(np.eye(257)[node], time=fp.Time(dt, 5 * dt, dt), **scheme)
            assert ds.minimum.min() >= -1e-14
            assert distance(ds.mass, ds.mass[0]) < 1e-13
        ds = fp.simulate(plugins.Equilibrium(), **scheme)
    assert distance(ds.f, ds.equilibrium) < 1e-13


def test_positivity_holds_under_other_forces_too():
    with quietly():
        ds = fp.simulate(
            np.eye(257)[200], force=lambda v: 3 - v**3, operator=plugins.HuangOberman(True)
        )
    assert ds.minimum.min() >= -1e-14


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("operator=whole_line model.alpha=0.3", "doesn't resolve initial=two_bumps"),
        ("initial=expression initial.formula='exp(-1e4*(v-0.06)**2)'", "doesn't resolve initial"),
        ("closure=confined grid.nv=17 initial=equilibrium", "doesn't resolve the equilibrium"),
        ("model.alpha=0.1 initial=equilibrium", "holds only 0.1"),
        ("initial=expression initial.formula=1 closure=confined", "cut off"),
        ("force=none initial=steps model.diffusion=50", "the edge of the box"),
        ("force=expression force.formula=-500*v operator.positive=true", "the nodes in v"),
        (
            "transport=spectral grid.nx=8 initial=expression initial.formula='cos(7*x)*exp(-v*v)'",
            "the nodes in x",
        ),
        ("operator=whole_line model.alpha=0.05", "nodes end at"),
        ("task=steady closure=confined", "the edge of the box"),
        ("task=spectrum task.modes=1 task.wavenumbers=[0.01]", "the edge of the box"),
        ("initial=wave initial.mode=4 grid.nx=8 transport=eulerian", "mode nx/2"),
    ],
)
def test_what_the_grid_cannot_hold_gives_a_notice(words, match):
    with quietly(), noticed(match):
        run(f"{words} time.end=0.05")


def test_a_distance_that_grows_on_a_coarse_grid_gets_a_notice():
    words = "transport=spectral initial=wave operator=whole_line grid.nx=8 grid.nv=65"
    with noticed("distance grows"):
        run(words)
    for cure in ("operator.damping=0", "grid.nv=129"):
        assert (run(f"{words} {cure}").distance.diff("t") < 0).all()

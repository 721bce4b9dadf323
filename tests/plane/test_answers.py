"""The plane against exact answers, and against those of two independent prototypes."""

import numpy as np
import pytest
from planar import SQUARE, boltzmann, in_the_plane, marginal_law
from scipy.integrate import solve_ivp

import fracfp_framework as fp
from fracfp_plugins import Plane, Point
from helpers import distance, run


@pytest.mark.parametrize(
    ("velocity", "force", "words", "peak"),
    [
        ("v", "-x-v", "model.alpha=1.5", 0.134745918),
        ("2*v-x", "-2*x-v", "model.alpha=1.5 transport.diffusion=1", 0.141097973),
        ("2*v-x", "-2*x-v", "model.alpha=1.5 transport.isotropic=true", 0.162689196),
        ("2*v-x", "-2*x-v", "model.alpha=1 transport.isotropic=true", 1 / (2 * np.pi)),
    ],
)
def test_linear_drifts_have_the_peak_of_their_fourier_integral(velocity, force, words, peak):
    ds = in_the_plane(velocity, force, f"task=steady {words}", 65)
    assert ds.fracfp.at(0, 0).f == pytest.approx(peak, rel=1e-4)


def test_maier_and_stein_get_nodes_at_their_wells():
    words = "task=steady model.alpha=1.5 model.diffusion=0.1 transport.diffusion=0.1"
    ds = in_the_plane("x-x**3-x*v**2", "-(1+x**2)*v", words, 113)
    assert ds.fracfp.at(0, [-1, 1]).f.values == pytest.approx(3.43540, rel=2e-5)


@pytest.mark.parametrize(
    ("force", "diffusion", "potential", "temperature"),
    [
        ("x-x**3-v", 0.1, lambda x: x**4 / 4 - x**2 / 2, 0.1),
        ("-sign(x-0.3)-v", 1, lambda x: abs(x - 0.3), 1),
        ("-4e10*(x-2e-6)-3e4*v", 0.03, lambda x: 2e10 * (x - 2e-6) ** 2, 1e-6),
    ],
)
def test_a_tolerance_finds_boltzmanns_law(force, diffusion, potential, temperature):
    words = f"task=steady model.alpha=2 model.diffusion={diffusion} accuracy.tolerance=1e-3"
    ds = in_the_plane("v", force, words, None)
    assert distance(ds.f, boltzmann(ds, potential, temperature)) < ds.error_estimate < 1e-3


@pytest.mark.parametrize("axis", ["x", "v"])
def test_the_estimate_sees_each_axis_and_a_tolerance_refines_it(axis):
    words = f"task=steady model.alpha=2 accuracy.estimate=true grid.n{axis}=21"
    ds = in_the_plane("v", "-x-v", words)
    assert 1e-5 < distance(ds.f, boltzmann(ds, lambda x: x**2 / 2, 1)) < ds.error_estimate
    refined = in_the_plane("v", "-x-v", f"{words} accuracy.tolerance=1e-3")
    assert refined.sizes[axis] > 21
    assert refined.tolerance_met


def test_exit_from_a_square_and_its_rates():
    ds = in_the_plane(0, 0, f"task=exit_time transport.diffusion=1 {SQUARE}").fracfp.at(0, [0, 1])
    assert ds.exit_time.values == pytest.approx([0.5428346431, 0], abs=1e-6)
    assert ds.exit_probability.values == pytest.approx([0.25, 1], abs=1e-6)
    ds = in_the_plane(0, 0, f"task=spectrum task.modes=2 transport.diffusion=1 {SQUARE}", 33)
    first, second = 1.1577738836977, 2.7547547422  # Kwaśnicki's, on the interval.
    assert ds.decay_rate.values == pytest.approx([2 * first, first + second], rel=1e-3)


def test_a_randomly_accelerated_particle_leaves_as_masoliver_and_porra_found():
    words = "task=exit_time model.alpha=2 transport.left=-1 transport.right=1"
    ds = in_the_plane("v", 0, f"{words} accuracy.tolerance=1e-3", None)
    assert abs(ds.fracfp.at(0, 0).exit_time / 1.8350025 - 1) < ds.error_estimate < 1e-3


def test_a_half_line_on_either_axis_gives_the_time_of_one_variable():
    """The other variable is independent, and changes nothing."""
    words = "task=exit_time model.alpha=2 transport.diffusion=1"
    ds = in_the_plane("-1-x", "-v", f"{words} transport.left=0", 65)
    other = in_the_plane(
        "-x", "-1-v", f"{words} operator=interval operator.left=0 operator.right=inf", 65
    )
    alone = run(
        "task=exit_time model.alpha=2 operator=interval operator.left=0 operator.right=inf",
        "force=expression",
        "force.formula=-1-v",
        "accuracy.tolerance=1e-6",
    )
    expected = alone.fracfp.at(1).exit_time.item()
    assert ds.fracfp.at(0.5, 1).exit_time == pytest.approx(expected, rel=1e-4)
    assert other.fracfp.at(1, 0.5).exit_time == pytest.approx(expected, rel=1e-4)


def test_the_oscillator_keeps_stable_marginals():
    start = "initial=expression initial.formula='stable_pdf(x-1,1.5)*stable_pdf(v,1.5)'"
    ds = in_the_plane("v", "-x-v", f"model.alpha=1.5 {start} time.dt=0.25 time.save_every=1", 65)
    assert np.ptp(ds.mass.values) < 1e-12
    for axis, dim in enumerate("xv"):
        f = ds.fracfp.marginal(dim).f.sel(t=1)
        assert distance(f, marginal_law(f[dim], axis, 1.5, 1, [1, 0])) < 3e-3


def test_both_drifts_may_be_driven_and_a_point_follows_the_mean():
    ds = fp.simulate(
        Point(v=0.5, x=1),
        transport=Plane("v + sin(3*t)", diffusion=0.5),
        force=lambda x, v, t: np.cos(2 * t) - x - v,
        model=fp.Model(alpha=2),
        grid=fp.Grid(nx=48, nv=49),
        time=fp.Time(dt=0.1, save_every=1),
        accuracy=fp.Accuracy(estimate=False),
    )

    def drifts(t, z):
        return z[1] + np.sin(3 * t), np.cos(2 * t) - z[0] - z[1]

    x, v = solve_ivp(drifts, (0, 1), [1, 0.5], rtol=1e-9).y[:, -1]
    assert ds.fracfp.integral(lambda x: x).values == pytest.approx([1, x], abs=2e-4)
    assert ds.fracfp.integral(lambda v: v).values == pytest.approx([0.5, v], abs=2e-4)


def test_independent_noises_survive_as_the_product_and_the_outflow_is_the_loss():
    words = "model.alpha=1.5 initial=point time.end=0.3 time.save_every=0.1 time.dt=0.02"
    ds = in_the_plane(0, 0, f"{words} transport.diffusion=1 {SQUARE}", 41).isel(t=-1)
    edges = "operator=interval operator.left=-1 operator.right=1"
    alone = run(f"{words} force=none {edges} accuracy.tolerance=1e-6").isel(t=-1)
    assert ds.mass == pytest.approx(alone.mass.item() ** 2, rel=1e-4)
    assert ds.outflow == pytest.approx(2 * (alone.mass * alone.outflow).item(), rel=1e-3)
    assert ds.outflow_right == pytest.approx(ds.outflow.item() / 4, rel=1e-3)


def test_waiting_times_average_the_ordinary_solution():
    """For μ = ½, the inner time at t = 1 has the density exp(−s²/4) / √π."""
    start = "initial=expression initial.formula='stable_pdf(x-1,1.5)*stable_pdf(v,1.5)'"
    words = f"model.alpha=1.5 model.time_order=0.5 {start} time.save_every=1 time.tolerance=1e-3"
    f = in_the_plane("v", "-x-v", words, 65).fracfp.marginal("x").f.sel(t=1)
    gauss, shares = np.polynomial.legendre.leggauss(16)
    s = 4 * (1 + gauss)
    laws = [marginal_law(f.x, 0, 1.5, inner, [1, 0]) for inner in s]
    assert distance(f, 4 * shares * np.exp(-(s**2) / 4) / np.sqrt(np.pi) @ laws) < 1e-3

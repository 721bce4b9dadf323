import numpy as np
import pytest
import xarray as xr
from scipy.special import erfcx, gamma

import fracfp_framework as fp
from fracfp_framework.numerics.mainardi import last_inner_time, mainardi
from helpers import THETA, assert_same_run, distance, problem, quietly, refused, run, write

EXIT = {"domain": (-1, 1), "start": 0, "times": [0.1, 1, 100]}
SMALL = "grid.nv=33 time.save_at=[0.3] time.end=2 time.tolerance=1e-6 accuracy.estimate=false"


def talbot(transform, t, count=20):
    """The inverse of a Laplace transform, on the contour of Abate and Valkó."""
    angle = np.pi * np.arange(1, count) / count
    cot, radius = 1 / np.tan(angle), 0.4 * count / t
    z = radius * np.r_[1, angle * (cot + 1j)]
    slopes = np.r_[0.5, 1 + 1j * (angle + (angle * cot - 1) * cot)]
    terms = (
        np.exp(point * t) * slope * transform(point) for point, slope in zip(z, slopes, strict=True)
    )
    return radius / count * sum(terms).real


@pytest.mark.parametrize("order", [0.02, 0.1, 0.5, 0.99])
def test_the_inner_time_has_the_right_moments(order):
    logs, step = np.linspace(-35, np.log(last_inner_time(1, order, 30)), 20001, retstep=True)
    s = np.exp(logs)
    moments = [np.sum(s ** (n + 1) * mainardi(s, order)) * step for n in range(3)]
    assert moments == pytest.approx([gamma(n + 1) / gamma(n * order + 1) for n in range(3)], 1e-9)


def test_survival_and_the_density_of_the_exit_time_follow_their_series():
    ds = fp.solve(alpha=2, time_order=0.5, **EXIT).isel(t=slice(1, None))
    assert ds.tolerance_met
    assert ds.mass.values == pytest.approx([0.6032772229, 0.2624967087, 0.0281856382], abs=1e-7)
    density = [talbot(lambda z: 1 / np.cosh(z**0.25), t) for t in ds.t.values]
    assert ds.outflow.values == pytest.approx(density, rel=1e-6)
    assert ds.outflow_left.values == pytest.approx(ds.outflow.values / 2)


def test_a_free_particle_follows_mainardis_function():
    ds = fp.solve(alpha=2, time_order=0.5, start=0, times=1)
    found = ds.fracfp.at([0.5, 2]).f.values[-1]
    assert found == pytest.approx([0.2839844094, 0.0806255417], abs=1e-7)


def test_a_flight_in_a_well():
    ds = fp.solve(alpha=1.5, time_order=0.7, force="-v", start=2, times=1, tolerance=1e-4)
    found = ds.fracfp.at([0, 1, 2.5]).f.values[-1]
    assert found == pytest.approx([0.2477824584, 0.3688666347, 0.0674354659], abs=1e-5)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (0.1, "model.alpha=1.5 integrator=radau"),
        (0.99, "operator=whole_line model.alpha=1.5 model.skew=0.5 integrator=tr_bdf2"),
        (0.6, "operator=periodic force=expression force.formula=2 initial=point integrator=radau"),
        (
            0.8,
            "operator=interval closure.left=wall grid.v_max=3 initial=point integrator=exponential",
        ),
        (
            0.5,
            "model.alpha=2 grid.v_max=6 plugins=[theta.py] integrator=theta integrator.theta=0.5",
        ),
    ],
)
def test_any_scheme_agrees_with_the_inverse_laplace_transform(order, words):
    write("theta.py", THETA.replace("order = 1", "order = 2"))
    own = problem(f"{SMALL} {words}")
    start = own.initial.sample(own) * own.weight
    start[own.domain.absorbs] = 0
    with quietly():
        ds = run(f"{SMALL} {words} model.time_order={order}")

    def transform(z):
        shifted = own.generator().without_leaks().solver(z**-order)
        return shifted(start.astype(complex)) / z

    for t in (0.3, 2):
        assert distance(ds.f.sel(t=t) * own.weight, talbot(transform, t)) < 1e-5


def test_a_kinetic_wave_averages_the_ordinary_decay():
    """Without waiting, the density's wave is exp(1 − t − e^−t) for α = 2."""
    words = "model.alpha=2 transport=spectral initial=wave grid.nx=4 model.time_order=0.5"
    ds = run(f"{words} time.save_every=1 accuracy.tolerance=1e-3")
    s = np.linspace(0, 12, 2001)
    wave = np.trapezoid(np.exp(-(s**2) / 4 - s + 1 - np.exp(-s)), s) / np.sqrt(np.pi)
    assert (ds.density[-1, 0] - 1) / (ds.density[0, 0] - 1) == pytest.approx(wave, abs=1e-3)
    assert "error_max" not in ds


def test_the_estimate_covers_the_error_of_the_default_scheme():
    start = "initial=expression initial.formula='stable_pdf(v-1,2)'"
    ds = run(f"model.alpha=2 grid.v_max=8 model.time_order=0.5 {start} time.save_every=1")
    mean = (ds.f * ds.weight * ds.v).sum("v")[-1]
    assert abs(mean - erfcx(1)) < 3 * ds.error_estimate[-1] < 0.03


def test_a_run_resumes_and_mu_can_be_swept(cli):
    words = "model.alpha=2 grid.nv=65 grid.v_max=8 integrator=radau time.save_every=0.5"
    words += " model.time_order"
    with quietly():
        run(f"{words}=0.6 output.path=a.nc")
        whole = run(f"{words}=0.6 time.end=2 output.path=b.nc")
        sweep = fp.sweep(*f"{words}=0.6,1".split(), "time.end=2")
        plain = run(f"{words}=1 time.end=2")
    cli("resume", "a.nc", "time.end=2")
    assert_same_run(xr.load_dataset("a.nc"), whole)
    assert distance(sweep.f, [whole.f, plain.f]) < 1e-13


def test_stationary_answers_stay_as_they_are():
    for task in ("steady", "spectrum"):
        words = f"task={task} model.alpha=2 grid.v_max=8"
        xr.testing.assert_equal(run(f"{words} model.time_order=0.5"), run(words))


@pytest.mark.parametrize(
    ("words", "match"),
    [
        ("task=exit_time operator=interval", "mean exit time is infinite"),
        ("force=expression force.formula=t-v", "depends on t"),
        ("field=expression field.formula=t", "field=expression"),
        ("transport=spectral field=poisson", "field=poisson"),
        ("terms.resetting.rate=1", "terms.resetting"),
        ("model.time_order=1.5", "out of range"),
    ],
)
def test_what_is_ambiguous_is_refused(words, match):
    with refused(match):
        run(words if "time_order" in words else f"{words} model.time_order=0.5")

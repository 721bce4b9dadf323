"""The plane from `fp.solve`."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fracfp_framework as fp
from helpers import refused


def test_functions_with_swept_parameters():
    """x is a filter of v. Lyapunov's equation gives it the variance 1/a + 1/(2a (a + 2))."""
    a = np.array([1.0, 4.0])
    drifts = {"velocity": lambda x, v, a: v - a * x, "force": lambda v: -2 * v}
    ds = fp.solve("steady", alpha=2, x_diffusion=1, parameters={"a": a}, tolerance=1e-3, **drifts)
    variance = 1 / a + 1 / (2 * a * (a + 2))
    marginal = ds.fracfp.marginal("x")
    assert marginal.fracfp.at(0).f.values == pytest.approx((2 * np.pi * variance) ** -0.5, rel=1e-4)
    assert ds.fracfp.integral(lambda x, v: x * v).values == pytest.approx(0.5 / (a + 2), rel=1e-3)
    assert ds.fracfp.at(0, 0).f.dims == ("a",)
    assert ds.fracfp.sample(3).v.dims == ("a", "sample")
    plt.close(ds.fracfp.plot())


def test_a_force_of_both_variables_selects_the_plane():
    ds = fp.solve("steady", alpha=2, force="-x - v", tolerance=1e-3)
    assert ds.fracfp.at(0, 0).f == pytest.approx(1 / (2 * np.pi), rel=1e-4)


def test_a_rectangle_and_a_swept_noise_on_x():
    square = {"domain": (-1, 1), "x_domain": (-1, 1), "velocity": 0, "tolerance": 1e-3}
    ds = fp.solve("exit_time", alpha=1, x_diffusion=[1e-9, 1], **square)
    assert ds.fracfp.at(0, 0).exit_time.values == pytest.approx([1, 0.5428346431], rel=1e-4)
    plt.close(ds.fracfp.plot())


def test_a_pair_is_a_point_and_a_lone_x_is_x_there():
    ds = fp.solve(alpha=2, force=lambda x: -x, start=(1, 0), times=2, tolerance=1e-2)
    assert ds.fracfp.integral(lambda x: x).values == pytest.approx([1, np.cos(2)], abs=1e-2)


def test_errors_speak_of_the_arguments():
    with refused("set x_domain"):
        fp.solve("exit_time", alpha=2, force="-x - v")
    with refused("isotropic=True .* Leave out x_diffusion"):
        fp.solve("steady", alpha=1, force="-x - v", isotropic=True, x_diffusion=1)
    with refused("x_domain got 3"):
        fp.solve(alpha=1, x_domain=3)

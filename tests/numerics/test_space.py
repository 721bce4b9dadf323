import numpy as np
import pytest

from helpers import problem


def test_a_space_integrates_over_all_its_axes():
    space = problem("operator=whole_line transport=spectral grid.nx=5 grid.length=3").space
    x, v = (axis.v for axis in space.axes.values())
    f = np.outer(np.cos(2 * np.pi * x / 3) ** 2, np.exp(-v * v))
    assert (space.dims, space.shape) == (("x", "v"), f.shape)
    assert space.integral(f) == pytest.approx(1.5 * np.pi**0.5, 1e-12)
    assert space.place((1, 128)) == "x=0.6, v=0"

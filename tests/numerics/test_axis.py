"""Interpolation on nodes that crowd around several places, in any units."""

import numpy as np
import pytest

from fracfp_framework.numerics import axis as module
from fracfp_framework.numerics.axis import Axis
from helpers import placed_nodes

#: Places and widths. In the last two, the middle node is in a tight cluster or beside one.
CENTRES = [
    [(-1, 1e-3), (1, 1e-3), (0, 1)],
    [(0, 1), (0.01, 1e-8)],
    [(-1, 1e-2), (0.3, 1e-7), (0, 1), (1, 1)],
]


@pytest.mark.parametrize("centres", CENTRES)
@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-9, 0), (1e4, 100)])
def test_values_between_placed_nodes_are_those_of_the_function(centres, unit, shift):
    nodes, v = placed_nodes(centres, 513)[0], np.linspace(-30, 30, 2001)
    found = Axis(unit * (nodes + shift)).values(1 / (1 + nodes**2), unit * (v + shift))
    np.testing.assert_allclose(found, 1 / (1 + v**2), rtol=1e-6)


@pytest.mark.parametrize("centres", CENTRES)
@pytest.mark.parametrize("edges", [(-np.inf, np.inf), (-2e6, np.inf), (-np.inf, 2e6), (-2e6, 2e6)])
def test_positions_converge_in_a_few_steps_where_the_spacing_jumps(centres, edges, monkeypatch):
    monkeypatch.setattr(module, "_MOST_STEPS", 12)
    axis = Axis(placed_nodes(centres, 49)[0], *edges)
    assert np.abs(np.diff(np.log(np.diff(axis.v)))).max() > np.log(4)
    gaps = np.diff(axis.v)
    v, gaps = (axis.v[:-1] + 0.3 * gaps)[gaps > 1e-3], gaps[gaps > 1e-3]
    back = axis.velocity(axis.position(v))
    assert np.abs((back - v) / gaps).max() < (1e-10 if np.isinf(edges).all() else 1e-4)

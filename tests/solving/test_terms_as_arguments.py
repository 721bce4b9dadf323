"""The arguments of fp.solve for resetting, killing and sources."""

import numpy as np
import pytest

import fracfp_framework as fp
from helpers import distance, noticed, refused


def test_a_list_of_resetting_rates_becomes_a_dimension():
    ds = fp.solve("exit_time", alpha=2, domain=(0, np.inf), resetting=[1, 4], reset_to=1)
    exact = np.expm1(np.sqrt(ds.resetting)) / ds.resetting
    assert ds.fracfp.at(1).exit_time.values == pytest.approx(exact.values, rel=1e-6)


@pytest.mark.parametrize("killing", ["k**2*v**2", lambda x, k: k**2 * x**2])
def test_a_killing_rate_takes_swept_parameters(killing):
    ds = fp.solve("spectrum", alpha=2, killing=killing, parameters={"k": [1, 3]})
    assert distance(ds.decay_rate, np.outer([1, 3], [1, 3, 5, 7])) < 1e-6


def test_a_source_and_a_killing_rate_may_be_numbers():
    ds = fp.solve("steady", alpha=2, domain=(-1, 1), source=1, killing=4)
    assert distance(ds.f, (1 - np.cosh(2 * ds.v) / np.cosh(2)) / 4) < 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"resetting": -1}, "^resetting=-1.0 is out of range"),
        ({"resetting": "v"}, "^resetting got 'v', and takes a number"),
        ({"reset_to": 1}, "^resetting has no default"),
        ({"resetting": 1, "domain": (1, 2), "edges": "wall"}, "Set reset_to to"),
        ({"killing": lambda v: -1}, "^killing is -1 at"),
        ({"killing": [1, 2]}, "list a parameter's values"),
        ({"source": lambda v, a: a}, "The source takes a, which has no value"),
        ({"killing": 1}, "killing removes all mass in the end. Add source,"),
    ],
)
def test_a_refusal_speaks_of_the_arguments(arguments, message):
    with refused(message):
        fp.solve("steady", alpha=1.5, force="-v", **arguments)


def test_a_source_that_the_task_has_no_use_for_gives_a_notice():
    with noticed("^source was set, but isn't used"):
        fp.solve("exit_time", alpha=2, domain=(-1, 1), source=lambda v: v)

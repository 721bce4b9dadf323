"""What the arguments of fp.solve mean, and how it speaks of them."""

from functools import partial

import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_framework.solving.jobs import job_for
from fracfp_framework.solving.wording import reworded
from fracfp_plugins import Friction
from helpers import noticed, quietly, refused

V = np.array([-1.0, 0.5, 2.0])


def posed(**arguments):
    return job_for({"alpha": 1.5, **arguments}).problem


@pytest.mark.parametrize(
    ("force", "parameters"),
    [
        ("-2*v", {}),
        ("-k*x", {"k": 2}),
        ("-x*v", {"x": 2}),
        (lambda x: -2 * x, {}),
        (lambda u, k: -k * u, {"k": 2}),
        (lambda k, v: -k * v, {"k": 2}),
        (lambda v, k=2: -k * v, {}),
        (lambda v, j=1, k=5: -j * k * v, {"k": 2}),
        (lambda v, /, *, k: -k * v, {"k": 2}),
        (lambda v, **named: -named["k"] * v, {"k": 2}),
        (lambda t, x: -(t - 1) * x, {}),
        (lambda v, t=0: -(t - 1) * v, {}),
        (partial(np.multiply, -2), {}),
        (np.vectorize(lambda v, k: -k * float(v)), {"k": 2}),
        (Friction(2), {}),
    ],
)
def test_each_form_of_a_force_gives_the_same_values(force, parameters):
    assert posed(force=force, parameters=parameters).force_at(V, 3.0).tolist() == (-2 * V).tolist()


@pytest.mark.parametrize("force", [None, 0, 3, np.float32(3), lambda: 3, lambda t: t])
def test_a_force_needs_no_variable(force):
    assert posed(force=force).force_at(V, 3.0).tolist() == [3 if force else 0] * 3


def test_one_parameter_may_serve_the_field_the_start_and_the_modulation():
    for words in ({"field": "a*t", "start": "exp(-a*v**2)", "modulation": "a**2"}, {}):
        functions = {
            "field": lambda t, a: a * t,
            "start": lambda v, a: np.exp(-a * v**2),
            "modulation": lambda v, a: a**2 + 0 * v,
        }
        found = posed(**(words or functions), parameters={"a": 2})
        assert found.field_at(np.ones(1), 3.0) == 6
        assert np.all(found.modulation(V, 0.0) == 4)
        np.testing.assert_allclose(found.initial.sample(found), np.exp(-2 * found.v**2))


def test_a_start_may_be_a_labelled_array():
    found = posed(start=xr.DataArray([0, 1, 0], {"v": [-1, 0, 1]}))
    with noticed("interpolated"):
        assert found.initial.sample(found).max() == pytest.approx(1)


def test_edges_go_to_their_sides():
    assert posed(domain=(0, 1), edges=("wall", "absorbing")).domain.kinds == ("wall", "absorbing")
    assert posed(domain=(-np.inf, 0), edges="wall").domain.kinds == ("open", "wall")
    assert posed(domain=(-np.inf, np.inf)).domain.is_line


def test_defaults_give_way_to_settings():
    assert job_for({"alpha": 1}).accuracy.tolerance == 1e-6
    kinetic = job_for({"alpha": 1, "settings": {"transport": "spectral", "force": "friction"}})
    assert (kinetic.accuracy.tolerance, kinetic.problem.force) == (1e-4, Friction())


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"alpha": None}, "alpha is missing"),
        ({"alpha": None, "alpah": 1}, "no argument alpah. Did you mean alpha"),
        ({"D": 1}, "Did you mean diffusion"),
        ({"nv": 65}, 'settings={"grid.nv"'),
        ({"alpha": [1, 3]}, "^alpha=3.0 is out of range"),
        ({"alpha": []}, "alpha has no values"),
        ({"alpha": [1, 1.0]}, "alpha repeats a value"),
        ({"alpha": [[1, 2]]}, "flat list"),
        ({"task": "stedy"}, '^task="stedy" is unknown. Did you mean steady'),
        ({"task": "exit_time"}, r"as in domain=\(0, 1\)"),
        ({"task": "exit_time", "alpha": [1, 2]}, r"as in domain=\(0, 1\)"),
        ({"force": "v^3"}, "^force='v\\^3' can't be read"),
        ({"force": [1, 2]}, "list a parameter's values"),
        ({"force": "x-v", "settings": {"transport": "spectral"}}, "part in x as field"),
        ({"force": lambda x, v: v, "settings": {"transport": "spectral"}}, "part in x as field"),
        ({"force": lambda v, a: v}, 'takes a, which has no value.*parameters={"a"'),
        ({"force": lambda t, a: a}, "takes a, which has no value"),
        ({"force": "-v", "parameters": {"a": 1}}, "a, which no formula or function uses"),
        ({"force": "a", "parameters": {"a": "b"}}, "The parameter a got 'b'"),
        ({"field": "sin(x)"}, 'Use settings={"transport": "spectral"}'),
        ({"field": lambda v: v}, "may depend on x and t, but not on v"),
        ({"domain": (1, 0)}, "lower edge first"),
        ({"domain": 3}, "two numbers"),
        ({"domain": (0, 1), "start": 2}, "Set start to"),
        ({"domain": (0, 1), "edges": "wal"}, '^edges="wal" is unknown'),
        ({"edges": "wall"}, "needs a domain"),
        ({"start": np.ones(5)}, "a DataArray"),
        ({"times": [-1, 1]}, "from 0 on"),
        ({"tolerance": 2}, "^tolerance=2.0 is out of range"),
        ({"settings": {"grid.nvv": 3}}, r'Did you mean settings\["grid.nv"\]'),
        ({"settings": {"model": {"alpha": 1}}}, "which an argument sets too"),
        ({"workers": 0}, "workers=0"),
    ],
)
def test_bad_input_is_refused_in_terms_of_the_arguments(arguments, match):
    with refused(match) as error, quietly():
        fp.solve(**{"alpha": 1.5} | arguments)
    assert not any(word in str(error.value) for word in ("override", "shell", "Hydra", "--"))


@pytest.mark.parametrize("force", ["-v", lambda v: -v])
def test_an_argument_that_the_task_ignores_gets_a_notice(force):
    with noticed('^times was set, but isn\'t used with task="steady"'):
        fp.solve("steady", alpha=2, force=force, times=3, tolerance=0.1, settings={"grid.nv": 65})


def test_rewording_spares_the_names_of_files():
    message = "/home/model.alpha/grid.nv and model.py: use a larger grid.nv or model.diffusion."
    assert reworded(message).startswith("/home/model.alpha/grid.nv and model.py: ")
    assert reworded(message).endswith('a larger settings["grid.nv"] or diffusion.')


def test_simulate_takes_a_tasks_name_and_a_force_in_a_lone_x():
    ds = fp.simulate(task="steady", force=lambda x: -x, model=fp.Model(2), grid=fp.Grid(257, 6))
    assert ds.f.max() == pytest.approx(1 / np.sqrt(2 * np.pi), 1e-3)
    with refused("The force takes a, which has no value.*fp.solve"):
        fp.simulate(force=lambda v, a, b: -v)

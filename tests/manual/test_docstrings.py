"""Each public name tells its parameters, and those that users call have an example that works."""

import doctest
import inspect
from typing import Protocol, get_origin

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import fracfp_framework as fp
import fracfp_plugins
from fracfp_framework import testing, toolkit
from fracfp_framework.accessor.methods import Accessor
from fracfp_framework.core.domain import Domain
from fracfp_framework.core.known import Known
from fracfp_framework.registry import catalogue


def is_ours(thing):
    is_defined = inspect.isfunction(thing) or inspect.isclass(thing)
    return is_defined and thing.__module__.startswith("fracfp")


def exported(module):
    """Its functions and classes, by name. An interface stands there as an alias of its protocol."""
    things = {name: getattr(module, name) for name in module.__all__}
    things = {name: get_origin(thing) or thing for name, thing in things.items()}
    return {f"{module.__name__}.{name}": thing for name, thing in things.items() if is_ours(thing)}


METHODS = {f"ds.fracfp.{n}": method for n, method in vars(Accessor).items() if n[0] != "_"}
FRAMEWORK = exported(fp) | exported(toolkit) | exported(testing)
FRAMEWORK |= {"Domain": Domain, "Known": Known}
PUBLIC = FRAMEWORK | exported(fracfp_plugins) | METHODS
NEVER_CALLED = (fp.FracfpError, fp.FracfpWarning, fp.Problem)
CALLED = {name: thing for name, thing in exported(fp).items() if thing not in NEVER_CALLED}
CALLED |= METHODS | {"check_all": testing.check_all}


def parameters_of(thing):
    if inspect.isclass(thing) and (Protocol in thing.__bases__ or issubclass(thing, Warning)):
        return set()
    return set(inspect.signature(thing).parameters) - {"self"}


def parameters_in(text):
    """The names in the section Parameters."""
    section = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    lines = [line.partition(" : ")[0] for line in section.splitlines() if line[0] != " "]
    return {name.strip("*") for line in lines for name in line.split(", ")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_summary_and_lists_its_parameters(name):
    thing = PUBLIC[name]
    assert thing.__doc__
    assert not thing.__doc__.startswith(f"{thing.__name__}(")  # What a dataclass gets unasked.
    assert parameters_in(inspect.getdoc(thing)) == parameters_of(thing)


@pytest.mark.parametrize("name", [name for name in FRAMEWORK if inspect.isclass(FRAMEWORK[name])])
def test_each_method_and_property_of_a_public_class_has_a_docstring(name):
    for cls in filter(is_ours, FRAMEWORK[name].__mro__):
        members = {n: m for n, m in vars(cls).items() if n[0] != "_" and hasattr(m, "__get__")}
        assert [n for n, member in members.items() if not member.__doc__] == []


@pytest.mark.parametrize("name", CALLED)
def test_what_users_call_has_an_example_that_holds(name, monkeypatch):
    monkeypatch.setattr(catalogue, "_REGISTERED", {})
    names = {"fp": fp, "np": np, "xr": xr, "__name__": __name__}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(CALLED[name]), names, name, "", 0)
    failed, tried = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert tried
    assert not failed

"""Each method of the accessor tells its parameters, and has an example that works."""

import doctest
import inspect

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import fracfp_framework as fp
from fracfp_framework.accessor.methods import Accessor


@pytest.mark.parametrize("name", [name for name in vars(Accessor) if not name.startswith("_")])
def test_a_method_lists_its_parameters_and_its_example_holds(name):
    text = inspect.getdoc(method := getattr(Accessor, name))
    listed = {word for line in text.splitlines() for word in line.strip("*").split(", ")}
    assert set(inspect.signature(method).parameters) - {"self"} <= listed
    example = doctest.DocTestParser().get_doctest(text, {"fp": fp, "np": np, "xr": xr}, name, "", 0)
    failed, tried = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert tried
    assert not failed

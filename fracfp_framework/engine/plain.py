"""Arrays and functions in the role of plugins."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracfp_framework.core.fields import periodic_in_x
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.regrid import regrid
from fracfp_framework.engine.start import initial_state
from fracfp_framework.errors import PLUGIN_NAMES, FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.functions import Function


class FunctionForce:
    """F(v) or F(v, t), and in the plane one that names x too."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = Function(function, ("v", "t"))
        self.depends_on = self._function.names

    def evaluate(self, v: Array, t: float, **x: Array) -> Array:
        return self._function(v=v, t=t, **x)


class FunctionField:
    """E(x), E(t) or E(x, t)."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = Function(function, ("x", "t"))
        self.depends_on = self._function.names

    def evaluate(self, problem: Problem, density: Array, t: float) -> Array:
        if "x" not in self.depends_on:
            return self._function(t=t, density=density)
        return periodic_in_x(lambda x: self._function(x=x, t=t, density=density), problem.grid)


@dataclass(frozen=True)
class PlainInitial:
    """An array on the nodes, a DataArray on any grid, or a function of v or of (x, v)."""

    data: Any
    integrated: bool = False

    @property
    def on_any_grid(self) -> bool:
        return callable(self.data)

    def for_tolerance(self, problem: Problem, tolerance: float) -> "PlainInitial":
        """An array means nothing without its nodes, which are about to change."""
        from xarray import DataArray

        if self.data is None or callable(self.data) or hasattr(self.data, "dims"):
            return self
        nodes = {name: axis.v for name, axis in problem.space.axes.items()}
        return PlainInitial(DataArray(initial_state(problem, lambda: self.data), nodes, [*nodes]))

    def sample(self, problem: Problem) -> Array:
        if hasattr(self.data, "dims"):
            return regrid(self.data, problem, "The initial DataArray")
        if not callable(self.data):
            return np.asarray(self.data)
        function = Function(self.data, ("x", "v"))
        if unknown := set(function.names) - {"x", "v"}:
            raise FracfpError(f"The initial function takes {unknown.pop()}. Use v, or x and v.")

        def values(v: Array) -> Array:
            if "x" not in function.names:
                return function(v=v)
            x, v = np.meshgrid(problem.x, v, indexing="ij")
            return function(x=x, v=v)

        return problem.sampled(values, self.integrated)


PLUGIN_NAMES.update(
    {
        FunctionForce: "the force function",
        FunctionField: "the field function",
        PlainInitial: "the initial f",
    }
)

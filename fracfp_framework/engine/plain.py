"""Arrays and functions in the role of plugins."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracfp_framework.core.interfaces import Evolution
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.regrid import regrid
from fracfp_framework.errors import PLUGIN_NAMES, FracfpError
from fracfp_framework.numerics.arrays import Array


class _Function:
    """A function of v, or of the variables after which its required arguments are named."""

    def __init__(self, function: Callable[..., Any], order: tuple[str, str]) -> None:
        self._function, self.names = function, ["v"]
        if not isinstance(function, np.ufunc | np.vectorize):
            parameters = inspect.signature(function).parameters.values()
            names = [
                p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL
            ]
            anonymous = not {"x", "v", "t"} & set(names) and len(names) <= 2
            self.names = (list(order) if len(names) == 2 else ["v"]) if anonymous else names

    def __call__(self, **variables: Any) -> Array:
        return np.asarray(self._function(*[variables[name] for name in self.names]))


class FunctionForce:
    """F(v) or F(v, t)."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = _Function(function, ("v", "t"))
        self.depends_on = self._function.names

    def evaluate(self, v: Array, t: float) -> Array:
        return self._function(v=v, t=t)


@dataclass(frozen=True)
class PlainInitial:
    """An array on the nodes, a DataArray on any grid, or a function of v or of (x, v)."""

    data: Any

    def sample(self, problem: Problem) -> Array:
        if hasattr(self.data, "dims"):
            return regrid(self.data, problem, "The initial DataArray")
        if not callable(self.data):
            return np.asarray(self.data)
        function, ones = _Function(self.data, ("x", "v")), np.ones_like(problem.v)
        if unknown := set(function.names) - {"x", "v"}:
            raise FracfpError(f"The initial function takes {unknown.pop()}. Use v, or x and v.")
        if "x" in function.names:
            x, v = np.meshgrid(problem.x, problem.v, indexing="ij")
            return np.asarray(function(x=x, v=v) * ones)
        return np.asarray(function(v=problem.v) * ones)


class PlainEvolve:
    def solve(self, problem: Problem) -> Evolution:
        return Evolution.of(problem)


PLUGIN_NAMES.update({FunctionForce: "the force function", PlainInitial: "the initial f"})

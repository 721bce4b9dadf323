from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Formula


@dataclass(frozen=True)
class InitialExpression:
    """f(x, v) from a `formula`, which may use named `parameters`."""

    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def ignores(self) -> list[str]:
        return [f"initial.parameters.{p}" for p in self.parameters if p not in self._formula.names]

    def sample(self, problem: fp.Problem) -> Array:
        ones = np.ones_like(problem.v)
        if "x" in self._formula.names:
            return np.asarray(self._formula(x=problem.x[:, None], v=problem.v) * ones)
        return np.asarray(self._formula(v=problem.v) * ones)

    @cached_property
    def _formula(self) -> Formula:
        return Formula("initial.formula", self.formula, ("x", "v"), self.parameters)

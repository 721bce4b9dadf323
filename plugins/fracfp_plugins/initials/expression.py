from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Formula


@dataclass(frozen=True)
class InitialExpression:
    """f(x, v) from a formula.

    Parameters
    ----------
    formula
        f, in v and perhaps x.
    parameters
        The values of further names in it.
    integrated
        Whether to integrate it in v, so that steps and narrow peaks don't lower the scheme's order.
    """

    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    integrated: bool = False

    @property
    def ignores(self) -> list[str]:
        return self._formula.unused

    def sample(self, problem: fp.Problem) -> Array:
        x = {"x": problem.x[:, None]} if "x" in self._formula.names else {}
        return problem.sampled(lambda v: self._formula(v=v, **x), self.integrated)

    @cached_property
    def _formula(self) -> Formula:
        return Formula("initial.formula", self.formula, ("x", "v"), self.parameters)

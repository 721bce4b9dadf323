from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from fracfp_framework.toolkit import Array, Formula


@dataclass(frozen=True)
class ForceExpression:
    """F(v, t) from a `formula`, which may use named `parameters`."""

    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def depends_on(self) -> set[str]:
        return self._formula.names & {"v", "t"}

    @property
    def ignores(self) -> list[str]:
        return [f"force.parameters.{p}" for p in self.parameters if p not in self._formula.names]

    def evaluate(self, v: Array, t: float) -> Array:
        return self._formula(v=v, t=t)

    @cached_property
    def _formula(self) -> Formula:
        return Formula("force.formula", self.formula, ("v", "t"), self.parameters)

"""The built-in terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Formula, Function, Matrix, require_positive


@dataclass(frozen=True)
class Resetting:
    """Adds r δ(v − to) ∫ f dv − r f to ∂t f: the particle restarts at random times.

    Parameters
    ----------
    rate
        r, the mean number of restarts per unit time. It may be 0.
    to
        The velocity from which the particle restarts. In a kinetic run it keeps its x.
    """

    rate: float
    to: float = 0.0
    depends_on: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        if self.rate != 0:
            require_positive("terms.resetting.rate", self.rate)

    @property
    def resets(self) -> tuple[float, float]:
        return self.to, self.rate

    def transitions(self, problem: fp.Problem, t: float) -> Matrix:
        from scipy.sparse import csr_array

        landing = problem.domain.unit_mass(self.to, "terms.resetting.to")
        return csr_array(landing[:, None]) @ csr_array(np.full((1, len(landing)), self.rate))


@dataclass(frozen=True)
class _Pointwise:
    """A term that is given by a function of v and t."""

    formula: str | Callable[..., Any]
    parameters: Mapping[str, float] = field(default_factory=dict)
    _key: ClassVar[str]

    @property
    def depends_on(self) -> set[str]:
        return {"v", "t"}.intersection(self._function.names)

    @property
    def ignores(self) -> list[str]:
        unused = (name for name in self.parameters if name not in self._function.names)
        return [f"{self._key}.parameters.{name}" for name in unused]

    @cached_property
    def _function(self) -> Formula | Function:
        if not callable(self.formula):
            return Formula(f"{self._key}.formula", str(self.formula), ("v", "t"), self.parameters)
        function = Function(self.formula, ("v", "t"))
        if unknown := {*function.names, *self.parameters} - {"v", "t"}:
            raise fp.FracfpError(
                f"The function of {self._key} can't take {min(unknown)}. Use v, or v and t."
            )
        return function


@dataclass(frozen=True)
class Killing(_Pointwise):
    """Adds −k f to ∂t f: the particle is removed at the rate k(v, t).

    Parameters
    ----------
    formula
        k, which must not be negative: a formula, or a function of v or of v and t.
    parameters
        The values of further names in a formula.
    """

    _key = "terms.killing"

    def killing(self, v: Array, t: float) -> Array:
        return self._function(v=v, t=t)


@dataclass(frozen=True)
class Source(_Pointwise):
    """Adds S(v, t) to ∂t f, the same at every x.

    Parameters
    ----------
    formula
        S, as a formula, or a function of v or of v and t.
    parameters
        The values of further names in a formula.
    """

    _key = "terms.source"

    def source(self, v: Array, t: float) -> Array:
        return self._function(v=v, t=t)

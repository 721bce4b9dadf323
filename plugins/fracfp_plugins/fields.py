"""The field E(x, t), which adds to the force."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Formula, periodic_in_x


@dataclass(frozen=True)
class NoField:
    """E = 0."""

    depends_on: ClassVar[tuple[str, ...]] = ()

    def evaluate(self, problem: fp.Problem, density: Array, t: float) -> float:
        return 0.0


@dataclass(frozen=True)
class FieldExpression:
    """E(x, t) from a formula.

    Parameters
    ----------
    formula
        E, which must have the period `grid.length` in x.
    parameters
        The values of further names in it.
    """

    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def depends_on(self) -> set[str]:
        return self._formula.names & {"x", "t"}

    @property
    def ignores(self) -> list[str]:
        return self._formula.unused

    def evaluate(self, problem: fp.Problem, density: Array, t: float) -> Array:
        if "x" not in self._formula.names:
            return self._formula(t=t)
        return periodic_in_x(lambda x: self._formula(x=x, t=t), problem.grid)

    @cached_property
    def _formula(self) -> Formula:
        return Formula("field.formula", self.formula, ("x", "t"), self.parameters)


@dataclass(frozen=True)
class Poisson:
    """∂x E = `strength` · (ρ − mean ρ) with mean E = 0, plus an optional driver.

    Parameters
    ----------
    strength
        Positive for charges that repel each other, and negative for gravity.
    formula
        The driver: a field in x and t that is added.
    parameters
        The values of further names in that formula.
    """

    strength: float = 1.0
    formula: str | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def depends_on(self) -> set[str]:
        return {"density", *self._driver.depends_on}

    @property
    def ignores(self) -> list[str]:
        return self._driver.ignores

    def evaluate(self, problem: fp.Problem, density: Array, t: float) -> Array:
        modes = np.fft.rfft(density)
        k = 2 * np.pi / problem.grid.length * np.arange(1, len(modes))
        own = np.fft.irfft(np.r_[0, modes[1:] / (1j * k)], len(density))
        return np.asarray(self.strength * own + self._driver.evaluate(problem, density, t))

    @cached_property
    def _driver(self) -> FieldExpression:
        return FieldExpression(self.formula or "0", self.parameters)

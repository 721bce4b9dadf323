"""The collisions under a constant field E."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from fracfp_framework.core.fields import NO_FIELD, Constant
from fracfp_framework.core.generator import Generator
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array


class UnderField:
    """The generator as a function of E.

    A uniform field is simply part of the force. One that varies in x adds its own drift to C, so
    that C keeps its equilibrium where the field vanishes.
    """

    def __init__(self, problem: Problem, wavenumber: float = 0.0) -> None:
        self._problem, self._wavenumber = problem, wavenumber

    def __call__(self, field: float, t: float) -> Generator:
        if not self._problem.field_in_x:
            return self._variant(field=Constant(field)).generator(t, self._wavenumber)
        own = self._problem.generator(t, self._wavenumber)
        return own.plus(1, self._alone(field), self._at_rest)

    def drift(self, field: float) -> Array:
        """What E alone adds to the generator's matrix."""
        return np.asarray(self._alone(field).matrix() - self._at_rest.matrix())

    @cached_property
    def _at_rest(self) -> Generator:
        return self._alone(0.0)

    def _alone(self, field: float) -> Generator:
        return self._variant(force=Constant(field), field=NO_FIELD, terms={}).generator()

    def _variant(self, **plugins: Any) -> Problem:
        own = {member.name: getattr(self._problem, member.name) for member in fields(Problem)}
        return _OtherForce(**own | plugins, original=self._problem)


def _original(name: str) -> Any:
    return property(lambda self: getattr(self.original, name))


@dataclass(frozen=True, eq=False, kw_only=True)
class _OtherForce(Problem):
    """The `original` problem's nodes, jumps and closure, under another force."""

    original: Problem

    nodes, domain, weight = _original("nodes"), _original("domain"), _original("weight")
    jumps, crossings, smoothing = _original("jumps"), _original("crossings"), _original("smoothing")
    has_equilibrium, equilibrium_at = _original("has_equilibrium"), _original("equilibrium_at")
    equilibrium = None  # The drift mustn't keep it, not even where E is 0.

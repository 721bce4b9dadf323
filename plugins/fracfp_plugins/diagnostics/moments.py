"""What can be read off f without an equilibrium."""

from dataclasses import dataclass
from typing import ClassVar

import fracfp_framework as fp
from fracfp_framework.toolkit import Measure


@dataclass(frozen=True)
class Mass:
    """∫∫ f dx dv, tails included. With an absorbing edge, the survival probability."""

    long_name: ClassVar[str] = "mass"

    def measurer(self, problem: fp.Problem) -> Measure:
        return lambda f, t: (f @ problem.weight).sum() * problem.dx


@dataclass(frozen=True)
class Minimum:
    """The smallest value of f."""

    long_name: ClassVar[str] = "smallest value of f"

    def measurer(self, problem: fp.Problem) -> Measure:
        return lambda f, t: f.min()


@dataclass(frozen=True)
class Density:
    """∫ f dv at each x, in kinetic runs."""

    long_name: ClassVar[str] = "density in x"
    dims: ClassVar[tuple[str, ...]] = ("x",)

    def measurer(self, problem: fp.Problem) -> Measure | None:
        return (lambda f, t: f @ problem.weight) if problem.kinetic else None


@dataclass(frozen=True)
class Outflow:
    """−d mass / dt, through an absorbing edge."""

    long_name: ClassVar[str] = "mass absorbed per unit time"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if not problem.absorbing:
            return None
        return lambda f, t: -(f @ (problem.weight @ problem.collision(t))).sum() * problem.dx

"""Linear friction and no force at all: those under which the exact solutions are known."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Force, require_positive


@dataclass(frozen=True)
class Friction:
    """F = −ν v. Its equilibrium is the stable density μ_α.

    Parameters
    ----------
    rate
        ν, which must be positive.
    """

    rate: float = 1.0
    depends_on: ClassVar[tuple[str, ...]] = ("v",)
    noises: ClassVar[tuple[str, ...]] = ("skew",)

    def __post_init__(self) -> None:
        require_positive("force.rate", self.rate)

    def evaluate(self, v: Array, t: float) -> Array:
        return -self.rate * v

    def equilibrium(self, problem: fp.Problem, v: Array) -> Array:
        self.scale(problem.model)  # Refuses a width that is out of range.
        return from_a_point(problem.model, self.rate, 0.0, math.inf, v)

    def scale(self, model: fp.Model) -> float:
        """The unit of velocity, (D/ν)^{1/α}, in which ν = D = 1."""
        exponent = math.log10(model.diffusion / self.rate) / model.alpha
        if abs(exponent) > 50:
            raise fp.FracfpError(
                f"model.diffusion={model.diffusion:g} and force.rate={self.rate:g} give the "
                f"equilibrium a width of 1e{exponent:.0f}. Use units in which it is nearer to 1."
            )
        return math.pow(model.diffusion / self.rate, 1 / model.alpha)


@dataclass(frozen=True)
class NoForce:
    """F = 0: a free Lévy flight."""

    depends_on: ClassVar[tuple[str, ...]] = ()

    def evaluate(self, v: Array, t: float) -> float:
        return 0.0


def from_a_point(model: fp.Model, rate: float, start: float, t: float, v: Array) -> Array:
    """At a time t > 0, which may be infinite. The friction's `rate` may be 0."""
    alpha, skew = model.alpha, model.skew
    age = -math.expm1(-rate * alpha * t) / rate if rate else alpha * t
    width = math.pow(model.diffusion * age, 1 / alpha)
    centre = start * math.exp(-rate * t)
    if alpha == 1:  # Skewed Cauchy laws shift when they are scaled.
        forgotten = t * math.exp(-rate * t) if t < math.inf else 0.0
        centre += 2 / math.pi * skew * (width * (1 + math.log(width)) - model.diffusion * forgotten)
    return np.asarray(fp.stable_pdf((v - centre) / width, alpha, skew) / width)


def friction_of(problem: fp.Problem) -> Friction:
    """The friction that scales the data: the problem's own, or ν = 1 under any other force."""
    return problem.force if isinstance(problem.force, Friction) else Friction()


def is_paper_model(problem: fp.Problem) -> bool:
    """Whether the equation is the one that the exact solutions solve."""
    on_the_line = problem.known.exact_solutions and problem.domain.is_line
    return on_the_line and acts_like(problem.force, Friction)


def acts_like(force: Force, cls: type[Force]) -> bool:
    """A subclass that replaces `evaluate` is another force."""
    return getattr(force.evaluate, "__func__", None) is cls.evaluate


def has_closed_form(model: fp.Model) -> bool:
    """Whether this noise leads to stable densities."""
    return set(model.noises) <= {"skew"}

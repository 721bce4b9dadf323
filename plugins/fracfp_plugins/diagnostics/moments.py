"""Integrals of f, and what follows from them: the outflow and the field."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Measure


@dataclass(frozen=True)
class Mass:
    """∫∫ f dx dv, tails included. With an absorbing edge or killing, the survival probability."""

    long_name: ClassVar[str] = "mass"
    integral_of_f: ClassVar[bool] = True

    def measurer(self, problem: fp.Problem) -> Measure:
        return lambda f, t: problem.space.integral(f)

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        mass = variables["mass"][:]
        if "injected" in variables:
            return {"mass": f"{mass[-1]:.6g}, from {mass[0]:.6g}"}
        if "outflow" in variables or "killed" in variables:
            return {"mass left": f"{mass[-1]:.6g} of {mass[0]:.6g}"}
        return {"mass drift": f"{np.abs(mass - mass[0]).max() / (abs(mass[0]) or 1):.1e}"}


@dataclass(frozen=True)
class Minimum:
    """The smallest value of f."""

    long_name: ClassVar[str] = "smallest value of f"

    def measurer(self, problem: fp.Problem) -> Measure:
        return lambda f, t: f.min()

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        return {"smallest value": f"{of_densities(variables['minimum'], attrs).min():.3e}"}


@dataclass(frozen=True)
class Density:
    """∫ f dv at each x, if f depends on x."""

    long_name: ClassVar[str] = "density in x"
    dims: ClassVar[tuple[str, ...]] = ("x",)
    integral_of_f: ClassVar[bool] = True

    def measurer(self, problem: fp.Problem) -> Measure | None:
        return (lambda f, t: f @ problem.weight) if problem.kinetic else None


@dataclass(frozen=True)
class Killed:
    """∫ k f, for the killing rate k. What leaves through an edge is `outflow`."""

    long_name: ClassVar[str] = "mass killed per unit time"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if not problem.has_killing:
            return None
        return lambda f, t: problem.space.integral(problem.killing(t) * f)


@dataclass(frozen=True)
class Injected:
    """∫ S, for the source S."""

    long_name: ClassVar[str] = "mass injected per unit time"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if not problem.has_source:
            return None
        return lambda f, t: problem.space.integral(np.broadcast_to(problem.source(t), f.shape))


@dataclass(frozen=True)
class DriftVelocity:
    """∫ F f dv over the mass, on a circle: the mean speed at which the force moves a particle."""

    long_name: ClassVar[str] = "mean drift velocity"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        def velocity(f: Array, t: float) -> float:
            masses = f * problem.weight
            return float(np.sum(masses * problem.force_at(problem.v, t)) / masses.sum())

        return velocity if problem.domain.periodic and problem.model.time_order == 1 else None

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        return {"drift velocity": f"{np.ravel(variables['drift_velocity'][...])[-1]:.10g}"}


def of_densities(series: Any, attrs: Mapping[str, Any]) -> Array:
    """Without t = 0 after a point start, since the masses that stand for it are no density."""
    return np.asarray(series[int("v_start" in attrs and len(series) > 1) :])


@dataclass(frozen=True)
class Outflow:
    """−d mass / dt, through the absorbing edges."""

    long_name: ClassVar[str] = "mass absorbed per unit time"
    is_rate: ClassVar[bool] = True
    _sides: ClassVar[slice] = slice(None)

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if not problem.absorbing:
            return None

        at = lru_cache(maxsize=1)(lambda t: problem.generator(t).outflow[self._sides].sum(axis=0))

        def outflow(f: Array, t: float) -> float:
            rates = at(t if problem.time_dependent else 0.0)
            return float(np.sum(problem.space.masses(f).reshape(-1, len(rates)) @ rates))

        return outflow


@dataclass(frozen=True)
class OutflowLeft(Outflow):
    """The part of `outflow` that leaves on the left."""

    long_name = "mass absorbed on the left per unit time"
    _sides = slice(0, 1)


@dataclass(frozen=True)
class OutflowRight(Outflow):
    """The part of `outflow` that leaves on the right."""

    long_name = "mass absorbed on the right per unit time"
    _sides = slice(1, 2)


def strength(problem: fp.Problem, f: Array, t: float) -> Array:
    return problem.field_at(np.atleast_1d(f @ problem.weight), t).reshape(f.shape[:-1])


def energy(problem: fp.Problem, f: Array, t: float) -> float:
    return float(np.sum(strength(problem, f, t) ** 2) * problem.dx / 2)


@dataclass(frozen=True)
class FieldStrength:
    """E at each x."""

    long_name: ClassVar[str] = "field E"

    def dims(self, problem: fp.Problem) -> tuple[str, ...]:
        return ("x",) if problem.kinetic else ()

    def measurer(self, problem: fp.Problem) -> Measure | None:
        return partial(strength, problem) if problem.has_field else None


@dataclass(frozen=True)
class FieldEnergy:
    """½ ∫ E² dx."""

    long_name: ClassVar[str] = "field energy"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        return partial(energy, problem) if problem.has_field else None

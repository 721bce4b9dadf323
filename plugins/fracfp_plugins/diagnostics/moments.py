"""What can be read off f without an equilibrium."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Measure


@dataclass(frozen=True)
class Mass:
    """∫∫ f dx dv, tails included. With an absorbing edge, the survival probability."""

    long_name: ClassVar[str] = "mass"
    integral_of_f: ClassVar[bool] = True

    def measurer(self, problem: fp.Problem) -> Measure:
        return lambda f, t: problem.space.integral(f)

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        mass = variables["mass"][:]
        if "outflow" in variables:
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
    """∫ f dv at each x, in kinetic runs."""

    long_name: ClassVar[str] = "density in x"
    dims: ClassVar[tuple[str, ...]] = ("x",)
    integral_of_f: ClassVar[bool] = True

    def measurer(self, problem: fp.Problem) -> Measure | None:
        return (lambda f, t: f @ problem.weight) if problem.kinetic else None


@dataclass(frozen=True)
class DriftVelocity:
    """∫ F f dv over the mass, on a circle: the mean speed at which the force moves a particle."""

    long_name: ClassVar[str] = "mean drift velocity"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        def velocity(f: Array, t: float) -> float:
            masses = f * problem.weight
            return float(np.sum(masses * problem.force_at(problem.v, t)) / masses.sum())

        return velocity if problem.domain.periodic else None

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        return {"drift velocity": f"{np.ravel(variables['drift_velocity'][...])[-1]:.10g}"}


def of_densities(series: Any, attrs: Mapping[str, Any]) -> Array:
    """Without t = 0 after a point start, since the masses that stand for it are no density."""
    return np.asarray(series[int("v_start" in attrs and len(series) > 1) :])

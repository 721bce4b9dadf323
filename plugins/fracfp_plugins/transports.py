"""The term v ∂x f on a period in x, or its absence."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import (
    Advance,
    Array,
    Transport,
    collisions_only,
    joined_modes,
    split_modes,
)


@dataclass(frozen=True)
class NoTransport:
    """The homogeneous equation: f has no x."""

    kinetic: ClassVar[bool] = False
    ignores: ClassVar[tuple[str, ...]] = ("grid.nx", "grid.length", "operator.damping")

    def advancer(self, problem: fp.Problem) -> Advance:
        return collisions_only(problem)


@dataclass(frozen=True)
class Eulerian:
    """(T f)ᵢ = v (fᵢ₊₁ − fᵢ₋₁) / 2dx, in one system with the collisions."""

    def stand_in(self, problem: fp.Problem) -> Transport:
        return Spectral()

    def advancer(self, problem: fp.Problem) -> Advance:
        dx = problem.dx
        return joined_modes(problem, lambda k: -1j * problem.v * np.sin(k * dx) / dx)


@dataclass(frozen=True)
class SemiLagrangian:
    """f(x) ← f(x − v dt) by cubic Hermite interpolation, split from the collisions.

    Slopes are centred differences. Any Courant number is stable.
    """

    def stand_in(self, problem: fp.Problem) -> Transport:
        return Spectral()

    def advancer(self, problem: fp.Problem) -> Advance:
        def multiplier(k: Array, dt: float) -> Array:
            # The foot of the characteristic lies `cells` + `s` cells away, with 0 ≤ s ≤ 1.
            cells, s = np.divmod(-problem.v * dt / problem.dx, 1)
            angle = k * problem.dx
            slope = 1j * np.sin(angle)
            left = (1 - s) ** 2 * (1 + 2 * s + s * slope)
            right = s**2 * (3 - 2 * s - (1 - s) * slope)
            nx = problem.grid.nx
            shift = np.rint(angle * nx / (2 * np.pi)) * (cells % nx) % nx  # Exact for any speed.
            return np.asarray(np.exp(2j * np.pi * shift / nx) * (left + np.exp(1j * angle) * right))

        return split_modes(problem, multiplier)


@dataclass(frozen=True)
class Spectral:
    """T e^{ikx} = ikv e^{ikx}, exact in x.

    Parameters
    ----------
    split
        Whether to use Strang splitting, which is cheap per step. Otherwise T is one system with the
        collisions, which stays right for long steps.
    """

    split: bool = True
    order_in_x: ClassVar[float] = math.inf

    def for_tolerance(self, problem: fp.Problem, tolerance: float) -> Self:
        """In one system there is no error from splitting. A drive would need a system per mode."""
        return replace(self, split=problem.time_dependent or problem.field_in_x)

    def advancer(self, problem: fp.Problem) -> Advance:
        if self.split:
            return split_modes(problem, lambda k, dt: np.exp(-1j * dt * k * problem.v))
        return joined_modes(problem, lambda k: -1j * k * problem.v)

"""One-step methods for du/dt = A u."""

import math
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.polynomial import Polynomial

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Integrator, LinearSystem, Step

_GAMMA = 2 - math.sqrt(2)  # With this share, both stages solve the same system.

# Radau IIA's stability function, and its partial fractions: one real pole and a complex pair.
_NUMERATOR, _DENOMINATOR = Polynomial([60, 24, 3]), Polynomial([60, -36, 9, -1])
_POLES = sorted(map(complex, _DENOMINATOR.roots().tolist()), key=lambda pole: pole.imag)
_REAL, _COMPLEX = _POLES[1].real, _POLES[2]
_SHARE = complex(-_NUMERATOR(_COMPLEX) / _DENOMINATOR.deriv()(_COMPLEX) / _COMPLEX)
_AGREEMENT = 1e-6  # Of the exponential with the cube of that for a third of the step.


@dataclass(frozen=True)
class ImplicitEuler:
    """(I − dt A) u⁺ = u.

    First order. Damps stiff modes, and keeps u ≥ 0 whenever A does.
    """

    order: ClassVar[int] = 1

    def stand_in(self, problem: fp.Problem) -> Integrator:
        return TrBdf2().stand_in(problem)

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        return system.solver(dt)


@dataclass(frozen=True)
class CrankNicolson:
    """(I − dt A/2) u⁺ = (I + dt A/2) u.

    Second order. An implicit half-step, extrapolated, needs no A u and so survives stiff A. Stiff
    modes flip sign instead of decaying, so prefer `tr_bdf2` for rough data and steep forces.
    """

    order: ClassVar[int] = 2

    def stand_in(self, problem: fp.Problem) -> Integrator:
        return TrBdf2().stand_in(problem)

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        midpoint = system.solver(dt / 2)
        return lambda u: 2 * midpoint(u) - u


@dataclass(frozen=True)
class TrBdf2:
    """A trapezoid step to t + γ dt, then BDF2 to t + dt.

    Second order, and damps stiff modes.
    """

    order: ClassVar[int] = 2

    def stand_in(self, problem: fp.Problem) -> Integrator:
        """Under a drive, kinetic runs split, which is second order whatever the integrator is."""
        return self if problem.time_dependent and problem.kinetic else Radau()

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        solve = system.solver(_GAMMA * dt / 2)

        def step(u: Array) -> Array:
            stage = 2 * solve(u) - u
            return solve(u + (stage - u) / (_GAMMA * (2 - _GAMMA)))

        return step


@dataclass(frozen=True)
class Radau:
    """u⁺ = (60 − 36Z + 9Z² − Z³)⁻¹ (60 + 24Z + 3Z²) u, with Z = dt A.

    Fifth order, and damps stiff modes: Radau IIA on a linear system. In partial fractions it needs
    one real and one complex factorisation, and no A u. Under a force that depends on t it is of
    fourth order.
    """

    order: ClassVar[int] = 5
    follows_drive: ClassVar[bool] = True

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        real, upper = system.solver(dt / _REAL), system.solver(dt / _COMPLEX)
        lower = cache(lambda: system.solver(dt / _COMPLEX.conjugate()))

        def step(u: Array) -> Array:
            first, second = (1 - 2 * _SHARE.real) * real(u), _SHARE * upper(u)
            if np.iscomplexobj(first):
                return first + second + _SHARE.conjugate() * lower()(u)
            return first + 2 * second.real

        return step


@dataclass(frozen=True)
class Exponential:
    """u⁺ = exp(dt A) u, exact in time.

    Needs A as a dense matrix. The exponential is computed in two ways, and refused if they differ.
    """

    order: ClassVar[float] = math.inf

    def stand_in(self, problem: fp.Problem) -> Integrator:
        return TrBdf2().stand_in(problem)

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        scaled = dt * system.matrix()
        probe = np.random.default_rng(0).random(len(scaled))
        with np.errstate(all="ignore"):
            change, third = _expm1(scaled), _expm1(scaled / 3)
            thrice = probe
            for _ in range(3):
                thrice = thrice + third @ thrice
            error = np.abs(probe + change @ probe - thrice).sum() / probe.sum()
        if not error < _AGREEMENT:
            raise fp.FracfpError(
                f"integrator=exponential has lost its accuracy: with time.dt={dt:g}, rates as high "
                f"as {np.abs(scaled).max() / dt:.1e} are too stiff for it. Use integrator=tr_bdf2."
            )
        change[np.diag_indices_from(change)] += 1
        return lambda u: change @ u


def _expm1(matrix: Array) -> Array:
    """exp(matrix) − I, by Taylor's series for a small multiple and then by doubling.

    `scipy.linalg.expm` squares I + E, which rounds away the slow modes when the fast ones call for
    dozens of squarings. E → 2E + E² keeps them.
    """
    norm = np.abs(matrix).sum(axis=0).max()
    doublings = max(math.frexp(norm)[1] + 5, 0)  # The multiple's norm is below 1/32.
    small = matrix * 0.5**doublings
    change = small / 8
    for n in range(7, 0, -1):
        change = (small + small @ change) / n
    for _ in range(doublings):
        change[np.abs(change) < 1e-150] = 0  # Subnormal products are slow.
        change = 2 * change + change @ change
    return np.asarray(change)

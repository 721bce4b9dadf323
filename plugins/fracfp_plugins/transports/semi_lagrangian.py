from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Advance, Array, Transport, split_modes
from fracfp_plugins.transports.spectral import Spectral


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

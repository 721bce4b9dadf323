import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Integrator, LinearSystem, Step
from fracfp_plugins.integrators.tr_bdf2 import TrBdf2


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
        if not error < 1e-6:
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

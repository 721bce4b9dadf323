import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Closure, Nodes, notice, require_positive
from fracfp_plugins.closures import Confined
from fracfp_plugins.operators.exponent import wave_rate

_PER_DIGIT = 10  # Nodes, for a peak that spans a good part of the circle.
_DECAYED = 1e3  # e-foldings of the longest wave. Far fewer would do under an even force.
_SHARPNESS = 16  # The order of the drift's damping, so high that a resolved f doesn't feel it.
_OFF_THE_NODES = 0.382  # Of a cell, so that a force with a step is met on the same side of it.
_REPEATS = 1e-9  # Of the largest force: more than rounding v, one period on, can change it.


@dataclass(frozen=True)
class Periodic:
    """v on a circle. Spectral: it works on Fourier modes.

    Parameters
    ----------
    period
        The circle's length. The nodes are centred on 0.
    """

    period: float = 2 * math.pi
    noises: ClassVar[tuple[str, ...]] = ("skew", "tempering", "gaussian", "modulation")
    ignores: ClassVar[tuple[str, ...]] = ("grid.v_max",)

    def __post_init__(self) -> None:
        require_positive("operator.period", self.period)

    def default_closure(self, problem: fp.Problem) -> Closure:
        return Confined()

    def nodes(self, problem: fp.Problem) -> Nodes:
        nv, half = problem.grid.nv, self.period / 2
        if problem.kinetic:
            notice(
                f"On a circle, the speed v of the transport jumps from {half:g} to {-half:g}. The "
                "run is accurate only while f is negligible there."
            )
        v = self.period * np.arange(-(nv // 2), nv // 2 + 1) / nv
        return Nodes(v, np.full(nv, self.period / nv), False, -half, half, periodic=True)

    def jumps(self, problem: fp.Problem) -> Array:
        return _circulant(wave_rate(problem.model, self._wavenumbers(problem)))

    def drift(self, problem: fp.Problem, t: float) -> Array:
        force = problem.force_at(problem.v, t)
        v = problem.v + _OFF_THE_NODES * problem.nodes.width
        here, later = problem.force_at(v, t), problem.force_at(v + self.period, t)
        if (gap := np.abs(later - here)).max() > _REPEATS * np.abs(here).max():
            worst = gap.argmax()
            raise fp.FracfpError(
                f"The force doesn't have operator.period={self.period:.12g}: it is "
                f"{here[worst]:.6g} at v={v[worst]:.6g}, and {later[worst]:.6g} one period on. Set "
                "the force's exact period, or use a periodic force, such as force=none or "
                "force=expression \"force.formula='0.5-sin(v)'\"."
            )
        k = self._wavenumbers(problem)
        # Like an upwind flux, this damps the waves that the nodes can barely hold.
        damping = np.abs(force).max() * k * (k / k[-1]) ** _SHARPNESS
        return np.asarray(_circulant(-1j * k) * force - _circulant(damping))

    def nodes_needed(self, problem: fp.Problem, tolerance: float) -> float:
        return -_PER_DIGIT * math.log10(tolerance)

    def longest_step(self, problem: fp.Problem, span: float) -> float:
        """Short enough to keep the longest wave as it turns, unless the noise ends it."""
        force = problem.force_at(problem.v, 0.0)
        decay = -wave_rate(problem.model, self._wavenumbers(problem)[1]).real * span
        if force.min() * force.max() <= 0 or decay > _DECAYED:
            return math.inf
        per_radian = np.sum(problem.weight / np.abs(force)) / (2 * np.pi)
        return float(per_radian * (per_radian / span) ** (1 / problem.integrator.order))

    def _wavenumbers(self, problem: fp.Problem) -> Array:
        return 2 * np.pi / self.period * np.arange(problem.grid.nv // 2 + 1)


def _circulant(multiplier: Array) -> Array:
    """The matrix that multiplies each mode e^{ikv}, for k ≥ 0, by the given number."""
    from scipy.linalg import circulant

    return np.asarray(circulant(np.fft.irfft(multiplier, 2 * len(multiplier) - 1)))

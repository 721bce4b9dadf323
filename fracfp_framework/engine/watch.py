"""What the engine watches for during a run, so that no wrong answer passes quietly."""

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import starts_from_masses
from fracfp_framework.errors import FracfpError, name_of, notice
from fracfp_framework.numerics.arrays import Array

_BLOWN_UP = 1e3  # A growth of ∫|f|, which never grows in the equation itself.
_HUGE = 1e150  # A mass that no source builds up.
_ROUND_OFF = 1e-12  # Of the peak: initial data that dip further are negative on purpose.
_DRIFT = 1e-8  # Of the mass: more than rounding loses in the longest runs.
_NEGATIVE = 1e-4  # Of the peak: a dip that would show in a figure or a quantile.


class Watch:
    """Refuses a solution that blows up, and tells once of each fault that it didn't start with."""

    def __init__(self, problem: Problem, f: Array) -> None:
        self._problem, self._integral = problem, problem.space.integral
        self._mass, self._size = self._integral(f), self._integral(np.abs(f))
        self._told = set(self._faults(f))
        if f.min() < -_ROUND_OFF * f.max() or starts_from_masses(problem):
            self._told.add("negative")

    def require_bounded(self, f: Array, t: float) -> None:
        problem = self._problem
        limit = _HUGE if problem.has_source else _BLOWN_UP * self._size
        if not (size := self._integral(np.abs(f))) <= limit:
            what = f"grew {size / self._size:.1e}-fold" if np.isfinite(size) else "is not finite"
            raise FracfpError(
                f"At t={t:g} the solution {what}: the scheme is unstable with "
                f"{name_of(problem.operator)} and {name_of(problem.integrator)}. Use a smaller "
                "time.dt, a larger grid.nv, or integrator=tr_bdf2.",
                too_few_nodes=True,
            )

    def tell(self, f: Array, t: float) -> None:
        problem = self._problem
        if problem.has_source and problem.term_sum.values("source", problem.v, t).min() < 0:
            self._told.add("negative")  # A sink may well take more than there is.
        for name, message in self._faults(f).items():
            if name not in self._told:
                self._told.add(name)
                notice(f"At t={t:g}, {message}")

    def _faults(self, f: Array) -> dict[str, str]:
        problem, faults = self._problem, {}
        drift = abs(self._integral(f) - self._mass)
        if problem.known.mass and not problem.absorbing and drift > _DRIFT * self._size:
            faults["mass"] = (
                f"the mass has changed by {drift / self._size:.1e}, relative. Check that "
                f'{name_of(problem.transport)} conserves it, or lists "mass" in disowns.'
            )
        if (low := f.min()) < 0 and low < -_NEGATIVE * (peak := f.max()):
            positive = (
                " Homogeneous runs stay non-negative with operator=huang_oberman "
                "operator.positive=true integrator=implicit_euler."
            )
            faults["negative"] = (
                f"f is negative: {low:.2g}, beside a peak of {peak:.2g}. A finer grid or a smaller "
                f"time.dt helps.{positive if problem.stable_noise and not problem.planar else ''}"
            )
        return faults

"""The step under any field E, interpolated among those at a ladder of values m ΔE."""

import math
from functools import lru_cache

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.stepping.forced import UnderField
from fracfp_framework.stepping.propagator import conservative_step, propagator

_BUDGET = 2e8  # Bytes of one ladder's matrices.
_MOST_RUNGS = 64  # On either side of 0, which bounds the time to build them.
_RUNAWAY = 1e8  # Times the problem's own forces: a uniform field that no grid can follow.


class Ladder:
    """Rungs are built when first needed. The step is cubic in E between them, and keeps mass.

    Which rungs serve depends on E alone, so that a resumed run takes the same steps.
    """

    def __init__(self, problem: Problem, wavenumber: float = 0.0) -> None:
        self._problem, self._under = problem, UnderField(problem, wavenumber)
        self._top = int(np.clip(_BUDGET / (16 * problem.grid.nv**2), 3, _MOST_RUNGS))
        self._rung = lru_cache(maxsize=2 * self._top + 2)(self._build)
        middle, size = problem.grid.nv // 2, problem.domain.scales.width
        self._cell = float(problem.nodes.width[middle])
        v = np.clip(problem.v[middle] + np.array([-size, size]), *problem.v[[0, -1]])
        noise = problem.model.diffusion * size ** (1 - problem.model.alpha)
        self._force = noise + float(np.ptp(problem.force_at(v, 0.0))) / 2

    def in_rows(self, masses: Array, field: Array, t: float, dt: float) -> Array:
        """Each row of masses after a step under its own field. `t` is the middle of the step."""
        problem, strongest = self._problem, float(np.abs(field).max())
        if strongest * dt > problem.domain.scales.extent:
            self._refuse(strongest, t, "moves f past grid.v_max within one step")
        # A strong field takes several shorter steps, on a ladder whose rungs are farther apart.
        reach = strongest * dt / (self._cell / 2) / (self._top - 2)
        parts = 2 ** max(math.ceil(math.log2(reach + 1e-300)), 0)
        spacing, order = self._cell / 2 * parts / dt, np.argsort(field, kind="stable")
        place = field[order] / spacing
        masses, when = masses[order], t if problem.time_dependent else 0.0
        for _ in range(parts):
            stepped = np.zeros_like(masses)
            for rung in range(math.floor(place[0]) - 1, math.floor(place[-1]) + 3):
                rows = slice(*np.searchsorted(place, [rung - 2, rung + 2]))
                if rows.start < rows.stop:
                    matrix = self._rung(rung * spacing, when, dt / parts)
                    stepped[rows] += (masses[rows] * _share(place[rows] - rung)[:, None]) @ matrix.T
            masses = stepped
        result = np.empty_like(masses)
        result[order] = masses
        return result

    def uniform(self, field: float, t: float, dt: float) -> Step | None:
        """The step on columns under one field, or None if that is off the ladder.

        One product per rung is all that a step costs here, so the rungs may as well lie close.
        """
        if abs(field) > _RUNAWAY * self._force:
            self._refuse(abs(field), t, "no grid can follow")
        spacing = min(self._cell / (6 * dt), self._force / 6)
        if abs(place := field / spacing) > self._top - 2:
            return None
        rungs = np.arange(-1, 3) + math.floor(place)
        matrices = [self._rung(rung * spacing, 0.0, dt) for rung in rungs.tolist()]
        shares = _share(place - rungs)
        return lambda u: np.tensordot(shares, [matrix @ u for matrix in matrices], 1)

    def _build(self, field: float, t: float, dt: float) -> Array:
        return propagator(
            self._problem, conservative_step(self._problem, self._under(field, t), dt)
        )

    def _refuse(self, strength: float, t: float, fault: str) -> None:
        raise FracfpError(
            f"At t={t:g}, {name_of(self._problem.field)} has grown to {strength:.3g}, which "
            f"{fault}. If it is meant to be so strong, use a smaller time.dt and a larger "
            "grid.v_max."
        )


def _share(away: Array) -> Array:
    """A rung's weight in the cubic through the four nearest, at that distance from it."""
    d = np.abs(away)
    return np.asarray(np.where(d < 1, (1 - d * d) * (2 - d) / 2, (1 - d) * (2 - d) * (3 - d) / 6))

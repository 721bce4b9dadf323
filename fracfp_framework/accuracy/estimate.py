"""The error of a result, from its difference to companions.

The estimate is the difference itself. That is three times the error of a second-order scheme, and
still a third of it where the order has fallen below ½.
"""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np

from fracfp_framework.accuracy import far_field
from fracfp_framework.accuracy.companion import Companion, Run, Values
from fracfp_framework.accuracy.differences import Difference, compared_by
from fracfp_framework.accuracy.variants import COARSE, for_the_edge
from fracfp_framework.accuracy.waves import WaveError
from fracfp_framework.core.abilities import TaskAbilities
from fracfp_framework.core.parts import Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import starts_from_masses
from fracfp_framework.engine.execute import quiet_arithmetic
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.start import fourfold, sampled_again
from fracfp_framework.engine.trajectory import State
from fracfp_framework.errors import FracfpError, muted
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage import checkpoint

#: The size of the error from each source: the nodes of each axis, "t" and "edge".
Sources = dict[str, float]

_ROUND_OFF = 1e-15  # The least that is claimed, even if two runs agree to the last digit.
_KEEP_EVERY = 5.0  # Seconds between two checkpoints of the companions. Short runs write none.
_FEW_PLACES = 33  # Nodes in x whose mean serves as well as that of all.


@dataclass
class Estimate:
    """Follows a job's run. `worst` is the largest error after t = 0, that of the `values` at `t`.

    A run to a file has a `path`. If it is resumed, `first` is its f at t = 0, where that was kept.
    `missing` tells why an estimate is NaN. `tick` is called between the companions' steps.
    """

    job: Job
    path: Path | None = None
    first: Array | None = None
    tick: Callable[[], None] = lambda: None

    def __post_init__(self) -> None:
        self.worst, self.t, self.missing, self.wave = 0.0, 0.0, "", WaveError()
        self.values: Values = {}
        self._companions: _Companions | None = None
        self._kept = time.monotonic()

    def of_answer(self, answer: Mapping[str, Variable]) -> float:
        def companions() -> _Companions:
            name = compared_by(self.job.task, answer, self.job.problem)
            run = Run(self.job.problem, self.job.task, answer[name].dims, False, values[name])
            return _Companions(run, name, {})

        values = {name: np.asarray(variable.values) for name, variable in answer.items()}
        return self._error(companions, values, 0.0)

    def of_state(self, f: Array, t: float) -> float:
        def companions() -> _Companions:
            first = self.first if t else f
            run = Run(problem, self.job.task, problem.space.dims, True, first, self.tick)
            return _Companions(run, "f", _checkpoint(self.path, t))

        problem = self.job.problem
        error = self._error(companions, {"f": f}, t)
        if self._companions and not math.isnan(error):
            if problem.kinetic and not problem.planar:
                with muted():
                    other = self._companions.coarse.at(t)["f"]
                self.wave.compare(
                    f @ problem.weight, other @ self._companions.coarse.problem.weight
                )
            if self.path and time.monotonic() - self._kept > _KEEP_EVERY:
                checkpoint.save_companions(self.path, self._companions.states())
                self._kept = time.monotonic()
        return error

    def sources(self) -> Sources:
        """Those of the worst error. Telling them apart takes further runs, which may be refused."""
        with muted(), quiet_arithmetic(self.job.problem):
            return self._companions.sources(self.values, self.t) if self._companions else {}

    def _error(self, start: Callable[[], "_Companions"], values: Values, t: float) -> float:
        try:
            with muted():
                companions = self._companions = self._companions or start()
                error = companions.error(values, t)
            if math.isnan(error):
                raise FracfpError("the answer on another grid isn't finite")
        except FracfpError as fault:
            self.missing = self.missing or str(fault)
            return math.nan
        if (t or not companions.run.evolves) and error > self.worst:
            self.worst, self.t, self.values = error, t, values
        return error


def _checkpoint(path: Path | None, t: float) -> dict[str, tuple[int, State]]:
    """Without a sound one, the companions start from t = 0 and give the same numbers."""
    saved = checkpoint.load_companions(path) if path and t else {}
    found = {}
    for name in ("coarse", "edge"):
        if f"{name}_f" in saved and (numbers := saved[f"{name}_numbers"])[1] <= t:
            found[name] = int(numbers[0]), State(numbers[1], saved[f"{name}_f"], numbers[2])
    return found


class _Companions:
    """One that is coarser in everything, and for a box, one with another edge."""

    def __init__(self, run: Run, name: str, resumed: Mapping[str, tuple[int, State]]) -> None:
        self.run, self._name, self._problem = run, name, run.problem
        self._edges = for_the_edge(run.problem, TaskAbilities.of(run.task).suits_whole_line)
        self._errors: dict[float, float] = {}
        self.coarse = Companion(run, COARSE, resumed.get("coarse"))
        self.edge = Companion(run, self._edges, resumed.get("edge"))
        self._difference = lru_cache(maxsize=2)(partial(Difference, run.task, name, run.dims))

    def error(self, values: Values, t: float) -> float:
        problem = self._problem
        if self.run.evolves and t == 0 and problem.point_start is not None:
            return 0.0
        if self._is_still_empty(values, t):
            return 0.0
        error = self._errors[t] = self._from(self.coarse, problem, values, t)
        if not self._edges:
            edge = far_field.beyond_reach(problem, self._spread(values), t)
        elif (edge := self._box_bound(values, t)) > error:
            edge = min(edge, self._from(self.edge, problem, values, t))
        return float(np.max([error, edge, self._shared_by_all]))

    def sources(self, values: Values, t: float) -> Sources:
        """From runs that each share one resolution with the run itself."""
        run, problem = self.run, self._problem
        chosen = problem.time.tolerance if run.evolves else None
        if chosen and self._errors[t] < 2 * chosen:  # Only further runs can tell if steps did that.
            chosen = None
        names = ["v", *["x"] * ("x" in run.refined), *["t"] * (run.evolves and not chosen)]
        found, finer = {"v": self._errors[t]}, {"v": (values, problem)}
        if names[1:] or self._edges:
            base = Companion(run, COARSE) if run.evolves else self.coarse
            base.at(t)
        for name in names if names[1:] else ():
            other = Companion(run, [base.variant.sharing([name])])
            finer[name] = other.at(t), other.problem
            found[name] = self._from(base, finer[name][1], finer[name][0], t)
        if chosen:
            found["t"] = chosen / 2
        found["v"] = max(found["v"], self._shared_by_all)
        found["edge"] = far_field.beyond_reach(problem, self._spread(values), t)
        if self._edges:
            (edge := Companion(run, self._edges)).at(t)
            near = (base.at(t), base.problem) if edge.variant.widens(base.variant) else finer["v"]
            found["edge"] = min(self._from(edge, near[1], near[0], t), self._box_bound(values, t))
        return found

    def states(self) -> dict[str, Array]:
        """For a checkpoint, so that a resumed run needn't repeat its companions from t = 0."""
        arrays: dict[str, Array] = {}
        for name, one in (("coarse", self.coarse), ("edge", self.edge)):
            if one.trajectory:
                t, f, dt = one.trajectory.state
                arrays |= {f"{name}_f": f, f"{name}_numbers": np.array([one.choice, t, dt])}
        return arrays

    def _from(self, companion: Companion, problem: Problem, values: Values, t: float) -> float:
        """The error of those values, as that companion shows it."""
        other = companion.at(t)
        difference = self._difference(problem, companion.problem)(values, other)
        return difference * companion.variant.safety(self._problem)

    def _is_still_empty(self, values: Values, t: float) -> bool:
        """Whether a source has yet to fill an empty domain, on the companion's steps too."""
        empty = self._problem.has_source and self.run.evolves and not values["f"].any()
        return empty and not self.coarse.at(t)["f"].any()

    def _box_bound(self, values: Values, t: float) -> float:
        return far_field.box_bound(self._problem, values["f"], t) if self._name == "f" else math.inf

    def _spread(self, values: Values) -> Array | None:
        """Where the mass is. Slow modes lie where the steady state does."""
        problem = self._problem
        if self._name != "f" and not (problem.absorbing or problem.nodes.box or problem.has_source):
            with suppress(FracfpError):
                return problem.steady_state
        return values["f"] if self._name == "f" else None

    @cached_property
    def _shared_by_all(self) -> float:
        """What no difference shows: rounding, and data that fool two grids alike."""
        problem = self._problem
        sampled = problem.can.initial.on_any_grid and not starts_from_masses(problem)
        return max(_ROUND_OFF, _missed_mass(problem) if self.run.evolves and sampled else 0.0)


def _missed_mass(problem: Problem) -> float:
    """The share by which the initial mass changes on four times the nodes."""
    grid = problem.grid
    nx = grid.nx if problem.planar else min(grid.nx, _FEW_PLACES)
    coarse = sampled_again(problem, nx=nx)
    fine = sampled_again(problem, nx=fourfold(nx) if problem.planar else nx, nv=fourfold(grid.nv))
    if not (coarse and fine):
        return 0.0
    (mass, size), (other, _) = _mass(*coarse), _mass(*fine)
    return float(abs(mass - other) / max(size, abs(other), np.finfo(float).tiny))


def _mass(problem: Problem, f: Array) -> tuple[float, float]:
    """∫ f and ∫ |f|, between the last nodes."""
    if problem.planar:
        f = f * problem.space.weights["x"][:, None] * problem.grid.nx
    f = np.atleast_2d(f).mean(axis=0) * problem.nodes.width
    f[[0, -1]] /= 1 if problem.domain.periodic else 2
    return float(f.sum()), float(np.abs(f).sum())

"""The likelihood of all rows as a function of the free numbers, with the check of its grids."""

import math
import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fracfp_framework.core.settings import require_number, require_positive
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, muted, remark
from fracfp_framework.fitting.data import Data
from fracfp_framework.fitting.free import Free, filled, free_among, value_at
from fracfp_framework.fitting.laws import Densities, DrawLaw, ExitLaw, Mixture
from fracfp_framework.fitting.problems import (
    MOST_NODES,
    Condition,
    Resolved,
    at_level,
    conditions_of,
    jobs_for_each,
)
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.solving.arguments import require_known
from fracfp_framework.stepping.threads import threads_for

#: The share of a broad density that stands in where the computed one isn't positive.
TRACE = 1e-100

_OF_THE_ROWS = ("delay", "outliers")  # These change a row's density without another solve.
_NOT_OF_A_FIT = ("task", "times", "folder", "workers")
_MOST_LEVELS = 6  # Of refinement. The last places the nodes for ten digits.
_SOONEST = 1e-6  # Of the first exit time: how soon after a free delay a particle may leave.
_EARLY = 0.05  # The quantile of the exit times from which on the nodes resolve f itself.
_REMEMBERED = 4  # Solutions of all conditions. A search comes back to its last few.

Values = Mapping[str, float]
Law = ExitLaw | DrawLaw


class Checked(NamedTuple):
    """The `logs` of the rows' densities, and their `changes` on coarser grids."""

    logs: Array
    changes: Array
    possible: Array

    @property
    def error(self) -> float:
        """Of the sum. Changes that cancel by chance still count, as in a random walk."""
        changes = self.changes[self.possible]
        if not np.isfinite(changes).all():
            return math.inf
        return float(abs(changes.sum()) + np.linalg.norm(changes))


class Likelihood:
    """`arguments` are those of `fp.fit`. Each condition has a level of resolution, which grows."""

    def __init__(self, data: Data, arguments: Mapping[str, Any]) -> None:
        self.data, self._arguments = data, dict(arguments)
        self.tolerance = self._arguments.pop("tolerance")
        require_positive("tolerance", self.tolerance)
        self._of_the_rows = {name: self._arguments.pop(name) for name in _OF_THE_ROWS}
        _require_arguments(self._arguments)
        self._of_the_model = free_among(self._arguments)
        if "delay" in self._of_the_model:
            raise FracfpError("The free parameter delay has an argument's name. Rename it.")
        self.free = free_among({**self._arguments, **self._of_the_rows})
        self._require_mixture()
        middle = {label: value_at(free, 0.5) for label, free in self._of_the_model.items()}
        self.conditions = conditions_of(data, filled(self._arguments, middle))
        self._levels = [0] * len(self.conditions)
        self._solved: Callable[..., list[Law]] = lru_cache(_REMEMBERED)(self._solve)

    def jobs(self, values: Values) -> list[Job]:
        own = [(condition, self._resolved_times(condition)) for condition in self.conditions]
        return jobs_for_each(filled(self._arguments, values), own)

    def laws(self, values: Values) -> list[Law]:
        """For each condition."""
        return self._solved(tuple(values[label] for label in self._of_the_model), *self._levels)

    def laws_at_all_times(self, values: Values) -> list[Law]:
        """For a figure, which also shows the model before and after each condition's rows."""
        each = zip(self.jobs(values), self._levels, self.conditions, strict=True)
        return [self._law(at_level(job, level), c, at_all_times=True) for job, level, c in each]

    def mixture(self, values: Mapping[str, Any]) -> Mixture:
        given = filled(self._of_the_rows, values)
        return Mixture(given["delay"], given["outliers"], float(self.data.values.max()))

    def logs(self, values: Mapping[str, Any], guard: float = TRACE) -> Array:
        """Of each row's density, with the share `guard` of a broad one, so that they are finite.

        The value of a free delay may be a column of several, which gives as many lines.
        """
        mixture = self.mixture(values)
        logs = np.empty((*np.shape(mixture.delay)[:1], len(self.data.values)))
        for condition, law in zip(self.conditions, self.laws(values), strict=True):
            found = self._densities(law, condition, mixture)
            broad = np.where(found.possible, guard, TRACE) * found.broad
            logs[..., condition.rows] = np.log(np.fmax(found.values, 0) + broad)
        return logs

    def impossible_rows(self, values: Values) -> Array:
        mixture, laws = self.mixture(values), self.laws(values)
        each = zip(self.conditions, laws, strict=True)
        return np.concatenate([c.rows[~self._densities(w, c, mixture).possible] for c, w in each])

    def checked(self, values: Values) -> tuple[Checked, bool]:
        """On grids that are refined until the tolerance is met, and whether any had to be."""
        jobs, mixture, before = self.jobs(values), self.mixture(values), list(self._levels)
        deadline = time.monotonic() + jobs[0].accuracy.seconds
        count = len(self.data.values)
        whole = Checked(np.empty(count), np.empty(count), np.empty(count, bool))
        errors, has_room = np.empty(len(jobs)), np.ones(len(jobs), bool)
        stale = list(range(len(jobs)))
        while True:
            for n in stale:
                resolved, condition = at_level(jobs[n], self._levels[n]), self.conditions[n]
                part = self._compared(resolved, condition, mixture)
                for column, own in zip(whole, part, strict=True):
                    column[condition.rows] = own
                errors[n], nv = part.error, resolved.problem.grid.nv
                has_room[n] = nv < MOST_NODES and self._levels[n] < _MOST_LEVELS
            stale = _largest(np.where(has_room, errors, 0), self.tolerance)
            is_done = whole.error <= self.tolerance or not (stale and whole.possible.all())
            if is_done or time.monotonic() > deadline:
                return whole, self._levels != before
            remark(f"The log-likelihood has an error of about {whole.error:.1e}. Refining.")
            for n in stale:
                self._levels[n] += 1

    @property
    def soonest(self) -> float:
        """The least time between a free delay and an exit that is resolved."""
        times = self.data.values
        return _SOONEST * float(times[times > 0].min())

    def _compared(self, resolved: Resolved, condition: Condition, mixture: Mixture) -> Checked:
        """Nodes that are too few may be refused, and then the error is unknown."""
        rows = np.ones(len(condition.rows))
        found = Densities(0 * rows, rows > 0, 0.0)
        other = found
        try:
            found = self._densities(self._law(resolved, condition), condition, mixture)
            with muted():
                law = self._law(resolved.companion(), condition)
            other = self._densities(law, condition, mixture)
        except FracfpError as error:
            if not error.too_few_nodes or resolved.problem.grid.nv >= MOST_NODES:
                raise
        with np.errstate(all="ignore"):
            logs, others = (np.log(np.fmax(one.values, 0)) for one in (found, other))
            return Checked(logs, logs - others, found.possible)

    def _solve(self, numbers: tuple[float, ...], *levels: int) -> list[Law]:
        jobs = self.jobs(dict(zip(self._of_the_model, numbers, strict=True)))
        each = zip(jobs, levels, self.conditions, strict=True)
        return [self._law(at_level(job, level), condition) for job, level, condition in each]

    def _law(self, resolved: Resolved, condition: Condition, at_all_times: bool = False) -> Law:
        with threads_for(resolved.problem.grid.nv**2):
            if not self.data.are_exits:
                return DrawLaw(resolved, self.times_of(condition.rows))
            if at_all_times:
                return ExitLaw(resolved, self.soonest, self.data.values.max())
            own = self._passages(condition)
            return ExitLaw(resolved, self.soonest if "delay" in self.free else own[0], own[-1])

    def _densities(self, law: Law, condition: Condition, mixture: Mixture) -> Densities:
        data, rows = self.data, condition.rows
        if isinstance(law, ExitLaw):
            return law.densities(data.values[rows], data.outcomes[rows], mixture)
        return law.densities(data.values[rows], self.times_of(rows))

    def times_of(self, rows: Array) -> Array | None:
        """Of those draws, unless they come from the steady state."""
        return None if self.data.times is None else self.data.times[rows]

    def _passages(self, condition: Condition) -> Array:
        """The exit times less the least delay, in order, of which at least one is positive."""
        delay = self.free["delay"].low if "delay" in self.free else self._of_the_rows["delay"]
        own = self.data.values[condition.rows] - delay
        return own[own > 0] if own[-1] > 0 else np.array([self.data.values.max() - delay])

    def _resolved_times(self, condition: Condition) -> list[float]:
        if self.data.are_exits:
            own = self._passages(condition)
            return sorted({float(own[int(_EARLY * len(own))]), float(own[-1])})
        times = self.times_of(condition.rows)
        return [] if times is None else sorted({float(times.min()), float(times.max())})

    def _require_mixture(self) -> None:
        ends = {}
        for name, value in self._of_the_rows.items():
            if not isinstance(value, Free):
                require_number(name, value)
            ends[name] = (value.low, value.high) if isinstance(value, Free) else (value, value)
            if not self.data.are_exits and any(ends[name]):
                raise FracfpError(f"{name} needs exit times, and the rows are draws. Leave it out.")
        if not (0 <= ends["outliers"][0] < 1 and ends["outliers"][1] <= 1):
            raise FracfpError("outliers is a share of the rows. Use 0 or more, and less than 1.")
        longest = self.data.values.max()
        if self.data.are_exits and not 0 <= ends["delay"][0] < longest:
            raise FracfpError(
                f"delay={ends['delay'][0]:g} must be 0 or more, and below the longest exit time, "
                f"{longest:g}. Check that both have the same unit."
            )


def _largest(errors: Array, tolerance: float) -> list[int]:
    """The fewest conditions without which the others would meet the tolerance."""
    order = np.argsort(errors)
    return list(order[np.cumsum(errors[order]) > tolerance])


def _require_arguments(arguments: Mapping[str, Any]) -> None:
    for name in filter(arguments.__contains__, _NOT_OF_A_FIT):
        raise FracfpError(
            f"{name} belongs to fp.solve. A likelihood takes what to solve, and when, from the "
            "columns of the data. Leave it out."
        )
    require_known(arguments, "A likelihood", ("columns", *_OF_THE_ROWS))

"""The problem of each condition, posed as `fp.solve` poses it, at any level of resolution."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fracfp_framework.accuracy.refinement import Refinement
from fracfp_framework.accuracy.variants import Variant
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.fitting.data import Data
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.solving.arguments import pose, require_used_parameters
from fracfp_framework.solving.jobs import jobs_of

MOST_NODES = 1025  # One likelihood then takes a few seconds for each condition.

_FIRST_TOLERANCE = 1e-4  # Of the nodes' placement. Each level asks for one more digit,
_GROWTH = 1.2  # and for this many times the nodes that those digits usually need.
_FIRST_PER_DOUBLING = 64  # Times at which the solution is kept. Each level has twice as many.
_MANY, _TOO_MANY = 100, 1000  # Conditions. A fit then takes minutes, and half an hour or more.
_UNKNOWN = re.compile(r"unknown name (\w+)|takes (\w+), which has no value")


class Condition(NamedTuple):
    """The `values` that some columns have in those `rows`."""

    values: dict[str, float]
    rows: Array


class Resolved(NamedTuple):
    """A problem on its nodes, and how many times of its solution to keep while t doubles."""

    problem: Problem
    per_doubling: int

    def companion(self) -> "Resolved":
        """A coarser one that differs in every numerical choice."""
        with np.errstate(all="ignore"):
            problem = Variant().of(self.problem, self.problem.grid.nx)
        return Resolved(problem, self.per_doubling // 2)


def conditions_of(data: Data, arguments: Mapping[str, Any]) -> list[Condition]:
    """One for each combination of values in the columns that the model names."""
    given = arguments.get("parameters") or {}
    if not isinstance(given, Mapping):
        pose(arguments)  # Refuses it.
    for name in filter(given.__contains__, data.other_names):
        notice(f"{name} is both a column and one of the parameters. The column isn't used.")
    offered = dict.fromkeys((name for name in data.other_names if name not in given), 1.0)
    try:
        used = pose({**arguments, "parameters": {**given, **offered}}).used
    except FracfpError as error:
        raise _with_columns_in_mind(error) from None
    data.require_renamed_used(used)
    columns = {name: data.numbers(name) for name in offered if name in used}
    order = np.lexsort([data.values, *reversed(columns.values())])
    changes = np.zeros(len(order) - 1, bool)
    for column in columns.values():
        changes |= np.diff(column[order]) != 0
    groups = np.split(order, 1 + np.flatnonzero(changes))
    _advise_on_many(len(groups), list(columns))
    return [Condition({n: float(c[rows[0]]) for n, c in columns.items()}, rows) for rows in groups]


def jobs_for_each(
    arguments: Mapping[str, Any], own: list[tuple[Condition, list[float]]]
) -> list[Job]:
    """For each condition, with the times that its nodes must suit, or none for a steady state."""
    posed = []
    for condition, times in own:
        parameters = {**(arguments.get("parameters") or {}), **condition.values}
        asked = {"times": times} if times else {"task": "steady"}
        posed.append(one := pose({**arguments, **asked, "parameters": parameters}))
        if times:
            one.put({"task": "evolve"})
            one.defaults["integrator"] = "radau"
    require_used_parameters(posed)
    try:
        jobs = jobs_of(posed)
    except FracfpError as error:
        raise _with_columns_in_mind(error) from None
    _require_supported(jobs[0], evolving=bool(own[0][1]))
    return jobs


def at_level(job: Job, level: int) -> Resolved:
    """The nodes follow the problem, so the optimiser may move a step of the force, or an edge."""
    problem = Refinement(job, _FIRST_TOLERANCE / 10**level).first()
    nv = min(2 * round(problem.grid.nv // 2 * _GROWTH**level) + 1, MOST_NODES)
    problem = replace(problem, grid=replace(problem.grid, nv=max(nv, problem.grid.nv)))
    return Resolved(problem, _FIRST_PER_DOUBLING * 2**level)


def _with_columns_in_mind(error: FracfpError) -> FracfpError:
    """Formulas and functions know of parameters alone."""
    if found := _UNKNOWN.search(str(error)):
        name = found[1] or found[2]
        return FracfpError(f"{name} is neither a column of the data nor a parameter. {error}")
    return error


def _advise_on_many(count: int, names: list[str]) -> None:
    advice = (
        f"The model depends on {' and '.join(names)}, with {count} different values in the data, "
        f"and each is solved on its own. Round them to a few dozen values"
    )
    if count > _TOO_MANY:
        raise FracfpError(f"{advice}: a fit would take hours, and the limit is {_TOO_MANY}.")
    if count > _MANY:
        notice(f"{advice}, or expect a fit to take many minutes.")


def _require_supported(job: Job, evolving: bool) -> None:
    problem = job.problem
    if problem.kinetic or problem.planar:
        raise FracfpError(
            "A likelihood needs a model in v alone, and this one has x, from a transport or from "
            "the plane. Leave those arguments out."
        )
    if evolving and problem.has_source:
        raise FracfpError(
            "With a source, the particles have no common start, so exit times and draws at given "
            "times have no likelihood. Leave the source out."
        )
    if evolving and not any(key.partition(".")[0] in ("initial", "case") for key in job.typed):
        raise FracfpError(
            "start is missing, which exit times and draws with a column t need. Give it, as in "
            "start=0."
        )
    if not evolving and any(key.partition(".")[0] == "initial" for key in job.typed):
        raise FracfpError(
            "start was given, but draws without a column t come from the steady state. Leave it "
            'out, or name the column of the times, as in columns={"t": "time"}.'
        )

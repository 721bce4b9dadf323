"""A job, from its task to its result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from fracfp_framework.core.kinds import require_real
from fracfp_framework.core.parts import Evolution, Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.checks import check_equilibrium, check_terms, uncounted_jumps
from fracfp_framework.engine.evolution import (
    ESTIMATE,
    ESTIMATE_IN_WORDS,
    Estimator,
    Progress,
    evolve,
)
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.layout import coordinates
from fracfp_framework.engine.trajectory import State
from fracfp_framework.engine.waiting import require_one_clock
from fracfp_framework.errors import FracfpError, blame, name_of, notice, notices_once
from fracfp_framework.stepping.threads import threads_for
from fracfp_framework.storage.contents import Contents, Sink


def silent(t: float, end: float) -> None:
    """Shows no progress."""


@contextmanager
def quiet_arithmetic(problem: Problem) -> Iterator[None]:
    """With threads that suit the problem. What overflows is refused with a better message."""
    threads = threads_for(math.prod(problem.shape) * problem.grid.nv)
    with threads, np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        yield


def execute(
    job: Job,
    sink: Sink,
    progress: Progress = silent,
    resumed: tuple[int, State] | None = None,
    estimate: Estimator | None = None,
) -> None:
    with notices_once(), quiet_arithmetic(job.problem):
        require_one_clock(job.problem)
        answer = job.task.solve(job.problem)
        check_equilibrium(job.problem)
        check_terms(job.problem)
        if fault := uncounted_jumps(job.problem):
            notice(fault)
        if isinstance(answer, Evolution):
            evolve(job, answer, sink, progress, resumed, estimate)
        else:
            variables = _labelled(job, answer)
            if estimate and ESTIMATE not in answer:
                variables[ESTIMATE] = Variable((), estimate.of_answer(answer), ESTIMATE_IN_WORDS)
            contents = Contents(job.attributes((), evolving=False), variables)
            sink.reserve(contents)
            sink.begin(contents)
            sink.finish({})


def _labelled(job: Job, answer: Any) -> dict[str, Variable]:
    if not (isinstance(answer, Mapping) and all(isinstance(v, Variable) for v in answer.values())):
        raise FracfpError(f"{blame(job.task)}: solve must return a dict of toolkit.Variable.")
    dims = {dim for variable in answer.values() for dim in variable.dims}
    if job.problem.field_in_x and "x" not in dims:
        raise FracfpError(
            f"{name_of(job.task)} has no x, and so can't feel {name_of(job.problem.field)}. Use "
            "task=evolve or task=steady, or field=none."
        )
    variables = {**coordinates(job.problem, dims), **answer}
    sizes: dict[str, int] = {}
    for name, variable in variables.items():
        shape = np.shape(variable.values)
        expected = tuple(map(sizes.setdefault, variable.dims, shape))
        require_real(job.task, name, variable.values)
        if len(shape) != len(variable.dims) or shape != expected:
            raise FracfpError(
                f"{blame(job.task)}: {name} has shape {shape}, which doesn't fit its dims "
                f"{variable.dims}."
            )
    return variables

"""The schemes that a tolerance may choose, where the user left the choice open."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fracfp_framework.config.values import described
from fracfp_framework.core.abilities import ignored_by
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.checks import has_integrated
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry

_FINE = 1025  # Nodes, on which smooth data are resolved.
_SMOOTH = 1e-7  # Of the mass: the most by which integrating such data differs from sampling them.
_OF_THE_BOX = ("algebraic_tail", "confined", "absorbing", "edges")


def with_options(problem: Problem, **options: float) -> Problem:
    """With other options for a built-in operator."""
    operator: Any = problem.operator
    return replace(problem, operator=replace(operator, **options))


class Choices:
    """Changes to a job's problem, which keep its config and the origins of its plugins true."""

    def __init__(self, job: Job, tolerance: float) -> None:
        self._job, self._tolerance, self._registry = job, tolerance, Registry()

    def is_open(self, key: str) -> bool:
        """Whether the user set neither that key, nor an option of that plugin."""
        return not any(f"{typed}.".startswith(f"{key}.") for typed in self._job.typed)

    def name_of(self, kind: str, problem: Problem) -> str | None:
        """The name of a built-in plugin. An outside one may mean another equation, and has none."""
        for name, entry in self._registry.sound(kind).items():
            if entry.cls is type(getattr(problem, kind)) and entry.origin.startswith("fracfp "):
                return name
        return None

    def of_high_order(self) -> Problem:
        """The job's problem, with the most accurate schemes that it may have."""
        problem = self._job.problem
        for change in (self._operator, self._reach, self._integrator, self._transport, self._data):
            with suppress(FracfpError):  # An outside plugin may have taken the name.
                problem = change(problem)
        return problem

    def job_for(self, problem: Problem) -> Job:
        job, config, origins = self._job, dict(self._job.config or {}), dict(self._job.origins)
        for kind in ("operator", "closure", "integrator", "transport", "initial"):
            if (plugin := getattr(problem, kind)) is not getattr(job.problem, kind):
                name = self.name_of(kind, problem) or config.get(kind, {}).get("name")
                if job.config:
                    config[kind] = {"name": name, **described(plugin)}
                if job.origins and self.name_of(kind, problem):
                    origins[kind] = self._registry.get(kind, name).origin
        accuracy = replace(job.accuracy, tolerance=None)  # So that it repeats without a search.
        sections = {"grid": problem.grid, "time": problem.time, "accuracy": accuracy}
        config |= {name: described(section) for name, section in sections.items()}
        return replace(
            job, problem=problem, accuracy=accuracy, origins=origins, config=job.config and config
        )

    def _new(self, kind: str, name: str, **options: Any) -> Any:
        entry = self._registry.get(kind, name)
        if not entry.origin.startswith("fracfp "):
            raise FracfpError(f"{kind}={name} isn't the built-in one.")
        return entry.cls(**options)

    def _operator(self, problem: Problem) -> Problem:
        closure, domain = self.name_of("closure", problem), problem.domain
        movable = self.is_open("operator") and self.name_of("operator", problem) == "huang_oberman"
        if not movable or closure not in _OF_THE_BOX:
            return problem
        if not domain.is_line:
            edges = {"left": domain.left, "right": domain.right}
            return replace(problem, operator=self._new("operator", "interval", **edges))
        if closure == "algebraic_tail" and not self.is_open("closure"):
            return problem
        line, confined = self._new("operator", "whole_line"), self._new("closure", "confined")
        other = replace(problem, operator=line, closure=confined)
        with np.errstate(all="ignore"):
            try:
                other.force_at(other.v, 0.0)
            except (ValueError, ArithmeticError):  # The force may be known on the box alone.
                return problem
        return other

    def _reach(self, problem: Problem) -> Problem:
        """No farther than the tolerance needs, which leaves more nodes for the rest."""
        if self.name_of("operator", problem) != "whole_line" or not self.is_open("operator.reach"):
            return problem
        if "tempering" in problem.model.noises:  # The nodes already end where the tails do.
            return problem
        decades = math.ceil(-math.log10(self._tolerance / 1000) / problem.model.alpha)
        # Without jumps there are no tails, and nodes far out only bring spurious modes.
        reach = (
            (10.0 ** min(decades, 100) if problem.model.alpha < 2 else 64) * problem.grid.v_max / 16
        )
        return with_options(problem, reach=reach)

    def _data(self, problem: Problem) -> Problem:
        """Integrated, if sampling them would cost more than the tolerance even on a fine grid."""
        used = "initial" not in ignored_by(self._job.task, problem)
        if not (used and has_integrated(problem) and self.is_open("initial.integrated")):
            return problem
        initial: Any = problem.initial
        integrated = replace(initial, integrated=True)
        fine = replace(problem, grid=replace(problem.grid, nv=_FINE, nx=min(problem.grid.nx, 9)))
        plain, other = (np.asarray(data.sample(fine)) for data in (initial, integrated))
        change, size = (np.sum(np.abs(f) * fine.nodes.width) for f in (other - plain, plain))
        rough = change > max(self._tolerance / 10, _SMOOTH) * size
        return replace(problem, initial=integrated) if rough else problem

    def _integrator(self, problem: Problem) -> Problem:
        if not (self.is_open("integrator") and self.name_of("integrator", problem)):
            return problem
        # Splitting is second order, whatever the integrator is, and a drive needs it.
        name = "tr_bdf2" if problem.time_dependent and problem.kinetic else "radau"
        return replace(problem, integrator=self._new("integrator", name))

    def _transport(self, problem: Problem) -> Problem:
        name = self.name_of("transport", problem)
        # In one system there is no error from splitting. A drive would need a system per mode.
        split = problem.time_dependent or problem.field_in_x
        may = self.is_open("transport") or (name == "spectral" and self.is_open("transport.split"))
        if not (problem.kinetic and name and may):
            return problem
        return replace(problem, transport=self._new("transport", "spectral", split=split))

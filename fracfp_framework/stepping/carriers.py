"""Whether a transport feels the field. A field is never ignored."""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, muted, name_of


class _Asked(Exception):
    """The transport has asked for the field."""


@dataclass(frozen=True)
class _Tripwire:
    depends_on: tuple[str, ...]

    def evaluate(self, *_: object) -> NoReturn:
        raise _Asked


def require_carried(problem: Problem) -> None:
    """Begin a step with a field that stops the step as soon as it is asked for."""
    if not problem.has_field or problem.can.transport.carries_field:
        return
    probe = replace(problem, field=_Tripwire(("x",) if problem.field_in_x else ("t",)))
    try:
        with muted():
            probe.transport.advancer(probe)(np.ones(probe.shape), 0.0, probe.time.dt, 1)
    except _Asked:
        return
    raise FracfpError(
        f"{name_of(problem.transport)} can't carry {name_of(problem.field)}. Use a transport that "
        "splits: transport=spectral with transport.split=true, or transport=semi_lagrangian."
    )

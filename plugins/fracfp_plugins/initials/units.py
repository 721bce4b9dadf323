"""The units in which the paper's data and exact solutions are written."""

import fracfp_framework as fp
from fracfp_framework.toolkit import Force
from fracfp_plugins.forces.friction import Friction


def friction_of(problem: fp.Problem) -> Friction:
    """The friction that scales the data: the problem's own, or ν = 1 under any other force."""
    return problem.force if isinstance(problem.force, Friction) else Friction()


def is_paper_model(problem: fp.Problem) -> bool:
    """Whether the equation is the one that the exact solutions solve."""
    on_the_line = problem.known.exact_solutions and problem.domain.is_line
    return on_the_line and acts_like(problem.force, Friction)


def acts_like(force: Force, cls: type[Force]) -> bool:
    """A subclass that replaces `evaluate` is another force."""
    return getattr(force.evaluate, "__func__", None) is cls.evaluate


def has_closed_form(model: fp.Model) -> bool:
    """Whether this noise leads to stable densities."""
    return set(model.noises) <= {"skew"}

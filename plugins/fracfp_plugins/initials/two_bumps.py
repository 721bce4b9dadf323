import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import fracfp_framework as fp
from fracfp_framework.toolkit import Array
from fracfp_plugins.initials.units import friction_of, is_paper_model


@dataclass(frozen=True)
class TwoBumps:
    """The paper's test 1: what point masses ¾ at v = 2 and ¼ at v = −6 become in unit time."""

    def sample(self, problem: fp.Problem) -> Array:
        return _solution(problem, 0.0)

    def exact(self, problem: fp.Problem) -> Callable[[float], Array] | None:
        return partial(_solution, problem) if is_paper_model(problem) else None


def _solution(problem: fp.Problem, t: float) -> Array:
    alpha, friction = problem.model.alpha, friction_of(problem)
    scale, age = friction.scale(problem.model), 1 + friction.rate * t
    width = scale * math.pow(-math.expm1(-alpha * age), 1 / alpha)

    def bump(start: float) -> Array:
        return fp.stable_pdf((problem.v - scale * start * math.exp(-age)) / width, alpha) / width

    return 0.75 * bump(2) + 0.25 * bump(-6)

from collections.abc import Callable
from dataclasses import dataclass

import fracfp_framework as fp
from fracfp_framework.toolkit import Array
from fracfp_plugins.initials.units import friction_of, is_paper_model


@dataclass(frozen=True)
class Equilibrium:
    """The stable density μ_α, which friction keeps."""

    def sample(self, problem: fp.Problem) -> Array:
        return friction_of(problem).equilibrium(problem, problem.v)

    def exact(self, problem: fp.Problem) -> Callable[[float], Array] | None:
        values = self.sample(problem)
        return (lambda _: values) if is_paper_model(problem) else None

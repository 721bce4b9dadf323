from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array
from fracfp_plugins.forces.linear import (
    Friction,
    NoForce,
    acts_like,
    from_a_point,
    has_closed_form,
    is_paper_model,
)
from fracfp_plugins.operators.exponent import wave_rate

_ALIASES = 50  # Times as many modes as the nodes hold: enough for any f that they half resolve.


@dataclass(frozen=True)
class Point:
    """Mass 1 at one place, which needn't be a node.

    The masses on the nodes are the weights that interpolate there, so some may be negative.

    Parameters
    ----------
    v, x
        The place, with x in the plane only.
    """

    v: float = 0.0
    x: float = 0.0
    noises: ClassVar[tuple[str, ...]] = ("skew", "tempering", "gaussian")

    @property
    def point_start(self) -> float:
        return self.v

    @property
    def point_start_x(self) -> float:
        return self.x

    def ignores(self, problem: fp.Problem) -> list[str]:
        return [] if problem.planar else ["initial.x"]

    def sample(self, problem: fp.Problem) -> Array:
        domains = problem.domains
        masses = [
            domain.unit_mass(getattr(self, dim), f"initial.{dim}")
            for dim, domain in domains.items()
        ]
        return problem.space_of(domains).density(reduce(np.multiply.outer, masses))

    def exact(self, problem: fp.Problem) -> Callable[[float], Array] | None:
        free = acts_like(problem.force, NoForce) and problem.known.exact_solutions
        if problem.domain.periodic:
            return partial(self._wrapped, problem) if free else None
        solved = (free and problem.domain.is_line) or is_paper_model(problem)
        if not (solved and has_closed_form(problem.model)):
            return None
        return lambda t: self._spread(problem, t) if t else self.sample(problem)

    def _wrapped(self, problem: fp.Problem, t: float) -> Array:
        """The Fourier series on a circle, with the modes that alias folded onto the nodes'."""
        if not t:
            return self.sample(problem)
        nv, period = problem.grid.nv, problem.domain.right - problem.domain.left
        k = 2 * np.pi / period * np.arange(-_ALIASES * nv, _ALIASES * nv)
        exponent = 1j * k * (problem.v[0] - self.v) + t * wave_rate(problem.model, k)
        modes = np.exp(exponent).reshape(-1, nv).sum(axis=0)
        return np.asarray(np.fft.ifft(modes).real * nv / period)

    def _spread(self, problem: fp.Problem, t: float) -> Array:
        rate = problem.force.rate if isinstance(problem.force, Friction) else 0.0
        return from_a_point(problem.model, rate, self.v, t, problem.v)

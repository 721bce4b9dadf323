"""The equilibrium under friction and a wave on it. Without a closed form, it is computed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, collisions_only, muted
from fracfp_plugins.closures import Confined
from fracfp_plugins.forces.linear import Friction, friction_of, has_closed_form, is_paper_model
from fracfp_plugins.initials.point import Point
from fracfp_plugins.integrators import Radau
from fracfp_plugins.operators.whole_line import WholeLine
from fracfp_plugins.transports import NoTransport

#: The nodes and the steps that compute it. They give about nine digits.
NODES = 513
_STEPS = 64


@dataclass(frozen=True)
class Equilibrium:
    """The density that friction keeps on the whole line: μ_α, or a computed one for other noises.

    A modulation counts only on the whole line, and only if it doesn't depend on t.
    """

    noises: ClassVar[tuple[str, ...]] = ("skew",)

    def sample(self, problem: fp.Problem) -> Array:
        friction, model, g = friction_of(problem), problem.model, problem.modulation
        if g and (g.in_time or not problem.domain.is_line):
            model = replace(model, modulation=None)
        if has_closed_form(model):
            return friction.equilibrium(problem, problem.v)
        at_rest = problem.force is friction and not problem.time_dependent
        at_rest &= problem.field_in_x or not problem.has_field
        # The scheme keeps its own steady state exactly. On a finer grid that isn't worth its cost.
        if at_rest and problem.domain.is_line and problem.grid.nv <= NODES:
            return problem.steady_state
        return computed(model, friction, math.inf, problem.v)

    def exact(self, problem: fp.Problem) -> Callable[[float], Array] | None:
        values = self.sample(problem)
        return (lambda _: values) if is_paper_model(problem) else None


@dataclass(frozen=True)
class Wave:
    """(1 + `amplitude` · cos(2π `mode` x / length)) μ_α.

    Parameters
    ----------
    amplitude
        That of the density's wave, relative to its mean.
    mode
        The number of waves in a period.
    """

    amplitude: float = 0.5
    mode: int = 1

    def sample(self, problem: fp.Problem) -> Array:
        require_periodic_x(problem, "wave")
        if 2 * abs(self.mode) > problem.grid.nx:
            raise fp.FracfpError(
                f"initial.mode={self.mode} would alias on grid.nx={problem.grid.nx} nodes. Use "
                f"grid.nx > {2 * abs(self.mode)}."
            )
        nx = problem.grid.nx
        wave = np.cos(2 * np.pi * (self.mode * np.arange(nx) % nx) / nx)
        return np.outer(1 + self.amplitude * wave, Equilibrium().sample(problem))


def require_periodic_x(problem: fp.Problem, name: str) -> None:
    if problem.planar:
        raise fp.FracfpError(
            f"initial={name} needs a periodic x, which the plane hasn't. Use initial=bump, "
            "initial=point, or an initial.formula in x and v."
        )


def computed(model: fp.Model, friction: Friction, t: float, v: Array) -> Array:
    """At the velocities v, what a start from 0 has become at the time t, which may be infinite."""
    problem, f = _solved(model, friction, t)
    inside = (v >= problem.v[0]) & (v <= problem.v[-1])
    return np.where(inside, problem.domain.axis.values(f, v), 0.0)


@lru_cache(maxsize=4)
def _solved(model: fp.Model, friction: Friction, t: float) -> tuple[fp.Problem, Array]:
    width = friction.scale(model)
    if "tempering" in model.noises:  # Short jumps add up to a narrower, Gaussian peak.
        variance = model.diffusion / friction.rate * model.tempering ** (model.alpha - 2)
        width = min(width, variance**0.5)
    width = max(width, (model.gaussian / friction.rate) ** 0.5)
    problem = fp.Problem(
        model=model,
        grid=fp.Grid(NODES, 16 * width),
        time=fp.Time(),
        operator=WholeLine(),
        closure=Confined(),
        integrator=Radau(),
        transport=NoTransport(),
        force=friction,
        initial=Point(),
    )
    with muted():
        if t == np.inf:
            return problem, problem.steady_state
        return problem, collisions_only(problem)(Point().sample(problem), 0.0, t / _STEPS, _STEPS)

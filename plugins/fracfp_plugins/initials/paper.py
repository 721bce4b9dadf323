"""The data of the paper's three tests, with their exact solutions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array
from fracfp_plugins.forces.linear import friction_of, from_a_point, has_closed_form, is_paper_model
from fracfp_plugins.initials.equilibrium import computed, require_periodic_x


@dataclass(frozen=True)
class TwoBumps:
    """The paper's test 1: what point masses ¾ at v = 2 and ¼ at v = −6 become in unit time."""

    noises: ClassVar[tuple[str, ...]] = ("skew",)

    def sample(self, problem: fp.Problem) -> Array:
        return _two_bumps(problem, 0.0)

    def exact(self, problem: fp.Problem) -> Callable[[float], Array] | None:
        latest = lru_cache(1)(partial(_two_bumps, problem))  # Diagnostics ask for a time in turn.
        return (lambda t: latest(float(t)).copy()) if is_paper_model(problem) else None


def _two_bumps(problem: fp.Problem, t: float) -> Array:
    model, friction = replace(problem.model, modulation=None), friction_of(problem)
    scale, age = friction.scale(model), 1 / friction.rate + t
    offsets = problem.v - scale * np.array([[2], [-6]]) * math.exp(-friction.rate * age)
    if has_closed_form(model):  # One call for both, as its cost hardly depends on the points.
        right, left = from_a_point(model, friction.rate, 0.0, age, offsets)
    else:
        right, left = (computed(model, friction, age, offset) for offset in offsets)
    return np.asarray(0.75 * right + 0.25 * left)


@dataclass(frozen=True)
class Steps:
    """The paper's test 2: ½ on [−3, −1] and ¼ on [0, 4], which has mass 2.

    Parameters
    ----------
    integrated
        Whether to integrate it, which keeps the scheme's order. The paper samples it at the nodes,
        which is first order.
    """

    integrated: bool = False

    def sample(self, problem: fp.Problem) -> Array:
        def steps(v: Array) -> Array:
            return np.select([np.abs(v + 2) <= 1, np.abs(v - 2) <= 2], [0.5, 0.25])

        return problem.sampled(steps, self.integrated)


@dataclass(frozen=True)
class CauchyWave:
    """The paper's test 3: what (1 + 2 cos x) δ(v − 1) becomes in time ½ when α = 1.

    It is negative in places.
    """

    def sample(self, problem: fp.Problem) -> Array:
        require_periodic_x(problem, "cauchy_wave")
        return _cauchy_wave(problem, 0.0)

    def exact(self, problem: fp.Problem) -> Callable[[float], Array] | None:
        known = is_paper_model(problem) and problem.model.alpha == 1
        return partial(_cauchy_wave, problem) if known else None


def _cauchy_wave(problem: fp.Problem, t: float) -> Array:
    friction = friction_of(problem)
    scale, k = friction.scale(problem.model), 2 * np.pi / problem.grid.length
    age, kappa = 0.5 + friction.rate * t, k * scale / friction.rate
    tau = -math.expm1(-age)
    w = problem.v / scale - math.exp(-age)
    mode = _first_mode(tuple(w), age, kappa)
    phase = k * problem.x - kappa * tau
    along_x = np.array([np.ones_like(phase), np.cos(phase), -np.sin(phase)])
    along_v = np.array([(1 / (tau + 1j * w)).real, mode.real, mode.imag]) / (np.pi * scale)
    return np.asarray(along_x.T @ along_v)


@lru_cache(maxsize=1)  # Each error norm asks for the same time.
def _first_mode(nodes: tuple[float, ...], t: float, k: float) -> Array:
    """∫ exp(−g(ξ) + iξw) dξ, where g = ∫₀ᵗ |ξ e⁻ˢ + k (1 − e⁻ˢ)| ds has kinks at 0 and −a.

    g is linear outside the kinks. Between them, the integral is the difference of two along the
    rays on which nothing oscillates.
    """
    w, tau = np.array(nodes), -math.expm1(-t)
    a, damping, z = k * math.expm1(min(t, 200)), k * (t - tau), 2 - tau + 1j * w
    step = 0.1 / math.sqrt(1 + min(k, 1e3) / 4)
    u = np.arange(-3.7, math.log(60 + 10 * min(k, 1e3)), step)
    r = np.exp(u - np.exp(-u))

    def ray(start: float) -> Array:
        decay = r + damping + start * (2 - tau)
        inside = decay / max(2 * k, 1)  # The share that keeps the power from overflowing.
        power = ((1 + (start + np.outer(1 / z, r)) / k) * np.exp(-inside)) ** (2 * k)
        weights = step * r * (1 + np.exp(-u)) * np.exp(2 * k * inside - decay)
        return np.asarray((power * weights).sum(axis=1) * np.exp(-1j * start * w) / z)

    total = math.exp(-damping) / (tau - 1j * w) + ray(0)
    if a * tau - damping < 50:  # Otherwise nothing is left at the second kink.
        total += np.exp(damping - a * (tau + 1j * w)) / (tau + 1j * w) - ray(a)
    return np.asarray(total)

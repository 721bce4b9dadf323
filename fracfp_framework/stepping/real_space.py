"""Steps on f as it is: collisions alone, or split from a transport and with a field in x."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fracfp_framework.core.kinds import checked
from fracfp_framework.core.parts import Advance
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.stepping.collisions import CollisionSteps
from fracfp_framework.stepping.ladder import Ladder
from fracfp_framework.stepping.modes import fft_workers, largest_wavenumber, tabulate


def collisions_only(problem: Problem) -> Advance:
    """Build the steps of df/dt = C f, without a transport.

    Parameters
    ----------
    problem
        The one that `advancer` got.
    """
    collisions, weight = CollisionSteps(problem), problem.weight

    def advance(f: Array, t: float, dt: float, steps: int) -> Array:
        masses = (f * weight).reshape(-1, len(weight)).T
        return collisions.advance(masses, t, dt, steps).T.reshape(f.shape) / weight

    return advance


def split_real_space(problem: Problem, move: Callable[[Array, float, float], Array]) -> Advance:
    """Build the steps of Strang splitting around any transport, linear or not.

    Parameters
    ----------
    problem
        The one that `advancer` got.
    move
        `move(f, t, dt)` gives f, of shape (nx, nv), after transport alone from t to t + dt.
    """
    collisions, weight = CollisionSteps(problem, largest_wavenumber(problem)), problem.weight

    def collide(masses: Array, t: float, dt: float) -> Array:
        return collisions.step(t, dt)(masses.T).T

    middle = middle_step(problem) if problem.field_in_x else collide

    def half_step(f: Array, t: float, dt: float) -> Array:
        return checked(problem.transport, "the moved f", move(f, t, dt / 2), problem.shape)

    def advance(f: Array, t: float, dt: float, steps: int) -> Array:
        f = f.copy()
        for n in range(steps):
            now = t + n * dt
            masses = middle(half_step(f, now, dt) * weight, now, dt)
            f = half_step(masses / weight, now + dt / 2, dt)
        return f

    return advance


def middle_step(problem: Problem) -> Callable[[Array, float, float], Array]:
    """(masses, t, dt) gives the masses, a row for each x, after the step from t to t + dt."""
    ladder = Ladder(problem, largest_wavenumber(problem))

    def step(masses: Array, t: float, dt: float) -> Array:
        field = problem.field_at(masses.sum(axis=1), t + dt / 2)
        return ladder.in_rows(masses, field, t + dt / 2, dt)

    return step


def split_with_field(problem: Problem, multiplier: Callable[[Array, float], Array]) -> Advance:
    from scipy.fft import irfft, rfft

    middle, nx = middle_step(problem), problem.grid.nx

    @lru_cache(maxsize=1)
    def multipliers(dt: float) -> tuple[Array, Array]:
        half = tabulate(problem, lambda k: multiplier(k, dt / 2), np.arange(nx // 2 + 1))
        return half, half * half

    def advance(f: Array, t: float, dt: float, steps: int) -> Array:
        (half, whole), workers = multipliers(dt), fft_workers(f)

        def moved(masses: Array, factor: Array) -> Array:
            modes = rfft(masses, axis=0, workers=workers)
            modes *= factor
            return np.asarray(irfft(modes, nx, axis=0, overwrite_x=True, workers=workers))

        masses = f * problem.weight
        for n in range(steps):
            masses = middle(moved(masses, whole if n else half), t + n * dt, dt)
        return np.asarray(moved(masses, half) / problem.weight)

    return advance

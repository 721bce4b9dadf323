"""What the engine watches for, so that no wrong answer passes quietly."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, FracfpWarning, blame, name_of, notice
from fracfp_framework.numerics.arrays import Array


def check_equilibrium(problem: Problem) -> None:
    """Tell if the nodes miss the equilibrium's peak, or end before most of its mass."""
    if problem.equilibrium is None:
        return
    v, width, grid = problem.v, problem.nodes.width, problem.grid
    inside, beyond = float(problem.equilibrium @ width), 0.0
    for edge in (v[0] - width[0] / 2, v[-1] + width[-1] / 2) if problem.nodes.box else ():
        far = edge * np.exp(np.linspace(0, 14, 561) ** 2)
        with np.errstate(all="ignore"):
            beyond += np.trapezoid(problem.equilibrium_at(far) * np.abs(far), np.log(far / edge))
    if beyond > 0.5:
        notice(
            f"The box |v| ≤ {grid.v_max:g} holds only {inside:.2%} of the equilibrium's mass. Use "
            "a larger grid.v_max, or operator=whole_line."
        )
    elif abs(inside + beyond - 1) > 0.01:
        notice(
            f"grid.nv={grid.nv} doesn't resolve the equilibrium, whose mass comes out as "
            f"{inside + beyond:.3g}, not 1. Use a larger grid.nv, or a grid.v_max of about 16 "
            "times the width of its peak."
        )


def initial_state(problem: Problem, start: Callable[[], ArrayLike]) -> Array:
    """f at t = 0, with the problem's shape."""
    f, source = np.asarray(start()), name_of(problem.initial)
    if f.dtype.kind not in "fiub":
        raise FracfpError(f"{blame(problem.initial)} gives {f.dtype} values. Use real numbers.")
    if f.ndim == 2 and not problem.kinetic:
        raise FracfpError(
            f"{source} depends on x, and {name_of(problem.transport)} has no x. Choose a "
            "transport, such as transport=semi_lagrangian, or data in v alone."
        )
    if f.shape not in (problem.shape, problem.shape[-1:]):
        raise FracfpError(
            f"{blame(problem.initial)}: the data must have shape {problem.shape}, with v last, "
            f"but they have shape {f.shape}."
        )
    if not (np.abs(f) < 1e100).all():
        index = tuple(np.argwhere(~(np.abs(f) < 1e100))[0])
        x = f"x={problem.x[index[0]]:.6g}, " if f.ndim == 2 else ""
        raise FracfpError(
            f"{source} is {f[index]:.3g} at {x}v={problem.v[index[-1]]:.6g}. Use data that are "
            f"finite, and below 1e100, for all |v| ≤ {problem.v[-1]:.3g}."
        )
    if problem.kinetic:
        _ = problem.x  # Refuses a grid that can't fit.
    f = np.broadcast_to(f, problem.shape).astype(float, order="C")
    _check_resolution(problem, f)
    _check_edge(problem, f)
    if problem.absorbing:
        f[..., [0, -1]] = 0
    return f


def _check_resolution(problem: Problem, f: Array) -> None:
    masses, source, grid = (
        np.atleast_2d(f * problem.nodes.width),
        name_of(problem.initial),
        problem.grid,
    )
    if not f.any():
        notice(f"{source} is 0 on every node. If it is narrow, use a larger grid.nv.")
        return
    along_v = np.abs(np.fft.rfft(masses)).max(axis=0)
    rough = along_v[int(0.9 * len(along_v)) :].max() > 0.2 * along_v.max()
    if rough or _finer_grid_differs(problem, f):
        notice(
            f"grid.nv={grid.nv} doesn't resolve {source}: the data change too much from node to "
            "node. Use a larger grid.nv, or smoother data."
        )
    along_x = np.abs(np.fft.rfft(masses, axis=0)).sum(axis=1)
    if len(masses) % 2 == 0 and along_x[-1] > 1e-6 * along_x.max():
        notice(
            f"{source} fills the mode nx/2 of grid.nx={grid.nx}, which transport can't move, so "
            "that it never decays as it should. Use an odd or a larger grid.nx."
        )
    elif len(masses) > 8 and along_x[-1] > 0.1 * along_x.max():
        notice(f"grid.nx={grid.nx} doesn't resolve {source}. Use a larger grid.nx.")


def _finer_grid_differs(problem: Problem, f: Array) -> bool:
    """A peak between two nodes shows only when the data are sampled again."""
    with suppress(FracfpError), warnings.catch_warnings(action="ignore", category=FracfpWarning):
        finer = problem.with_nv(4 * problem.grid.nv - 3)
        fine = np.abs(np.atleast_2d(finer.initial.sample(finer))).mean(axis=0)
        if fine.shape == finer.v.shape:  # An array on the run's own nodes can't be sampled again.
            coarse = np.abs(np.atleast_2d(f)).mean(axis=0)
            right = np.searchsorted(problem.v, finer.v).clip(1, len(coarse) - 1)
            missed = np.max(fine - np.maximum(coarse[right - 1], coarse[right]))
            mass = np.trapezoid(fine * finer.nodes.width)
            change = abs(np.trapezoid(coarse * problem.nodes.width) - mass)
            return bool(missed > 0.1 * fine.max() or change > 0.04 * mass)
    return False


def _check_edge(problem: Problem, f: Array) -> None:
    source, v = name_of(problem.initial), problem.v
    edge = np.atleast_2d(np.abs(f[..., [0, -1]])).mean(axis=0) @ np.abs(v[[0, -1]])
    mass = np.mean(np.abs(f) @ problem.weight)
    if problem.absorbing and edge > 1e-6 * mass:
        notice(
            f"{source} isn't 0 at the absorbing edge. What lies at |v| ≥ {v[-1]:g} counts as "
            "absorbed at once, and the mass at t = 0 leaves it out."
        )
    elif edge > 0.01 * mass and problem.weight[-1] == problem.nodes.width[-1]:
        notice(
            f"{source} is cut off at the last node, |v| = {v[-1]:.3g}, where it is far from 0. The "
            "mass beyond is left out. Use data that decay, or a grid that reaches farther."
        )


class Watch:
    """Looks at f as the run goes on."""

    def __init__(self, problem: Problem, f: Array) -> None:
        self._problem = problem
        self._mass: float | None = None if problem.absorbing else np.sum(f @ problem.weight)
        self._size = np.sum(np.abs(f) @ problem.weight)
        self._positive = bool(f.min() >= -1e-12 * f.max())

    def __call__(self, f: Array, t: float, saved: bool) -> None:
        problem = self._problem
        size = np.sum(np.abs(f) @ problem.weight)
        # ∫|f| never grows in the equation itself.
        if not size <= 1e3 * self._size:
            what = f"grew {size / self._size:.1e}-fold" if np.isfinite(size) else "is not finite"
            raise FracfpError(
                f"At t={t:g} the solution {what}: the scheme is unstable with "
                f"{name_of(problem.operator)} and {name_of(problem.integrator)}. Use a smaller "
                "time.dt, a larger grid.nv, or integrator=tr_bdf2."
            )
        if self._mass is not None:
            drift = abs(np.sum(f @ problem.weight) - self._mass)
            if drift > 1e-8 * self._size:
                self._mass = None
                notice(
                    f"By t={t:g} the mass has changed by {drift / self._size:.1e}, relative. Check "
                    f"that {name_of(problem.transport)} conserves it."
                )
        if saved and self._positive and f.min() < -1e-4 * f.max():
            self._positive = False
            notice(
                f"At t={t:g}, f is negative: {f.min():.2g}, beside a peak of {f.max():.2g}. A "
                "finer grid or a smaller time.dt helps. Homogeneous runs stay non-negative with "
                "operator=huang_oberman operator.positive=true integrator=implicit_euler."
            )

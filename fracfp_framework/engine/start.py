"""f at t = 0, and whether the grid suits it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.kinds import require_real
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import starts_from_masses, zero_absorbing
from fracfp_framework.errors import (
    FracfpError,
    blame,
    muted,
    name_of,
    notice,
    plugin_faults_refused,
)
from fracfp_framework.numerics.arrays import Array

_CUT_OFF = 0.01  # A share of the mass beyond the last node that deserves a notice.
_HUGE = 1e100  # Of initial data. Their squares must stay finite in the norms.
# Data are rough if the shortest tenth of their waves reach a fifth of the strongest.
_SHORT_WAVES, _STRONG = 0.9, 0.2
# On four times the nodes, the height and the mass of resolved data change by less than this.
_MISSED_PEAK, _MISSED_MASS = 0.15, 0.04
_VISIBLE = 1e-6  # Of the largest value: more than sampling smooth data leaves by rounding.
_BEYOND = 1e-3  # Of the mass: far more than placed nodes leave on the last of them.
_ABSORBED = (
    "What lies on or beyond it counts as absorbed at once, and the mass at t = 0 leaves it out."
)


def initial_state(problem: Problem, start: Callable[[], ArrayLike]) -> Array:
    """f at t = 0, with the problem's shape."""
    f, source = np.asarray(start()), name_of(problem.initial)
    require_real(problem.initial, "the data", f)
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
    if not (np.abs(f) < _HUGE).all():
        index = tuple(np.argwhere(~(np.abs(f) < _HUGE))[0])
        x = f"x={problem.x[index[0]]:.6g}, " if f.ndim == 2 else ""
        raise FracfpError(
            f"{source} is {f[index]:.3g} at {x}v={problem.v[index[-1]]:.6g}. Use data that are "
            f"finite, and below 1e100, for v from {problem.v[0]:.3g} to {problem.v[-1]:.3g}."
        )
    if problem.kinetic:
        _ = problem.x  # Refuses a grid that can't fit.
    f = np.broadcast_to(f, problem.shape).astype(float, order="C")
    if problem.planar:
        _check_in_the_plane(problem, f)
        return zero_absorbing(problem, f)
    profile = profile_of(f)
    if not starts_from_masses(problem):
        _check_resolution(problem, f, profile)
    if problem.point_start is None:
        _check_edge(problem, profile)
    return zero_absorbing(problem, f)


def has_integrated(problem: Problem) -> bool:
    """Whether the initial data have that option."""
    return "integrated" in getattr(problem.initial, "__dataclass_fields__", ())


def profile_of(f: Array) -> Array:
    """The mean of |f| over x."""
    return np.asarray(np.abs(f).reshape(-1, f.shape[-1]).mean(axis=0))


def _is_rough(problem: Problem, profile: Array) -> bool:
    """Whether the shortest waves that the nodes can hold are strong."""
    waves = np.abs(np.fft.rfft(profile * problem.nodes.width))
    return bool(waves[int(_SHORT_WAVES * len(waves)) :].max() > _STRONG * waves.max())


def _check_resolution(problem: Problem, f: Array, profile: Array) -> None:
    source, grid = name_of(problem.initial), problem.grid
    if not f.any():
        if not problem.has_source:  # That may well fill an empty domain.
            notice(f"{source} is 0 on every node. It may be narrow. {problem.domain.better_nodes}.")
        return
    differs, finer_mass = _on_a_finer_grid(problem, profile)
    if differs or _is_rough(problem, profile):
        unit = grid.length if problem.kinetic else 1
        more = f", and {unit * finer_mass:.3g} on four times as many" if finer_mass else ""
        way = (
            "initial.integrated=true"
            if has_integrated(problem) and "=" in source
            else "smoother data"
        )
        notice(
            f"grid.nv={grid.nv} doesn't resolve {source}: the data change too much from node to "
            f"node. Their mass is {unit * (profile @ problem.weight):.3g} on these nodes{more}. "
            f"Use a larger grid.nv, or {way}."
        )
    if not problem.kinetic:
        return
    waves = np.abs(np.fft.rfft(f, axis=0)) @ problem.nodes.width
    if grid.nx % 2 == 0 and waves[-1] > _VISIBLE * waves.max():
        notice(
            f"{source} fills the mode nx/2 of grid.nx={grid.nx}, which transport can't move, so "
            "that it never decays as it should. Use an odd or a larger grid.nx."
        )


def _check_in_the_plane(problem: Problem, f: Array) -> None:
    """Data for one variable, or for a periodic x, have no finite mass there."""
    source, masses = name_of(problem.initial), np.abs(f) * problem.space.volumes
    if not f.any():
        notice(f"{source} is 0 on every node. If it is narrow, give the axes centres there.")
    for other, (dim, domain) in zip((1, 0), problem.domains.items(), strict=True):
        if masses.sum(axis=other)[domain.unbounded].sum() > _BEYOND * masses.sum():
            raise FracfpError(
                f"{source} doesn't fall off in {dim}, and with {name_of(problem.transport)} it "
                "must. Use initial=bump, initial=point, or an initial.formula in x and v."
            )
    lost = np.abs(f - zero_absorbing(problem, f.copy())).max()
    if lost > _VISIBLE * np.abs(f).max() and not starts_from_masses(problem):
        notice(f"{source} isn't 0 at an absorbing edge. {_ABSORBED}")


def sampled_again(problem: Problem, **sizes: Any) -> tuple[Problem, Array] | None:
    """The problem on a grid of those sizes, and its data there. An array has no other grid."""
    with suppress(FracfpError), plugin_faults_refused(), muted():
        other = replace(problem, grid=replace(problem.grid, **sizes))
        f = np.asarray(other.initial.sample(other))
        if f.shape in (other.shape, other.v.shape):
            return other, f
    return None


def fourfold(count: int) -> int:
    """The nodes that split each cell between so many into four."""
    return 4 * count - 3


def _on_a_finer_grid(problem: Problem, coarse: Array) -> tuple[bool, float | None]:
    """Whether the data look different there, and their mass there."""
    if not (again := sampled_again(problem, nv=fourfold(problem.grid.nv))):
        return False, None
    finer, fine = again[0], profile_of(again[1])
    right = np.searchsorted(problem.v, finer.v).clip(1, len(coarse) - 1)
    missed = np.max(fine - np.maximum(coarse[right - 1], coarse[right]))
    mass = np.trapezoid(fine * finer.nodes.width)
    change = abs(np.trapezoid(coarse * problem.nodes.width) - mass)
    beyond = coarse @ (problem.weight - problem.nodes.width)
    return bool(missed > _MISSED_PEAK * fine.max() or change > _MISSED_MASS * mass), mass + beyond


def _check_edge(problem: Problem, profile: Array) -> None:
    source, edge = name_of(problem.initial), abs(problem.v).max()
    # About the share of the mass that a tail would hold, if one started at the last node.
    share = (profile * abs(problem.v))[problem.domain.unbounded].sum() / (profile @ problem.weight)
    lacks_tails = problem.weight[-1] == problem.nodes.width[-1]
    if profile[problem.domain.absorbs].sum() > _VISIBLE * profile.max():
        notice(f"{source} isn't 0 at the absorbing edge. {_ABSORBED}")
    elif lacks_tails and share > _CUT_OFF:
        notice(
            f"{source} is cut off at the last node, |v| = {edge:.3g}, where it is far from 0. The "
            "mass beyond is left out. Use data that decay, or a grid that reaches farther."
        )

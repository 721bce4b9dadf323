"""What the end of the nodes can cost, told from f without another run."""

import numpy as np

from fracfp_framework.core.confinement import far_field_of
from fracfp_framework.core.problem import Problem
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.kernel import jump_constant

_OUTERMOST = 0.9  # Of the reach: the nodes whose mass stands for that beyond them.
_BORDERLINE = 0.01  # The least by which a confining force is taken to outgrow the noise.
_NEAR_EDGE = 0.8  # Of a box: the nodes beyond it count as near its edge.
_SAFETY = 10  # Times the mass that has been there, so that the bound errs on the safe side.


def box_bound(problem: Problem, f: Array, t: float) -> float:
    """More than a box's edge can have cost: a few times the mass that has been near it or past."""
    rows, outer = np.atleast_2d(f), _outer(problem)
    profile = np.maximum(rows.max(axis=0), -rows.min(axis=0))
    near_edge = (profile * problem.weight)[outer].sum() / (profile @ problem.weight)
    touched = near_edge + t * _long_jumps(problem)
    return float(_SAFETY * touched + profile[outer].max() / profile.max())


def beyond_reach(problem: Problem, f: Array | None, t: float) -> float:
    """On nodes that reach far out, the share of the mass that belongs beyond the last of them.

    That is the mass of f out there, and that of the jumps beyond which haven't come back yet.
    """
    if problem.planar:
        return _beyond_the_plane(problem, f)
    sides = problem.domain.unbounded
    if problem.nodes.box or not sides:
        return 0.0
    away, extent = _from_the_middle(problem), problem.domain.scales.extent
    absence, outside = t, far_field_of(problem)
    # In x, what a long jump carries away doesn't come back.
    if not (t and (problem.kinetic or problem.time_dependent or not problem.confined)):
        far = away > problem.domain.scales.width
        speed = np.abs(problem.force_at(problem.v[far], 0.0))
        noise = problem.model.diffusion * away[far] ** (1 - problem.model.alpha)
        speed = speed + problem.term_sum.removal(problem.v[far]) * away[far]
        absence = min(t or np.inf, np.sum(problem.nodes.width[far] / (speed + noise)) / len(sides))
        # A weak force takes ever longer to bring them back, so the longest jumps count the most.
        if not t and outside.alpha < 2:
            lasting = np.clip(1 - outside.growth, 0, outside.alpha - _BORDERLINE)
            absence *= outside.alpha / (outside.alpha - lasting)
    share = 2 * absence * _long_jumps(problem) if outside.alpha < 2 else 0.0
    if f is not None:
        masses = np.abs(f).reshape(-1, f.shape[-1]).mean(axis=0) * problem.weight
        if problem.modulation:  # Where it is huge, far out, particles don't stay.
            near = masses * (away <= extent)
            share *= near @ problem.modulation.checked(problem.v, t) / masses.sum()
        share += masses[away > _OUTERMOST * away[sides].min()].sum() / masses.sum()
    return float(share)


def _beyond_the_plane(problem: Problem, f: Array | None) -> float:
    """The share in the outer half of the reach. A power law has about as much beyond it."""
    if f is None or problem.model.alpha == 2:
        return 0.0
    masses, share = np.abs(f) * problem.space.volumes, 0.0
    for other, domain in zip((1, 0), problem.domains.values(), strict=True):
        away = np.abs(domain.v - domain.scales.centre)
        share += masses.sum(axis=other) @ (away > away[domain.unbounded].min(initial=np.inf) / 2)
    return float(share / masses.sum())


def _from_the_middle(problem: Problem) -> Array:
    v, domain = problem.v, problem.domain
    return np.asarray(np.abs(v - (domain.scales.centre if domain.is_placed else v[len(v) // 2])))


def _outer(problem: Problem) -> Array:
    outer = np.abs(problem.v) >= _NEAR_EDGE * problem.grid.v_max
    is_open = np.where(problem.v < 0, *np.isinf([problem.domain.left, problem.domain.right]))
    return np.asarray(outer & is_open)


def _long_jumps(problem: Problem) -> float:
    """The rate of the jumps from the middle that would end beyond the nodes."""
    alpha, reach = problem.model.alpha, _from_the_middle(problem)[problem.domain.unbounded]
    favoured = 1 + problem.model.skew * np.array([-1, 1])[problem.domain.unbounded]
    return float(problem.model.diffusion * jump_constant(alpha) / alpha * favoured @ reach**-alpha)

"""∫ g(v) f dv, with the tails, and with a notice where the grid can't know it."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fracfp_framework.analysis.cells import TERMS
from fracfp_framework.analysis.density import Density, End
from fracfp_framework.analysis.facts import SIDES, point_start
from fracfp_framework.analysis.layout import Layout, along_v
from fracfp_framework.analysis.quadrature import moments
from fracfp_framework.analysis.tails import FAINT, PowerLaw, Tail
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array

_DOUBT = 0.01  # Of ∫ |g f|: how far two ways to continue one tail may disagree.
_LOST = 5e-4  # Of ∫ |g f|: what may come from the very end of a power law.
_FADING = 1e-5  # Of ∫ |g f|: what may come from the last node at which a light tail is known.
_UNRESOLVED = 1e-6  # Of ∫ |g f|: the error of the quadrature at which the user is told.
_SIGNIFICANT = 3  # Times its own error: a change that the values between the nodes do show.
# A power law has the share e^−depth of its mass beyond the speed start · e^(depth / power).
_DEEPEST, _VERY_END = 54, 45
_FARTHEST = 300  # The logarithm of the largest speed over the start, whose square is still finite.

Integrand = Callable[[Array], Array]


def integral(ds: xr.Dataset, g: Callable[[Array], ArrayLike] | None) -> xr.DataArray:
    """For each profile. At t = 0, that of a run from a point is g there."""
    if g is None:
        return xr.dot(ds["f"], ds["weight"], dim="v")  # type: ignore[no-any-return]
    values, start = partial(_evaluated, g), point_start(ds)
    found = along_v(ds, ds["f"], partial(_integral, values))
    if start.isnull().all():
        return found
    there = values(start.fillna(start.max()).to_numpy().ravel()).reshape(start.shape)
    return found.where(start.isnull(), start.copy(data=there) * integral(ds, None))


def _evaluated(g: Callable[[Array], ArrayLike], v: Array) -> Array:
    values = np.asarray(g(v))
    if values.shape not in ((), v.shape):
        raise FracfpError("g must give one value for each velocity, as lambda v: v**2 does.")
    return np.asarray(values * np.ones(v.shape))


@np.errstate(all="ignore")  # g may overflow where f has died out, as in a Laplace transform.
def _integral(g: Integrand, f: Array, layout: Layout) -> Array:
    density = Density(f, layout)
    parts, error = _in_cells(g, density)
    ends = [_at_end(g, density, end) for end in density.ends]
    total = parts.sum(axis=-1) + sum(ends)
    size = np.abs(parts).sum(axis=-1) + sum(np.abs(ends))
    if doubt := _doubt(g, density, parts, error, size):
        notice(doubt)
    # A law that replaces the outer nodes leaves the mass as it is.
    mass = (density.cells.integrals(density.masses) * density.used).sum(axis=-1)
    gained = mass + sum(end.mass for end in density.ends) - f @ layout.weight
    return np.asarray(total * (1 - gained / (np.abs(f) @ layout.weight).clip(min=1e-300)))


def _in_cells(g: Integrand, density: Density) -> tuple[Array, Array]:
    """The integral over each cell, and the error of the quadrature in their sum.

    Interpolating the product g f adds up to the plain sum over the nodes, which is the best rule
    for a smooth g. Interpolating f alone is right for any g. It is taken where the nodes don't
    resolve g, if the two differ by more than its own error.
    """
    cells, masses, axis = density.cells, density.masses, density.layout.axis
    nearby = (np.abs(masses[..., 1:]) + np.abs(masses[..., :-1])) * density.used
    shares = np.nan_to_num(nearby / nearby.sum(axis=-1, keepdims=True))

    def at(position: Array) -> Array:
        return g(cells.velocity(position).clip(axis.left, axis.right))

    of_g, sizes, errors = moments(at, shares.reshape(-1, cells.count).max(axis=0), TERMS)
    nodes = cells.nodes
    if axis.periodic:
        nodes = axis.left + (nodes - axis.left) % (axis.right - axis.left)
    samples, doubt = cells.interpolate(masses)
    fine = sum(map(np.multiply, samples, cells.quadrature(of_g).T))
    plain = cells.integrals(_times(masses, on_nodes := g(nodes)))
    agree = np.abs(fine - plain) <= _SIGNIFICANT * sizes * doubt
    rough = ~cells.resolves(on_nodes, of_g[:, 0]) & ~agree & np.isfinite(fine) & (nearby > 0)
    parts = np.where(density.used, np.where(rough, fine, plain), 0)
    return parts, np.linalg.norm(np.where(rough, nearby / 2 * errors, 0), axis=-1)


def _at_end(g: Integrand, density: Density, end: End) -> Array:
    if end.laws:
        return np.asarray(sum(_of_law(_outward(g, density, end), law) for law in end.laws))
    # Where g is infinite on the edge, as log v is, the last node stands for it.
    on_edge, on_node = g(np.array([end.edge, density.layout.axis.v[:: end.sign][-1]]))
    return _times(end.atom, on_edge if np.isfinite(on_edge) else on_node)


def _outward(g: Integrand, density: Density, end: End) -> Integrand:
    """g as a function of the speed on that side."""
    return lambda speed: g(density.layout.origin + end.sign * speed)


def _of_law(g: Integrand, law: PowerLaw, least_depth: int = 0) -> Array:
    def term(power: float, position: Array) -> Array:
        depth = least_depth + position
        speed = law.start * np.exp(np.minimum(depth / power, _FARTHEST))
        return np.asarray(g(speed) * np.exp(-depth))

    if not law.masses.any():
        return np.zeros(law.masses.shape[:-1])
    alike = np.ones(_DEEPEST - least_depth)
    means = [moments(partial(term, power), alike, 1)[0].sum() for power in law.powers]
    return np.asarray(_times(law.masses, np.array(means)).sum(axis=-1))


def _times(masses: Array, values: Array) -> Array:
    """Their product, which is 0 without mass even if the value has overflowed."""
    return np.where(masses == 0, 0, masses * values)


def _doubt(g: Integrand, density: Density, parts: Array, error: Array, size: Array) -> str | None:
    """The notice that the integral needs, if any. `parts` are those of the cells."""
    diverges, doubts = [], []
    for side, end in zip(SIDES, density.ends, strict=True):
        outward = _outward(g, density, end)
        if end.tail and end.laws:
            diverges += [side] * _diverges(outward, end.tail, size)
            doubts += [_before_the_law(outward, end.tail, parts[..., :: end.sign], size)]
        elif end.tail and (fading := _fading(outward, end.tail, size)):
            v, grows = density.layout.origin + end.sign * fading[0], fading[1]
            doubts += [
                f"This integral depends on f beyond v = {v:.4g}, and the {side} tail isn't known "
                "that far: round-off or the last node ends it. "
                + "g f hasn't begun to fall there, so perhaps the integral diverges. " * grows
                + "Use a g that grows more slowly."
            ]
    if diverges:
        where = "the tails" if len(diverges) == 2 else f"the {diverges[0]} tail"
        return (
            f"This integral comes from the far end of {where}, so it diverges or nearly does. "
            "Use a g that grows more slowly, or quantiles."
        )
    if np.any(error > _UNRESOLVED * size):
        doubts += [
            "g oscillates or jumps too often to be followed, so this integral may be off by "
            f"{np.nanmax(error):.0e}. Use a g that is smoother where f has mass."
        ]
    return next(filter(None, doubts), None)


def _diverges(g: Integrand, tail: Tail, size: Array) -> bool:
    law = tail.leading if tail.exponent > 1 else tail.stored
    return _exceeds(np.abs(_of_law(lambda speed: np.abs(g(speed)), law, _VERY_END)), _LOST * size)


def _before_the_law(g: Integrand, tail: Tail, parts: Array, size: Array) -> str | None:
    """A notice if f hasn't reached its power law, and that law would change the integral."""
    if not tail.exponent > 1 or tail.follows_law.all():
        return None
    outer = parts[..., tail.last_known :].sum(axis=-1) + _of_law(g, tail.stored)
    if not np.any(~tail.follows_law & (np.abs(_of_law(g, tail.leading) - outer) > _DOUBT * size)):
        return None
    return (
        f"This integral depends on speeds above {tail.known_to:.3g}, which the grid doesn't know "
        f"well enough. {tail.way_out}"
    )


def _fading(g: Integrand, tail: Tail, size: Array) -> tuple[float, bool] | None:
    """If the last node at which a light tail is known matters: its speed, and whether g f grows."""
    node = len(tail.speed) - 1 - tail.noise.sum(axis=-1, keepdims=True)
    masses, product = np.abs(tail.f) * tail.weight, np.abs(_times(tail.f, g(tail.speed)))
    parts = np.where(masses < FAINT * masses.sum(axis=-1, keepdims=True), product * tail.weight, 0)
    part, last = (np.take_along_axis(each, node, axis=-1)[..., 0] for each in (parts, product))
    if not (matters := np.isinf(part) | (part > _FADING * size)).any():
        return None
    grows = matters & (last >= np.where(tail.noise, 0, product).max(axis=-1) / 2)
    return float(tail.speed[node[matters].min()]), bool(grows.any())


def _exceeds(values: Array, limit: Array) -> bool:
    return bool(np.any(np.isinf(values) | (values > limit)))

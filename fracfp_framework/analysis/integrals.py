"""∫ g(v) f dv, with the tails, and with a notice where the grid can't know it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.analysis.layout import Layout
from fracfp_framework.analysis.tails import FAINT, PowerLaw, Tail
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array

_DOUBT = 0.02  # Of ∫ |g f|: how far two ways to continue f may disagree.
_LOST = 1e-3  # Of ∫ |g f|: what may come from the very end, or from oscillations that alias.

# A tail's mass beyond the speed start · e^{depth/power} is e^{−depth}.
_U = np.arange(-3.5, 4, 0.005)
_DEPTH = np.exp(_U - np.exp(-_U))
_SHARES = 0.005 * _DEPTH * (1 + np.exp(-_U)) * np.exp(-_DEPTH)
_VERY_END = _DEPTH > 45

Integrand = Callable[[Array], Array]


def integral(g: Callable[[Array], ArrayLike], f: Array, layout: Layout) -> Array:
    """One value for each of the profiles in f."""
    weight, noise = layout.weight, layout.noise(f)
    # g may be huge where f has died out, as in a Laplace transform.
    f, gained = np.where(noise, 0, f), -np.where(noise, f, 0) @ weight
    on_nodes = _evaluated(g, layout.axis.v)
    total, size = _dot(f, weight * on_nodes), _dot(np.abs(f), np.abs(weight * on_nodes))
    doubt, ends, known_to = np.zeros(f.shape[:-1]), {}, np.inf
    for tail, (side, sign) in zip(layout.tails(f), (("left", -1), ("right", 1)), strict=True):
        if tail is None:
            continue

        def outward(speed: Array, sign: int = sign) -> Array:
            return _evaluated(g, layout.origin + sign * speed)

        correction = _correction(tail, outward)
        total, size = total + correction, size + np.abs(correction)
        gained = gained + _correction(tail, np.ones_like)
        law = tail.leading if tail.exponent > 1 else tail.stored
        ends[side] = np.abs(_beyond(law, law.start, lambda s: np.abs(outward(s)), _VERY_END))
        if tail.exponent > 1:
            other = _in_place_of_nodes(tail, tail.leading, outward) - correction
            doubt = doubt + np.where(tail.follows_law, 0, np.abs(other))
            known_to = min(known_to, tail.known_to)
        else:
            ends[side] = ends[side] + _before_the_noise(tail, noise[..., ::sign], outward)
    if lost := [
        side for side, end in ends.items() if np.any(np.isinf(end) | (end > _LOST / 2 * size))
    ]:
        where = "the tails" if len(lost) == 2 else f"the {lost[0]} tail"
        notice(
            f"This integral comes from the far end of {where}, so it diverges or nearly does. "
            "Use a g that grows more slowly, or quantiles."
        )
    elif np.any(doubt > _DOUBT * size):
        notice(
            f"This integral depends on speeds above {known_to:.3g}, which the grid "
            "doesn't know well enough. Use operator=whole_line, or a grid that reaches farther."
        )
    elif np.any(_aliased(f * weight, np.where(np.isfinite(on_nodes), on_nodes, 0)) > _LOST * size):
        notice(
            "g oscillates faster than the nodes can follow, so this integral has only two or three "
            "digits. Use a larger grid.nv."
        )
    # Tails that replace the nodes leave the mass as it is.
    return np.asarray(total * (1 - gained / (np.abs(f) @ weight).clip(min=1e-300)))


def _evaluated(g: Callable[[Array], ArrayLike], v: Array) -> Array:
    with np.errstate(all="ignore"):
        values = np.asarray(g(v))
    if values.shape not in ((), v.shape):
        raise FracfpError("g must give one value for each velocity, as lambda v: v**2 does.")
    return np.broadcast_to(values, v.shape)


def _dot(f: Array, values: Array) -> Array:
    """f @ values, in which a node without mass adds nothing even if its value has overflowed."""
    if (finite := np.isfinite(values)).all():
        return np.asarray(f @ values)
    with np.errstate(invalid="ignore"):
        wild = np.where(f[..., ~finite] == 0, 0, f[..., ~finite] * values[~finite])
        return np.asarray(f[..., finite] @ values[finite] + wild.sum(axis=-1))


def _before_the_noise(tail: Tail, noise: Array, g: Integrand) -> Array:
    """What the last node adds at which f, fading away, still stands out from its errors."""
    masses = np.abs(tail.f) * tail.weight
    fading = masses < 100 * FAINT * masses.sum(axis=-1, keepdims=True)
    last = np.zeros(noise.shape, bool)
    last[..., :-1] = noise[..., 1:] & ~noise[..., :-1]
    return _dot(np.where(last & fading, masses, 0), np.abs(g(tail.speed)))


def _correction(tail: Tail, g: Integrand) -> Array:
    """What one tail adds to the plain sum over the nodes."""
    stored = _in_place_of_nodes(tail, tail.stored, g)
    if not tail.follows_law.any():
        return stored
    return np.where(tail.follows_law, _in_place_of_nodes(tail, tail.law, g), stored)


def _in_place_of_nodes(tail: Tail, law: PowerLaw, g: Integrand) -> Array:
    """The change of the sum if `law` takes over, on the same nodes so that no seam shows."""
    outer = tail.speed >= law.start
    speed, width = tail.speed[outer], tail.width[outer]
    width[-1] /= 2
    values = g(speed)
    with np.errstate(all="ignore"):
        on_nodes = _dot(law.masses, law.densities(speed) @ (width * values))
        old = _dot(tail.f[..., outer], tail.weight[outer] * values)
        return np.asarray(on_nodes + _beyond(law, speed[-1], g) - old)


def _beyond(law: PowerLaw, start: float, g: Integrand, part: Array | slice = np.s_[:]) -> Array:
    speed = start * np.exp(np.minimum(_DEPTH[part] / law.powers[:, None], 300))
    with np.errstate(all="ignore"):
        means = np.array([g(row) for row in speed]) @ _SHARES[part]
        terms = law.masses * (law.start / start) ** law.powers
        return np.asarray(np.where(terms == 0, 0, terms * means).sum(axis=-1))


def _aliased(masses: Array, g: Array) -> Array:
    """The noise in the sum from nodes around which g turns again and again."""
    turns = np.diff(np.sign(np.diff(g.real))) ** 2 == 4
    erratic = np.convolve(np.pad(turns, 1), np.ones(5))[2:-2] >= 3
    return np.asarray(np.linalg.norm(masses[..., erratic] * g[erratic], axis=-1))

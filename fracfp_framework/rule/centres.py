"""The map that crowds the nodes around centres, and toward edges.

Nodes are uniform in s = Σ share · g(asinh((v − place) / width)), plus g(log(distance)) for an edge.
g is the inverse of g + 0.3 g³, which thins the nodes out where f is a mere power of the distance.
Of a share above 1, only its root is spent on the tails, and the rest multiplies an arctangent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracfp_framework.core.parts import WIDTHS, Scales
from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.stretch import Stretch

_BEND = 0.3  # The coefficient of g³.
_TABLE_STEP = 0.2  # In the logarithm of an offset. Newton's method converges from so near.
_NEWTON_STEPS = 6
_LEAST_DIGITS = 1e-4  # Of an interval: the most that rounding v may take from its ends.


class Centre(NamedTuple):
    """The nodes are densest within `width` of `place`, and their number grows with `share`."""

    place: float
    width: float
    share: float = 1.0


class Kink(NamedTuple):
    """A step, a kink or a cusp within `width` of `place`, around which f varies on the `scale`."""

    place: float
    width: float
    scale: float


def scales_of(centres: Sequence[Centre], left: float, right: float) -> Scales:
    """On a half-line, distances count from the edge."""
    half = (right - left) / 2
    at_edges = [
        min([half, *(max(abs(c.place - edge), c.width) for c in centres)]) for edge in (left, right)
    ]
    if math.isfinite(half):
        middle, extent = left + half, half
    else:
        places = [edge for edge in (left, right) if math.isfinite(edge)]
        places = places or [c.place for c in centres]
        middle = (min(places) + max(places)) / 2
        extent = max(abs(c.place - middle) + WIDTHS * c.width for c in centres)
    return Scales(middle, extent, (at_edges[0], at_edges[1]))


@dataclass(frozen=True)
class CentredMap:
    """`reach` is the distance from the middle to the last node on an infinite side.

    The last node before an edge leaves a `gap`, relative to the scale there.
    """

    centres: Sequence[Centre]
    left: float
    right: float
    reach: float
    gap: float

    @cached_property
    def scales(self) -> Scales:
        return scales_of(self.centres, self.left, self.right)

    @property
    def length(self) -> float:
        """The range of s."""
        ends = np.array([self._end(0, 0), self._end(1, 0)])
        return float(np.ptp(self._parameter(*ends.T)[0]))

    def stretch(self, nv: int) -> Stretch:
        anchors, offsets = self._table(nv)
        table = self._parameter(anchors, offsets)[0]
        s = np.linspace(table[0], table[-1], 2 * nv - 1)
        below = (np.searchsorted(table, s, "right") - 1).clip(0, len(table) - 2)
        anchor = anchors[below]
        low, high = offsets[below], offsets[below + 1] + (anchors[below + 1] - anchor)
        offset = low + (high - low) * (s - table[below]) / np.diff(table)[below]
        for _ in range(_NEWTON_STEPS):
            value, slope = self._parameter(anchor, offset)
            offset = np.clip(offset + (s - value) / slope, low, high)
        width = 2 * (s[1] - s[0]) / slope
        if self._is_symmetric:  # To the last digit, so that even and odd parts stay apart.
            anchor, offset = (
                np.r_[-part[: nv - 1 : -1], 0, part[nv:]] for part in (anchor, offset)
            )
            width = np.r_[width[: nv - 1 : -1], width[nv - 1 :]]
        to_edges = (anchor - self.left) + offset, (self.right - anchor) - offset
        return Stretch(
            anchor + offset, width, self.left, self.right, *to_edges, (anchor, offset), self.scales
        )

    @property
    def _is_symmetric(self) -> bool:
        mirrored = [centre._replace(place=-centre.place) for centre in self.centres]
        return self.left == -self.right and sorted(self.centres) == sorted(mirrored)

    def _parameter(self, anchor: Array, offset: Array) -> tuple[Array, Array]:
        """s and ds/dv at v = anchor + offset, which keeps the digits that their sum would lose."""
        s, slope = _of_centres(self.centres, anchor, offset)
        logs, slopes = [], []
        for edge, sign, scale in zip((self.left, self.right), (1, -1), self._units, strict=True):
            if math.isfinite(edge):
                distance = sign * ((anchor - edge) + offset)
                logs.append(sign * np.log(distance / scale))
                slopes.append(1 / distance)
        more = _bent(np.mean(logs, axis=0), np.mean(slopes, axis=0)) if logs else (0, 0)
        return s + more[0], slope + more[1]

    @property
    def _units(self) -> tuple[float, float]:
        """Of the distances to the edges. Between two, their ratio alone counts."""
        return (1, 1) if math.isfinite(self.right - self.left) else self.scales.edges

    def _table(self, nv: int) -> tuple[Array, Array]:
        """Anchors and offsets from the first node to the last, each from its nearest anchor."""
        ends = [self._end(0, nv), self._end(1, nv)]
        edges = zip((self.left, self.right), ends, strict=True)
        finest = {edge: abs(offset) for edge, (_, offset) in edges if math.isfinite(edge)}
        inside = {c.place: math.inf for c in self.centres if self.left < c.place < self.right}
        sizes = [*finest.items(), *(centre[:2] for centre in self.centres)]
        places = sorted(finest | inside)
        finest = {p: min(max(abs(p - other), size) for other, size in sizes) for p in places}
        anchors, offsets = [], []
        for n, place in enumerate(places):
            low = (places[n - 1] - place) / 2 if n else (ends[0][0] - place) + ends[0][1]
            last = n + 1 == len(places)
            high = (ends[1][0] - place) + ends[1][1] if last else (places[n + 1] - place) / 2
            span = np.arcsinh(np.array([low, high]) / finest[place])
            inner = np.arange(span[0], span[1], _TABLE_STEP)[1:]
            inner = inner[inner < span[1] - _TABLE_STEP / 4]
            offsets.append(np.r_[low, finest[place] * np.sinh(inner), [high] * last])
            anchors.append(np.full(len(offsets[-1]), place))
        return np.concatenate(anchors), np.concatenate(offsets)

    def _end(self, side: int, nv: int) -> tuple[float, float]:
        """The anchor and the offset of the first or the last node."""
        edge, inward = (self.left, self.right)[side], 1 - 2 * side
        if math.isinf(edge):
            return self.scales.centre, -inward * self.reach
        # The stored nodes must differ from each other, however far from 0 they lie.
        clearance = math.ulp(edge) * max(4, nv / 16)
        if clearance > _LEAST_DIGITS * self.scales.edges[side]:
            raise FracfpError(
                f"The edge at {edge!r} is too far from 0 for the problem's scale of "
                f"{self.scales.edges[side]:.3g} there. Shift v so that it lies nearer to 0."
            )
        return edge, inward * max(self.gap * self.scales.edges[side], clearance)


def density(centres: Sequence[Centre], v: Array) -> Array:
    """ds/dv from those centres: the nodes per unit length, up to a factor."""
    return _of_centres(centres, v, 0 * v)[1]


def _of_centres(centres: Sequence[Centre], anchor: Array, offset: Array) -> tuple[Array, Array]:
    place, width, share = np.reshape(centres, (-1, 3)).T[..., None]
    away = ((anchor - place) + offset) / width
    s, slope = _bent(np.arcsinh(away), 1 / (np.hypot(1, away) * width))
    near = share - (far := np.minimum(share, np.sqrt(share)))
    s = far * s + near * np.arctan(away)
    slope = far * slope + near / np.hypot(1, away) ** 2 / width
    return s.sum(axis=0), slope.sum(axis=0)


def _bent(phase: Array, slope: Array) -> tuple[Array, Array]:
    """g(phase) by Cardano's formula, and its derivative from that of the phase."""
    root = math.sqrt(3 * _BEND)
    g = 2 / root * np.sinh(np.arcsinh(1.5 * root * phase) / 3)
    return g, slope / (1 + 3 * _BEND * g * g)

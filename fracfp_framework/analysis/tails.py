"""What f does beyond the nodes that can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis

_TRUSTED = 0.15  # The largest second term of a power law; the terms left out are then about 2%.
_NEGLIGIBLE = 1e-15  # A share of the mass that is round-off.
FAINT = 1e-6  # The largest share of the mass that a scheme's errors put where f has died out.
_ROUNDED = 1e-5  # By which share a weight may differ from its cell, and hold no tail.
_CLEAR_OF_EDGE = 0.85  # How far into a box that stands for no tail the edge's effects end.
_NEWTON_STEPS = 5  # The second term of a law is small, so these reach round-off.


@dataclass(frozen=True)
class PowerLaw:
    """The mass beyond a speed s ≥ `start` is Σ `masses` · (start / s)^`powers`.

    `masses` has a last axis for the terms, after those of the profiles.
    """

    start: float
    masses: Array
    powers: Array

    def beyond(self, speed: Array) -> Array:
        return np.asarray(self.masses @ (self.start / speed) ** self.powers[:, None])

    def speed_with(self, mass: Array) -> Array:
        """The inverse of `beyond` for one profile, by Newton's method in the logarithms."""
        depth = np.zeros(len(mass))
        for _ in range(_NEWTON_STEPS):
            terms = self.masses * np.exp(-depth[:, None] * (self.powers - self.powers[0]))
            total = terms.sum(axis=1)
            miss = np.log(total) - np.log(mass) - self.powers[0] * depth
            depth += miss * total / (terms @ self.powers)
        return np.asarray(self.start * np.exp(depth))

    def where(self, holds: Array) -> "PowerLaw":
        """The law with no mass in the other profiles."""
        return PowerLaw(self.start, np.where(holds[..., None], self.masses, 0), self.powers)

    def densities(self, speed: Array) -> Array:
        """Of each term, per unit of its mass: shape (terms, speeds)."""
        powers = self.powers[:, None]
        return np.asarray(powers / speed * (self.start / speed) ** powers)


@dataclass(frozen=True)
class Tail:
    """One end of the profiles `f`, with the nodes in outward order and their `speed` = ±v.

    Theory says that f ∝ speed^−`exponent` far out, or nothing if that is NaN. Where f has come
    near that law, the law takes over before the grid's end can spoil f. `v_max` is the grid's,
    and `width` is `weight` without the mass beyond a box.
    """

    f: Array
    speed: Array
    weight: Array
    width: Array
    exponent: float
    v_max: float

    @property
    def goes_on(self) -> bool:
        """Whether anything is known of f beyond the last node."""
        return self.exponent > 1 or self._carried

    @cached_property
    def anchor(self) -> int:
        """The node at which the law takes over."""
        return len(self.speed) - 1 if self._carried else self._probe

    @cached_property
    def known_to(self) -> float:
        """The speed up to which the nodes alone tell the mass beyond."""
        if self._carried or np.isnan(self.exponent):
            return float(self.speed[-1])
        return self._between(0.75) if self._far else float(self.speed[self._probe])

    @cached_property
    def stored(self) -> PowerLaw:
        """The single power that starts at the last node, and holds the mass of its weight."""
        last, beyond = self.speed[-1], self.weight[-1] - self.width[-1] / 2
        return PowerLaw(last, self.f[..., -1:] * beyond, np.array([last / beyond]))

    @cached_property
    def law(self) -> PowerLaw:
        """The expected power and a correction, which meets the stored mass or else f's slope."""
        powers = self.exponent - 1 + np.array([0, self._step])
        start, height = self.speed[self.anchor], self.f[..., self.anchor, None]
        second = self._second_by_mass if self._carried else self._second_by_slope[..., None]
        shares = np.concatenate(np.broadcast_arrays(1 - second, second), axis=-1)
        return PowerLaw(start, height * start * np.nan_to_num(shares) / powers, powers)

    @cached_property
    def last_known(self) -> int:
        """The node at `known_to`."""
        return min(int(np.searchsorted(self.speed, self.known_to)), len(self.speed) - 1)

    @cached_property
    def leading(self) -> PowerLaw:
        """The expected power alone, from the last speed that is known."""
        node = self.last_known
        start, power = self.speed[node], self.exponent - 1
        return PowerLaw(start, self.f[..., node, None] * start / power, np.array([power]))

    @cached_property
    def follows_law(self) -> Array:
        """For each profile, whether f has come near enough to the expected power."""
        if not self.exponent > 1:
            return np.zeros(self.f.shape[:-1], bool)
        near = np.abs(self._second_by_slope) < _TRUSTED
        if self._carried:
            return np.asarray(near & (abs(self._second_by_mass) < _TRUSTED).all())
        outer = slice(self._probe, -3)  # A heavier tail may take over farther out.
        scaled = self.f[..., outer] * (self.speed[outer] / self.speed[self._probe]) ** self.exponent
        return np.asarray(near & (scaled <= 2 * scaled[..., :1]).all(axis=-1))

    @cached_property
    def is_empty(self) -> Array:
        """For each profile, whether it ends before the nodes do."""
        outer = self.speed >= self.known_to
        total = np.abs(self.f) @ self.weight
        rest = np.abs(self.f[..., outer]) @ self.weight[outer]
        return np.asarray((rest <= _NEGLIGIBLE * total) | self.noise[..., -1])

    @cached_property
    def noise(self) -> Array:
        """The outer nodes at which a density without a power law is nothing but errors.

        Its negative values there show how large those are, and so does a last node whose mass is
        round-off.
        """
        if self.exponent > 1:
            return np.zeros(self.f.shape, bool)
        inward = (self.f * self.weight)[..., ::-1]
        size = np.abs(inward)
        allowed = FAINT * size.sum(axis=-1, keepdims=True)
        is_density = -inward.clip(max=0).sum(axis=-1, keepdims=True) <= allowed
        faint = (size.cumsum(axis=-1) <= allowed) & is_density
        level = np.where(faint, -inward, 0).max(axis=-1, keepdims=True)
        last = size[..., :1]
        level = np.maximum(level, last * (last <= _NEGLIGIBLE / FAINT * allowed))
        below = faint & (size <= 10 * level) & (level > 0)
        return np.asarray(np.logical_and.accumulate(below, axis=-1)[..., ::-1])

    @property
    def unknown(self) -> str:
        """The notice for a question about speeds beyond `known_to`."""
        return (
            f"The grid tells nothing reliable about speeds above {self.known_to:.3g}, and f hasn't "
            f"settled into a known power law there. {self.way_out}"
        )

    @property
    def way_out(self) -> str:
        """How to learn more of the tail, on a box or on graded nodes."""
        if Axis(self.speed).uniform:
            return "Use operator=whole_line, or a larger grid.v_max."
        return "Use a smaller tolerance or a larger operator.reach, so that the nodes go farther."

    @cached_property
    def _carried(self) -> bool:
        """Whether the last node's weight holds the mass beyond a box."""
        return bool(self.weight[-1] > (1 + _ROUNDED) * self.width[-1])

    @property
    def _far(self) -> bool:
        return bool(self.speed[-1] > 2 * self.v_max)

    @property
    def _step(self) -> float:
        """By how much the second power is steeper."""
        return min(self.exponent - 1, 2)

    @cached_property
    def _probe(self) -> int:
        """On a line, the errors from the peak and from the last node meet halfway in log |v|."""
        speed = self._between(0.5) if self._far else _CLEAR_OF_EDGE * self.speed[-1]
        return max(int(np.searchsorted(self.speed, speed, "right")) - 1, 1)

    def _between(self, share: float) -> float:
        core = self.v_max / 10
        return float(core * (self.speed[-1] / core) ** share)

    @cached_property
    def _second_by_mass(self) -> Array:
        first, second = 1 / (self.exponent - 1), 1 / (self.exponent - 1 + self._step)
        return np.asarray((1 / self.stored.powers - first) / (second - first))

    @cached_property
    def _second_by_slope(self) -> Array:
        """The second power's share of f at the probe, from f at a slower node."""
        outer = self._probe
        inner = max(int(np.searchsorted(self.speed, 0.75 * self.speed[outer])) - 1, 0)
        with np.errstate(all="ignore"):
            ratio = self.speed[outer] / self.speed[inner]
            excess = self.f[..., inner] / self.f[..., outer] / ratio**self.exponent - 1
            share = excess / (ratio**self._step - 1)
        return np.where((self.f[..., outer] > 0) & np.isfinite(ratio) & (ratio > 1), share, np.nan)

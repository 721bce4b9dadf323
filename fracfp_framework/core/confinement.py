"""What force and noise do far out, which decides whether the mass settles, and its tails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.noises import from_afar
from fracfp_framework.core.setup import Setup, uniform_field
from fracfp_framework.numerics.arrays import Array

_NEAR, _FAR = 1e4, 1e8  # Where growth is read, in units of the velocities of interest.
_MARGIN = 1e-3  # A power this near a borderline counts as on it.
_STEADY = 0.15  # The least mean, over the spread, of a function that doesn't just oscillate.

_OfVelocity = Callable[[Array], ArrayLike]
_OVERFLOWS = 1e150  # The spread of larger values can't be computed, since it squares them.


@dataclass(frozen=True)
class FarField:
    """A force beyond the velocities of interest, whose size is `scale`, on the infinite `sides`.

    There the noise is stable, with `alpha`, `diffusion` and `skew`, and acts on `modulation` · f.
    Terms take particles away at the rate `removal`, and add a `source`. If they have
    `other_jumps` than those of resetting, the tails are unknown.
    A grid's edge confines anything, so confinement is read off these functions themselves.
    """

    force: _OfVelocity
    scale: float
    sides: Sequence[int]
    alpha: float
    diffusion: float
    skew: float = 0.0
    modulation: _OfVelocity | None = None
    removal: Callable[[Array], Array] | None = None
    source: Callable[[Array], Array] | None = None
    other_jumps: bool = False

    def on(self, side: int) -> "FarField":
        return replace(self, sides=(side,))

    @property
    def growth(self) -> float:
        """β for an inward force that grows like |v|^β; −∞ if the force isn't inward far out."""
        return self._growth(lambda v: -v * np.asarray(self.force(v)).real) - 1

    @property
    def confines(self) -> bool:
        return all(far._removes() or far._holds() for far in map(self.on, self.sides))

    def tail_exponent(self, evolving: bool) -> float:
        """γ in f ~ |v|^−γ, or NaN. Jumps feed |v|^{−1−α}, and a force settles that to α + β.

        Removal at a rate like |v|^κ settles it to 1 + α + κ, and the larger power wins.
        """
        fed = self._growth(self.source) if self.source else -np.inf
        if self._without_jumps or self.other_jumps or fed > -1 - self.alpha + _MARGIN:
            return np.nan
        if (thinning := round(self.removal_growth, 2)) == -np.inf:
            return self._exponent_by_force(evolving) if fed == -np.inf or self._plain else np.nan
        repelled = replace(self, force=lambda v: -np.asarray(self.force(v))).growth > 1 - _MARGIN
        if not self._plain or repelled or (thinning < 0 and not evolving):
            return np.nan
        return self.alpha + max(round(self.growth, 2), 1, 1 + thinning)

    @property
    def removal_growth(self) -> float:
        """κ for removal at a rate like |v|^κ; −∞ if there is none far out."""
        return self._growth(self.removal) if self.removal else -np.inf

    @property
    def continuum(self) -> float:
        """The rate of removal far out where no force holds the particles back, or else ∞."""
        free = [far for far in map(self.on, self.sides) if not far._holds()]
        bounded = [far for far in free if far.removal_growth < _MARGIN]
        return min(
            (far._mean(far.removal or np.zeros_like, _FAR) for far in bounded), default=np.inf
        )

    @property
    def _plain(self) -> bool:
        """Whether jumps feed the tails, with the same strength everywhere."""
        return self.alpha < 2 and self.modulation is None

    def _removes(self) -> bool:
        """Whether the terms end a stay far out in a finite mean time. A free one lasts |v|^α."""
        if (thinning := self.removal_growth) > -_MARGIN:
            return True
        return thinning > _MARGIN - self.alpha and self.modulation is None and self._negligible

    def _exponent_by_force(self, evolving: bool) -> float:
        if self.alpha == 2 and self.modulation is None:  # Boltzmann's law for a force like 1/v.
            is_power = not evolving and abs(self._pull_growth) <= _MARGIN
            return round(self._steady_power, 6) if is_power else np.nan
        rise, growth = self._modulation_growth, round(self.growth, 2)
        if evolving and rise < max(self.alpha, self.alpha + growth - 1) - _MARGIN:
            return self.alpha + max(growth, 1) if self.alpha < 2 else np.nan
        if self.modulation is None or (self.alpha < 2 and self._pull_growth > _MARGIN):
            return self.alpha + growth
        # The noise keeps up with the force, and carries particles far out in no time.
        on_the_border = abs(self._pull_growth) <= _MARGIN
        return np.nan if self.skew and on_the_border else round(self._steady_power + rise, 6)

    def _holds(self) -> bool:
        """Against stable jumps, the force over g must pull inward harder than |v|^{1−α}."""
        if self._without_jumps and self.alpha < 1:  # All jumps lead back.
            return self._negligible or self._pull_growth > -np.inf
        power, rise = self._steady_power, self._modulation_growth
        returns = power > 1 - self.alpha or (self.alpha == 1 and not self.skew)
        return bool(returns and power + rise > 1 + _MARGIN)

    @property
    def _without_jumps(self) -> bool:
        """Whether no jump goes toward these sides."""
        return all(self.skew == (1 if side == 0 else -1) for side in self.sides)

    @property
    def _steady_power(self) -> float:
        """p in g f ~ |v|^−p for the steady state. It is −∞ where the force drives particles off."""
        if self._pull_growth > _MARGIN:
            return 1 + self._pull_growth if self.alpha < 2 else np.inf
        if self._pull_growth >= -_MARGIN:
            return _on_the_border(
                self.alpha, self._mean(self._pull_over_noise, _FAR) / self.diffusion
            )
        return 0.0 if self._negligible else -np.inf

    @property
    def _pull_growth(self) -> float:
        """By which power of |v| an inward force outgrows the noise."""
        return self._growth(self._pull_over_noise)

    @property
    def _negligible(self) -> bool:
        outward = self._growth(lambda v: -self._pull_over_noise(v))
        return outward < -_MARGIN and not np.isnan(self._mean(self._pull_over_noise, _FAR))

    @property
    def _modulation_growth(self) -> float:
        """The power of |v| like which the modulation grows."""
        if (g := self.modulation) is None:
            return 0.0
        return round(self._growth(lambda v: np.asarray(g(v)) + 0 * v), 2)

    def _pull_over_noise(self, v: Array) -> Array:
        """The inward force, over the speed at which the noise moves a particle that far."""
        g = 1.0 if self.modulation is None else self.modulation(v)
        return np.asarray(-v * np.asarray(self.force(v)).real * np.abs(v) ** (self.alpha - 2) / g)

    def _growth(self, function: Callable[[Array], Array]) -> float:
        near, far = self._mean(function, _NEAR), self._mean(function, _FAR)
        if not (near > 0 and far > 0):
            return -np.inf
        return np.inf if far == np.inf else float(np.log(far / near) / np.log(_FAR / _NEAR))

    def _mean(self, function: Callable[[Array], Array], distance: float) -> float:
        """On the side where it is smaller; 0 if the function only oscillates."""
        speed = self.scale * distance * np.geomspace(1, 2, 1024)
        v = np.array([-speed, speed])[list(self.sides)].ravel()
        try:
            with np.errstate(all="ignore"):
                values = function(v).reshape(-1, len(speed))
                unsure = values.mean(axis=1) < _STEADY * values.std(axis=1)
        except (ValueError, ArithmeticError):  # A tabulated force needn't reach that far.
            return np.nan
        oscillates = unsure.any() and np.abs(values).max() < _OVERFLOWS
        return 0.0 if oscillates else float(values.mean(axis=1).min())


def far_field_of(setup: Setup) -> FarField:
    """At t = 0, but for a source. Jumps that aren't stable are taken to have a finite variance."""

    def force(v: Array) -> Array:
        return np.add(setup.force.evaluate(centre + v, 0.0), uniform_field(setup, 0.0))

    def modulation(v: Array) -> Array:
        return setup.modulation(centre + v, 0.0) if setup.modulation else v

    model, (centre, extent, _) = setup.model, setup.domain.scales
    g = modulation if setup.modulation else None
    alpha, diffusion = from_afar(model)
    if setup.can.operator.noise != "stable":
        alpha, diffusion = 2, model.diffusion + model.gaussian
    skew = model.skew if "skew" in model.noises else 0.0
    far = FarField(force, extent, setup.domain.unbounded, alpha, diffusion, skew, g)
    if not setup.terms:
        return far
    terms = setup.term_sum
    times = terms.probed_times("source")
    return replace(
        far,
        removal=lambda v: terms.removal(centre + v),
        source=lambda v: np.abs([terms.values("source", centre + v, t) for t in times]).max(axis=0),
        other_jumps=any(can.transitions and not can.resets for can in terms.parts.values()),
    )


def _on_the_border(alpha: float, ratio: float) -> float:
    """The power p at which jumps of |v|^−p balance an inward force of ratio · |v|^{1−α}."""
    from scipy.optimize import brentq
    from scipy.special import gamma, rgamma

    def balance(p: float) -> float:
        above = gamma((p + alpha) / 2) * gamma((1 - p) / 2)
        return float(2 ** (alpha - 1) * above * rgamma(p / 2) * rgamma((3 - p - alpha) / 2) - ratio)

    if alpha == 2:
        return ratio
    return 1.0 if balance(last := 1 - 1e-12) < 0 else float(brentq(balance, 0, last))

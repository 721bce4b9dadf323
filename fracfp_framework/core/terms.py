"""What a problem's terms add to its equation, summed over them and checked."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any, Literal, get_args

import numpy as np

from fracfp_framework.core.abilities import TermAbilities
from fracfp_framework.core.interfaces import Term
from fracfp_framework.core.kinds import require_kind, require_real, require_shape
from fracfp_framework.errors import FracfpError, blame
from fracfp_framework.numerics.arrays import Array

#: The parts of a term that are functions of v and t.
Pointwise = Literal["killing", "source"]

# Shares of a run at which a function of t is looked at: early ones, and none that is round.
_PROBES = np.r_[0, np.geomspace(1e-6, 0.03, 6), (np.arange(8) + 0.618) / 8]
_SCANNED = 4097  # Times, as many as a scan for the jumps of a drive has cells.
_ANYWHERE = np.outer([-1, 1], np.geomspace(1e-12, 1e8, 481)).ravel()  # Velocities in any units.
_AT_ONCE = 1e100  # A killing rate that stands for any higher one, which would overflow.


class TermSum:
    """For a run up to the time `end`. `parts` holds each term's abilities, by its config key."""

    def __init__(self, terms: Mapping[str, Term], end: float) -> None:
        if not isinstance(terms, Mapping):
            raise FracfpError('Give terms as a dict by name, as in {"resetting": Resetting(1)}.')
        for term in terms.values():
            require_kind("term", term)
            if unknown := sorted(set(term.depends_on) - {"v", "t"}):
                raise FracfpError(
                    f"{blame(term)} depends on {', '.join(unknown)}. A term may depend on v and t."
                )
        self._end = end
        self._terms = {f"terms.{name}": term for name, term in terms.items()}
        self.parts = {key: TermAbilities.of(term) for key, term in self._terms.items()}

    def having(self, *parts: str) -> list[str]:
        """The keys of the terms that have any of those parts."""
        return [key for key, can in self.parts.items() if any(getattr(can, p) for p in parts)]

    def in_time(self, *parts: str) -> list[str]:
        """Those among them that depend on t."""
        return [key for key in self.having(*parts) if "t" in self._terms[key].depends_on]

    def probed_times(self, part: Pointwise) -> list[float]:
        """Some times of the run at which to look at that part, or just 0 if it is constant."""
        return self._probed[part] if self.in_time(part) else [0.0]

    @property
    def resets(self) -> list[tuple[float, float]]:
        """The place and the rate of each resetting that happens."""
        return [can.resets for can in self.parts.values() if can.resets and can.resets[1]]

    def values(self, part: Pointwise, v: Array, t: float) -> Array:
        """The sum of that part at velocities of any shape, as it comes."""
        each = (self._evaluated(key, part, v.ravel(), t) for key in self.having(part))
        return sum(each, np.zeros(v.size)).reshape(v.shape)

    def removal(self, v: Array, t: float = 0.0) -> Array:
        """The rate at which a particle leaves its place, by killing or by resetting."""
        return self.values("killing", v, t) + sum(rate for _, rate in self.resets)

    def checked(self, part: Pointwise, v: Array, t: float) -> Array:
        """The sum of that part, refused unless it is finite, and for killing not negative."""
        total = np.zeros(len(v))
        for key in self.having(part):
            values = self._evaluated(key, part, v, t)
            valid = values >= 0 if part == "killing" else np.isfinite(values)
            if (bad := np.flatnonzero(~valid)).size:
                worst = bad[np.abs(v[bad]).argmin()]
                wanted = "a rate that is 0 or more" if part == "killing" else "a finite source"
                raise FracfpError(
                    f"{key} is {values[worst]:.6g} at v={v[worst]:.6g}, t={t:.6g}. Use {wanted} "
                    "throughout the domain."
                )
            total += values
        return np.minimum(total, _AT_ONCE) if part == "killing" else total

    def transitions(self, problem: Any, t: float) -> list[Any]:
        """Each term's matrix of rates from node to node."""
        found = []
        for key, can in self.parts.items():
            if can.transitions:
                found.append(rates := can.transitions(problem, t))
                require_shape(self._terms[key], "transitions", rates, (problem.grid.nv,) * 2)
                if not np.isfinite(rates.sum()):
                    raise FracfpError(f"{blame(self._terms[key])}: transitions must be finite.")
        return found

    def require_declared_time(self, v: Array) -> None:
        """Refuse a term that changes with t, and would be taken at t = 0 throughout."""
        for part in ("killing", "source"):
            for key in set(self.having(part)) - set(self.in_time(part)):
                first, *later = (self._evaluated(key, part, v, t) for t in self._end * _PROBES[::7])
                if not all(np.array_equal(first, other, equal_nan=True) for other in later):
                    raise FracfpError(
                        f'{blame(self._terms[key])} changes with t. Add "t" to its depends_on.'
                    )

    @cached_property
    def _probed(self) -> dict[str, list[float]]:
        """A short pulse falls between the usual times, and then a time within it is added."""
        usual, found = self._end * _PROBES, {}
        for part in filter(self.in_time, get_args(Pointwise)):
            scan = chain(usual, np.linspace(0, self._end, _SCANNED))
            found[part] = list(usual)
            with suppress(ValueError, ArithmeticError):  # A table needn't reach that far.
                active = next((t for t in scan if self.values(part, _ANYWHERE, t).any()), 0.0)
                found[part] = sorted({*usual, active})
        return found

    def _evaluated(self, key: str, part: str, v: Array, t: float) -> Array:
        with np.errstate(all="ignore"):
            values = np.asarray(getattr(self.parts[key], part)(v, t))
        require_real(self._terms[key], part, values)
        if values.ndim:
            require_shape(self._terms[key], part, values, v.shape)
        return np.broadcast_to(values.astype(float), v.shape)

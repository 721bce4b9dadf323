"""The numbers of a model that are to be found."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fracfp_framework.core.settings import require_number
from fracfp_framework.errors import FracfpError

_WIDE = 10  # A range whose ends differ by more than this factor is searched in the logarithm.


@dataclass(frozen=True)
class Free:
    """A number that `fp.fit` is to find.

    Parameters
    ----------
    low, high : float
        The finite range that it lies in.
    start : float, optional
        Where the search begins. By default, values from all over the range are tried first.

    Examples
    --------
    >>> import fracfp_framework as fp
    >>> fp.Free(1, 2, start=1.5)
    Free(low=1, high=2, start=1.5)
    """

    low: float
    high: float
    start: float | None = None

    def __post_init__(self) -> None:
        for value in (self.low, self.high, self.low if self.start is None else self.start):
            require_number("Each argument of fp.Free", value)
        if not -math.inf < self.low < self.high < math.inf:
            raise FracfpError(f"{self} needs a finite range, with the lower end first.")
        if self.start is not None and not self.low <= self.start <= self.high:
            raise FracfpError(f"{self} starts outside its range. Use a start between the two.")


def value_at(free: Free, share: float) -> float:
    """The search knows each number as a share of its range, from 0 to 1."""
    if _is_wide(free):
        return float(free.low ** (1 - share) * free.high**share)
    return float(free.low * (1 - share) + free.high * share)


def share_of(free: Free, value: float) -> float:
    """The inverse of `value_at`."""
    if _is_wide(free):
        return math.log(value / free.low) / math.log(free.high / free.low)
    return (value - free.low) / (free.high - free.low)


def slope_at(free: Free, share: float) -> float:
    """The derivative of `value_at`."""
    if _is_wide(free):
        return value_at(free, share) * math.log(free.high / free.low)
    return free.high - free.low


def free_among(arguments: Mapping[str, Any]) -> dict[str, Free]:
    """By their labels."""
    found: dict[str, Free] = {}

    def note(label: str, free: Free) -> None:
        if label in found:
            raise FracfpError(f"Two free numbers are called {label}. Rename the parameter.")
        found[label] = free

    _replaced(arguments, "", note)
    return found


def filled(arguments: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
    """The arguments with a value in place of each free number."""
    return dict(_replaced(arguments, "", lambda label, _: values[label]))


def in_words(values: Mapping[str, float]) -> str:
    return ", ".join(f"{label} = {value:.5g}" for label, value in values.items())


def _replaced(value: Any, label: str, by: Callable[[str, Free], Any]) -> Any:
    if isinstance(value, Free):
        return by(label, value)
    if type(value) is dict or (label in ("parameters", "settings") and isinstance(value, Mapping)):
        prefix = "" if label in ("", "parameters", "settings") else f"{label}."
        return {key: _replaced(one, f"{prefix}{key}", by) for key, one in value.items()}
    if label == "domain" and isinstance(value, tuple | list) and len(value) == 2:
        return _replaced(value[0], "left", by), _replaced(value[1], "right", by)
    return value


def _is_wide(free: Free) -> bool:
    return 0 < _WIDE * free.low < free.high

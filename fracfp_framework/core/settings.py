"""The config sections `model`, `grid`, `time`, `output` and `accuracy`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import numpy as np

from fracfp_framework.core.modulation import Modulation
from fracfp_framework.errors import FracfpError

NOISES = ("skew", "tempering", "gaussian", "modulation")

_TIME_ORDERS = (0.02, 0.9999)  # Beyond these, the law of the inner time is too costly to resolve.
_MOST_PER_DECADE = 1000  # Of saved times, which are held as a list.
_SMALLEST, _LARGEST = 1e-50, 1e50  # Powers of such numbers stay within floating point's range.


def require_number(key: str, value: Any) -> None:
    if not isinstance(value, Real) and not (
        np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiu"
    ):
        raise FracfpError(f"{key} takes one real number, and got a {type(value).__name__}.")


def require_positive(key: str, value: float) -> None:
    """Refuse a value that isn't positive, or whose powers would leave floating point's range.

    Parameters
    ----------
    key
        What the message calls it.
    value
        The number, which must lie between 1e-50 and 1e50.
    """
    require_number(key, value)
    if not _SMALLEST <= value <= _LARGEST:
        raise FracfpError(f"{key}={value} is out of range. Use a positive number, 1e-50 to 1e50.")


def require_tolerance(key: str, value: float | None) -> None:
    if value is not None:
        require_number(key, value)
        if not 0 < value < 1:
            raise FracfpError(
                f"{key}={value} is out of range. It is an error relative to the largest value: "
                "use a number between 0 and 1, such as 1e-6."
            )


@dataclass(frozen=True)
class Model:
    """The noise, which by default is −D (−Δ)^{α/2}, and the order of the time derivative.

    Parameters
    ----------
    alpha
        The index α, above 0 and at most 2.
    diffusion
        The strength D.
    skew, tempering
        β and λ, which multiply the rate of a jump z by (1 + β sign z) e^{−λ|z|}. Set one at most.
    gaussian
        G, which adds G ∂v² f.
    modulation
        g(v, t) > 0, as a formula or a function. The whole noise then acts on g f.
    time_order
        μ. Below 1, the time derivative is Caputo's of that order, as for a walker that waits
        between its jumps.

    Examples
    --------
    >>> ds = fp.simulate(model=fp.Model(alpha=2, diffusion=4), task="steady")
    >>> print(f"{ds.fracfp.integral(lambda v: v**2):.3f}")
    4.000
    """

    alpha: float = 1.0
    diffusion: float = 1.0
    skew: float = 0.0
    tempering: float = 0.0
    gaussian: float = 0.0
    modulation: str | Callable[..., Any] | None = None
    time_order: float = 1.0

    def __post_init__(self) -> None:
        require_number("model.alpha", self.alpha)
        if not 0 < self.alpha <= 2:
            raise FracfpError(f"model.alpha={self.alpha} is out of range. Use 0 < alpha ≤ 2.")
        require_positive("model.diffusion", self.diffusion)
        require_number("model.skew", self.skew)
        if not -1 <= self.skew <= 1:
            raise FracfpError(f"model.skew={self.skew} is out of range. Use −1 ≤ skew ≤ 1.")
        for name in ("tempering", "gaussian"):
            require_number(f"model.{name}", value := getattr(self, name))
            if not (value == 0 or _SMALLEST <= value <= _LARGEST):
                raise FracfpError(f"model.{name}={value} is out of range. Use 0, or 1e-50 to 1e50.")
        require_number("model.time_order", self.time_order)
        if not (self.time_order == 1 or _TIME_ORDERS[0] <= self.time_order <= _TIME_ORDERS[1]):
            raise FracfpError(
                f"model.time_order={self.time_order} is out of range. Use 1, or "
                f"{_TIME_ORDERS[0]} to {_TIME_ORDERS[1]}."
            )
        if self.modulation is not None:
            Modulation(self.modulation)
        if {"skew", "tempering"} <= set(self.noises):
            raise FracfpError(
                f"model.skew={self.skew:g} can't be combined with model.tempering="
                f"{self.tempering:g}. Set one of them to 0."
            )

    @property
    def noises(self) -> tuple[str, ...]:
        """The names of the settings that make this noise differ from the symmetric stable one."""
        names = NOISES if self.alpha < 2 else ("gaussian", "modulation")  # No jumps at α = 2.
        return tuple(name for name in names if getattr(self, name))


@dataclass(frozen=True)
class Grid:
    """The numbers of nodes, and the lengths that they cover.

    Parameters
    ----------
    nv
        The number of nodes in v, which must be odd.
    v_max
        The velocities of interest are |v| ≤ `v_max`. A box ends there, and placed nodes ignore it.
    nx
        The number of nodes in x.
    length
        The period in x of a kinetic run.

    Examples
    --------
    >>> ds = fp.simulate(grid=fp.Grid(nv=129, v_max=10), task="steady")
    >>> ds.v.values[[0, 64, 128]].tolist()
    [-10.0, 0.0, 10.0]
    """

    nv: int = 257
    v_max: float = 16.0
    nx: int = 128
    length: float = 2 * math.pi

    def __post_init__(self) -> None:
        require_number("grid.nv", self.nv)
        if not isinstance(self.nv, Integral) or self.nv < 3 or self.nv % 2 == 0:
            raise FracfpError(
                f"grid.nv={self.nv} must be odd and at least 3, so that v = 0 is a node. "
                f"Use grid.nv={max(int(self.nv) // 2 * 2 + 1, 3)}."
            )
        if not isinstance(self.nx, Integral) or self.nx < 1:
            raise FracfpError(f"grid.nx={self.nx} is out of range. Use a whole number, 1 or more.")
        for name in ("nv", "v_max", "nx", "length"):
            require_positive(f"grid.{name}", getattr(self, name))


@dataclass(frozen=True)
class Time:
    """The steps, and the times to save. Those always include 0 and the end.

    Parameters
    ----------
    dt
        The longest step.
    end
        The last time.
    save_every
        Its multiples are saved.
    save_at
        Times to save in place of those multiples.
    save_also
        Times to save on top of the others.
    tolerance
        With it, the steps choose themselves to that error.
    save_per_decade
        In place of the multiples, that many times in each decade from `save_every` on.

    Examples
    --------
    >>> fp.simulate(time=fp.Time(end=2, save_at=[0.5])).t.values.tolist()
    [0.0, 0.5, 2.0]
    """

    dt: float = 0.01
    end: float = 1.0
    save_every: float = 0.05
    save_at: Sequence[float] | None = None
    save_also: Sequence[float] = ()
    tolerance: float | None = None
    save_per_decade: int | None = None

    def __post_init__(self) -> None:
        for name in ("dt", "end", "save_every"):
            require_positive(f"time.{name}", getattr(self, name))
        require_tolerance("time.tolerance", self.tolerance)
        if self.save_per_decade is not None:
            if self.save_per_decade not in range(1, _MOST_PER_DECADE + 1):
                raise FracfpError(
                    f"time.save_per_decade={self.save_per_decade} is out of range. Use a whole "
                    f"number from 1 to {_MOST_PER_DECADE}."
                )
            if self.save_at is not None:
                raise FracfpError(
                    "time.save_per_decade and time.save_at both replace the saved times. Leave one "
                    "out, or list further times in time.save_also."
                )
        for name in ("save_at", "save_also"):
            times = getattr(self, name)
            if times is not None and (isinstance(times, str) or not np.iterable(times)):
                raise FracfpError(f"time.{name} takes a list of times, as in [0.5, 1].")
            for t in () if times is None else times:
                require_number(f"Each of time.{name}", t)
                if not 0 <= t <= self.end:
                    raise FracfpError(
                        f"time.{name} holds {t}, outside the run from 0 to time.end={self.end}. "
                        "Remove it, or use a larger time.end."
                    )


@dataclass(frozen=True)
class Output:
    """What the result holds, and where it goes.

    Parameters
    ----------
    path
        The NetCDF file. Without it, Python writes none.
    overwrite
        Whether a file that exists may be replaced.
    f
        Whether f is kept at "all" saved times, or only at the "last".
    skip
        The names of diagnostics to leave out.

    Examples
    --------
    >>> fp.simulate(output=fp.Output(f="last")).f.dims
    ('v',)
    """

    path: Path | str | None = None
    overwrite: bool = False
    f: Literal["all", "last"] = "all"
    skip: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.f not in ("all", "last"):
            raise FracfpError(f"output.f={self.f} is unknown. Use all or last.")


@dataclass(frozen=True)
class Accuracy:
    """How the error is estimated, and how small it must be.

    Parameters
    ----------
    estimate
        Whether the result gets `error_estimate`.
    tolerance
        With it, the run is refined until that estimate is smaller.
    seconds
        About how long that may take.
    quiet
        Whether a large estimate gives no notice if the result holds the true error too.

    Examples
    --------
    >>> ds = fp.simulate(accuracy=fp.Accuracy(tolerance=1e-6))
    >>> bool(ds.error_estimate[-1] < 1e-6)
    True
    """

    estimate: bool = field(default=True, metadata={"formerly": False})
    tolerance: float | None = None
    seconds: float = 60.0
    quiet: bool = False

    def __post_init__(self) -> None:
        require_positive("accuracy.seconds", self.seconds)
        require_tolerance("accuracy.tolerance", self.tolerance)
        if self.tolerance is not None and not self.estimate:
            raise FracfpError("accuracy.tolerance needs the estimate. Set accuracy.estimate=true.")

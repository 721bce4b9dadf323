"""`ds.fracfp`: what is easy to get wrong by hand, for one run or a whole sweep."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from xarray import DataArray, Dataset

from fracfp_framework.analysis import fits, resampling
from fracfp_framework.analysis.distribution import Distribution, ask
from fracfp_framework.analysis.facts import EARLIER_TIME, holds_its_time, require_own_nodes
from fracfp_framework.analysis.integrals import integral
from fracfp_framework.analysis.jobs import for_each_job, open_job
from fracfp_framework.analysis.layout import along_v, with_small_parts_read
from fracfp_framework.analysis.orders import orders
from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plots import require_matplotlib
from fracfp_framework.sweeps.left_out import left_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OFF_THE_NODES = (
    "This needs the nodes in v with their weight, which the Dataset doesn't hold. Ask the result "
    "as it was stored, before at(v) or any other change."
)


class Accessor:
    """On a sweep, each method keeps the swept dimensions, and a failed job gives NaN."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset

    @property
    def _ds(self) -> Dataset:
        return with_small_parts_read(self._dataset)

    def plot(self) -> "Figure":
        """The figure that `fracfp plot` saves. It is pyplot's current one, and can be changed."""
        require_matplotlib()
        from fracfp_framework.plots.choose import figure_of

        return figure_of(self._ds).given_to_pyplot()

    def job(self, **labels: Any) -> Dataset:
        """One job's own file, as in `sweep.fracfp.job(alpha=1.5, nv=257)`."""
        return open_job(self._ds, labels)

    def orders(self, variable: str | None = None, along: str | None = None) -> DataArray:
        """Observed orders of convergence along a swept nv, nx, dt or mapping.

        An error (`error_max` by default) is compared between two jobs. Any other variable (`f`,
        if there is no exact solution) needs three. Each order is labelled with the finest of them.
        """
        return orders(self._ds, variable, along)

    def at(self, v: ArrayLike) -> Dataset:
        """The Dataset at any velocities, a number or a list, as accurately as the scheme knows it.

        On a sweep, all jobs come onto that one grid. f is 0 beyond an edge.
        """
        ds, points = self._ds, np.atleast_1d(_numbers("v", v))
        if not np.isfinite(points).all():
            raise FracfpError(f"v={v!r} is out of range. Use finite numbers.")
        result = resampling.at(ds if left_out(ds) and "v" not in ds else _on_own_nodes(ds), points)
        if "v" not in result.dims:
            raise FracfpError("The result has no variable along v.")
        return result if np.ndim(v) else result.squeeze("v")

    def integral(self, g: Callable[[Array], ArrayLike] | None = None) -> DataArray:
        """∫ g(v) f dv over the whole domain, or ∫ f dv. A notice tells if the tails dominate it."""
        if not (g is None or callable(g)):
            raise FracfpError(
                "g must be a function, since the tails need it beyond the nodes. Write "
                "integral(lambda v: v) in place of integral(ds.v)."
            )
        if g is None:
            return self._over_v("integral over v", lambda ds: ds["f"].dot(ds["weight"], "v"))
        return self._over_v(
            "integral over v", lambda ds: along_v(ds, ds["f"], partial(integral, g))
        )

    def probability_beyond(self, speed: ArrayLike) -> DataArray:
        """The share of the mass with |v| > speed, over all x."""
        if not np.all(_numbers("speed", speed) >= 0):
            raise FracfpError(f"speed={speed!r} is out of range. Use 0 or more.")
        beyond = Distribution.beyond
        return self._over_v("probability beyond", lambda ds: ask(ds, beyond, "speed", speed))

    def quantile(self, q: ArrayLike) -> DataArray:
        """The velocity below which the share q of the mass lies, over all x."""
        if not np.all(np.abs(_numbers("q", q) - 0.5) < 0.5):
            raise FracfpError(f"q={q!r} is out of range. Use 0 < q < 1.")
        return self._over_v("quantile of v", lambda ds: ask(ds, Distribution.quantile, "q", q))

    def tail_exponent(
        self,
        v_min: float | None = None,
        v_max: float | None = None,
        side: Literal["right", "left"] = "right",
    ) -> DataArray:
        """γ in f ∝ |v|^−γ, fitted on v_min ≤ |v| ≤ v_max. NaN where f isn't positive there.

        The default is the outer part of a box, or two decades well inside the whole line's tail.
        """
        if side not in ("right", "left"):
            raise FracfpError(f"side={side!r} is unknown. Use 'right' or 'left'.")
        return self._over_v("tail exponent", lambda ds: fits.tail_exponent(ds, v_min, v_max, side))

    def decay_rate(
        self, variable: str = "distance", t_min: float | None = None, t_max: float | None = None
    ) -> DataArray:
        """λ in variable ∝ e^{−λt}, fitted on t_min ≤ t ≤ t_max.

        The default is the second half of the time before round-off is reached. Of a variable with
        x, such as `density`, the deviation from its mean is taken. A notice tells if the decay
        isn't exponential there.
        """
        rate = self._in_time(variable, lambda ds: fits.decay_rate(ds, variable, t_min, t_max))
        return _labelled(rate, f"decay rate of {variable}")

    def oscillation(
        self, variable: str = "field", t_min: float | None = None, t_max: float | None = None
    ) -> Dataset:
        """The `rate` γ and `frequency` ω of variable ∝ e^{−γt} cos(ωt + φ), on t_min ≤ t ≤ t_max.

        The default leaves out the first fifth of the time. Of a variable with x, the strongest wave
        is taken. A growing one has a negative rate. `field_energy` has twice the field's γ and ω.
        """
        both = self._in_time(variable, lambda ds: fits.oscillation(ds[variable], t_min, t_max))
        names = {"rate": "damping rate", "frequency": "angular frequency"}
        found = both.broadcast_like(DataArray([0, 0], {"fit": [*names]})).to_dataset("fit")
        return Dataset({k: _labelled(found[k], f"{names[k]} of {variable}") for k in names})

    def first_passage_density(self, side: Literal["left", "right"] | None = None) -> DataArray:
        """The density of the time at which a particle is absorbed: outflow / mass at t = 0.

        With `side`, only the particles that leave there count.
        """
        if side not in (None, "left", "right"):
            raise FracfpError(f"side={side!r} is unknown. Use 'right' or 'left'.")
        ds = self._dataset
        if "outflow" not in ds or "t" not in ds.dims or 0 not in ds["t"]:
            raise FracfpError(
                "The first-passage density needs outflow and mass from t = 0 on. Run task=evolve "
                "with operator=interval, or with closure=absorbing."
            )
        start = _variable(ds, "mass").sel(t=0, drop=True)
        outflow = _variable(ds, f"outflow_{side}" if side else "outflow")
        return _labelled(outflow / start, "first-passage density")

    def _in_time(self, variable: str, fit: Callable[[Dataset], DataArray]) -> DataArray:
        if "file" in (ds := self._ds) and variable in left_out(ds):
            return for_each_job(ds, variable, fit)
        values = _variable(ds, variable)
        if "t" not in values.dims or "v" in values.dims:
            raise FracfpError(
                f"{variable} has the dimensions {values.dims}. A rate needs t among them, and no v."
            )
        return fit(ds)

    def _over_v(self, long_name: str, compute: Callable[[Dataset], DataArray]) -> DataArray:
        ds = self._ds
        if "file" in ds and not {"f", "weight"} <= set(ds):  # The grids differ.
            if "weight" not in ds and "v" in ds.coords:
                raise FracfpError(_OFF_THE_NODES)
            return _labelled(for_each_job(ds, "f", compute), long_name)
        _variable(ds, "f")
        ds = _on_own_nodes(ds)
        if not (timely := holds_its_time(ds)).any():
            raise FracfpError(EARLIER_TIME)
        return _labelled(compute(ds) if timely.all() else compute(ds).where(timely), long_name)


def _variable(ds: Dataset, name: str) -> DataArray:
    if name not in ds:
        raise FracfpError(f"The result has no {name}. {suggest(name, map(str, ds.data_vars))}")
    return ds[name]


def _on_own_nodes(ds: Dataset) -> Dataset:
    if "weight" not in ds:
        raise FracfpError(_OFF_THE_NODES)
    if "v" in ds.indexes and not ds.indexes["v"].is_monotonic_increasing:
        ds = ds.sortby("v")
    require_own_nodes(ds)
    return ds


def _numbers(name: str, values: ArrayLike) -> Array:
    with suppress(TypeError, ValueError):
        if (numbers := np.asarray(values, dtype=float)).ndim <= 1:
            return numbers
    raise FracfpError(f"{name}={values!r} doesn't fit. Give a number, or a list of numbers.")


def _labelled(data: DataArray, long_name: str) -> DataArray:
    data = data.compute().rename(long_name.replace(" ", "_").replace("-", "_"))
    data.attrs = {"long_name": long_name, "units": "1"}
    return data

"""`ds.fracfp`: what is easy to get wrong by hand, for one run or a whole sweep."""

from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from xarray import DataArray, Dataset

from fracfp_framework.analysis import fits, joint, marginals, resampling
from fracfp_framework.analysis.distribution import Distribution, ask
from fracfp_framework.analysis.facts import EARLIER_TIME, holds_its_time, require_own_nodes
from fracfp_framework.analysis.integrals import integral
from fracfp_framework.analysis.jobs import differs_by_job, for_each_job, open_job
from fracfp_framework.analysis.layout import with_small_parts_read
from fracfp_framework.analysis.orders import orders
from fracfp_framework.errors import FracfpError, notices_once, suggest
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.functions import Function
from fracfp_framework.plots import require_matplotlib
from fracfp_framework.sweeps.left_out import left_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Data = TypeVar("_Data", Dataset, DataArray)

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
        """The marginal of x goes by the name of v, since that is what the analysis knows."""
        ds = with_small_parts_read(self._dataset)
        return marginals.swapped(ds) if marginals.is_along_x(ds) else ds

    def _as_named(self, answer: _Data) -> _Data:
        return marginals.swapped(answer) if marginals.is_along_x(self._dataset) else answer

    def plot(self) -> "Figure":
        """Draw the figure that suits this Dataset, as `fracfp plot` does.

        Returns
        -------
        Figure
            Matplotlib's figure. It is pyplot's current one, and can be changed.

        Examples
        --------
        >>> figure = fp.run("task=steady").fracfp.plot()
        >>> [axes.get_title() for axes in figure.axes]
        ['Steady state', 'Right tail']
        """
        require_matplotlib()
        from fracfp_framework.plots.choose import figure_of

        return figure_of(with_small_parts_read(self._dataset)).given_to_pyplot()

    def job(self, **labels: Any) -> Dataset:
        """Take one job out of a sweep, on its own nodes.

        Parameters
        ----------
        **labels
            A value for each swept dimension that has several.

        Returns
        -------
        Dataset
            The job's result, as a single run would give it.

        Examples
        --------
        >>> sweep = fp.sweep("task=steady", "grid.nv=257,513")
        >>> sweep.fracfp.job(nv=513).sizes["v"]
        513
        """
        return self._as_named(open_job(self._ds, labels))

    def orders(self, variable: str | None = None, along: str | None = None) -> DataArray:
        """Find the observed orders of convergence in a sweep that refines the grid or the step.

        Parameters
        ----------
        variable
            An error is compared between two jobs, and any other variable among three. The default
            is `error_max`, or `f` if there is no exact solution.
        along
            The swept `nv`, `nx`, `dt` or mapping. It is needed if there are several.

        Returns
        -------
        DataArray
            Each order, labelled with the finest of the jobs that it compares.

        Examples
        --------
        >>> sweep = fp.sweep("operator=whole_line", "time.dt=0.002,0.001")
        >>> print(f"{sweep.fracfp.orders().sel(dt=0.001):.1f}")
        1.0
        """
        return orders(self._ds, variable, along)

    def at(self, v: ArrayLike | None = None, x: ArrayLike | None = None) -> Dataset:
        """Evaluate the result at any velocities, as accurately as the scheme knows it.

        Parameters
        ----------
        v
            A velocity, or a list of them. f is 0 beyond an edge.
        x
            The same for x, if the result has it. Without, x keeps its nodes. The marginal of x
            takes x alone.

        Returns
        -------
        Dataset
            The same variables without `weight`. All the jobs of a sweep are on that one grid.

        Examples
        --------
        >>> cauchy = fp.run("task=steady", "operator=whole_line")
        >>> print(f"{np.pi * cauchy.fracfp.at(2).f:.6f}")
        0.200000
        """
        if v is None and marginals.is_along_x(self._dataset):
            v, x = x, None
        if v is None:
            raise FracfpError("Give v, as in at(0) or at(v=0, x=1). Only marginal('x') needs none.")
        ds, given = self._ds, {"v": v} if x is None else {"v": v, "x": x}
        points = [np.atleast_1d(_numbers(*pair)) for pair in given.items()]
        for (dim, values), numbers in zip(given.items(), points, strict=True):
            if not np.isfinite(numbers).all():
                raise FracfpError(f"{dim}={values!r} is out of range. Use finite numbers.")
        apart = "node" in ds.dims or (left_out(ds) and "v" not in ds)
        with notices_once():
            result = resampling.at(ds if apart else _on_own_nodes(ds), *points)
        if lacking := given.keys() - result.dims:
            raise FracfpError(f"The result has no variable along {lacking.pop()}.")
        return self._as_named(result.squeeze([d for d in given if not np.ndim(given[d])]))

    def marginal(self, variable: Literal["x", "v"]) -> Dataset:
        """Integrate f in the plane over one of its two variables.

        Parameters
        ----------
        variable
            The one that stays.

        Returns
        -------
        Dataset
            A result of that one variable, on which the other methods work.

        Examples
        --------
        >>> ds = fp.run("case=duffing", "grid.nx=65", "grid.nv=65")
        >>> print(f"{ds.fracfp.marginal('x').fracfp.cdf(0):.3f}")
        0.500
        """
        if variable not in ("x", "v"):
            raise FracfpError(f"variable={variable!r} is unknown. Use 'x' or 'v'.")
        if not marginals.is_planar(ds := self._ds):
            raise FracfpError("A marginal needs a result of transport=plane, on its own nodes.")
        if not differs_by_job(ds, "f"):
            _variable(ds := _on_own_nodes(ds), "f")
            require_own_nodes(marginals.swapped(ds))
        found = marginals.marginal(ds, variable)
        return marginals.swapped(found) if variable == "x" else found

    def integral(self, g: Callable[..., ArrayLike] | None = None) -> DataArray:
        """Integrate g(v) f over the whole domain, with the tails.

        A notice tells if the integral diverges, or depends on a tail that isn't known.

        Parameters
        ----------
        g
            A function of an array of velocities. It may have steps and kinks, and complex values.
            Without it, the result is the mass. In the plane it may take x, v or both.

        Returns
        -------
        DataArray
            ∫ g(v) f dv, at each time and each x, or in the plane ∫∫ g f dx dv. It isn't divided by
            the mass.

        Examples
        --------
        >>> normal = fp.run("task=steady", "operator=whole_line", "model.alpha=2")
        >>> print(f"{normal.fracfp.integral(lambda v: np.maximum(v - 1, 0)):.6f}")
        0.083315
        """
        if not (g is None or callable(g)):
            raise FracfpError(
                "g must be a function, since the tails need it beyond the nodes. Write "
                "integral(lambda v: v) in place of integral(ds.v)."
            )
        if marginals.is_planar(self._ds):
            return self._over_both(g)
        return self._over_v("integral over v", lambda ds: integral(ds, g))

    def cdf(self, v: ArrayLike) -> DataArray:
        """Find the share of the current mass at or below v, over all x.

        Parameters
        ----------
        v
            A velocity, or a list of them.

        Returns
        -------
        DataArray
            The cumulative distribution function, along `v` if that is a list.

        Examples
        --------
        >>> cauchy = fp.run("task=steady", "operator=whole_line")
        >>> print(cauchy.fracfp.cdf([-1, 0, 1]).values.round(6))
        [0.25 0.5  0.75]
        """
        if np.isnan(_numbers("v", v)).any():
            raise FracfpError("v holds NaN. Leave those values out.")
        return self._ask("cumulative probability", Distribution.cdf, np.less_equal, "v", v)

    def probability_beyond(self, speed: ArrayLike) -> DataArray:
        """Find the share of the current mass with |v| > speed, over all x.

        Parameters
        ----------
        speed
            A number that is 0 or more, or a list of them.

        Returns
        -------
        DataArray
            The probability, along `speed` if that is a list. A small one keeps its digits.

        Examples
        --------
        >>> cauchy = fp.run("task=steady", "operator=whole_line")
        >>> print(f"{cauchy.fracfp.probability_beyond(1e20):.3e}")
        6.366e-21
        """
        if not np.all(_numbers("speed", speed) >= 0):
            raise FracfpError(f"speed={speed!r:.80} is out of range. Use 0 or more.")
        return self._ask(
            "probability beyond", Distribution.beyond, lambda v, s: abs(v) > s, "speed", speed
        )

    def quantile(self, q: ArrayLike) -> DataArray:
        """Find the velocity below which the share q of the current mass lies, over all x.

        Parameters
        ----------
        q
            A number between 0 and 1, or a list of them.

        Returns
        -------
        DataArray
            The least v at which `cdf` reaches q, along `q` if that is a list.

        Examples
        --------
        >>> cauchy = fp.run("task=steady", "operator=whole_line")
        >>> print(cauchy.fracfp.quantile([0.25, 0.75]).values.round(6))
        [-1.  1.]
        """
        if not np.all((_numbers("q", q) > 0) & (_numbers("q", q) < 1)):
            raise FracfpError(f"q={q!r:.80} is out of range. Use 0 < q < 1.")
        return self._ask("quantile of v", Distribution.quantile, lambda v, _: v, "q", q)

    def sample(
        self, size: int, seed: int | np.random.Generator | None = None
    ) -> DataArray | Dataset:
        """Draw random velocities from f, over all x, with its tails and its atoms.

        Parameters
        ----------
        size
            The number of draws for each time and each job. All draws are independent.
        seed
            A whole number that makes the draws repeatable, or one of NumPy's generators.

        Returns
        -------
        DataArray or Dataset
            The velocities, along the dimension `sample`. In the plane, a Dataset of `x` and `v`.

        Examples
        --------
        >>> cauchy = fp.run("task=steady", "operator=whole_line")
        >>> draws = cauchy.fracfp.sample(100_000, seed=1)
        >>> print(f"{(abs(draws) < 1).mean():.1f}")
        0.5
        """
        if not isinstance(size, Integral) or isinstance(size, bool) or size < 0:
            raise FracfpError(f"size={size!r} doesn't fit. Give a whole number, such as 10_000.")
        try:
            random = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise FracfpError(
                f"seed={seed!r} doesn't fit. Give a whole number that is 0 or more."
            ) from None

        if marginals.is_planar(self._ds):
            pairs = self._jointly("draws", lambda job: joint.draws(job, size, random))
            return pairs.to_dataset("axis")

        def draws(distribution: Distribution) -> Array:
            return distribution.quantile(random.uniform(np.finfo(float).tiny, 1, size))

        return self._over_v("draws of v", lambda ds: ask(ds, draws, lambda v: v, "sample", size))

    def tail_exponent(
        self,
        v_min: float | None = None,
        v_max: float | None = None,
        side: Literal["right", "left"] = "right",
    ) -> DataArray:
        """Fit γ in f ∝ |v|^−γ.

        Parameters
        ----------
        v_min, v_max
            The speeds between which to fit. The default is the outer part of a box, or two decades
            well inside the tail on the whole line.
        side
            The tail to fit.

        Returns
        -------
        DataArray
            γ, or NaN where f isn't positive on that range.

        Examples
        --------
        >>> cauchy = fp.run("task=steady", "operator=whole_line")
        >>> print(f"{cauchy.fracfp.tail_exponent():.3f}")
        2.000
        """
        if side not in ("right", "left"):
            raise FracfpError(f"side={side!r} is unknown. Use 'right' or 'left'.")
        return self._over_v("tail exponent", lambda ds: fits.tail_exponent(ds, v_min, v_max, side))

    def decay_rate(
        self, variable: str = "distance", t_min: float | None = None, t_max: float | None = None
    ) -> DataArray:
        """Fit λ in variable ∝ e^{−λt}. A notice tells if the decay isn't exponential yet.

        Parameters
        ----------
        variable
            One that depends on t. If it has x too, as `density` has, its deviation from its mean
            is fitted.
        t_min, t_max
            The times between which to fit. The default is the second half of the time before the
            variable reaches round-off.

        Returns
        -------
        DataArray
            The rate λ.

        Examples
        --------
        >>> ds = fp.run("operator=whole_line", "model.alpha=2", "time.end=8", "initial=expression",
        ...             "initial.formula='exp(-(v-1)**2)'")
        >>> print(f"{ds.fracfp.decay_rate():.1f}")
        1.0
        """
        rate = self._in_time(variable, lambda ds: fits.decay_rate(ds, variable, t_min, t_max))
        return _labelled(rate, f"decay rate of {variable}")

    def oscillation(
        self, variable: str = "field", t_min: float | None = None, t_max: float | None = None
    ) -> Dataset:
        """Fit γ and ω in variable ∝ e^{−γt} cos(ωt + φ).

        Parameters
        ----------
        variable
            One that depends on t. If it has x too, its strongest wave is fitted. `field_energy`
            has twice the field's γ and ω.
        t_min, t_max
            The times between which to fit. The default leaves out the first fifth of the time.

        Returns
        -------
        Dataset
            The `rate` γ, which is negative for a growing wave, and the `frequency` ω.

        Examples
        --------
        >>> t = np.linspace(0, 10, 101)
        >>> ds = xr.Dataset({"field": ("t", np.exp(-0.2 * t) * np.cos(3 * t))}, {"t": t})
        >>> fit = ds.fracfp.oscillation()
        >>> print(f"{fit.rate:.3f} {fit.frequency:.3f}")
        0.200 3.000
        """
        both = self._in_time(variable, lambda ds: fits.oscillation(ds[variable], t_min, t_max))
        names = {"rate": "damping rate", "frequency": "angular frequency"}
        found = both.broadcast_like(DataArray([0, 0], {"fit": [*names]})).to_dataset("fit")
        return Dataset({k: _labelled(found[k], f"{names[k]} of {variable}") for k in names})

    def first_passage_density(self, side: Literal["left", "right"] | None = None) -> DataArray:
        """Find the density of the time at which a particle is absorbed.

        Parameters
        ----------
        side
            With a side, only the particles that leave there count.

        Returns
        -------
        DataArray
            The outflow over the mass at t = 0, at each saved time.

        Examples
        --------
        >>> ds = fp.run("operator=interval", "initial=point", "integrator=radau")
        >>> share = ds.fracfp.first_passage_density("left") / ds.fracfp.first_passage_density()
        >>> print(f"{share.sel(t=1):.1f}")
        0.5
        """
        if side not in (None, "left", "right"):
            raise FracfpError(f"side={side!r} is unknown. Use 'right' or 'left'.")
        ds = self._dataset
        if "outflow" not in ds or "t" not in ds.dims or 0 not in ds["t"]:
            raise FracfpError(
                "The first-passage density needs outflow and mass from t = 0 on. Run task=evolve "
                "with operator=interval, or with closure=absorbing."
            )
        if "injected" in ds:
            raise FracfpError(
                "With a source, the particles start at different times, so the outflow is no "
                "first-passage density. Read ds.outflow itself, or leave the source out."
            )
        start = _variable(ds, "mass").sel(t=0, drop=True)
        outflow = _variable(ds, f"outflow_{side}" if side else "outflow")
        return _labelled(outflow / start, "first-passage density")

    def _in_time(self, variable: str, fit: Callable[[Dataset], DataArray]) -> DataArray:
        def checked(ds: Dataset) -> DataArray:
            if "t" not in (dims := _variable(ds, variable).dims) or "v" in dims:
                raise FracfpError(
                    f"{variable} has the dimensions {dims}. A rate needs t among them, and no v."
                )
            return fit(ds)

        ds = self._ds
        return for_each_job(ds, variable, checked) if differs_by_job(ds, variable) else checked(ds)

    def _ask(
        self,
        long_name: str,
        question: Callable[[Distribution, Array], Array],
        of_a_point: Callable[[Any, Any], Any],
        dim: str,
        values: ArrayLike,
    ) -> DataArray:
        """The answers to a question about each of the values, along `dim` if they are a list."""
        at = np.atleast_1d(_numbers(dim, values))
        labels = DataArray(at, dims="answer")

        def answers(ds: Dataset) -> DataArray:
            return ask(
                ds, lambda d: question(d, at), lambda v: of_a_point(v, labels), "answer", len(at)
            )

        found = self._over_v(long_name, answers).broadcast_like(labels).transpose(..., "answer")
        found = found.rename(answer=dim).assign_coords({dim: at})
        return self._as_named(found if np.ndim(values) else found.squeeze(dim))

    def _over_both(self, g: Callable[..., ArrayLike] | None) -> DataArray:
        function = Function(g or (lambda v: 1.0), ("x", "v"))
        if unknown := set(function.names) - {"x", "v"}:
            raise FracfpError(f"g takes {unknown.pop()}. In the plane it may take x, v or both.")
        if len(function.names) == 1:
            dim: Literal["x", "v"] = "x" if "x" in function.names else "v"
            found = Accessor(self.marginal(dim)).integral(g and (lambda z: function(**{dim: z})))
            return _labelled(found, "integral")
        return self._jointly(
            "integral", lambda job: joint.integral(job, lambda x, v: function(x=x, v=v))
        )

    def _jointly(self, long_name: str, compute: Callable[[Dataset], DataArray]) -> DataArray:
        """For each job by itself, on all the nodes of both axes."""

        def of_a_job(job: Dataset) -> DataArray:
            require_own_nodes(marginals.swapped(job))
            return compute(job)

        def of_all(ds: Dataset) -> DataArray:
            return for_each_job(ds, "f", of_a_job) if "status" in ds else of_a_job(ds)

        return self._over_v(long_name, of_a_job if differs_by_job(self._ds, "f") else of_all)

    @notices_once()
    def _over_v(self, long_name: str, compute: Callable[[Dataset], DataArray]) -> DataArray:
        ds = self._ds
        if "weight" not in ds and "v" in ds.coords:
            raise FracfpError(_OFF_THE_NODES)
        if differs_by_job(ds, "f"):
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
    raise FracfpError(f"{name}={values!r:.80} doesn't fit. Give a number, or a list of numbers.")


def _labelled(data: DataArray, long_name: str) -> DataArray:
    data = data.compute().rename(long_name.replace(" ", "_").replace("-", "_"))
    data.attrs = {"long_name": long_name, "units": "1"}
    return data

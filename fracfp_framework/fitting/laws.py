"""The probability density of each row under one solved problem."""

import math
from typing import NamedTuple

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError
from fracfp_framework.fitting.data import Outcome
from fracfp_framework.fitting.history import history, spline
from fracfp_framework.fitting.problems import Resolved
from fracfp_framework.numerics.arrays import Array

_FINER = 8  # Points of a table for each node. Its spline then errs less than the nodes do.
_FAINT = 1e-200  # Stands in a table for what isn't positive. Up to its root, values count as 0.


class Densities(NamedTuple):
    """The computed `values`, and which rows are `possible` at all.

    `broad` is a density that is nowhere small. A trace of it leads a search toward the data from
    where the values are lost in their errors.
    """

    values: Array
    possible: Array
    broad: Array | float


class Mixture(NamedTuple):
    """A `delay`, or a column of several, and the share of `outliers` from 0 to `longest`."""

    delay: Array | float
    outliers: float
    longest: float


class ExitLaw:
    """Of first passages that take between the times `first` and `last`."""

    def __init__(self, resolved: Resolved, first: float, last: float) -> None:
        problem, self._span = resolved.problem, (first, last)
        #: Whether a particle can leave on the left, on the right, and by being killed.
        self.ways = np.r_[np.array(problem.domain.kinds) == "absorbing", problem.has_killing]
        if not self.ways.any():
            raise FracfpError(
                "There are no exit times: nothing leaves without an absorbing edge or killing. "
                "Give a domain, as in domain=(-1, 1)."
            )
        times, masses, moving = history(problem, first, last, resolved.per_doubling)
        if problem.time_dependent:
            leaving = np.array([_rates(problem, t) @ u for t, u in zip(times, moving, strict=True)])
        else:
            leaving = moving @ _rates(problem, 0.0).T
        curves = np.c_[leaving, leaving.sum(axis=1), masses.sum(axis=1)]
        self._curves = [spline(times, curve) for curve in curves.T]

    def densities(self, times: Array, outcomes: Array, mixture: Mixture) -> Densities:
        """For a censored row, the chance of not having left. Sorted times are quickest."""
        delay, outliers, longest = mixture
        own = times - delay
        model, clipped = np.empty(own.shape), own.clip(*self._span)
        for outcome, curve in enumerate(self._curves):
            if (rows := outcomes == outcome).any():
                model[..., rows] = curve(clipped[..., rows])
        censored = outcomes == Outcome.CENSORED
        model = np.where(own > 0, model, censored)
        shares = np.r_[self.ways / self.ways.sum(), 1, 1][outcomes]
        uniform = np.where(censored, 1 - times / longest, shares / longest)
        possible = (shares > 0) & ((own > 0) | censored | (outliers > 0))
        broad = np.where(censored, 1, 1 / longest)
        return Densities((1 - outliers) * model + outliers * uniform, possible, broad)


class DrawLaw:
    """Of draws from the steady state, or at some `times` from the particles that are left."""

    def __init__(self, resolved: Resolved, times: Array | None) -> None:
        problem = self._problem = resolved.problem
        if times is None:
            self._times, masses = None, (problem.steady_state * problem.weight)[None]
        else:
            self._times = np.unique(times)
            kept = history(problem, times.min(), times.max(), resolved.per_doubling)
            masses = spline(kept.times, kept.masses)(self._times)
        if not (total := masses.sum(axis=1, keepdims=True)).all():
            raise FracfpError("No particle is left to draw. Check the units of the times.")
        self._f = masses / total / problem.weight

    def densities(self, v: Array, times: Array | None) -> Densities:
        domain, which = self._problem.domain, self._which(times, len(v))
        possible = domain.periodic | ((v > domain.left) & (v < domain.right))
        beyond = np.array([v < domain.v[0], v > domain.v[-1]])[domain.unbounded].any(axis=0)
        values = np.where(possible & ~beyond, self._values(v, which), 0)
        inner = self._f[:, domain.inner]
        height, place = inner.max(axis=1)[which], domain.v[domain.inner][inner.argmax(axis=1)]
        cauchy = height / np.hypot(1, np.pi * height * (v - place[which])) ** 2
        return Densities(values, possible, cauchy)

    def mean_density(self, v: Array, times: Array | None) -> Array:
        """At each v, of the draws at all those times together."""
        counts = np.bincount(self._which(times, 1), minlength=len(self._f))
        return self._problem.domain.axis.values(counts @ self._f / counts.sum(), v)

    def _values(self, v: Array, which: Array) -> Array:
        """If the draws outnumber the points of a fine table, a spline of its logs is quicker."""
        from scipy.interpolate import CubicSpline

        axis = self._problem.domain.axis
        positions = np.arange(_FINER * (len(axis.v) - 1) + 1) / _FINER
        if axis.periodic or len(v) < len(self._f) * len(positions):
            return axis.values(self._f, v, which)
        fine, values = np.unique(axis.velocity(positions)), np.empty(len(v))
        for number, table in enumerate(axis.values(self._f, fine)):
            own, logs = which == number, CubicSpline(fine, np.log(table.clip(_FAINT)))
            values[own] = np.exp(logs(v[own].clip(fine[0], fine[-1])))
        return np.where(values > math.sqrt(_FAINT), values, 0)

    def _which(self, times: Array | None, count: int) -> Array:
        if times is None or self._times is None:
            return np.zeros(count, int)
        return np.searchsorted(self._times, times)


def _rates(problem: Problem, t: float) -> Array:
    """From each node, those of leaving on the left, on the right, and by being killed."""
    return np.vstack([problem.outflow(t) / problem.weight, problem.killing(t)])

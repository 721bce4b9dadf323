"""The search for the largest likelihood."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fracfp_framework.errors import FracfpError, remark
from fracfp_framework.fitting.delay import best_delay, delay_range
from fracfp_framework.fitting.free import in_words, share_of, value_at
from fracfp_framework.fitting.likelihood import TRACE, Likelihood
from fracfp_framework.numerics.arrays import Array

_TRIED_FIRST = 4  # Points for each number that has no start.
_FIRST_STEP, _STEPS = 1e-5, (1e-12, 1e-2)  # Of a range, for a difference: first, least and most.
_STEP = 0.05  # In standard errors, for a difference: far more than a change of nodes can fake.
_ROUNDS, _ITERATIONS = 12, 10  # Of the optimiser, and within each.
_LEAST_GAIN = 1e-3  # A gain in the log-likelihood that isn't worth another step.
_REMEMBERED = 32  # Points, so that none within a round is solved twice.
_REFUSED = 2 * math.log(TRACE)  # For each row, where the model is refused: worse than any other.


class Found(NamedTuple):
    """The `values` of all free numbers, and the `logs` of the rows' densities there."""

    values: dict[str, float]
    logs: Array


class Search:
    """A point holds each free number as a share of its range, but for the delay.

    The best delay is found anew at each point, without derivatives and without another solve.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.free = {label: free for label, free in likelihood.free.items() if label != "delay"}
        self.refusal: FracfpError | None = None
        self._steps, self._count = np.full(len(self.free), _FIRST_STEP), 0
        self.use(TRACE)

    def use(self, guard: float) -> None:
        """From now on, take that guard and the likelihood's present grids."""
        self._guard = guard
        self._found = lru_cache(_REMEMBERED)(self._find)
        self._scores = lru_cache(_REMEMBERED)(self._differences)

    def values(self, point: Array) -> dict[str, float]:
        shares = zip(self.free.items(), point.clip(0, 1).tolist(), strict=True)
        return {label: value_at(free, share) for (label, free), share in shares}

    def at(self, point: Array) -> Found:
        return self._found(*point.clip(0, 1))

    def logs(self, point: Array, delay: Array | float | None) -> Array:
        """With that value for a free delay. A point that the model refuses is the worst of all."""
        values: dict[str, Any] = self.values(point) | ({} if delay is None else {"delay": delay})
        try:
            return self.likelihood.logs(values, self._guard)
        except FracfpError as error:
            self.refusal, lines = error, np.shape(values.get("delay", 0))[:1]
            return np.full((*lines, len(self.likelihood.data.values)), _REFUSED)

    def scores(self, point: Array) -> Array:
        """The derivatives of the logs: a line for each number, and a column for each row."""
        return self._scores(*point.clip(0, 1))

    def first_point(self) -> Array:
        """The best of some points that are spread evenly over the ranges without a start."""
        given = [math.nan if f.start is None else share_of(f, f.start) for f in self.free.values()]
        is_open = np.isnan(given)
        # Multiples of unrelated irrational numbers fill a cube evenly.
        strides = 2 ** np.linspace(0, 1, len(given) + 2)[1:-1]
        spread = (0.5 + np.outer(np.arange(1 + _TRIED_FIRST * is_open.sum()), strides)) % 1
        points = np.where(is_open, spread, given)
        best = max(points, key=lambda point: self.at(point).logs.sum())
        self.likelihood.laws(self.values(best))  # Raises, if the model refuses them all.
        return np.asarray(best)

    def require_valid_ranges(self, point: Array) -> None:
        """An optimiser would stop at a limit of the model as if it were the maximum.

        The very ends may be refused, as a diffusion of 0 is.
        """
        for label, free in self.free.items():
            for end in (_FIRST_STEP, 1 - _FIRST_STEP):
                try:
                    self.likelihood.jobs(self.values(point) | {label: value_at(free, end)})
                except FracfpError as error:
                    raise FracfpError(f"The range of {label} is too wide. {error}") from None

    def climb(self, point: Array) -> Array:
        """To a maximum, or as far as the optimiser gets."""
        for _ in range(_ROUNDS if self.free else 0):
            before = self.at(point).logs.sum()
            point, has_converged = self._round(point)
            if has_converged or self.at(point).logs.sum() < before + _LEAST_GAIN:
                break
        return point

    def _round(self, start: Array) -> tuple[Array, bool]:
        """SLSQP, in coordinates where the scores' outer product is the identity.

        That product estimates the Hessian (Berndt, Hall, Hall and Hausman, 1974), so the first
        step is nearly Newton's, whatever the units and the correlations are.
        """
        from scipy.optimize import minimize

        scores, base = self.scores(start), self.at(start).logs.sum()
        sizes, directions = np.linalg.eigh(scores @ scores.T)
        axes = directions / np.sqrt(1 + sizes.clip(0))  # No step is much longer than the ranges.
        best, highest = start, base

        def loss(z: Array) -> float:
            nonlocal best, highest
            point = _snapped(start + axes @ z)
            if (total := self.at(point).logs.sum()) > highest:
                best, highest = point, total
            return float(base - total)

        lengths = np.tile(np.linalg.norm(axes, axis=1), 2)
        inside = {
            "type": "ineq",
            "fun": lambda z: np.r_[start + axes @ z, 1 - start - axes @ z] / lengths,
            "jac": lambda z: np.r_[axes, -axes] / lengths[:, None],
        }
        minimize(
            loss,
            np.zeros(len(start)),
            jac=lambda z: -self.scores(_snapped(start + axes @ z)).sum(axis=1) @ axes,
            method="SLSQP",
            constraints=inside,
            options={"ftol": _LEAST_GAIN, "maxiter": _ITERATIONS},
        )
        return best, self._promised_gain(best) < _LEAST_GAIN

    def _promised_gain(self, point: Array) -> float:
        """Of a step by the scores, in the numbers that no bound holds back."""
        scores = self.scores(point)
        slopes = scores.sum(axis=1)
        moves = ~(((point == 0) & (slopes < 0)) | ((point == 1) & (slopes > 0)))
        information = scores[moves] @ scores[moves].T + np.eye(moves.sum())
        return float(slopes[moves] @ np.linalg.solve(information, slopes[moves]) / 2)

    def _find(self, *shares: float) -> Found:
        point, likelihood = np.array(shares), self.likelihood
        values = self.values(point)
        if "delay" in likelihood.free:
            values["delay"] = best_delay(
                lambda delays: self.logs(point, delays[:, None]).sum(axis=1),
                delay_range(likelihood),
            )
        logs = self.logs(point, values.get("delay"))
        self._count += 1
        remark(f"Trial {self._count}: log-likelihood {logs.sum():.2f} at {in_words(values)}")
        return Found(values, logs)

    def _differences(self, *shares: float) -> Array:
        """Forward ones of the densities themselves, whose errors cancel over the rows."""
        point = np.array(shares)
        values, logs = self.at(point)
        scores = np.empty((len(point), len(logs)))
        for n, step in enumerate(np.where(point < 0.5, self._steps, -self._steps)):
            moved = point + step * (np.arange(len(point)) == n)
            change = self.logs(moved, values.get("delay")) - logs
            scores[n] = np.expm1(change.clip(-1, 1)) / step
        self._steps = np.clip(_STEP / (1 + np.linalg.norm(scores, axis=1)), *_STEPS)
        return scores


def _snapped(point: Array) -> Array:
    """Exactly on a bound, where the optimiser has reached it but for rounding."""
    return np.where(point < _STEPS[0], 0, np.where(point > 1 - _STEPS[0], 1, point))

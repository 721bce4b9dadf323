"""Seeded random problems with independent answers: python benchmarks/random_problems.py [FROM TO]

Each is solved with nothing but a tolerance. None may be wrong by over three times its estimate.
"""

import math
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.polynomial import Polynomial
from scipy import integrate, linalg, special

import exact
import fracfp_framework as fp
from estimates import run
from fracfp_framework.toolkit import Array

TOLERANCE = 1e-6
_COUNT = 200
_HIGHEST_BARRIER = 80  # Times D. A higher one is out of reach under Gaussian noise.
_LONGEST_TRAVEL = 200  # Widths. So is a peak that travels farther.
_VISIBLE = 1e-9  # Smaller errors are those of the independent answers.
_POINTS = 400_001  # Of their quadratures.


class RandomProblem(NamedTuple):
    words: str
    error: Callable[[xr.Dataset], float]
    in_reach: bool = True


class Wells(NamedTuple):
    """F = polynomial − height · sign(v − step), with its zeros between `low` and `high`."""

    polynomial: Polynomial
    low: float
    high: float
    step: float = 0.0
    height: float = 0.0

    @classmethod
    def drawn(cls, random: np.random.Generator, stepped: bool) -> "Wells":
        zeros = np.cumsum(random.uniform(0.3, 1, 2 * random.integers(1, 4) - 1)) - 1.5
        polynomial = -Polynomial.fromroots(zeros) * random.uniform(0.3, 3)
        step = (random.uniform(zeros[0] - 0.3, zeros[-1] + 0.3), random.uniform(0.05, 1))
        return cls(polynomial, zeros[0], zeros[-1], *step[: 2 * stepped])

    @property
    def words(self) -> str:
        terms = "".join(f"{c:+.17g}*v**{n}" for n, c in enumerate(self.polynomial.coef))
        step = f"-{self.height}*sign(v-({self.step}))" if self.height else ""
        return f"force=expression force.formula='{terms}{step}'"

    def potential(self, v: Array) -> Array:
        return np.asarray(self.height * np.abs(v - self.step) - self.polynomial.integ()(v))

    def grid(self, diffusion: float, top: float = 45) -> Array:
        """Over all that lies within `top` times D of the bottom."""
        v = np.linspace(self.low - 80, self.high + 80, 4 * _POINTS)
        potential = self.potential(v)
        near = v[potential < potential.min() + top * diffusion]
        return np.linspace(near[0] - 2 * (v[1] - v[0]), near[-1] + 2 * (v[1] - v[0]), _POINTS)

    def barrier(self, diffusion: float, end: float = math.inf) -> float:
        """The highest climb to another well, or to an exit at the `end`, over D."""
        potential = self.potential(np.linspace(self.low - 0.3, min(self.high + 0.3, end), 4001))
        above_left = potential - np.minimum.accumulate(potential)
        if end < math.inf:
            return float(above_left.max() / diffusion)
        above_right = potential - np.minimum.accumulate(potential[::-1])[::-1]
        tops = potential[np.minimum(above_left, above_right) > 0]
        return float((tops.max(initial=potential.min()) - potential.min()) / diffusion)


def _relative(values: Array, truth: Array) -> float:
    return float(np.abs(values - truth).max() / np.abs(truth).max())


def _of_f(truth: exact.Profile) -> Callable[[xr.Dataset], float]:
    return lambda ds: _relative(ds["f"].to_numpy(), truth(ds["v"].to_numpy()))


def _in_time(truth: exact.Flow) -> Callable[[xr.Dataset], float]:
    return lambda ds: max(
        _relative(ds["f"].sel(t=t).to_numpy(), truth(t, ds["v"].to_numpy()))
        for t in ds["t"].to_numpy()[1:]
    )


def _split(v: Array, step: float) -> list[Array]:
    """With a node on the step, so that Simpson's rule keeps its order."""
    ends = [v[0], *[step] * int(v[0] < step < v[-1]), v[-1]]
    return [np.linspace(low, high, len(v)) for low, high in pairwise(ends)]


def boltzmann(random: np.random.Generator, diffusion: float) -> RandomProblem:
    wells = Wells.drawn(random, random.random() < 0.4)
    v = wells.grid(diffusion)
    bottom = wells.potential(v).min()

    def weight(v: Array) -> Array:
        return np.exp((bottom - wells.potential(v)) / diffusion)

    total = sum(integrate.simpson(weight(part), x=part) for part in _split(v, wells.step))
    return RandomProblem(
        f"task=steady model.alpha=2 {wells.words}",
        _of_f(lambda v: weight(v) / total),
        wells.barrier(diffusion) < _HIGHEST_BARRIER,
    )


def cauchy_wells(random: np.random.Generator, diffusion: float) -> RandomProblem:
    """f is a multiple of 1 / |Π (v − p)|², over the roots p of F = iD below the real axis."""
    wells = Wells.drawn(random, False)
    roots = (wells.polynomial - 1j * diffusion).roots()
    roots = roots[roots.imag < 0]
    poles = np.r_[roots.conj(), roots]
    residues = [1 / np.prod(pole - np.delete(poles, n)) for n, pole in enumerate(roots.conj())]
    total = (2j * np.pi * sum(residues)).real
    return RandomProblem(
        f"task=steady model.alpha=1 {wells.words}",
        _of_f(lambda v: 1 / np.prod(np.abs(v[:, None] - roots) ** 2, axis=1) / total),
    )


def _linear(random: np.random.Generator) -> tuple[float, float, float, str]:
    alpha = min(round(random.uniform(0.6, 2.3), 2), 2)
    rate, place = 10 ** random.uniform(-2, 2), random.uniform(-50, 50)
    words = f"model.alpha={alpha} force=expression force.formula='{rate}*({place}-v)'"
    return alpha, rate, place, words


def stable_law(random: np.random.Generator, diffusion: float) -> RandomProblem:
    alpha, rate, place, words = _linear(random)
    scale = (diffusion / rate) ** (1 / alpha)
    return RandomProblem(
        f"task=steady {words}", _of_f(lambda v: fp.stable_pdf((v - place) / scale, alpha) / scale)
    )


def relaxation(random: np.random.Generator, diffusion: float) -> RandomProblem:
    alpha, rate, place, words = _linear(random)
    first = 10 ** random.uniform(-1, 0) / rate
    width = (diffusion * -math.expm1(-alpha * rate * first) / rate / alpha) ** (1 / alpha)
    away = width * 10 ** random.uniform(-0.5, 1.7)
    solution = exact.bumps(alpha, [(1, away, 0)], rate, diffusion)
    times = f"time.end={10 * first} time.save_at=[{first},{3 * first}]"
    return RandomProblem(
        f"{words} initial=point initial.v={place + away} {times}",
        _in_time(lambda t, v: solution(t, v - place)),
        away < _LONGEST_TRAVEL * width,
    )


def dry_friction(random: np.random.Generator, diffusion: float) -> RandomProblem:
    """F = −sign(v), by Caughey and Dienes (J. Appl. Phys. 32, 1961)."""
    start, end = diffusion * random.uniform(0.5, 10), diffusion * 10 ** random.uniform(0, 1.5)

    def solution(t: float, v: Array) -> Array:
        x, y, s = v / diffusion, start / diffusion, t / diffusion
        free = (
            np.exp(-s / 4 - (np.abs(x) - y) / 2 - (x - y) ** 2 / (4 * s)) / (4 * np.pi * s) ** 0.5
        )
        settled = np.exp(-np.abs(x)) / 4 * special.erfc((np.abs(x) + y - s) / (4 * s) ** 0.5)
        return np.asarray((free + settled) / diffusion)

    words = f"initial=point initial.v={start} time.end={end} time.save_every={end / 4}"
    return RandomProblem(
        f"model.alpha=2 force=expression force.formula='-sign(v)' {words}", _in_time(solution)
    )


def escape(random: np.random.Generator, diffusion: float) -> RandomProblem:
    """From v < edge, by Pontryagin's double integral."""
    wells = Wells.drawn(random, random.random() < 0.4)
    edge = wells.low + random.uniform(0.1, 0.6)
    barrier = wells.barrier(diffusion, edge)
    starts = np.linspace(wells.low - 0.2, edge, 9)[:-1]

    def error(ds: xr.Dataset) -> float:
        ends = np.unique(np.r_[wells.low - 1.5 - 30 * diffusion**0.5, starts, wells.step, edge])
        ends = ends[ends <= edge]

        def slopes(v: float, state: Array) -> list[float]:
            """Of −T′, which stays finite, and of its integral."""
            force = wells.polynomial(v) - wells.height * np.sign(v - wells.step)
            return [(1 - force * state[0]) / diffusion, state[0]]

        state, totals = np.zeros(2), []
        for low, high in pairwise(ends):
            span = np.nextafter(low, high), np.nextafter(high, low)
            state = integrate.solve_ivp(slopes, span, state, "LSODA", rtol=1e-12, atol=1e-14).y[
                :, -1
            ]
            totals.append(state[1])
        truth = totals[-1] - np.interp(starts, ends[1:], totals)
        return _relative(ds.fracfp.at(starts)["exit_time"].to_numpy(), truth)

    words = f"operator=interval operator.left=-inf operator.right={edge} {wells.words}"
    return RandomProblem(f"task=exit_time model.alpha=2 {words}", error, barrier < _HIGHEST_BARRIER)


def free_exit(random: np.random.Generator, diffusion: float) -> RandomProblem:
    alpha, half = round(random.uniform(0.3, 2), 2), 10 ** random.uniform(-3, 3)
    middle, x = half * random.uniform(-50, 50), np.linspace(-0.99, 0.99, 21)
    truth = exact.free_exit(alpha)(x) * half**alpha / diffusion
    words = f"operator=interval operator.left={middle - half} operator.right={middle + half}"
    return RandomProblem(
        f"task=exit_time model.alpha={alpha} force=none {words}",
        lambda ds: _relative(ds.fracfp.at(middle + half * x)["exit_time"].to_numpy(), truth),
    )


def _of_rates(truth: Array) -> Callable[[xr.Dataset], float]:
    return lambda ds: float(np.abs(ds["decay_rate"].to_numpy()[1:] / truth - 1).max())


def linear_rates(random: np.random.Generator, diffusion: float) -> RandomProblem:
    """The rates are multiples of the force's own. Under heavy tails, only those below α exist."""
    while (linear := _linear(random))[0] <= 1:
        pass
    alpha, rate, _, words = linear
    rates = rate * np.arange(1, 4 if alpha == 2 else 2)
    return RandomProblem(f"task=spectrum task.modes={len(rates) + 1} {words}", _of_rates(rates))


def kramers_rates(random: np.random.Generator, diffusion: float) -> RandomProblem:
    """The squared singular values of √D ∂v − F / 2√D, in a basis of sinc functions."""
    while (wells := Wells.drawn(random, False)).barrier(diffusion) > 25:  # Else those lose digits.
        pass
    v = wells.grid(diffusion, 120)
    v, h = np.linspace(v[0], v[-1], 501, retstep=True)
    offset = np.arange(len(v) + 1)[:, None] - 0.5 - np.arange(len(v))
    slope = -np.sinc(offset) / offset / h
    force = wells.polynomial(np.r_[v, v[-1] + h] - h / 2)[:, None]
    values = linalg.svdvals(diffusion**0.5 * slope - force * np.sinc(offset) / 2 / diffusion**0.5)
    return RandomProblem(
        f"task=spectrum task.modes=3 model.alpha=2 {wells.words}",
        _of_rates(values[:-4:-1][1:] ** 2),
    )


_KINDS = (
    *(boltzmann, cauchy_wells, relaxation, escape, kramers_rates),
    *(boltzmann, cauchy_wells, relaxation, escape, linear_rates),
    *(stable_law, dry_friction, free_exit),
)


def drawn(seed: int) -> RandomProblem:
    random = np.random.default_rng(seed)
    diffusion = float(f"{10 ** random.uniform(-4, 1):.2g}")
    problem = _KINDS[seed % len(_KINDS)](random, diffusion)
    return problem._replace(words=f"{problem.words} model.diffusion={diffusion}")


def outcome(problem: RandomProblem) -> tuple[str, float, float]:
    """The verdict, the true error and its estimate."""
    try:
        ds = run(problem.words, f"accuracy.tolerance={TOLERANCE}")
    except fp.FracfpError:
        return "refused", math.nan, math.nan
    with np.errstate(all="ignore"):
        error, estimate = problem.error(ds), float(np.atleast_1d(ds["error_estimate"]).max())
    if error > max(3 * estimate, _VISIBLE):
        return "wrong", error, estimate
    return "met" if ds.tolerance_met and error <= TOLERANCE else "not met", error, estimate


def main(seeds: range) -> None:
    counts = dict[tuple[bool, str], int]()
    for seed in seeds:
        problem, start = drawn(seed), time.process_time()
        verdict, error, estimate = outcome(problem)
        counts[problem.in_reach, verdict] = counts.get((problem.in_reach, verdict), 0) + 1
        kind, seconds = _KINDS[seed % len(_KINDS)].__name__, time.process_time() - start
        reach = "" if problem.in_reach else ", out of reach"
        print(
            f"{seed} {kind}: {verdict}{reach}, {error:.1e} for {estimate:.1e}, {seconds:.1f} s",
            flush=True,
        )
    for (in_reach, verdict), count in sorted(counts.items()):
        print(f"{'In' if in_reach else 'Out of'} reach, {verdict}: {count}")


if __name__ == "__main__":
    main(range(*map(int, sys.argv[1:] or [_COUNT])))

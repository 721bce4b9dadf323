"""Likelihoods and fits: their speed, and whether their intervals hold the truth."""

import itertools
import logging
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array
from measure import Row

BOX = {"domain": (-1, 1), "start": 0}
TOLERANCE = 1e-4  # Of the densities, relative to their peak.


def particle_exits(
    rng: np.random.Generator,
    count: int,
    alpha: float,
    diffusion: float,
    force: Callable[[Array], Array],
    dt: float,
) -> dict[str, Array]:
    """From the middle of (−1, 1), with the stable steps of Chambers, Mallows and Stuck."""
    times, sides = np.zeros(count), np.zeros(count, int)
    inside, v, t = np.arange(count), np.zeros(count), 0.0
    while len(inside):
        u, w = rng.uniform(-np.pi / 2, np.pi / 2, len(v)), rng.exponential(size=len(v))
        kick = np.sin(alpha * u) / np.cos(u) ** (1 / alpha)
        kick *= (np.cos(u - alpha * u) / w) ** (1 / alpha - 1)
        v = v + force(v) * dt + (diffusion * dt) ** (1 / alpha) * kick
        gone = np.abs(v) >= 1
        times[inside[gone]], sides[inside[gone]] = t + dt * rng.random(gone.sum()), v[gone] > 0
        inside, v, t = inside[~gone], v[~gone], t + dt
    return {"exit_time": times, "side": sides}


def recovery() -> Iterator[Row]:
    """The particles' steps are so short that their own bias is a small part of a standard error."""
    truth, sets, size = np.array([1.5, 0.5, 1.0]), 100, 500
    rows = particle_exits(np.random.default_rng(0), sets * size, 1.5, 0.5, lambda v: 1 - v, 5e-4)
    free = {
        "alpha": fp.Free(1, 2),
        "diffusion": fp.Free(0.1, 3),
        "parameters": {"k": fp.Free(0, 5)},
    }
    fits = [
        fp.fit(
            {name: column[n::sets] for name, column in rows.items()}, force="k - v", **BOX, **free
        )
        for n in range(sets)
    ]
    lower, upper = np.transpose([fit.interval for fit in fits], (2, 0, 1))
    covered = ((lower <= truth) & (truth <= upper)).sum(axis=0)
    estimates, errors = (np.array([fit[n] for fit in fits]) for n in ("estimate", "standard_error"))
    for n, name in enumerate(fits[0].parameter.values):
        detail = (
            f"mean {estimates[:, n].mean():.3f} for {truth[n]:g}; spread "
            f"{estimates[:, n].std():.3f}, standard error {np.nanmean(errors[:, n]):.3f}"
        )
        yield Row(
            f"95% intervals of {name} that hold the truth", covered[n], 88, False, detail, "of 100"
        )
    yield Row("… the most of those", covered.max(), 99, True, "", "of 100")


def _seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def decisions() -> Iterator[Row]:
    """As many rows and conditions as an experiment on one monkey has."""
    rng, strengths = np.random.default_rng(0), [0, 0.032, 0.064, 0.128, 0.256, 0.512]
    parts = [particle_exits(rng, 436, 1.7, 0.7, lambda v, c=c: 10 * c, 1e-3) for c in strengths]
    data = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    data |= {"exit_time": data["exit_time"] + 0.25, "c": np.repeat(strengths, 436)}
    model = {"force": "k*c", "delay": 0.25, "outliers": 0.02, **BOX}
    fixed = {"alpha": 1.7, "diffusion": 0.7, "parameters": {"k": 10}}
    more = {name: np.tile(column, 10) for name, column in data.items()}
    one, ten = (_seconds(partial(fp.log_likelihood, d, **model, **fixed)) for d in (data, more))
    detail = f"{one:.2g} s for 2,616 rows in 6 conditions"
    yield Row("A likelihood of ten times the exit times", ten / one, 2, True, detail)
    free = {
        "alpha": fp.Free(1, 2),
        "diffusion": fp.Free(0.1, 3),
        "parameters": {"k": fp.Free(0, 30)},
    }
    seconds = _seconds(partial(fp.fit, data, **model, **free), 1)
    yield Row("A fit of three numbers to those 2,616", seconds, 15, True, "", "s")


def _exact(times: Array) -> Array:
    """The densities on both sides, by Chebyshev collocation of the backward equation."""
    chebyshev, v = np.polynomial.chebyshev, np.cos(np.pi * np.arange(49) / 48)
    slopes = chebyshev.chebvander(v, 47) @ chebyshev.chebder(np.eye(49))
    d = slopes @ np.linalg.inv(chebyshev.chebvander(v, 48))
    generator = (d @ d / 2 + (1 - 2 * v)[:, None] * d)[1:-1]
    rates, modes = np.linalg.eig(generator[:, 1:-1])
    shares = modes[23, :, None] * np.linalg.solve(modes, generator[:, [-1, 0]])
    return np.asarray((np.exp(np.outer(times, rates)) @ shares).real.T)


def _pyddm(times: Array, dx: float, dt: float, method: str) -> Array:
    import pyddm

    pyddm.set_log_level(logging.ERROR)
    model = pyddm.gddm(lambda x: 1 - 2 * x, noise=1, bound=1, mixture_coef=0, dx=dx, dt=dt, T_dur=2)
    solution = getattr(model, method)()
    # Crank and Nicolson's flux belongs to the middle of a step, and may be stored half a step off.
    exact, t = _exact(times), model.t_domain()
    shifted = (
        np.array([np.interp(times, t + shift * dt, solution.pdf(s)) for s in ("error", "correct")])
        for shift in (-1, -0.5, 0, 0.5, 1)
    )
    return min(shifted, key=lambda found: np.abs(found - exact).max())


def likelihood_beside_pyddm() -> Iterator[Row]:
    """PyDDM gets the quickest of its settings that is good enough, and fracfp its defaults."""
    times = np.linspace(0.1, 1.9, 19)
    exact = _exact(times)
    ours = partial(fp.log_likelihood, alpha=2, diffusion=0.5, force="1 - 2*v", **BOX)
    found = np.exp([[ours({"exit_time": [t], "side": s}) for t in times] for s in (0, 1)])
    if (error := np.abs(found - exact).max() / exact.max()) > TOLERANCE:
        raise RuntimeError(f"The densities are off by {error:.1e}.")
    data = {"exit_time": np.linspace(0.1, 1.9, 1000), "side": np.arange(1000) % 2}
    own, good = _seconds(partial(ours, data), 5), []
    grids = {
        "solve_numerical_cn": ([0.01, 0.005, 0.0025], [2e-3, 1e-3, 5e-4, 2.5e-4, 1e-4]),
        "solve_numerical_c": ([0.01, 0.005, 0.0025], [1e-4, 5e-5, 2e-5, 1e-5]),
    }
    for method, (spacings, steps) in grids.items():
        for dx, dt in itertools.product(spacings, steps):
            start = time.process_time()
            missed = np.abs(_pyddm(times, dx, dt, method) - exact).max() / exact.max()
            if missed <= TOLERANCE:
                good.append((time.process_time() - start, dx, dt, method))
                break
    theirs, *setting = min(good)
    detail = (
        f"{1e3 * own:.2g} ms with its check, error {error:.0e}; PyDDM {theirs:.2g} s with {setting}"
    )
    yield Row("A likelihood to 1e-4, speed-up over PyDDM", theirs / own, 30, False, detail)

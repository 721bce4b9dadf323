"""Densities and simulated data that share nothing with the solver."""

import numpy as np
from scipy import optimize


def wiener(t, side, force, diffusion, start=0.0, left=-1.0, right=1.0):
    """The density of leaving an interval on that side, by the method of images."""
    t, sign = np.asarray(t, float), 2 * np.asarray(side) - 1
    late, distance = np.maximum(t, 1e-12), np.where(sign > 0, right - start, start - left)
    images = distance + 2 * (right - left) * np.arange(-20, 21)[:, None]
    free = (images * np.exp(-(images**2) / (4 * diffusion * late))).sum(axis=0)
    tilt = np.exp((2 * sign * force * distance - force**2 * late) / (4 * diffusion))
    return (t > 0) * tilt * free / np.sqrt(4 * np.pi * diffusion * late**3)


def wiener_exits(count, force, diffusion, seed):
    """Drawn from that density, for a start in the middle of (−1, 1)."""
    t = np.linspace(0, 6 / diffusion, 6001)
    cumulative = np.cumsum([wiener(t, side, force, diffusion).clip(0) for side in (0, 1)])
    index = np.interp(
        np.random.default_rng(seed).random(count),
        cumulative / cumulative[-1],
        np.arange(2 * len(t)),
    )
    return {"exit_time": index % len(t) * t[1], "side": (index >= len(t)).astype(int)}


def maximum(log_likelihood, start):
    """The place and the height, by a method that the fit doesn't use."""
    found = optimize.minimize(
        lambda scale: -log_likelihood(*(scale * start)), np.ones(len(start)), method="Nelder-Mead"
    )
    return found.x * start, -found.fun

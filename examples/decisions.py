"""Do the times of decisions reveal jumps in the evidence?

Evidence starts at 0 and drifts with the strength of a stimulus, until it passes −1 or 1. Simulated
particles with α = 1.6 stand in for an experiment. The fit finds α, the noise and the gain again.
"""

import numpy as np

import fracfp_framework as fp

alpha, diffusion, gain = 1.6, 0.5, 4.0
rng, dt, delay = np.random.default_rng(0), 1e-3, 0.3
strength = np.repeat([0.05, 0.2, 0.6], 600)
v, times = np.zeros_like(strength), np.full_like(strength, delay - dt / 2)
while (inside := abs(v) < 1).any():
    # Stable numbers, by the formula of Chambers, Mallows and Stuck.
    u, w = rng.uniform(-np.pi / 2, np.pi / 2, inside.sum()), rng.exponential(size=inside.sum())
    kicks = np.sin(alpha * u) / np.cos(u) ** (1 / alpha)
    kicks *= (np.cos(u - alpha * u) / w) ** (1 / alpha - 1)
    v[inside] += gain * strength[inside] * dt + (diffusion * dt) ** (1 / alpha) * kicks
    times[inside] += dt

fit = fp.fit(
    {"exit_time": times, "side": v > 0, "strength": strength},
    alpha=fp.Free(1, 2, start=1.8),
    diffusion=fp.Free(0.1, 3, start=1),
    force="gain * strength",
    parameters={"gain": fp.Free(0, 20, start=3)},
    domain=(-1, 1),
    start=0,
    delay=delay,
)
deviations = abs(fit.estimate - [alpha, diffusion, gain]) / fit.standard_error
print(fit[["estimate", "standard_error"]].to_pandas())
print(f"The truth is within {deviations.max():.1f} standard errors.")
fit.fracfp.plot().savefig("decisions.png", dpi=80)

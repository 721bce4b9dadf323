"""How long does a particle stay in a well whose drift has no potential?

Maier and Stein's drift is x′ = x − x³ − 5xv², v′ = −(1 + x²) v. Independent Lévy noises act on
both variables, until the particle leaves the rectangle around the well at (−1, 0). Simulated
particles check the mean time.
"""

import matplotlib.pyplot as plt
import numpy as np

import fracfp_framework as fp

drift = {"velocity": "x - x**3 - 5*x*v**2", "force": "-(1 + x**2)*v"}
rectangle = {"x_domain": (-2, 0), "domain": (-1, 1)}
ds = fp.solve("exit_time", alpha=1.5, diffusion=0.1, x_diffusion=0.1, **drift, **rectangle)
mean_time = ds.fracfp.at(v=0, x=-1).exit_time.item()

random, dt = np.random.default_rng(1), 0.01
x, v, times = np.full(2000, -1.0), np.zeros(2000), []
for step in range(1, 10**5):
    # Stable numbers of the index 1.5, by the method of Chambers, Mallows and Stuck.
    angle, wait = np.pi * (random.random((2, len(x))) - 0.5), random.exponential(size=(2, len(x)))
    kick = np.sin(1.5 * angle) * np.cbrt(wait / np.cos(angle) ** 2 / np.cos(angle / 2))
    kick *= (0.1 * dt) ** (1 / 1.5)
    x, v = x + dt * (x - x**3 - 5 * x * v**2) + kick[0], v - dt * (1 + x**2) * v + kick[1]
    inside = (abs(x + 1) < 1) & (abs(v) < 1)
    times += [step * dt] * (~inside).sum()
    if not len(x := x[inside]):
        break
    v = v[inside]
standard_error = np.std(times) / np.sqrt(len(times))
deviation = abs(np.mean(times) - mean_time) / standard_error
print(f"The mean exit time is {mean_time:.3f}.")
print(f"Particles give {np.mean(times):.1f} ± {standard_error:.1f}.")

ds.fracfp.plot()
plt.savefig("maier_stein.png")

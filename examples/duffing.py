"""Does a particle with inertia follow Boltzmann's law when its kicks have heavy tails?

Duffing's oscillator x″ = x − x³ − x′ + noise has two wells. Under Gaussian noise its density is
exp(−energy / D). Under Lévy noise it has sharper peaks, and heavy tails.
"""

import matplotlib.pyplot as plt
import numpy as np

import fracfp_framework as fp

x, v = np.linspace(-2.5, 2.5, 101), np.linspace(-2.5, 2.5, 101)
figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained", sharey=True)
f = {}
for panel, alpha in zip(panels, (2, 1.2), strict=True):
    ds = fp.solve(
        "steady", alpha=alpha, diffusion=0.25, force=lambda x, v: x - x**3 - v, tolerance=1e-3
    )
    f[alpha] = ds.fracfp.at(v, x).f
    f[alpha].clip(0).plot.contourf(
        x="x", ax=panel, levels=12, cmap="magma", cbar_kwargs={"label": "f"}
    )
    panel.set(xlabel="position x", ylabel="velocity v", title=f"α = {alpha}")

energy = f[2].x ** 4 / 4 - f[2].x ** 2 / 2 + f[2].v ** 2 / 2
boltzmann = np.exp(-(energy - energy.min()) / 0.25)
error = abs(f[2] / f[2].max() - boltzmann).max().item()
print(f"With Gaussian noise, f differs from Boltzmann's law by {error:.0e}.")
figure.savefig("duffing.png")

"""Does a free flight between two walls spread out evenly?

Brownian motion does. Denisov, Horsthemke and Hänggi ("Steady-state Lévy flights in a confined
domain") showed that a flight whose jumps stop at the walls gathers beside them. Its steady state
on (−1, 1) is the beta law with both parameters α/2.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import beta

import fracfp_framework as fp

ds = fp.solve("steady", alpha=[0.5, 1, 1.5, 2], domain=(-1, 1), edges="wall")
near_a_wall = ds.fracfp.probability_beyond(0.9)
v = np.linspace(-0.99, 0.99, 199)
f = ds.fracfp.at(v).f

errors = []
figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
for alpha in ds.alpha.values:
    exact = beta.pdf(v, alpha / 2, alpha / 2, loc=-1, scale=2)
    errors.append(abs(f.sel(alpha=alpha) / exact - 1).max().item())
    print(f"α = {alpha:g}: {near_a_wall.sel(alpha=alpha):.1%} of the mass is within 0.1 of a wall.")
    axes.plot(v, f.sel(alpha=alpha), label=f"α = {alpha:g}")
    (dots,) = axes.plot(v[4::10], exact[4::10], "k.")
print(f"The densities differ from the beta law by {max(errors):.0e}, relative.")

dots.set_label("beta law")
axes.set(xlabel="position v", ylabel="steady density f", xlim=(-1, 1), ylim=(0, 1.5))
axes.set_title("A flight gathers beside the walls")
axes.legend(loc="upper center")
figure.savefig("walls.png")

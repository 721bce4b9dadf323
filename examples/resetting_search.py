"""How often should a search start again?

A free flight starts at v = 1, and has found its target when it first passes 0. At the rate r it is
put back to its start. For Brownian motion the mean time of the search is (exp(√r) − 1) / r, which
is least at r = 2.54 (Evans and Majumdar, "Diffusion with stochastic resetting").
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline

import fracfp_framework as fp

rates = np.geomspace(0.1, 100, 8)
search = {"domain": (0, np.inf), "resetting": rates, "reset_to": 1, "tolerance": 1e-5}
ds = fp.solve("exit_time", alpha=[1, 1.5, 2], **search)
times = ds.fracfp.at(1).exit_time

brownian = np.expm1(np.sqrt(rates)) / rates
error = abs(times.sel(alpha=2) / brownian - 1).max().item()
print(f"At α = 2 the times are within {error:.0e} of the closed form.")

figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
r = np.geomspace(rates[0], rates[-1], 2000)
for alpha in ds.alpha.values:
    curve = np.exp(CubicSpline(np.log(rates), np.log(times.sel(alpha=alpha)))(np.log(r)))
    best = curve.argmin()
    print(f"α = {alpha:g}: the best rate is {r[best]:.2g}, with the mean time {curve[best]:.3g}.")
    axes.semilogx(r, curve, "-o", markevery=[best], label=f"α = {alpha:g}")
axes.semilogx(rates, brownian, "kx", label="closed form for α = 2")
axes.set(xlabel="resetting rate r", ylabel="mean time of the search", ylim=(0, 6))
axes.legend()
figure.savefig("resetting_search.png")

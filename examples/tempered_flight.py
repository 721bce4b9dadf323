"""How long does a Lévy flight with its longest jumps cut off take to look Gaussian?

Mantegna and Stanley (Phys. Rev. Lett. 73, 2946) raised this question for truncated flights. Here a
Cauchy flight is tempered, which means that a jump z is kept with the probability exp(−λ|z|). Its
density at the starting point should fall like 1/t at first, and like 1/√t after a time near 1/λ.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import quad_vec

import fracfp_framework as fp

tempering, t = 0.1, np.geomspace(0.3, 1000, 15).round(1)
ds = fp.solve(alpha=1, tempering=tempering, start=0, times=t, tolerance=1e-4)
found = ds.fracfp.at(0).f.sel(t=t)


def transform(k):
    """The flight's characteristic function, whose integral gives the density at 0."""
    s = k / tempering
    return np.exp(-t * tempering * (2 * s * np.arctan(s) - np.log1p(s**2)) / np.pi)


exact = quad_vec(transform, 0, np.inf)[0] / np.pi
error = abs(found / exact - 1).max().item()
print(f"The density at 0 differs from the Fourier integral by {error:.0e}, relative.")

figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
axes.loglog(t, found, "o", label=f"fracfp, λ = {tempering}")
axes.loglog(t, 1 / (np.pi * t), "--", label="Cauchy flight, 1 / (πt)")
axes.loglog(t, 1 / np.sqrt(4 * t / tempering), "--", label="Gaussian of the same variance")
axes.loglog(t, exact, "k:", label="Fourier integral")
axes.set(xlabel="time t", ylabel="density at the starting point", title="From Lévy to Gauss")
axes.legend()
figure.savefig("tempered_flight.png")

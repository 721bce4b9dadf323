"""How does a magnetised plasma forget an anisotropic start?

x and v are the two velocities across the field. They turn at the frequency 2, under friction and
isotropic Lévy noise. The drift is linear, so the Fourier transform of f is known.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import quad
from scipy.special import i0e

import fracfp_framework as fp

ds = fp.solve(
    alpha=1.5,
    isotropic=True,
    velocity=lambda x, v: 2 * v - x,
    force=lambda x, v: -2 * x - v,
    start=lambda x, v: np.exp(-((x / 3) ** 2 + (v / 0.75) ** 2) / 2) / (4.5 * np.pi),
    times=[0.5, 1, 1.5],
    tolerance=1e-2,
)
f = ds.fracfp.at(np.linspace(-6, 6, 121), np.linspace(-6, 6, 121)).f


def exact_peak(t):
    """The start has the deviations 3 and 0.75, which shrink like exp(−t) as they turn."""
    narrow, wide = (0.75 * np.exp(-t)) ** 2, (3 * np.exp(-t)) ** 2
    noise = -np.expm1(-1.5 * t) / 1.5

    def ring(k):
        return k * np.exp(-narrow * k**2 / 2 - noise * k**1.5) * i0e((wide - narrow) * k**2 / 4)

    return quad(ring, 0, np.inf)[0] / (2 * np.pi)


errors = [abs(ds.fracfp.at(0, 0).f.sel(t=t).item() / exact_peak(t) - 1) for t in ds.t.values]
print(f"The peak differs from the exact one by at most {max(errors):.0e}.")

figure, panels = plt.subplots(1, 4, figsize=(10, 3), layout="constrained", sharey=True)
for panel, t in zip(panels, ds.t.values, strict=True):
    panel.contourf(f.x, f.v, f.sel(t=t).T, levels=12, cmap="magma")
    panel.set(xlabel="velocity x", title=f"t = {t:g}", aspect="equal")
panels[0].set_ylabel("velocity v")
figure.savefig("magnetised_plasma.png")

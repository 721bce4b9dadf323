"""How does a cloud of particles spread in space when their velocities have heavy tails?

In the kinetic equation the noise kicks the velocity v, friction slows it, and the position x
follows on a ring of length 400. The known limit for long times is fractional diffusion, in which a
density wave with the wavenumber k decays at the rate |k|^α. An exact Fourier series holds at every
time.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import quad

import fracfp_framework as fp

length, errors = 400, []
k = 2 * np.pi / length * np.arange(-100, 101)
figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained", sharey=True)
for alpha, axes in zip((2, 1.5), panels, strict=True):
    ds = fp.solve(
        alpha=alpha,
        force="-v",
        start=lambda x, v, a=alpha: np.exp(-((x - length / 2) ** 2) / 50) * fp.stable_pdf(v, a),
        times=[10, 100],
        tolerance=1e-3,
        settings={"transport": "spectral", "grid.length": length, "grid.nx": 161},
    )
    x = ds.x.values - length / 2
    for t in (0, 10, 100):
        spread = quad(lambda s, a=alpha: (1 - np.exp(-s)) ** a, 0, t)[0]
        spread += (1 - np.exp(-t)) ** alpha / alpha  # The share of the initial velocities.
        modes = np.sqrt(50 * np.pi) / length * np.exp(-12.5 * k**2 - spread * abs(k) ** alpha)
        exact = np.cos(np.outer(x, k)) @ modes
        errors.append(abs(ds.density.sel(t=t) - exact).max().item())
        axes.semilogy(x, ds.density.sel(t=t), label=f"t = {t}")
        (dots,) = axes.semilogy(x[::4], exact[::4], "k.", markersize=4)
    axes.set(xlabel="position x", title=f"α = {alpha}", ylim=(1e-5, 2))
print(f"The densities differ from the Fourier series by {max(errors):.0e}.")

dots.set_label("exact")
panels[0].set(ylabel="density of particles")
panels[1].legend()
figure.savefig("anomalous_diffusion.png")

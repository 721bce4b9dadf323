"""How slowly does a particle relax if it waits between its moves?

It starts at v = 2 in a harmonic well. With waiting times of the order μ, its mean falls like the
Mittag-Leffler function E_μ(−t^μ) (Metzler, Barkai and Klafter, "Anomalous diffusion and relaxation
close to thermal equilibrium"). For μ = ½ that is exp(t) erfc(√t).
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import erfcx

import fracfp_framework as fp

times = np.logspace(-1, 3, 13)
well = {"alpha": 2, "force": lambda v: -v, "start": 2, "times": times, "tolerance": 1e-3}
ds = fp.solve(time_order=[0.5, 0.8], **well)
means = ds.fracfp.integral(lambda v: v).isel(t=slice(1, None))

half = 2 * erfcx(np.sqrt(times))
error = abs(means.sel(time_order=0.5) - half).max().item()
print(f"For μ = 0.5 the mean is within {error:.0e} of the closed form.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
v = np.linspace(-3, 4, 281)
for t in times[::3]:
    left.plot(v, ds.sel(time_order=0.5, t=t).fracfp.at(v).f, label=f"t = {t:g}")
left.set(xlabel="v", ylabel="f", title="μ = 0.5")
for order in ds.time_order.values:
    right.loglog(times, means.sel(time_order=order), label=f"μ = {order:g}")
right.loglog(times, half, "kx", label="closed form")
right.loglog(t := np.geomspace(0.1, 8), 2 * np.exp(-t), "k:", label="without waiting")
right.set(xlabel="t", ylabel="mean of v")
left.legend()
right.legend()
figure.savefig("subdiffusion.png")

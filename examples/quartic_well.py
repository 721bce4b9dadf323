"""Can a well with one minimum hold a density with two peaks?

A Cauchy flight (α = 1) starts at the bottom of the potential v⁴/4. Chechkin, Gonchar, Klafter,
Metzler and Tanatarov ("Lévy flights in a steep potential well") found that its density splits in
two after a finite time. The steady state is known to be 1 / (π (1 − v² + v⁴)).
"""

import matplotlib.pyplot as plt
import numpy as np

import fracfp_framework as fp

v = np.linspace(-2.5, 2.5, 251)
times = [*np.arange(0.2, 3, 0.02).round(2), 12]
ds = fp.solve(alpha=1, force=lambda v: -(v**3), start=0, times=times, tolerance=1e-3)
f = ds.fracfp.at(v).f.sel(t=slice(0.2, None))
peak = abs(f.idxmax("v"))
exact = 1 / (np.pi * (1 - v**2 + v**4))
error = abs(f.sel(t=12) - exact).max().item()
print(f"The density first has two peaks at t = {peak.t[peak > 0][0]:.2f}.")
print(f"At t = 12 it differs from the exact steady state by {error:.0e}.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
f.sel(t=slice(0, 3)).plot(x="t", ax=left, vmax=0.6, cmap="magma", cbar_kwargs={"label": "f"})
left.set(xlabel="time t", ylabel="position v", title="The peak splits")
for t in (0.6, 1, 12):
    right.plot(v, f.sel(t=t), label=f"t = {t}")
right.plot(v, exact, "k:", label="exact steady state")
right.set(xlabel="position v", ylabel="density f", title="Two peaks in one well", ylim=(0, 0.8))
right.legend(ncols=2)
figure.savefig("quartic_well.png")

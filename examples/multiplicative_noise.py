"""Can noise alone give a harmonic well two preferred positions?

This is a noise-induced transition. The force is −v, and a Cauchy noise has the strength
g = 1 / (1 + c v²), so that it is strongest at the bottom of the well. The product g f then obeys
the steady equation for a constant noise and the force −v − c v³, which has a closed solution.
"""

import matplotlib.pyplot as plt
import numpy as np

import fracfp_framework as fp


def exact(v, c):
    """The steady state, from the positive root r of c r³ = r + 1."""
    r = np.roots([c, 0, -1, -1]).real.max()
    p = 1 / (c * r)
    return (1 + c * v**2) * r * p / (np.pi * (1 + c * p) * (v**4 + (r**2 - 2 * p) * v**2 + p**2))


v, errors = np.linspace(-3, 3, 301), []
figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
for c in (0.01, 0.5, 4):
    ds = fp.solve("steady", alpha=1, force="-v", modulation="1 / (1 + c*v**2)", parameters={"c": c})
    f = ds.fracfp.at(v).f
    errors.append(abs(f - exact(v, c)).max().item())
    print(f"c = {c}: the density is highest at |v| = {abs(f.idxmax()):.2f}.")
    axes.plot(v, f, label=f"c = {c}")
    (dots,) = axes.plot(v[::10], exact(v[::10], c), "k.")
print(f"The densities differ from the closed form by {max(errors):.0e}.")

dots.set_label("closed form")
axes.set(xlabel="position v", ylabel="steady density f", title="The noise makes two peaks")
axes.legend()
figure.savefig("multiplicative_noise.png")

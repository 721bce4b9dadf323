"""Does the method of images give the first-passage time of a Lévy flight?

A free flight starts at v = 1 and is absorbed when it first passes 0. Images predict that the
density of that time falls like t^(−1−1/α). Chechkin, Metzler, Gonchar, Klafter and Tanatarov
("First passage and arrival time densities for Lévy flights and the failure of the method of
images") showed that this contradicts Sparre Andersen's law, which gives t^(−3/2) for every α.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import gamma

import fracfp_framework as fp

t = np.geomspace(0.2, 1000, 16).round(2)
ds = fp.solve(alpha=[1, 1.5], domain=(0, np.inf), start=1, times=t, tolerance=1e-4)
passage = ds.fracfp.first_passage_density().sel(t=t)

errors = []
figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained", sharey=True)
for alpha, axes in zip(ds.alpha.values, panels, strict=True):
    law = t**-1.5 / (alpha * np.sqrt(np.pi) * gamma(alpha / 2))
    width = (alpha * t) ** (1 / alpha)  # The free flight's density is stable_pdf, this much wider.
    images = 2 * fp.stable_pdf(1 / width, alpha) / (width * alpha * t)
    found = passage.sel(alpha=alpha).values
    errors.append(abs(found[-1] / law[-1] - 1))
    print(f"α = {alpha:g}: at t = 1000 the density is within {errors[-1]:.2%} of the law,", end=" ")
    print(f"and {found[-1] / images[-1]:.1f} times what images predict.")

    axes.loglog(t, found, "o", label="fracfp")
    axes.loglog(t, law, "k:", label="Sparre Andersen's law")
    axes.loglog(t, images, label="method of images")
    axes.set(xlabel="time t", title=f"α = {alpha:g}", ylim=(3e-7, 3))
panels[0].set(ylabel="density of the first-passage time")
panels[0].legend()
figure.savefig("first_passage.png")

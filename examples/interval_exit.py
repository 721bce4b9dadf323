"""When does a free flight leave an interval, and on which side?

This is the gambler's ruin with jumps. For a start at v in (−1, 1), the mean exit time is known to
be (1 − v²)^(α/2) / Γ(1 + α). The chance of leaving on the right is the distribution function of the
beta law with both parameters α/2, taken at (1 + v) / 2.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import betainc, gamma

import fracfp_framework as fp

ds = fp.solve("exit_time", alpha=[0.5, 1, 1.5, 2], domain=(-1, 1), tolerance=1e-9)
ds = ds.fracfp.at(np.linspace(-0.995, 0.995, 200))

alpha, v = ds.alpha, ds.v
time = (1 - v**2) ** (alpha / 2) / gamma(1 + alpha)
chance = betainc(alpha / 2, alpha / 2, (1 + v) / 2)
time_error = abs(ds.exit_time - time).max().item()
chance_error = abs(ds.exit_probability - chance).max().item()
print(f"The exit times differ from the exact ones by {time_error:.0e}.")
print(f"The chances of leaving on the right differ by {chance_error:.0e}.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for axes, found, exact in ((left, ds.exit_time, time), (right, ds.exit_probability, chance)):
    axes.plot(v, found.transpose("v", ...), label=[f"α = {a:g}" for a in alpha.values])
    axes.plot(v[4::10], exact.transpose("v", ...)[4::10], "k.", label=["exact", None, None, None])
left.set(xlabel="start v", title="The mean exit time")
right.set(xlabel="start v", title="The chance of leaving on the right")
right.legend()
figure.savefig("interval_exit.png")

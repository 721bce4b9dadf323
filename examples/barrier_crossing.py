"""Does escape over a barrier obey Arrhenius' law when the noise has jumps?

A particle starts at v = −1 in the potential U = v⁴/4 − v²/2, and escapes when it passes the top at
v = 0. Chechkin, Sliusarenko, Metzler and Klafter ("Barrier crossing driven by Lévy noise") found
that the mean time grows like 1/D as the noise strength D falls, and not exponentially. A weak noise
needs a single jump longer than 1, and those come at the rate D Γ(α) sin(πα/2) / π.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import dblquad
from scipy.special import gamma

import fracfp_framework as fp


def brownian_time(d):
    """The classical double integral of exp((U(y) − U(z)) / D), which holds for α = 2."""
    potential = np.polynomial.Polynomial([0, 0, -1 / 2, 0, 1 / 4]) / d
    return dblquad(lambda z, y: np.exp(potential(y) - potential(z)), -1, 0, -4, lambda y: y)[0] / d


well = {"force": lambda v: v - v**3, "domain": (-np.inf, 0), "tolerance": 1e-7}
levy = fp.solve("exit_time", alpha=[1, 1.5], diffusion=[0.003, 0.01, 0.03, 0.1, 0.3], **well)
gauss = fp.solve("exit_time", alpha=2, diffusion=[0.02, 0.03, 0.05, 0.1, 0.3], **well)
levy, gauss = levy.fracfp.at(-1).exit_time, gauss.fracfp.at(-1).exit_time
one_jump = np.pi / (gamma(levy.alpha) * np.sin(np.pi * levy.alpha / 2) * levy.diffusion)
jump_error = abs(levy / one_jump - 1).sel(diffusion=0.003).max().item()
brownian_error = abs(gauss / [brownian_time(d) for d in gauss.diffusion.values] - 1).max().item()
print(f"At D = 0.003 the times are within {jump_error:.1%} of the wait for one jump.")
print(f"For α = 2 they differ from the classical integral by {brownian_error:.0e}, relative.")

figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
for alpha in levy.alpha.values:
    axes.loglog(1 / levy.diffusion, levy.sel(alpha=alpha), "o-", label=f"α = {alpha:g}")
axes.loglog(1 / gauss.diffusion, gauss, "o-", label="α = 2, Gaussian noise")
axes.loglog(1 / levy.diffusion, one_jump.T, "k:", label=["the wait for one jump", None])
axes.set(xlabel="1 / D", ylabel="mean escape time", title="A power law in place of Arrhenius' law")
axes.legend()
figure.savefig("barrier_crossing.png")

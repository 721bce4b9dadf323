"""Can symmetric noise drive a current through a periodic potential with no tilt?

Gaussian noise can't, since it leads to thermal equilibrium. Dybiec, Gudowska-Nowak and Sokolov
("Transport in a Lévy ratchet") showed that jumps can, if the potential is lopsided. The force here
is cos v + cos(2v) / 2, and the current is compared with that of simulated particles.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import levy_stable

import fracfp_framework as fp

ratchet = {"force": "cos(v) + cos(2*v) / 2", "domain": "circle", "diffusion": 0.5}
ds = fp.solve("steady", alpha=np.linspace(0.75, 2, 11), **ratchet)

alphas, dt, count = np.array([0.75, 1.25, 1.75]), 0.02, 2000
random = np.random.default_rng(1)
v, forces = np.zeros((3, count)), []
for _ in range(1200):
    force = np.cos(v) + np.cos(2 * v) / 2
    jumps = levy_stable.rvs(alphas[:, None], 0, size=v.shape, random_state=random)
    v += force * dt + (0.5 * dt) ** (1 / alphas[:, None]) * jumps
    forces.append(force)
speeds = np.mean(forces[250:], axis=0)  # The jumps are symmetric, so only the force counts.
mean, noise = speeds.mean(axis=1), speeds.std(axis=1) / np.sqrt(count)
deviation = (abs(ds.drift_velocity.sel(alpha=alphas) - mean) / noise).max().item()
gaussian_current = abs(ds.drift_velocity.sel(alpha=2).item())
print(f"The particles agree to within {deviation:.1f} standard errors.")
print(f"For Gaussian noise the current is {gaussian_current:.0e}.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
v = np.linspace(-2 * np.pi, 3 * np.pi, 300)
left.plot(v, -np.sin(v) - np.sin(2 * v) / 4)
left.set(xlabel="position v", ylabel="potential", title="A lopsided potential with no tilt")
right.plot(ds.alpha, ds.drift_velocity, label="fracfp")
right.errorbar(alphas, mean, noise, fmt="ko", capsize=3, label="particles")
right.set(xlabel="α", ylabel="drift velocity", title="Jumps drive a current to the left")
right.legend()
figure.savefig("ratchet.png")

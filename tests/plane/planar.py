"""Problems in the plane, and the exact answers for linear drifts."""

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm

import fracfp_framework as fp
from helpers import run

OSCILLATOR = np.array([[0, 1], [-1, -1.0]])
SQUARE = "transport.left=-1 transport.right=1 operator=interval operator.left=-1 operator.right=1"


def in_the_plane(velocity, force, words="", nodes=49):
    """Without an estimate, unless the words ask for one."""
    grid = f"grid.nx={nodes} grid.nv={nodes} accuracy.estimate=false" if nodes else ""
    drifts = f"transport.velocity='{velocity}'", "force=expression", f"force.formula='{force}'"
    return run(f"transport=plane {grid} {words}", *drifts)


def marginal_law(z, axis, alpha, t=60.0, start=None):
    """The oscillator's, under noise on v. It starts from independent stable laws at `start`."""
    power = alpha * quad_vec(lambda s: abs(expm(OSCILLATOR * s)[axis, 1]) ** alpha, 0, t, 1e-10)[0]
    row, centre = expm(OSCILLATOR * t)[axis], 0.0
    if start is not None:
        power, centre = power + np.sum(abs(row) ** alpha), row @ start
    scale = power ** (1 / alpha)
    return fp.stable_pdf((np.asarray(z) - centre) / scale, alpha) / scale


def boltzmann(ds, potential, temperature):
    f = np.exp(-(potential(ds.x) + ds.v**2 / 2) / temperature)
    return f / (f * ds.weight * ds.x_weight).sum()

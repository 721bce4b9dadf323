"""What one would write without fracfp: vectorised, and factorised once."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import splu

import fracfp_framework as fp
from fracfp_framework.toolkit import Array


def plain_semi_lagrangian(problem: fp.Problem) -> Callable[[Array], Array]:
    """The paper's step: Hermite interpolation on either side of a Crank–Nicolson solve."""
    dt, nx, nv = problem.time.dt, problem.grid.nx, problem.grid.nv
    half = dt / 2 * problem.collision()
    explicit, factors = np.eye(nv) + half, lu_factor(np.eye(nv) - half)
    cells, s = np.divmod(-problem.v * dt / 2 / problem.dx, 1)
    rows = np.arange(nx)[:, None] + cells.astype(int)
    left, right = (np.arange(nv) + nv * ((rows + shift) % nx) for shift in (0, 1))
    h00, h10 = (1 - s) ** 2 * (1 + 2 * s), s * (1 - s) ** 2
    h01, h11 = s**2 * (3 - 2 * s), s**2 * (s - 1)

    def transport(f: Array) -> Array:
        slope = (np.roll(f, -1, axis=0) - np.roll(f, 1, axis=0)) / 2
        values = h00 * f.take(left) + h01 * f.take(right)
        return values + h10 * slope.take(left) + h11 * slope.take(right)

    def step(f: Array) -> Array:
        moved = transport(f) @ explicit.T
        return transport(lu_solve(factors, moved.T, overwrite_b=True, check_finite=False).T)

    return step


def sparse_eulerian(problem: fp.Problem, f: Array, steps: int) -> Array:
    """Implicit Euler on all of phase space, with one sparse LU."""
    nx, dt = problem.grid.nx, problem.time.dt
    shift = sparse.eye_array(nx, k=1) + sparse.eye_array(nx, k=1 - nx)
    transport = sparse.kron((shift - shift.T) / (2 * problem.dx), sparse.diags_array(problem.v))
    collisions = sparse.kron(sparse.eye_array(nx), problem.collision())
    system = sparse.csc_array(sparse.eye_array(f.size) - dt * (collisions - transport))
    # The natural order keeps the fill within the band, and is the quickest of SuperLU's here.
    factors, u = splu(system, permc_spec="NATURAL"), f.ravel()
    for _ in range(steps):
        u = factors.solve(u)
    return u.reshape(f.shape)


def quartic_particles(exact: Callable[[Array], Array], tolerance: float, every: int) -> None:
    """Cauchy flights under F = −v³, binned `every` so many steps until within the tolerance.

    Jumps alternate with the force's exact flow, and steps and bins are as wide as the tolerance
    allows. It uses the symmetry in v and, knowing the answer, stops at the first lucky moment.
    """
    random, dt, width, count = np.random.default_rng(0), 0.05, 0.05, 2**15
    expected = exact(width * np.arange(-100, 101))
    v, histogram = random.uniform(-1.2, 1.2, count), np.zeros(203)
    for step in range(200_000):
        v += dt * np.tan(np.pi * random.random(count))
        if step >= 3 / dt and step % every == 0:
            seen = v / np.sqrt(1 + 2 * dt * random.random(count) * v * v)  # Anywhere in the flow.
            bins = np.clip(seen / width + 101.5, 0, 202).astype(int)
            histogram += np.bincount(bins, minlength=203)
            density = (histogram + histogram[::-1])[1:-1] / (2 * histogram.sum() * width)
            if np.abs(density - expected).max() <= tolerance:
                return
        v /= np.sqrt(1 + 2 * dt * v * v)
    raise RuntimeError("The particles didn't reach the tolerance.")

"""GMRES (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986), preconditioned on the left."""

import numpy as np

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array, Step

#: Relative. Preconditioned on the left, a residual has the units of the solution.
RESIDUAL = 1e-10

_BASIS = 250  # Vectors. Where f is resolved, 10 to 60 are needed.


def preconditioned(
    apply: Step, approximate: Step, shape: tuple[int, ...], residual: float = RESIDUAL
) -> Step:
    """The inverse of `apply` on columns, from an `approximate` one, for a grid of that shape."""

    def solve(b: Array) -> Array:
        if b.ndim > 1:
            return np.stack([solve(column) for column in b.T], axis=1)
        found = _gmres(lambda u: approximate(apply(u)), approximate(b), residual)
        if found is None:
            raise FracfpError(
                f"GMRES didn't converge in {_BASIS} iterations on {shape[0]} × {shape[1]} nodes. "
                "They may be too few for so weak a noise, or the drifts may bring nothing back "
                "from far out. Use a larger grid.nx and grid.nv, stronger noise, or in an "
                "evolution a smaller time.dt.",
                too_few_nodes=True,
            )
        return found

    return solve


def _gmres(apply: Step, b: Array, residual: float) -> Array | None:
    """Gram and Schmidt's projection is done twice, as two products, which keeps it orthogonal."""
    from scipy.linalg import solve_triangular

    if not (size := np.linalg.norm(b)):
        return b
    basis = np.empty((_BASIS + 1, len(b)), b.dtype)
    hessenberg = np.zeros((_BASIS + 1, _BASIS), b.dtype)
    # The left null vector of the Hessenberg matrix, whose norm gives the residual.
    null = np.ones(_BASIS + 1, b.dtype)
    basis[0] = b / size
    for n in range(1, _BASIS + 1):
        new = apply(basis[n - 1])
        for _ in range(2):
            shares = (basis[:n] @ new.conj()).conj()
            hessenberg[:n, n - 1] += shares
            new = new - shares @ basis[:n]
        hessenberg[n, n - 1] = length = np.linalg.norm(new)
        if not np.isfinite(length):
            return None
        overlap = null[:n] @ hessenberg[:n, n - 1]
        if length <= residual * np.hypot(length * np.linalg.norm(null[:n]), abs(overlap)):
            q, r = np.linalg.qr(hessenberg[: n + 1, :n])
            return np.asarray(solve_triangular(r, size * q[0].conj()) @ basis[:n])
        null[n], basis[n] = -overlap / length, new / length
    return None

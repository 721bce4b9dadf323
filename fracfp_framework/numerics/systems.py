"""The linear systems u′ = A u that integrators are handed."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeAlias

import numpy as np

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.elimination import Elimination, inward, substituted
from fracfp_framework.numerics.matrices import ToeplitzMatrix, dense

_BAND = 16  # Diagonals on either side that precondition GMRES.
_RESTART, _MOST_RESTARTS = 200, 5  # Of GMRES.


class LinearSystem(Protocol):
    """u′ = A u, where u is real or complex and may have many columns."""

    def apply(self, u: Array) -> Array:
        """A u. It loses digits when A is stiff, so prefer `solver`."""

    def solver(self, c: complex) -> Step:
        """A function that applies (I − cA)⁻¹. Ask once: this is where A is factorised."""

    def matrix(self) -> Array:
        """A as a dense, read-only array. Refused if it can't fit in memory."""


@dataclass(frozen=True, eq=False)
class DenseSystem:
    """Solves by LU factorisation, which can't leak if it is told each node's `losses`."""

    rates: Array
    losses: Array | None = None

    def apply(self, u: Array) -> Array:
        return self.rates @ u

    def solver(self, c: complex) -> Step:
        from scipy.linalg import get_lapack_funcs

        if self.losses is not None:
            nodes = np.arange(len(self.rates))
            factorised = Elimination(c * self.rates, 1 + c * self.losses, inward(nodes))
            return factorised.solve
        shifted = np.multiply(-c, self.rates, order="F")
        shifted[np.diag_indices_from(shifted)] += 1
        factors, pivots, singular = get_lapack_funcs("getrf", (shifted,))(shifted, overwrite_a=True)
        if singular:  # A huge step rounded the 1 away, and only the steady state is left.
            factors[singular - 1, singular - 1] = 1e-100
        return partial(substituted, factors, pivots)

    def matrix(self) -> Array:
        view = self.rates.view()
        view.flags.writeable = False
        return view


@dataclass(frozen=True, eq=False)
class IterativeSystem:
    """Applies A by FFT, and solves by GMRES with A's nearest diagonals as preconditioner."""

    rates: ToeplitzMatrix

    def apply(self, u: Array) -> Array:
        if np.iscomplexobj(u):
            return self.rates @ u.real + 1j * (self.rates @ u.imag)
        return self.rates @ u

    def solver(self, c: complex) -> Step:
        from scipy.sparse.linalg import LinearOperator, gmres

        precondition = self._band_solver(c)
        # Rounding in cAu puts a floor under the residual.
        tolerance = 1e-13 + 1e-15 * abs(c) * np.abs(self.rates.diagonal()).max()

        def shifted(u: Array) -> Array:
            return u - c * self.apply(u)

        def solve_column(b: Array) -> Array:
            # Preconditioned on the right, so that GMRES minimises the true residual.
            product = LinearOperator(
                self.rates.shape,
                lambda y: shifted(precondition(y)),
                dtype=np.result_type(b, c),
            )
            y, failed = gmres(product, b, rtol=tolerance, restart=_RESTART, maxiter=_MOST_RESTARTS)
            if failed:
                raise FracfpError(
                    f"The iterative solver for grid.nv={len(b)} didn't converge. Use a smaller "
                    "time.dt or a smaller grid.nv."
                )
            return precondition(y)

        return lambda u: np.apply_along_axis(solve_column, 0, u)

    def matrix(self) -> Array:
        return dense(self.rates)

    def _band_solver(self, c: complex) -> Step:
        from scipy.linalg import get_lapack_funcs

        n = self.rates.shape[0]
        width = min(_BAND, n - 1)
        band = np.zeros((3 * width + 1, n), dtype=np.result_type(c, float), order="F")
        for k in range(-width, width + 1):
            band[2 * width - k, max(k, 0) : n + min(k, 0)] = -c * self.rates.diagonal(k)
        band[2 * width] += 1
        factorise, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
        factors, pivots, _ = factorise(band, width, width, overwrite_ab=True)

        def solve(b: Array) -> Array:
            if np.iscomplexobj(b) and not np.iscomplexobj(factors):
                return solve(b.real) + 1j * solve(b.imag)
            return np.asarray(substitute(factors, width, width, b, pivots)[0])

        return solve


#: The two systems that the framework builds. Both have their A as `rates`.
System: TypeAlias = DenseSystem | IterativeSystem

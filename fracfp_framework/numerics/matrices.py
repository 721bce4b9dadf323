"""Dense, sparse and Toeplitz matrices behind a few common operations."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array

#: A NumPy array, a SciPy sparse array or a `ToeplitzMatrix`.
Matrix: TypeAlias = Any

#: Up to this many nodes a dense matrix is faster than FFTs and iterations.
DENSE_LIMIT = 2049


@dataclass(frozen=True, eq=False)
class ToeplitzMatrix:
    """diag(rows) T diag(columns) + rest. It supports `@` on either side, in O(n log n).

    Parameters
    ----------
    diagonals
        Those of the symmetric T, with T[i, j] = `diagonals`[|i − j|].
    rest
        A sparse array.
    rows, columns
        The factors of the rows and the columns of T.
    """

    diagonals: Array
    rest: Matrix
    rows: Array | float = 1.0
    columns: Array | float = 1.0

    __array_ufunc__ = None  # Makes `vector @ self` call `__rmatmul__`.

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.diagonals), len(self.diagonals)

    def __add__(self, sparse: Matrix) -> "ToeplitzMatrix":
        return replace(self, rest=self.rest + sparse)

    def __matmul__(self, u: Array) -> Array:
        return np.asarray((self.rows * self._convolve(self.columns * u.T)).T + self.rest @ u)

    def __rmatmul__(self, u: Array) -> Array:
        return np.asarray(self.columns * self._convolve(self.rows * u) + u @ self.rest)

    def diagonal(self, k: int = 0) -> Array:
        """The diagonal that lies k places above the main one."""
        n = len(self.diagonals)
        rows = np.broadcast_to(self.rows, n)[max(-k, 0) : n - max(k, 0)]
        columns = np.broadcast_to(self.columns, n)[max(k, 0) : n - max(-k, 0)]
        return np.asarray(rows * self.diagonals[abs(k)] * columns + self.rest.diagonal(k))

    def toarray(self) -> Array:
        """The same matrix as a dense array."""
        from scipy.linalg import toeplitz

        matrix = np.reshape(self.rows, (-1, 1)) * toeplitz(self.diagonals) * self.columns
        return np.asarray(matrix + self.rest.toarray())

    @cached_property
    def _circulant(self) -> tuple[int, Array]:
        """The size and the eigenvalues of a circulant matrix that holds T in its corner."""
        from scipy.fft import next_fast_len, rfft

        n = len(self.diagonals)
        size = next_fast_len(2 * n - 1, real=True)
        column = np.r_[self.diagonals, np.zeros(size - 2 * n + 1), self.diagonals[:0:-1]]
        return size, rfft(column).real

    def _convolve(self, u: Array) -> Array:
        from scipy.fft import irfft, rfft

        size, eigenvalues = self._circulant
        return np.asarray(irfft(rfft(u, size) * eigenvalues, size)[..., : len(self.diagonals)])


def require_dense(n: int) -> None:
    """Refuse if the dense matrices of a run on n nodes, about twelve at a time, can't fit."""
    require_memory(
        12 * 8.0 * n * n,
        f"grid.nv={n} with dense matrices",
        "Use a smaller grid.nv. Larger grids need a homogeneous run with a matrix-free operator "
        "and an implicit integrator.",
    )


def dense(matrix: Matrix) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    require_dense(matrix.shape[0])
    return np.asarray(matrix.toarray())


def scaled(matrix: Matrix, rows: Array, columns: Array) -> Matrix:
    """diag(rows) · matrix · diag(columns)."""
    if isinstance(matrix, ToeplitzMatrix):
        rest = scaled(matrix.rest, rows, columns).tocsr()
        return ToeplitzMatrix(matrix.diagonals, rest, rows * matrix.rows, columns * matrix.columns)
    return matrix * rows[:, None] * columns


def plus(matrix: Matrix, other: Matrix) -> Matrix:
    """The sum with a dense or a sparse matrix, in the form of the first."""
    if isinstance(matrix, np.ndarray):
        return matrix + dense(other)
    from scipy import sparse

    return matrix + sparse.csr_array(other)


def plus_diagonal(matrix: Matrix, diagonal: Array) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return matrix + np.diag(diagonal)
    from scipy import sparse

    return matrix + sparse.diags_array(diagonal).tocsr()


def with_edge_rows(matrix: Matrix, edge_rows: Array) -> Matrix:
    """A copy of the matrix with its first and last rows replaced."""
    if isinstance(matrix, np.ndarray):
        return np.vstack([edge_rows[0], matrix[1:-1], edge_rows[1]])
    from scipy import sparse

    n = matrix.shape[0]
    rows = sparse.vstack([edge_rows[:1], sparse.csr_array((n - 2, n)), edge_rows[1:]])
    return scaled(matrix, np.r_[0, np.ones(n - 2), 0], np.ones(n)) + sparse.csr_array(rows)

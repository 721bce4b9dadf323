"""An LU factorisation of a matrix of rates that can't leak.

Round-off in the diagonal acts like a leak, which swamps any rare event. Grassmann, Taksar and
Heyman (Operations Research 33, 1985) never read the diagonal: each pivot is the sum of the rates
that still lead out of its node. The losses ride along as one more row.
"""

import numpy as np

from fracfp_framework.numerics.arrays import Array

_BLOCK = 48  # Columns that are eliminated one by one, between two products of matrices.


class Elimination:
    """Of −A, where `rates`[i, j] leads from j to i, and `losses`[j] from j to nowhere.

    The nodes go in the given `order`. Any others are held at 0.
    """

    def __init__(self, rates: Array, losses: Array, order: Array) -> None:
        from scipy.linalg import get_blas_funcs

        self._order, self._size = order, len(rates)
        lu = -np.vstack([rates[np.ix_(order, order)], losses[order]])
        trsm = get_blas_funcs("trsm", (lu,))
        for start in range(0, len(order), _BLOCK):
            stop = min(start + _BLOCK, len(order))
            own, later = slice(start, stop), slice(stop, None)
            # To these columns, all later nodes together are one more loss.
            lu[own, own] = block = _eliminated(lu[own, own], lu[later, own].sum(axis=0))
            if stop < len(order):
                lu[later, own] = trsm(1.0, block, lu[later, own], side=1)
                lu[own, later] = trsm(1.0, block, lu[own, later], lower=1, diag=1)
                lu[later, later] -= lu[later, own] @ lu[own, later]
        self._lu = np.asfortranarray(lu[:-1])

    def solve(self, u: Array, transposed: bool = False) -> Array:
        """−A⁻¹ u, or the same with A transposed. u may have several columns."""
        pivots = np.arange(len(self._lu), dtype=np.int32)
        result = np.zeros(u.shape, np.result_type(u, self._lu))
        result[self._order] = substituted(self._lu, pivots, u[self._order], transposed)
        return result

    def null_vector(self) -> Array:
        """Without losses, the u with A u = 0 that is 1 on the last node."""
        from scipy.linalg.blas import dtrsv

        result = np.zeros(self._size)
        result[self._order] = np.r_[dtrsv(self._lu[:-1, :-1], -self._lu[:-1, -1]), 1]
        return result


def substituted(factors: Array, pivots: Array, u: Array, transposed: bool = False) -> Array:
    """`scipy.linalg.lu_solve` without its checks, which take longer than a small solve does."""
    from scipy.linalg import get_lapack_funcs

    return np.asarray(get_lapack_funcs("getrs", (factors, u))(factors, pivots, u, transposed)[0])


def inward(nodes: Array, last: int | None = None) -> Array:
    """From both ends toward the `last`, so that every pivot holds the strong rates that way."""
    last = nodes[len(nodes) // 2] if last is None else last
    return np.asarray(nodes[np.argsort(-np.abs(nodes - last), kind="stable")])


def _eliminated(square: Array, beyond: Array) -> Array:
    """L and U in one array, for a block whose columns have the sums `beyond` in all other rows."""
    block = np.vstack([square, beyond])
    with np.errstate(all="ignore"):  # A pivot of 0 leaves NaN, which the caller refuses.
        for k in range(len(square)):
            column = block[k + 1 :, k]
            block[k, k] = pivot = -column.sum()
            column /= pivot
            block[k + 1 :, k + 1 :] -= column[:, None] * block[k, k + 1 :]
    return block[:-1]

"""Even and odd parts in v, which halve the arithmetic when the problem is symmetric.

On 2J + 1 symmetric nodes, `fold` maps u to (e, q), with e its even part on v ≥ 0 and q = i times
its odd part on v > 0. A matrix that commutes with v → −v acts on e and q apart. A multiplier
a + ib with m(−v) = conj m(v) acts as the real rotation (e, q) → (ae + bq, aq − be).
"""

import numpy as np

from fracfp_framework.numerics.arrays import Array

_ROUND_OFF = 1e-13  # Of a column's largest entry: a smaller asymmetry is rounding.


def commutes_with_reflection(matrix: Array) -> bool:
    defect = np.abs(matrix - matrix[::-1, ::-1]).max(axis=0)
    return bool(np.all(defect <= _ROUND_OFF * np.abs(matrix).max(axis=0)))


def reflects_to_conjugate(multiplier: Array) -> bool:
    """Whether m(−v) = conj m(v), with v along the last axis."""
    defect = np.abs(multiplier[..., ::-1] - multiplier.conj())
    return bool(np.all(defect <= _ROUND_OFF * np.abs(multiplier).max(axis=0)))


def fold(u: Array) -> Array:
    """Rows v → the J + 1 rows of e above the J rows of q."""
    j = len(u) // 2
    return np.concatenate([(u[j:] + u[j::-1]) / 2, (u[j + 1 :] - u[j - 1 :: -1]) * 0.5j])


def unfold(folded: Array) -> Array:
    j = len(folded) // 2
    even, odd = folded[1 : j + 1], folded[j + 1 :] * -1j
    return np.concatenate([(even - odd)[::-1], folded[:1], even + odd])


def blocks(matrix: Array) -> tuple[Array, Array]:
    """What a matrix that commutes with the reflection does to e, and to q."""
    j = len(matrix) // 2
    upper = (matrix[j:] + matrix[j::-1, ::-1]) / 2
    even = upper[:, j:] + upper[:, j::-1]
    even[:, 0] /= 2
    return even, upper[1:, j + 1 :] - upper[1:, j - 1 :: -1]


def folded_sum(even: Array, odd: Array, multiplier: Array) -> Array:
    """The real matrix of (blocks + diag(multiplier)) acting on (e, q)."""
    j = len(odd)
    matrix = np.zeros((2 * j + 1, 2 * j + 1))
    matrix[: j + 1, : j + 1], matrix[j + 1 :, j + 1 :] = even, odd
    positive = multiplier[j + 1 :]
    matrix[np.diag_indices_from(matrix)] += np.r_[multiplier[j:].real, positive.real]
    e = np.arange(1, j + 1)
    matrix[e, e + j], matrix[e + j, e] = positive.imag, -positive.imag
    return matrix

"""The fractional Laplacian of the plane, from those of its two axes."""

import numpy as np

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plane.system import Direction

_ROUND_OFF = 1e-9  # Of the largest rate: an eigenvalue further below 0 is the grid's own.


class Isotropy:
    """What turns the rates p + q of independent jumps into (p^{2/α} + q^{2/α})^{α/2}.

    p and q are the rates at which the modes of each axis decay. They stand for D |k|^α.
    """

    def __init__(self, x: Direction, v: Direction, alpha: float) -> None:
        (p, self._x), (q, self._v) = _modes(x), _modes(v)
        self._root = np.sqrt(np.outer(x.width, v.width))
        p = p[:, None]
        self._multiplier = p + q - np.hypot(p ** (1 / alpha), q ** (1 / alpha)) ** alpha

    def apply(self, masses: Array, transposed: bool) -> Array:
        root = 1 / self._root if transposed else self._root
        modes = self._x.T @ (masses / root) @ self._v
        return np.asarray(root * (self._x @ (self._multiplier * modes) @ self._v.T))


def _modes(axis: Direction) -> tuple[Array, Array]:
    """The jumps are symmetric once scaled. Their slowest mode is uniform, and keeps the mass."""
    root = np.sqrt(axis.width)
    rates, modes = np.linalg.eigh(-axis.jumps * root / root[:, None])
    if rates[0] < -_ROUND_OFF * rates[-1]:
        raise FracfpError(
            f"{len(root)} nodes are too unevenly spaced for transport.isotropic=true. Use a larger "
            "grid.nx and grid.nv, or centres whose widths are within a factor of 1000.",
            too_few_nodes=True,
        )
    return np.r_[0, rates[1:].clip(min=0)], modes

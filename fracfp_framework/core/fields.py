"""The field E(x, t), which adds to the force."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.interfaces import Field
from fracfp_framework.core.kinds import require_real, require_shape
from fracfp_framework.core.period import OFF_THE_NODES, REPEATS
from fracfp_framework.core.settings import Grid
from fracfp_framework.errors import FracfpError, blame, name_of
from fracfp_framework.numerics.arrays import Array


@dataclass(frozen=True)
class Constant:
    """A field or a force that is the same everywhere and at all times."""

    value: float
    depends_on: tuple[str, ...] = ()

    def evaluate(self, *_: object) -> float:
        return self.value


#: What a problem has that was given no field.
NO_FIELD = Constant(0.0)


def varies_in_x(field: Field[Any]) -> bool:
    if unknown := sorted(set(field.depends_on) - {"x", "t", "density"}):
        raise FracfpError(
            f"{blame(field)} depends on {', '.join(unknown)}. A field may depend on x, t and "
            'density, as in depends_on = ("x", "t"). What depends on v belongs to the force.'
        )
    return not {"x", "density"}.isdisjoint(field.depends_on)


def checked_field(field: Field[Any], values: ArrayLike, x: Array, t: float) -> Array:
    """A field's answer with the shape of x, refused if it isn't finite."""
    values = np.asarray(values)
    require_real(field, "the field", values)
    if values.ndim and not varies_in_x(field):
        if np.ptp(values) > 0:
            raise FracfpError(f'{blame(field)} changes with x. Add "x" to its depends_on.')
        values = values.flat[0]
    elif values.ndim:
        require_shape(field, "the field", values, x.shape)
    values = np.broadcast_to(np.asarray(values, dtype=float), x.shape)
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise FracfpError(
            f"{name_of(field)} is {values[bad[0]]} at x={x[bad[0]]:.6g}, t={t:.6g}. Use a field "
            "that is finite, or an earlier time.end."
        )
    return values


def periodic_in_x(function: Callable[[Array], ArrayLike], grid: Grid) -> Array:
    """Evaluate a function on the nodes in x, and refuse it unless it has their period.

    Parameters
    ----------
    function
        It takes an array of places.
    grid
        Its `nx` and `length` give the nodes.

    Returns
    -------
    ndarray
        The function's values.
    """
    x = grid.length * np.arange(grid.nx) / grid.nx
    probes = grid.length * (np.arange(7) + OFF_THE_NODES) / 7
    here, later = (np.asarray(function(at)) + 0 * at for at in (probes, probes + grid.length))
    if np.any(np.abs(later - here) > REPEATS * np.abs(here).max()):
        worst = np.unravel_index(np.abs(later - here).argmax(), here.shape)
        raise FracfpError(
            f"The field doesn't have the period grid.length={grid.length:.12g}: it is "
            f"{here[worst]:.6g} at x={probes[worst[-1]]:.6g}, and {later[worst]:.6g} one period "
            "on. Set grid.length to the field's exact period, as in grid.length=4*pi."
        )
    return np.asarray(function(x))

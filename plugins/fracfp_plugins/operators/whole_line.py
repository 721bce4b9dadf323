import math
from dataclasses import dataclass, field

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Centres, Closure, PlacedOperator, Stretch, notice
from fracfp_plugins.closures import Confined
from fracfp_plugins.operators.placement import core_of, end_of_the_tails, skewed_peak

_MAX_REACH = 1e120  # The squares of the nodes must stay finite.
_BEND = 0.9  # Of the power that thins the nodes out toward the ends.


@dataclass(frozen=True)
class WholeLine(PlacedOperator):
    """High order, on nodes v = `centre` + c sinh(s + 0.9 sᵖ/p) that need no box.

    Parameters
    ----------
    order
        That of the drift's upwind fluxes, which the jumps match.
    reach
        The last node. The default is the speed beyond which the equilibrium has a mass of about
        1e-10.
    focus
        p. A larger one moves nodes from the tails to the velocities of interest.
    centre
        The default is 0, or the place where a skew and the force put the peak.
    damping
        In kinetic runs, how strongly the waves in v that the outer nodes can't follow are removed.
        0 turns that off.
    centres
        With these in place of that map, the nodes are placed as a `PlacedOperator` does it.
    """

    order: int = 11
    reach: float | None = None
    focus: int = 3
    centre: float | None = None
    damping: float = field(default=30.0, metadata={"formerly": 0.0})
    centres: Centres = None

    def __post_init__(self) -> None:
        self.require_order()
        if not self.damping >= 0:
            raise fp.FracfpError(f"operator.damping={self.damping} is negative. Use 0 or more.")
        if self.focus not in range(1, 12, 2):
            raise fp.FracfpError(f"operator.focus={self.focus} is not an odd number from 1 to 11.")

    def default_closure(self, problem: fp.Problem) -> Closure:
        return Confined()

    def ignores(self, problem: fp.Problem) -> tuple[str, ...]:
        return () if self.centres is None else ("operator.focus", "operator.centre", "grid.v_max")

    def unplaced(self, problem: fp.Problem) -> Stretch:
        v_max, alpha = problem.grid.v_max, problem.model.alpha
        reach = 10 ** min(10 / alpha, 200) * v_max / 16 if self.reach is None else self.reach
        if self.reach is None:
            reach = min(reach, end_of_the_tails(self, problem))
        if self.reach is None and reach > _MAX_REACH:
            reach = _MAX_REACH
            notice(f"The nodes end at {reach:g}, so more than 1e-10 of the mass lies beyond them.")
        if not v_max <= reach <= _MAX_REACH:
            raise fp.FracfpError(
                f"operator.reach={reach:.3g} is out of range for model.alpha={alpha:g}. Set it "
                f"between grid.v_max={v_max:g} and {_MAX_REACH:g}."
            )
        core, half = core_of(self, problem), problem.grid.nv - 1
        power, top = self.focus, math.asinh(reach / core)
        end = min(top, (top * power / _BEND) ** (1 / power))
        for _ in range(20):  # Newton's method, from above.
            end -= (end + _BEND * end**power / power - top) / (1 + _BEND * end ** (power - 1))
        s = end * np.arange(-half, half + 1) / half
        bend = _BEND * np.abs(s) ** (power - 1)
        phase = s * (1 + bend / power)
        slope = core * np.cosh(phase) * (1 + bend)
        centre = skewed_peak(problem) if self.centre is None else self.centre
        return Stretch(centre + core * np.sinh(phase), slope * 2 * end / half)

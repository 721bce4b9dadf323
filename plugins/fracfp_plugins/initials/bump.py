import math
from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, require_positive

_USUAL_WIDTH = 0.5
_TO_AN_EDGE = 7  # Widths, after which nothing of a Gaussian is left.


@dataclass(frozen=True)
class Bump:
    """A Gaussian of mass 1.

    Parameters
    ----------
    v, x
        Its place, with x in the plane only. The default is 0 if that lies in the domain, and else
        the middle of an interval, or 1 from the edge of a half-line.
    width
        Its standard deviation. The default is ½, or less if an edge is near.
    """

    v: float | None = None
    x: float | None = None
    width: float | None = None

    def __post_init__(self) -> None:
        if self.width is not None:
            require_positive("initial.width", self.width)

    def ignores(self, problem: fp.Problem) -> list[str]:
        return [] if problem.planar else ["initial.x"]

    def sample(self, problem: fp.Problem) -> Array:
        f = np.ones(())
        for dim, domain in problem.domains.items():
            left, right, place = domain.left, domain.right, getattr(self, dim)
            if place is None:
                place = 0.0 if left < 0 < right else _inside(left, right)
            if not left < place < right:
                raise fp.FracfpError(
                    f"initial.{dim}={place:g} isn't inside the domain from {left:g} to {right:g}."
                )
            width = self.width or min(_USUAL_WIDTH, min(place - left, right - place) / _TO_AN_EDGE)
            gaussian = np.exp(-(((domain.v - place) / width) ** 2) / 2)
            f = np.multiply.outer(f, gaussian / (width * math.sqrt(2 * math.pi)))
        return f


def _inside(left: float, right: float) -> float:
    if math.isfinite(right - left):
        return (left + right) / 2
    return left + 1 if math.isfinite(left) else right - 1

from dataclasses import dataclass

import fracfp_framework as fp
from fracfp_framework.toolkit import Evolution


@dataclass(frozen=True)
class Evolve:
    """f and its diagnostics at the saved times."""

    def solve(self, problem: fp.Problem) -> Evolution:
        return Evolution.of(problem)

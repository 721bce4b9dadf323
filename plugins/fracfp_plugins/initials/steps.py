from dataclasses import dataclass

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array


@dataclass(frozen=True)
class Steps:
    """The paper's test 2: ½ on [−3, −1] and ¼ on [0, 4], which has mass 2."""

    def sample(self, problem: fp.Problem) -> Array:
        v = problem.v
        return np.select([np.abs(v + 2) <= 1, np.abs(v - 2) <= 2], [0.5, 0.25])

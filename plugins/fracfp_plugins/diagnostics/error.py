"""Absolute errors, where the initial data know the exact solution of this very problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Measure
from fracfp_plugins.diagnostics.moments import of_densities
from fracfp_plugins.diagnostics.norm import WeightedSpace, weighted


@dataclass(frozen=True)
class ErrorMax:
    """max |f − exact|."""

    long_name: ClassVar[str] = "largest absolute error"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if (exact := problem.exact) is None:
            return None
        return lambda f, t: np.abs(f - exact(t)).max()

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        return {"largest error": f"{of_densities(variables['error_max'], attrs).max():.3e}"}


@dataclass(frozen=True)
class ErrorL2:
    """‖f − exact‖ in ℓ²(1/M)."""

    long_name: ClassVar[str] = "absolute error in l2(1/M)"

    def measurer(self, problem: fp.Problem) -> Measure | None:
        if (exact := problem.exact) is None:
            return None

        def norm(space: WeightedSpace, f: Array, t: float) -> float:
            error = f - exact(t)
            return math.sqrt(space.inner(error, error))

        return weighted(problem, norm)

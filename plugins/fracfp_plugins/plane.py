import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import fracfp_framework as fp
from fracfp_framework.toolkit import (
    Array,
    Centres,
    Formula,
    Function,
    PlanarTransport,
    require_positive,
)

_VARIABLES = ("x", "v", "t")


@dataclass(frozen=True)
class Plane(PlanarTransport):
    """x is a second state variable with the drift G, and the force may depend on it.

    Parameters
    ----------
    velocity
        G, as a formula or a function of x, v and t.
    parameters
        The values of further names in that formula.
    diffusion
        The strength of an independent noise on x.
    isotropic
        Whether the noise is the fractional Laplacian of the plane instead.
    left, right
        The edges in x, which absorb.
    centres, reach, gap
        They place the nodes in x, as an operator's do in v. The problem chooses what is left open.
    """

    velocity: str | Callable[..., Any] = "v"
    parameters: Mapping[str, float] = field(default_factory=dict)
    diffusion: float = 0.0
    isotropic: bool = False
    left: float = field(default=-math.inf, metadata={"infinite": True})
    right: float = field(default=math.inf, metadata={"infinite": True})
    centres: Centres = None
    reach: float | None = None
    gap: float | None = None
    defaults: ClassVar[Mapping[str, Any]] = {
        "operator": "whole_line",
        "integrator": "radau",
        "initial": "bump",
        "grid.nx": 129,
        "grid.nv": 129,
        "time.dt": 0.05,
    }

    def __post_init__(self) -> None:
        for name in ("diffusion", "reach", "gap"):
            if value := getattr(self, name):
                require_positive(f"transport.{name}", value)
        if not self.left < self.right:
            raise fp.FracfpError(
                f"transport.left={self.left:g} must lie below transport.right={self.right:g}."
            )

    @property
    def time_dependent(self) -> bool:
        return "t" in self._formula.names

    def ignores(self, problem: fp.Problem) -> list[str]:
        idle = [name for name in self.parameters if name not in self._formula.names]
        unused = ["grid.length", "operator.damping", *(f"transport.parameters.{p}" for p in idle)]
        finite = math.isfinite(self.left), math.isfinite(self.right)
        return unused + ["transport.reach"] * all(finite) + ["transport.gap"] * (not any(finite))

    def edges(self, problem: fp.Problem) -> tuple[float, float]:
        return self.left, self.right

    def drift(self, x: Array, v: Array, t: float) -> Array:
        return self._formula(x=x, v=v, t=t)

    @cached_property
    def _formula(self) -> Formula | Function:
        if not callable(self.velocity):
            return Formula("transport.velocity", str(self.velocity), _VARIABLES, self.parameters)
        function = Function(self.velocity, ("x", "v"))
        if unknown := {*function.names, *self.parameters} - set(_VARIABLES):
            raise fp.FracfpError(f"transport.velocity can't take {min(unknown)}. Use x, v and t.")
        return function

from dataclasses import dataclass

import fracfp_framework as fp
from fracfp_framework.toolkit import Variable, steady_in_x
from fracfp_plugins.diagnostics.moments import (
    Density,
    DriftVelocity,
    FieldEnergy,
    FieldStrength,
    energy,
)
from fracfp_plugins.tasks.stationary import unused

_OF_X = ("transport", "grid.nx", "grid.length", "operator.damping")


@dataclass(frozen=True)
class Steady:
    """The solution of C f = 0 with mass 1. Under a field in x, f(x, v) of mean density 1.

    With a source S it solves C f + S = 0, and has whatever mass that gives.
    """

    def ignores(self, problem: fp.Problem) -> list[str]:
        return [key for key in unused(problem) if not (problem.field_in_x and key in _OF_X)]

    def solve(self, problem: fp.Problem) -> dict[str, Variable]:
        if problem.field_in_x:
            f = steady_in_x(problem)
            rho = f @ problem.weight
            return {
                "f": Variable(("x", "v"), f, "steady state"),
                "density": Variable(("x",), rho, Density.long_name),
                "field": Variable(("x",), problem.field_at(rho, 0.0), FieldStrength.long_name),
                "field_energy": Variable((), energy(problem, f, 0.0), FieldEnergy.long_name),
            }
        f = problem.steady_state
        result = {"f": Variable(problem.generator().space.dims, f, "steady state")}
        if density := Density().measurer(problem) if problem.planar else None:
            result["density"] = Variable(("x",), density(f, 0.0), Density.long_name)
        if velocity := DriftVelocity().measurer(problem):
            result["drift_velocity"] = Variable((), velocity(f, 0.0), DriftVelocity.long_name)
        return result

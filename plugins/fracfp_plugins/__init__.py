"""The built-in plugins. They register through the entry-point group `fracfp`, like anyone's."""

import fracfp_framework as fp
from fracfp_plugins.closures import Absorbing, AlgebraicTail, Confined, Edges
from fracfp_plugins.diagnostics.moments import (
    Density,
    DriftVelocity,
    FieldEnergy,
    FieldStrength,
    Injected,
    Killed,
    Mass,
    Minimum,
    Outflow,
    OutflowLeft,
    OutflowRight,
)
from fracfp_plugins.diagnostics.norms import (
    Dissipation,
    Distance,
    DistanceH1,
    ErrorL2,
    ErrorMax,
    HypocoerciveEnergy,
)
from fracfp_plugins.fields import FieldExpression, NoField, Poisson
from fracfp_plugins.forces.expression import ForceExpression
from fracfp_plugins.forces.linear import Friction, NoForce
from fracfp_plugins.initials.bump import Bump
from fracfp_plugins.initials.equilibrium import Equilibrium, Wave
from fracfp_plugins.initials.expression import InitialExpression
from fracfp_plugins.initials.file import File
from fracfp_plugins.initials.paper import CauchyWave, Steps, TwoBumps
from fracfp_plugins.initials.point import Point
from fracfp_plugins.integrators import CrankNicolson, Exponential, ImplicitEuler, Radau, TrBdf2
from fracfp_plugins.operators.huang_oberman import HuangOberman
from fracfp_plugins.operators.interval import Interval
from fracfp_plugins.operators.periodic import Periodic
from fracfp_plugins.operators.whole_line import WholeLine
from fracfp_plugins.plane import Plane
from fracfp_plugins.tasks.evolve import Evolve
from fracfp_plugins.tasks.exit_time import ExitTime
from fracfp_plugins.tasks.spectrum import Spectrum
from fracfp_plugins.tasks.steady import Steady
from fracfp_plugins.terms import Killing, Resetting, Source
from fracfp_plugins.transports import Eulerian, NoTransport, SemiLagrangian, Spectral

__all__ = [
    "Absorbing",
    "AlgebraicTail",
    "Bump",
    "CauchyWave",
    "Confined",
    "CrankNicolson",
    "Density",
    "Dissipation",
    "Distance",
    "DistanceH1",
    "DriftVelocity",
    "Edges",
    "Equilibrium",
    "ErrorL2",
    "ErrorMax",
    "Eulerian",
    "Evolve",
    "ExitTime",
    "Exponential",
    "FieldEnergy",
    "FieldExpression",
    "FieldStrength",
    "File",
    "ForceExpression",
    "Friction",
    "HuangOberman",
    "HypocoerciveEnergy",
    "ImplicitEuler",
    "InitialExpression",
    "Injected",
    "Interval",
    "Killed",
    "Killing",
    "Mass",
    "Minimum",
    "NoField",
    "NoForce",
    "NoTransport",
    "Outflow",
    "OutflowLeft",
    "OutflowRight",
    "Periodic",
    "Plane",
    "Point",
    "Poisson",
    "Radau",
    "Resetting",
    "SemiLagrangian",
    "Source",
    "Spectral",
    "Spectrum",
    "Steady",
    "Steps",
    "TrBdf2",
    "TwoBumps",
    "Wave",
    "WholeLine",
]


@fp.hookimpl
def fracfp_operators() -> dict[str, type]:
    return {
        "huang_oberman": HuangOberman,
        "whole_line": WholeLine,
        "interval": Interval,
        "periodic": Periodic,
    }


@fp.hookimpl
def fracfp_closures() -> dict[str, type]:
    return {
        "algebraic_tail": AlgebraicTail,
        "confined": Confined,
        "absorbing": Absorbing,
        "edges": Edges,
    }


@fp.hookimpl
def fracfp_integrators() -> dict[str, type]:
    return {
        "implicit_euler": ImplicitEuler,
        "crank_nicolson": CrankNicolson,
        "tr_bdf2": TrBdf2,
        "radau": Radau,
        "exponential": Exponential,
    }


@fp.hookimpl
def fracfp_transports() -> dict[str, type]:
    return {
        "none": NoTransport,
        "eulerian": Eulerian,
        "semi_lagrangian": SemiLagrangian,
        "spectral": Spectral,
        "plane": Plane,
    }


@fp.hookimpl
def fracfp_forces() -> dict[str, type]:
    return {"friction": Friction, "expression": ForceExpression, "none": NoForce}


@fp.hookimpl
def fracfp_fields() -> dict[str, type]:
    return {"none": NoField, "expression": FieldExpression, "poisson": Poisson}


@fp.hookimpl
def fracfp_terms() -> dict[str, type]:
    return {"resetting": Resetting, "killing": Killing, "source": Source}


@fp.hookimpl
def fracfp_initials() -> dict[str, type]:
    return {
        "two_bumps": TwoBumps,
        "steps": Steps,
        "cauchy_wave": CauchyWave,
        "wave": Wave,
        "equilibrium": Equilibrium,
        "point": Point,
        "bump": Bump,
        "expression": InitialExpression,
        "file": File,
    }


@fp.hookimpl
def fracfp_tasks() -> dict[str, type]:
    return {"evolve": Evolve, "steady": Steady, "spectrum": Spectrum, "exit_time": ExitTime}


@fp.hookimpl
def fracfp_diagnostics() -> dict[str, type]:
    return {
        "mass": Mass,
        "minimum": Minimum,
        "density": Density,
        "outflow": Outflow,
        "outflow_left": OutflowLeft,
        "outflow_right": OutflowRight,
        "killed": Killed,
        "injected": Injected,
        "drift_velocity": DriftVelocity,
        "field": FieldStrength,
        "field_energy": FieldEnergy,
        "distance": Distance,
        "distance_h1": DistanceH1,
        "dissipation": Dissipation,
        "hypocoercive_energy": HypocoerciveEnergy,
        "error_max": ErrorMax,
        "error_l2": ErrorL2,
    }

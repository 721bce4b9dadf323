"""Plugins for fracfp. The entry point in pyproject.toml leads fracfp to these hooks."""

import fracfp_framework as fp
from fracfp_example.centred_differences import CentredDifferences
from fracfp_example.equilibrium_tail import EquilibriumTail
from fracfp_example.pade import Pade
from fracfp_example.upwind import Upwind


@fp.hookimpl
def fracfp_operators() -> dict[str, type]:
    return {"centred_differences": CentredDifferences}


@fp.hookimpl
def fracfp_closures() -> dict[str, type]:
    return {"equilibrium_tail": EquilibriumTail}


@fp.hookimpl
def fracfp_integrators() -> dict[str, type]:
    return {"pade": Pade}


@fp.hookimpl
def fracfp_transports() -> dict[str, type]:
    return {"upwind": Upwind}

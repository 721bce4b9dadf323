"""The variables and attributes that describe a result's space."""

import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from fracfp_framework.core.confinement import far_field_of
from fracfp_framework.core.parts import Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array


def coordinates(problem: Problem, dims: Collection[str]) -> dict[str, Variable]:
    """x and v, if among `dims`, with what belongs to them."""
    variables = {}
    if "v" in dims:
        variables["v"] = Variable(("v",), problem.v, "velocity")
        variables["weight"] = Variable(("v",), problem.weight, "quadrature weight, tails included")
        if problem.equilibrium is not None and problem.known.equilibrium:
            variables["equilibrium"] = Variable(("v",), problem.equilibrium, "equilibrium")
        elif (computed := _computed_equilibrium(problem)) is not None:
            variables["equilibrium"] = Variable(("v",), computed, "computed equilibrium")
    if "x" in dims:
        variables["x"] = Variable(("x",), problem.x, "position")
    if problem.plane and "x" in dims:
        weight = problem.space.weights["x"]
        variables["x_weight"] = Variable(("x",), weight, "quadrature weight in x")
    if problem.plane and {"x", "v"} <= set(dims) and not problem.time_dependent:
        x, v = np.meshgrid(problem.x, problem.v, indexing="ij")
        drifts = {"x": problem.plane.drift(x, v, 0.0) + 0 * x, "v": problem.force_at(v, 0.0, x)}
        for dim, drift in drifts.items():
            variables[f"drift_{dim}"] = Variable(("x", "v"), drift, f"drift of {dim}")
    return variables


def _computed_equilibrium(problem: Problem) -> Array | None:
    """For a force that knows its equilibrium, though not under this noise."""
    usually_known = problem.can.force.equilibrium and not problem.has_field
    if problem.model.noises and usually_known and problem.known.equilibrium:
        with suppress(FracfpError):
            return problem.steady_state if problem.domain.is_line else None
    return None


def placeholder(
    axes: Mapping[str, Variable], dims: tuple[str, ...], long_name: str, units: str = "1"
) -> Variable:
    """A variable of NaN, which takes no memory."""
    shape = [np.size(axes[dim].values) for dim in dims]
    return Variable(dims, np.broadcast_to(np.nan, shape), long_name, units)


def space_attributes(problem: Problem, evolving: bool) -> dict[str, object]:
    """What the accessor needs to know of the axes, beside their nodes and weights."""
    attrs: dict[str, object] = {}
    for dim in problem.domains:
        attrs |= _of_axis(problem, dim, evolving)
    if problem.kinetic and not problem.planar and (evolving or problem.field_in_x):
        attrs["length"] = float(problem.grid.length)
    if problem.domain.periodic:
        attrs["period"] = problem.domain.right - problem.domain.left
    exponents = _tail_exponents(problem, evolving)
    return attrs | {name: number for name, number in exponents.items() if np.isfinite(number)}


def _of_axis(problem: Problem, dim: str, evolving: bool) -> dict[str, object]:
    """The facts of one state variable. Those that aren't finite are left out."""
    domain, weight = problem.domains[dim], problem.space_of(dim).weights[dim]
    is_v, can = dim == "v", problem.can.initial
    start = can.point_start if is_v else can.point_start_x
    middle = domain.scales.centre if domain.is_placed else domain.v[len(domain.v) // 2]
    numbers = {
        "max": domain.scales.extent,
        "last_cell": problem.nodes.width[-1] if is_v else weight[-1],
        "left": domain.left,
        "right": domain.right,
        "centre": middle if domain.is_line else np.nan,
        "start": start if evolving and start is not None else np.nan,
    }
    facts = {name: float(value) for name, value in numbers.items() if np.isfinite(value)}
    counts = {"nodes": np.int32(len(domain.v)), "checksum": checksum(domain.v, weight)}
    return {f"{dim}_{name}": value for name, value in {**counts, **facts}.items()}


def checksum(v: Array, weight: Array) -> np.int32:
    """Of the nodes and their inner weights. A copy in single precision has the same."""
    with np.errstate(over="ignore"):
        return np.int32(zlib.crc32(np.r_[v, weight[1:-1]].astype("<f4").tobytes()) >> 1)


def _tail_exponents(problem: Problem, evolving: bool) -> dict[str, float]:
    """One attribute for both sides, or one for each if the noise or a term makes them differ."""
    beyond, far = np.array([2 * problem.grid.v_max]), far_field_of(problem)
    if (
        problem.planar
        or not far.sides
        or (problem.nodes.box and not np.any(problem.closure.extension(problem, beyond)))
    ):
        return {}
    if evolving and problem.term_sum.in_time("killing"):  # The power may change with t too.
        return {}
    if not (problem.model.noises or problem.terms):
        return {"tail_exponent": far.tail_exponent(evolving)}
    names = ("tail_exponent_left", "tail_exponent_right")
    each = {names[side]: far.on(side).tail_exponent(evolving) for side in far.sides}
    return {"tail_exponent": max(each.values())} if len({*each.values()}) == 1 else each

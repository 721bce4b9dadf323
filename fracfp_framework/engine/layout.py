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
    domain = problem.domain
    attrs: dict[str, object] = {
        "v_max": float(domain.scales.extent),
        "v_nodes": np.int32(problem.grid.nv),
        "v_last_cell": float(problem.nodes.width[-1]),
        "v_checksum": checksum(problem.v, problem.weight),
    }
    if problem.planar:
        attrs |= _of_x(problem, evolving)
    elif problem.kinetic and (evolving or problem.field_in_x):
        attrs["length"] = float(problem.grid.length)
    numbers = _tail_exponents(problem, evolving) | {"v_left": domain.left, "v_right": domain.right}
    attrs |= {name: number for name, number in numbers.items() if np.isfinite(number)}
    if domain.is_line:
        middle = domain.scales.centre if problem.nodes.scales else problem.v[len(problem.v) // 2]
        attrs["v_centre"] = float(middle)
    if evolving and problem.point_start is not None:
        attrs["v_start"] = float(problem.point_start)
    if domain.periodic:
        attrs["period"] = domain.right - domain.left
    return attrs


def _of_x(problem: Problem, evolving: bool) -> dict[str, object]:
    """The same facts of x as of v, in the plane."""
    domain, weight = problem.domains["x"], problem.space.weights["x"]
    start = problem.can.initial.point_start_x if evolving else None
    numbers = {
        "x_max": domain.scales.extent,
        "x_last_cell": weight[-1],
        "x_left": domain.left,
        "x_right": domain.right,
        "x_centre": domain.scales.centre if domain.is_line else np.nan,
        "x_start": np.nan if start is None else start,
    }
    counts = {"x_nodes": np.int32(problem.grid.nx), "x_checksum": checksum(domain.v, weight)}
    return {
        **counts,
        **{name: float(value) for name, value in numbers.items() if np.isfinite(value)},
    }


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

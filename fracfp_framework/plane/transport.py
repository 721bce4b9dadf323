"""A transport that makes x a second state variable."""

import math
from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core.kinds import evaluated
from fracfp_framework.core.parts import Advance, Nodes
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plane import stepping
from fracfp_framework.plane.flow import Flow
from fracfp_framework.plane.generator import PlaneGenerator
from fracfp_framework.plane.isotropy import Isotropy
from fracfp_framework.plane.placement import AxisPlacement
from fracfp_framework.plane.portrait import Portrait
from fracfp_framework.plane.system import Direction, PlaneSystem
from fracfp_framework.rule import fluxes
from fracfp_framework.rule.jumps import exchanges, stable_strength
from fracfp_framework.rule.kernel import jump_constant
from fracfp_framework.rule.operator import MappedOperator
from fracfp_framework.rule.placed import PlacedAxis, PlacedOperator
from fracfp_framework.rule.stretch import Stretch

_BYTES_PER_NODE = 700  # Times log₂ of their number: the factors of a step, and GMRES's basis.
_FEWEST = 9  # Nodes on an axis.


class PlanarTransport(PlacedAxis, ABC):
    """x is a second state variable, with the drift G and perhaps a noise of its own.

        ∂t f + ∂x(G f) + ∂v(F f) = −D (−Δ_v)^{α/2} f − D_x (−Δ_x)^{α/2} f.

    A subclass gives G in `drift`, and may give finite `edges`, which absorb. The nodes in x follow
    `centres`, `reach` and `gap` as those of a `PlacedOperator` do.

    Attributes
    ----------
    diffusion : float
        D_x.
    isotropic : bool
        Whether the noise is −D (−Δ)^{α/2} of the plane instead.
    """

    diffusion: float = 0.0
    isotropic: bool = False
    _dim, _kind = "x", "transport"

    @abstractmethod
    def drift(self, x: Array, v: Array, t: float) -> ArrayLike:
        """G at those places, with the shape that x and v share, or one number."""

    @property
    def time_dependent(self) -> bool:
        """Whether G changes with t."""
        return False

    def plane(self, problem: Problem) -> "_Plane":
        """The nodes in x, and the generator on both axes."""
        return _Plane(problem, self)

    def longest_step(self, problem: Problem, span: float) -> float:
        """Longer steps would damp a rotation away, and agree with each other all the same."""
        with np.errstate(all="ignore"):
            return cast(_Plane, problem.plane).portrait.time_to_turn(span)

    def advancer(self, problem: Problem) -> Advance:
        """Steps with that generator, by the problem's integrator."""
        return stepping.advancer(problem)


class _Plane:
    """The transport's offer for one problem. Each part is built on first use."""

    def __init__(self, problem: Problem, transport: PlanarTransport) -> None:
        self._problem, self._transport = problem, transport
        self.time_dependent, self.drift = transport.time_dependent, transport.drift
        self.generator = lru_cache(maxsize=1)(self._generator)
        self._operator = _supported_operator(problem)
        self._edges = np.array([transport.edges(problem), self._operator.edges(problem)])
        _require_support(problem, transport, self._edges)
        diffusion = problem.model.diffusion
        self._noise = np.array(
            [diffusion if transport.isotropic else transport.diffusion, diffusion]
        )

    @cached_property
    def x_nodes(self) -> Nodes:
        return self._x_stretch.nodes()

    def placement(self, dim: str, tolerance: float) -> AxisPlacement:
        return AxisPlacement(self.portrait, "xv".index(dim), tolerance)

    @cached_property
    def confines(self) -> bool:
        if np.isfinite(self._edges).all():
            return True
        with np.errstate(all="ignore"):
            possible = self.portrait.may_confine()
        if not (possible and self._problem.absorbing):
            return possible
        generator = self.generator(0.0)
        return generator.stays(generator.resolvent().solve(generator.bump))

    @cached_property
    def portrait(self) -> Portrait:
        def drifts(x: Array, v: Array, t: float) -> tuple[Array, Array]:
            return np.asarray(self._transport.drift(x, v, t)), evaluated(problem.force, v, t, x)

        problem = self._problem
        return Portrait(problem, Flow(drifts, self._edges, problem.model.alpha, self._noise))

    @cached_property
    def _x_stretch(self) -> Stretch:
        return self._transport.placed(self._problem, self._problem.grid.nx)

    @cached_property
    def _directions(self) -> tuple[Direction, Direction]:
        problem, order, alpha = self._problem, self._operator.order, self._problem.model.alpha
        width, distance = self.x_nodes.width, self._x_stretch.distances()
        np.fill_diagonal(distance, 1)
        strength = self._noise[0] * stable_strength(alpha, (order + 1) // 2, len(width))
        crossings = (
            self._noise[0] * jump_constant(alpha) / alpha * self._x_stretch.to_edges() ** -alpha
        )
        jumps = exchanges(strength, alpha, width, distance) - np.diag(crossings.sum(axis=0))
        parts = ((width, jumps, crossings), (problem.weight, problem.jumps, problem.crossings))
        x, v = (
            Direction(w, on_f * w[:, None] / w, across, domain.absorbs, order, alpha < 2)
            for (w, on_f, across), domain in zip(parts, problem.domains.values(), strict=True)
        )
        return x, v

    @cached_property
    def _coupling(self) -> Isotropy | None:
        alpha = self._problem.model.alpha
        return (
            Isotropy(*self._directions, alpha) if self._transport.isotropic and alpha < 2 else None
        )

    def _generator(self, t: float) -> PlaneGenerator:
        problem = self._problem
        speeds = [fluxes.split(drift, axis) for axis, drift in enumerate(self._drifts(t))]
        system = PlaneSystem(*self._directions, np.array(speeds), self._coupling)
        outflow = system.outflow()
        outflow = outflow if problem.domains["x"].absorbs else outflow[2:]
        held = np.flatnonzero(system.free == 0).tolist()
        in_v = problem.domain.scales
        width = in_v.width if problem.domain.unbounded else in_v.extent
        rate = problem.model.diffusion * width**-problem.model.alpha
        near = (np.abs(d.v - d.scales.centre) <= d.scales.extent for d in problem.domains.values())
        scales = {"rate": rate, "of_interest": np.outer(*near).ravel()}
        return PlaneGenerator(problem.space, system, outflow, held, True, **scales)

    def _drifts(self, t: float) -> list[Array]:
        problem = self._problem
        x, v = np.meshgrid(problem.x, problem.v, indexing="ij")
        drifts = self.portrait.flow(np.array([x, v]), t)
        for plugin, drift in zip((problem.transport, problem.force), drifts, strict=True):
            if (bad := np.argwhere(~np.isfinite(drift))).size:
                index = min(bad, key=lambda i: np.abs(i - np.divide(drift.shape, 2)).sum())
                raise FracfpError(
                    f"The drift of {name_of(plugin)} is {drift[tuple(index)]} at "
                    f"{problem.space.place(index)}, t={t:.6g}. Use one that is finite there, or a "
                    "smaller transport.reach and operator.reach."
                )
        return list(drifts)


def _supported_operator(problem: Problem) -> PlacedOperator:
    operator, plane = problem.operator, name_of(problem.transport)
    if not isinstance(operator, PlacedOperator):
        raise FracfpError(
            f"{name_of(operator)} can't place its nodes, as {plane} needs. Use "
            "operator=whole_line, or operator=interval for edges in v."
        )
    for method in ("drift", "correct"):
        if getattr(type(operator), method) is not getattr(MappedOperator, method):
            raise FracfpError(
                f"{name_of(operator)} has its own {method}, which {plane} would ignore. Use "
                "operator=whole_line or operator=interval."
            )
    return operator


def _require_support(problem: Problem, transport: PlanarTransport, edges: Array) -> None:
    plane, grid = name_of(transport), problem.grid
    what, nodes = f"grid.nx={grid.nx} with grid.nv={grid.nv}", grid.nx * grid.nv
    if min(grid.nx, grid.nv) < _FEWEST:
        raise FracfpError(f"{what} is too few nodes for {plane}. Use {_FEWEST} or more of each.")
    size = _BYTES_PER_NODE * nodes * math.log2(nodes) + 100 * max(grid.nx, grid.nv) ** 2
    require_memory(size, what, "Use fewer nodes.")
    if problem.terms:
        raise FracfpError(f"{plane} can't do terms.{next(iter(problem.terms))}. Leave it out.")
    if noises := problem.model.noises:
        raise FracfpError(f"{plane} can't do model.{noises[0]}. Leave it out.")
    if problem.can.operator.noise != "stable":
        raise FracfpError(
            f"{plane} needs stable noise, and {name_of(problem.operator)} has another."
        )
    if problem.field.depends_on or np.any(problem.field.evaluate(problem, np.ones(1), 0.0)):
        raise FracfpError(
            f"{plane} takes no field, and {name_of(problem.field)} is one. Add it to the force, "
            "which may depend on x, v and t here."
        )
    for kind in {"wall", "censored"} & set(problem.edge_kinds):
        raise FracfpError(f"With {plane} the edges absorb, and one is {kind!r}. Use closure=auto.")
    if transport.isotropic and transport.diffusion:
        raise FracfpError(
            "transport.isotropic=true gives x the noise of model.diffusion. Leave out "
            "transport.diffusion, which is for an independent noise."
        )
    if transport.isotropic and problem.model.alpha < 2 and np.isfinite(edges).any():
        raise FracfpError(
            "transport.isotropic=true holds on the whole plane only. Leave out the edges, or use "
            "transport.diffusion for an independent noise on x."
        )

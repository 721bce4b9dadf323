"""The settings and plugins of a problem, with its grid and the values of its forces."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from dataclasses import field as option
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracfp_framework.core import interfaces, noises
from fracfp_framework.core.abilities import AllAbilities, OperatorAbilities
from fracfp_framework.core.domain import Domain, absorbing_domain, domain_of
from fracfp_framework.core.fields import NO_FIELD, checked_field, varies_in_x
from fracfp_framework.core.kinds import (
    checked,
    checked_force,
    checked_nodes,
    require_kind,
)
from fracfp_framework.core.modulation import Modulation
from fracfp_framework.core.parts import Nodes
from fracfp_framework.core.settings import Grid, Model, Time
from fracfp_framework.core.terms import TermSum
from fracfp_framework.errors import FracfpError, OneVariableOnly, blame, name_of
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics import matrices
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.axis import Axis
from fracfp_framework.numerics.mainardi import last_inner_time
from fracfp_framework.numerics.projection import quadrature
from fracfp_framework.numerics.space import Space

_RARE = 16  # e-foldings of the inner time's density, which leave about 1e-7.
_BYTES_PER_NODE = 3000.0  # Without dense matrices: the Krylov basis, the band and the FFTs.
_BYTES_PER_POINT = 16 * 8.0  # In phase space: f, its modes, multipliers and diagnostics.


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """The part of a `Problem` that needs no matrix."""

    model: Model
    grid: Grid
    time: Time
    operator: interfaces.Operator[Any]
    closure: interfaces.Closure[Any]
    integrator: interfaces.Integrator
    transport: interfaces.Transport[Any]
    force: interfaces.Force
    initial: interfaces.Initial[Any]
    field: interfaces.Field[Any] = NO_FIELD
    terms: Mapping[str, interfaces.Term] = option(default_factory=dict)

    def __post_init__(self) -> None:
        for name, cls in (("model", Model), ("grid", Grid), ("time", Time)):
            if not isinstance(getattr(self, name), cls):
                raise FracfpError(f"{name} must be given as fp.{cls.__name__}(…).")
        for kind in ("operator", "integrator", "transport", "force", "field", "initial"):
            require_kind(kind, getattr(self, kind))
        if unknown := sorted(set(self.force.depends_on) - {"x", "v", "t"}):
            raise FracfpError(
                f"{blame(self.force)} depends on {', '.join(unknown)}. A force may depend on v "
                'and t, as in depends_on = ("v", "t"), and on x with transport=plane.'
            )
        if "x" in self.force.depends_on and not self.planar:
            as_a_field = self.can.force.as_a_field or "Give what depends on x as the field."
            raise FracfpError(
                f"{name_of(self.force)} depends on x, which needs transport=plane. Or is x "
                f"periodic? {as_a_field}"
            )
        _ = self.term_sum  # Refuses what is no term.
        if self.field_in_x and not self.kinetic:
            raise FracfpError(
                f"{name_of(self.field)} depends on x, and {name_of(self.transport)} has no x. Use "
                "transport=spectral, or a field in t alone."
            )
        if self.closure is None:
            if (choose := OperatorAbilities.of(self.operator).default_closure) is None:
                raise FracfpError(
                    f"{name_of(self.operator)} has no closure of its own. Name one, such as "
                    "closure=confined."
                )
            object.__setattr__(self, "closure", choose(self))
            vars(self).pop("can", None)  # It was read before there was a closure.
        require_kind("closure", self.closure)

    @property
    def kinetic(self) -> bool:
        """Whether f depends on x."""
        return self.can.transport.kinetic

    @property
    def planar(self) -> bool:
        """Whether x is a second state variable, and not the periodic place of a kinetic run."""
        return self.can.transport.plane is not None

    @cached_property
    def plane(self) -> interfaces.Plane | None:
        """What the transport offers for a second state variable, if there is one."""
        return offer(self) if (offer := self.can.transport.plane) else None

    @property
    def absorbing(self) -> bool:
        """Whether mass leaves through an edge."""
        in_v = "absorbing" in self.edge_kinds and bool(self.domain.absorbs)
        return in_v or (self.planar and bool(self.domains["x"].absorbs))

    @property
    def edge_kinds(self) -> tuple[str, str]:
        """What the closure does on the left and the right. An operator's `nodes` may ask."""
        return self.can.closure.kinds

    @property
    def point_start(self) -> float | None:
        """The velocity of all the initial mass, if it has only one."""
        return self.can.initial.point_start

    @property
    def cusps(self) -> list[float]:
        """Where f is singular for all time: at a reset point, or where walkers still wait."""
        waits = self.model.time_order < 1 and self.point_start is not None
        return [*(place for place, _ in self.term_sum.resets), *[self.point_start or 0.0] * waits]

    @property
    def horizon(self) -> float:
        """The last time that matters. Under waiting times, it is one of the inner clock."""
        return last_inner_time(self.time.end, self.model.time_order, _RARE)

    @property
    def time_dependent(self) -> bool:
        """Whether C changes with t. A field that is the same everywhere counts as part of F."""
        return is_driven(self) or (not self.field_in_x and "t" in self.field.depends_on)

    @property
    def field_in_x(self) -> bool:
        """Whether the field differs from place to place."""
        return varies_in_x(self.field)

    @cached_property
    def has_field(self) -> bool:
        """Whether there is a field other than 0."""
        return bool(self.field.depends_on or uniform_field(self, 0.0))

    @property
    def has_killing(self) -> bool:
        """Whether a term has a killing rate."""
        return bool(self.term_sum.having("killing"))

    @property
    def has_source(self) -> bool:
        """Whether a term has a source."""
        return bool(self.term_sum.having("source"))

    @cached_property
    def term_sum(self) -> TermSum:
        """What the `terms` add, all together."""
        return TermSum(self.terms, self.time.end)

    def killing(self, t: float = 0.0) -> Array:
        """The killing rate on the nodes at time t: shape (nv,). It is 0 without such a term."""
        return self.term_sum.checked("killing", self.v, t)

    @property
    def stable_noise(self) -> bool:
        """Whether the jumps are −D (−Δ)^{α/2}."""
        return self.can.operator.noise == "stable" and not self.model.noises

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of f: (nv,) or (nx, nv)."""
        return (self.grid.nx, self.grid.nv) if self.kinetic else (self.grid.nv,)

    @cached_property
    def x(self) -> Array:
        """The nodes in x: shape (nx,). Outside the plane they go from 0 up to `grid.length`."""
        if self.plane:
            return self.plane.x_nodes.v
        nx, nv = self.grid.nx, self.grid.nv
        what = f"grid.nx={nx} with grid.nv={nv}"
        require_memory(_BYTES_PER_POINT * nx * nv, what, "Use a smaller grid.nx.")
        return self.grid.length * np.arange(nx) / nx

    @property
    def dx(self) -> float:
        """The quadrature weight in x; 1 if there is no x. Refused in the plane, where it varies."""
        require_one_variable(self, "problem.dx", 'problem.space.weights["x"]')
        return self.grid.length / self.grid.nx if self.kinetic else 1.0

    @cached_property
    def nodes(self) -> Nodes:
        """The operator's nodes, with their widths."""
        nv = self.grid.nv
        if not is_matrix_free(self):
            matrices.require_dense(nv)
        require_memory(_BYTES_PER_NODE * nv, f"grid.nv={nv}", "Use a smaller grid.nv.")
        return checked_nodes(self.operator, self.operator.nodes(self), nv)

    @property
    def v(self) -> Array:
        """The velocities of the nodes, in increasing order: shape (nv,)."""
        return self.nodes.v

    @cached_property
    def weight(self) -> Array:
        """Quadrature weights of shape (nv,): `f @ weight` is ∫ f dv, tails included."""
        noises.require_noises(self.model, self.operator, self.can.operator.noises, self.domain)
        weight = self.nodes.width.astype(float)
        weight[[0, -1]] += checked(self.closure, "tail_weight", self.closure.tail_weight(self), ())
        if not np.all(weight > 0):
            raise FracfpError(f"{blame(self.closure)}: tail_weight makes a weight non-positive.")
        return weight

    @cached_property
    def domain(self) -> Domain:
        """Where v lives: `left`, `right`, the `kinds` of those two sides, and `periodic`."""
        return domain_of(self.nodes, self.edge_kinds, self.operator, self.closure, self.grid.v_max)

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """That of each state variable: v, and before it x in the plane."""
        if not self.plane:
            return {"v": self.domain}
        return {"x": absorbing_domain(self.plane.x_nodes), "v": self.domain}

    @cached_property
    def inner(self) -> Array:
        """Which nodes of the state variables aren't right beside an edge: `f[..., inner]`."""
        return reduce(np.multiply.outer, (domain.inner for domain in self.domains.values()))

    @cached_property
    def space(self) -> Space:
        """The axes of f: v, and before it x in a kinetic run."""
        return self.space_of(("x", "v") if self.kinetic else ("v",))

    def space_of(self, dims: Collection[str]) -> Space:
        """Those among `dims` that are axes of the problem."""
        axes, weights = {}, {}
        if "x" in dims and self.plane:
            axes["x"], weights["x"] = self.domains["x"].axis, self.plane.x_nodes.width
        elif "x" in dims:
            axes["x"] = Axis(self.x, 0.0, self.grid.length, periodic=True)
            weights["x"] = np.full(self.grid.nx, self.grid.length / self.grid.nx)
        if "v" in dims:
            axes["v"], weights["v"] = self.domain.axis, self.weight
        return Space(axes, weights)

    @cached_property
    def modulation(self) -> Modulation | None:
        """`model.modulation` as a function of v and t, if there is one."""
        return None if self.model.modulation is None else Modulation(self.model.modulation)

    def sampled(self, function: Callable[[Array], ArrayLike], integrated: bool = False) -> Array:
        """f on the nodes.

        Parameters
        ----------
        function
            f as a function of v, which may give a row for each x.
        integrated
            Whether each bit of mass is shared among the nodes like a point start. Steps in the
            function then cost no accuracy later on, though f has wiggles beside them at first.
        """

        def values(v: Array) -> Array:
            return np.asarray(function(v) * np.ones_like(v))

        plain, domain = values(self.v), self.domain
        if not (integrated and np.isrealobj(plain) and np.isfinite(plain).all()):
            return plain
        ends = np.r_[domain.left, self.v, domain.right] if domain.periodic else self.v
        masses = domain.axis.shared_out(*quadrature(values, ends))
        for side in domain.unbounded:  # The last node also stands for what lies beyond it.
            masses[..., side] += plain[..., side] * (self.weight - self.nodes.width / 2)[side]
        return np.asarray(masses / self.weight)

    def force_at(self, v: Array, t: float, x: Array | float | None = None) -> Array:
        """F with the shape of v, and a uniform field. Refused if it isn't finite.

        In the plane, a force may need `x` too.
        """
        force = checked_force(self.force, v, t, x)
        return np.asarray(force + uniform_field(self, t)) if self.has_field else force

    def field_at(self, density: Array, t: float) -> Array:
        """E at each x, or as one value if there is no x, checked."""
        x = self.x if self.kinetic else np.zeros(1)
        return checked_field(self.field, self.field.evaluate(self, density, t), x, t)

    @cached_property
    def can(self) -> AllAbilities:
        """The optional members of each plugin, as in `problem.can.operator.noises`."""
        return AllAbilities.of(self)


def require_one_variable(setup: Setup, what: str, instead: str) -> None:
    """So that a plugin which knows nothing of the plane can't go quietly wrong there."""
    if setup.planar:
        raise OneVariableOnly(
            f"A plugin asked for {what}, which has no meaning with {name_of(setup.transport)}. "
            f"Choose another plugin, or let it use {instead}."
        )


def is_matrix_free(setup: Setup) -> bool:
    """Whether the matrices are too large to be dense, and needn't be."""
    large = setup.grid.nv > matrices.DENSE_LIMIT
    return large and setup.can.operator.matrix_free and not setup.kinetic


def is_driven(setup: Setup) -> bool:
    """Whether a drift itself, the noise or a term's part of C changes with t."""
    noise = setup.modulation and setup.modulation.in_time
    terms = setup.terms and setup.term_sum.in_time("killing", "transitions")
    of_x = setup.plane and setup.plane.time_dependent
    return "t" in setup.force.depends_on or bool(noise or terms or of_x)


def uniform_field(setup: Setup, t: float) -> float:
    """E, if it is the same everywhere and so part of the force, and else 0."""
    if setup.field_in_x:
        return 0.0
    return float(setup.field_at(np.ones(len(setup.x) if setup.kinetic else 1), t)[0])


def zero_absorbing(setup: Setup, f: Array) -> Array:
    """Set f to 0 on the absorbing nodes, in place, and give it back."""
    for axis, domain in enumerate(reversed(setup.domains.values()), 1):
        np.moveaxis(f, -axis, 0)[domain.absorbs] = 0
    return f


def starts_from_masses(setup: Setup) -> bool:
    """Whether the initial f is made of interpolation weights, and so is no density yet."""
    return setup.point_start is not None or setup.can.initial.integrated

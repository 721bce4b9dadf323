"""The one object that plugins are handed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from fracfp_framework.core import assembly
from fracfp_framework.core.confinement import far_field_of
from fracfp_framework.core.generator import Generator
from fracfp_framework.core.kinds import checked
from fracfp_framework.core.known import Known
from fracfp_framework.core.setup import Setup, is_matrix_free, require_one_variable
from fracfp_framework.core.source import SourceOnNodes
from fracfp_framework.errors import FracfpError, blame, name_of
from fracfp_framework.numerics import matrices
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import Matrix
from fracfp_framework.numerics.systems import DenseSystem, IterativeSystem, System

_COLLISIONS = ("operator", "closure", "force")  # The kinds of plugin that make up C.
_KINDS = (*_COLLISIONS, "integrator", "transport", "field", "initial")
_ENDED_BY_TERMS = ("equilibrium", "exact_solutions")
_PROBES = (0, 0.618, 1)  # Shares of the run that no round period of a drive fits.


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Setup):
    """The settings and plugins of a run, and what follows from them, built on first use.

    C is the nv × nv matrix of the collisions: the jumps and the drift, closed at the edges,
    with what the `terms` add apart from a source. M is the equilibrium.
    `dataclasses.replace(problem, grid=…)` gives a variant of the problem.

    Parameters
    ----------
    model, grid, time
        The settings.
    operator, closure, integrator, transport, force, initial
        A plugin of each kind. With `closure=None`, the operator chooses its own.
    field
        A field plugin. The default is no field.
    terms
        Term plugins, by name.
    """

    @cached_property
    def known(self) -> Known:
        """Which known results hold for this problem. Any of its plugins may say no."""
        has_no_edge = self.domain.kinds == ("open", "open")
        plain = has_no_edge and self._knows_the_noise(self.can.initial.noises)
        varies_in_x = self.field_in_x or self.planar
        return Known(
            equilibrium=not (self.absorbing or varies_in_x or self._disowned("equilibrium")),
            exact_solutions=plain and not self._is_changed,
            mass=not (self.has_killing or self.has_source or self._disowned("mass")),
            symmetry=not self._disowned("symmetry"),
        )

    @cached_property
    def exact(self) -> Callable[[float], Array] | None:
        """The solution as a function of t, if the initial data know it for this very problem."""
        solution = self.can.initial.exact
        changed = self._is_changed or not set(self.model.noises) <= set(self.can.initial.noises)
        return solution(self) if solution and not changed else None

    @property
    def has_equilibrium(self) -> bool:
        """Whether the force knows an equilibrium for this noise."""
        declared = self.can.force.equilibrium is not None and not self.planar
        declared &= not self._disowned("equilibrium", ("operator", "force"))
        declared &= self.field_in_x or not self.has_field
        return declared and self._knows_the_noise(self.can.force.noises) and not self.time_dependent

    @cached_property
    def equilibrium(self) -> Array | None:
        """M on the nodes, if the force knows it and the closure keeps it."""
        kept = self.can.closure.keeps_equilibrium and self.domain.is_line
        kept &= not self._disowned("equilibrium", _COLLISIONS)
        return self.equilibrium_at(self.v) if self.has_equilibrium and kept else None

    def equilibrium_at(self, v: Array) -> Array:
        """M at any velocities. Refused unless `has_equilibrium`."""
        if (density := self.can.force.equilibrium) is None or not self.has_equilibrium:
            other = next(iter(self.term_sum.parts), name_of(self.operator))
            raise FracfpError(
                f"{name_of(self.closure)} needs a known equilibrium, and {name_of(self.force)} has "
                f"none with {other}. Use closure=confined or closure=absorbing, "
                f"or force=friction{' without terms' * bool(self.terms)}."
            )
        return checked(self.force, "equilibrium", density(self, v), v.shape)

    @cached_property
    def steady_state(self) -> Array:
        """The solution of C f + S = 0: shape (nv,). Without a source S, it has the mass 1.

        In the plane its shape is (nx, nv). It is refused if there is none.
        """
        if self.has_source:
            return self._fed_state()
        self.require_confinement("There is no steady state")
        if self.killing().any():
            raise FracfpError(
                f"There is no steady state: {self.term_sum.having('killing')[0]} removes all mass "
                "in the end. Add terms.source.formula, or use task=spectrum for the rates of decay."
            )
        if not self.known.mass and self.generator().losses.any():
            raise FracfpError(
                f"There is no steady state: {name_of(self.operator)} with {name_of(self.closure)} "
                "doesn't keep the mass. Use task=spectrum for the rates at which it changes."
            )
        if self.equilibrium is not None:
            return np.asarray(self.equilibrium / (self.weight @ self.equilibrium))
        generator = self.generator()
        return generator.space.density(generator.steady_masses())

    @cached_property
    def confined(self) -> bool:
        """Whether particles are kept from drifting off to infinity, or are killed on the way."""
        if self.plane:
            return self.plane.confines
        return self.has_equilibrium or far_field_of(self).confines or self._collisions(0.0).resets

    @property
    def continuum(self) -> float:
        """The rate of decay from which on all rates occur, if only terms confine; else ∞."""
        if not self.terms or self._collisions(0.0).resets:
            return np.inf
        return far_field_of(self).continuum

    def require_confinement(self, conclusion: str) -> None:
        """Refuse, with a message that opens with `conclusion`, if the mass doesn't settle."""
        if self.time_dependent:
            reason = (
                "the force, the field, the noise or a term depends on t. Use task=evolve, or "
                "leave t out."
            )
        elif self.absorbing:
            reason = (
                f"{name_of(self.closure)} lets all mass escape. Use edges that don't absorb, or "
                "task=spectrum for the rates of escape."
            )
        elif self.confined:
            return
        elif self.planar:
            reason = (
                "the drifts don't keep both x and v from spreading for ever. Use drifts that pull "
                "both inward, or task=evolve."
            )
        else:
            times = " times model.modulation" if self.modulation else ""
            reason = (
                f"{name_of(self.force)} doesn't confine the particles, so any answer would come "
                "from the grid's edge. Use a force that pulls inward harder than "
                f"|v|^{1 - far_field_of(self).alpha:g}{times} at large |v|, or task=evolve."
            )
        raise FracfpError(f"{conclusion}: {reason}")

    @cached_property
    def jumps(self) -> Matrix:
        """The operator's jumps, without the modulation and the closure's edge rows."""
        _ = self.weight  # The closure may refuse the grid.
        return assembly.operators_matrix(self, "jumps", self.operator.jumps(self))

    @cached_property
    def crossings(self) -> Array:
        """From each node, the rates of the jumps across each edge: shape (2, nv)."""
        return assembly.crossings_of(self, self.jumps)

    @cached_property
    def smoothing(self) -> Array | None:
        """What the operator adds to C per unit of the wavenumber in x, if anything."""
        own = self.can.operator.smoothing
        matrix = own(self) if own else None
        return None if matrix is None else assembly.operators_matrix(self, "smoothing", matrix)

    def collision(self, t: float = 0.0) -> Matrix:
        """C at time t, acting on f. It supports `@`, and is an array unless the grid is large."""
        return self._collisions(t).matrix

    def outflow(self, t: float = 0.0) -> Array:
        """Two rows, which multiply f: the mass absorbed per unit time on the left and the right."""
        return self._collisions(t).outflow

    def source(self, t: float = 0.0) -> Array:
        """What the terms add to ∂t f on the nodes at time t: shape (nv,)."""
        return np.asarray(self._source(t if self.term_sum.in_time("source") else 0.0) / self.weight)

    def system(
        self, t: float = 0.0, symbol: Array | None = None, wavenumber: float = 0.0
    ) -> System:
        """du/dt = (C + diag(symbol)) u, for the masses u = weight · f, which round best.

        Parameters
        ----------
        t
            The time at which C is taken.
        symbol
            A rate for each node. For free transport of the mode e^{ikx}, it is −ikv.
        wavenumber
            The k in x for which the operator's `smoothing` is added.
        """
        matrix = self.collision(t)
        if wavenumber and self.smoothing is not None:
            matrix = matrix + abs(wavenumber) * self.smoothing
        rates = matrices.scaled(matrix, self.weight, 1 / self.weight)
        if symbol is not None:
            return DenseSystem(matrices.dense(rates) + np.diag(symbol))
        return IterativeSystem(rates) if is_matrix_free(self) else DenseSystem(rates)

    def generator(self, t: float = 0.0, wavenumber: float = 0.0) -> Generator:
        """That system without a symbol, together with its space and its losses.

        In the plane it is the whole right-hand side, on both axes.
        """
        if self.plane:
            return self.plane.generator(t if self.time_dependent else 0.0)
        system, outflow = self.system(t, None, wavenumber), self.outflow(t) / self.weight
        absorbs, conserves = self.domain.absorbs, not self._disowned("mass")
        return Generator(self.space_of("v"), system, outflow, absorbs, conserves, self.killing(t))

    def with_nv(self, nv: int) -> Problem:
        """The same problem on another number of velocity nodes."""
        return replace(self, grid=replace(self.grid, nv=nv))

    def _fed_state(self) -> Array:
        """Where the losses balance the source."""
        key = self.term_sum.having("source")[0]
        if self.time_dependent or self.term_sum.in_time("source"):
            reason = "the equation depends on t. Use task=evolve, or leave t out."
        elif not (generator := self.generator()).losses.any():
            reason = f"nothing removes what {key} adds. Add killing or an absorbing edge."
        elif not self.confined:
            reason = (
                f"what {key} adds wanders far out for so long that the mass grows without bound. "
                "Use a confining force, killing far out, two edges, or task=evolve."
            )
        else:
            return generator.resolvent().solve(self._source(0.0)) / self.weight
        raise FracfpError(f"There is no steady state: {reason}")

    @cached_property
    def _source(self) -> Callable[[float], Array]:
        return lru_cache(maxsize=1)(SourceOnNodes(self))

    @property
    def _is_changed(self) -> bool:
        """Whether the equation has a part of which no exact solution knows."""
        further = self.has_field or self.planar or self.model.time_order < 1
        return further or self._disowned("exact_solutions")

    def _knows_the_noise(self, noises: tuple[str, ...]) -> bool:
        """Whether closed forms that were declared for those `noises` hold for this one."""
        return set(self.model.noises) <= set(noises) and self.can.operator.noise == "stable"

    def _disowned(self, result: str, kinds: tuple[str, ...] = _KINDS) -> bool:
        if self.terms and result in _ENDED_BY_TERMS:
            return True
        plugins = [*(getattr(self.can, kind) for kind in kinds), *self.term_sum.parts.values()]
        return any(result in can.disowns for can in plugins)

    def _collisions(self, t: float) -> assembly.Collisions:
        require_one_variable(self, "the collisions in v alone", "problem.generator()")
        return self._at(t if self.time_dependent else 0.0)

    @cached_property
    def _at(self) -> Callable[[float], assembly.Collisions]:
        self.term_sum.require_declared_time(self.v)
        if not self.time_dependent:
            first, *later = (self.force_at(self.v, self.time.end * share) for share in _PROBES)
            if not all(np.array_equal(first, force) for force in later):
                raise FracfpError(
                    f'{blame(self.force)} or the field changes with t. Add "t" to its depends_on.'
                )
        return lru_cache(maxsize=1)(partial(assembly.assembled, self, self.jumps, self.crossings))

"""The one object that plugins are handed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracfp_framework.core import interfaces, steady
from fracfp_framework.core.kinds import checked, require_kind, require_real, require_shape
from fracfp_framework.core.settings import Grid, Model, Time
from fracfp_framework.errors import FracfpError, blame, name_of
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics import matrices
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import Matrix
from fracfp_framework.numerics.systems import DenseSystem, IterativeSystem, LinearSystem

_BYTES_PER_NODE = 3000.0  # Without dense matrices: the Krylov basis, the band and the FFTs.
_BYTES_PER_POINT = 16 * 8.0  # In phase space: f, its modes, multipliers and diagnostics.


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """The settings and plugins of a run, and what follows from them, built on first use.

    `dataclasses.replace(problem, grid=…)` gives a variant.
    """

    model: Model
    grid: Grid
    time: Time
    operator: interfaces.Operator
    closure: interfaces.Closure
    integrator: interfaces.Integrator
    transport: interfaces.Transport
    force: interfaces.Force
    initial: interfaces.Initial

    def __post_init__(self) -> None:
        for name, cls in (("model", Model), ("grid", Grid), ("time", Time)):
            if not isinstance(getattr(self, name), cls):
                raise FracfpError(f"{name} must be given as fp.{cls.__name__}(…).")
        for kind in ("operator", "integrator", "transport", "force", "initial"):
            require_kind(kind, getattr(self, kind))
        if unknown := sorted(set(self.force.depends_on) - {"v", "t"}):
            raise FracfpError(
                f"{blame(self.force)} depends on {', '.join(unknown)}. A force may depend on v "
                'and t only, as in depends_on = ("v", "t").'
            )
        if self.closure is None:
            if not hasattr(self.operator, "default_closure"):
                raise FracfpError(
                    f"{name_of(self.operator)} has no closure of its own. Name one, such as "
                    "closure=confined."
                )
            object.__setattr__(self, "closure", self.operator.default_closure(self))
        require_kind("closure", self.closure)

    @property
    def kinetic(self) -> bool:
        """Whether f depends on x."""
        return getattr(self.transport, "kinetic", True)

    @property
    def absorbing(self) -> bool:
        """Whether mass leaves through the edge."""
        return getattr(self.closure, "absorbing", False)

    @property
    def time_dependent(self) -> bool:
        return "t" in self.force.depends_on

    @property
    def stable_noise(self) -> bool:
        """Whether the jumps are −D (−Δ)^{α/2}."""
        return getattr(self.operator, "noise", "stable") == "stable"

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of f: (nv,) or (nx, nv)."""
        return (self.grid.nx, self.grid.nv) if self.kinetic else (self.grid.nv,)

    @cached_property
    def x(self) -> Array:
        """Nodes in [0, length)."""
        nx, nv = self.grid.nx, self.grid.nv
        what = f"grid.nx={nx} with grid.nv={nv}"
        require_memory(_BYTES_PER_POINT * nx * nv, what, "Use a smaller grid.nx.")
        return self.grid.length * np.arange(nx) / nx

    @property
    def dx(self) -> float:
        """The quadrature weight in x; 1 if there is no x."""
        return self.grid.length / self.grid.nx if self.kinetic else 1.0

    @cached_property
    def nodes(self) -> interfaces.Nodes:
        nv = self.grid.nv
        if not self._matrix_free:
            matrices.require_dense(nv)
        require_memory(_BYTES_PER_NODE * nv, f"grid.nv={nv}", "Use a smaller grid.nv.")
        nodes = self.operator.nodes(self)
        if not isinstance(nodes, interfaces.Nodes):
            raise FracfpError(f"{blame(self.operator)}: nodes() must return a toolkit.Nodes.")
        require_shape(self.operator, "nodes().v", nodes.v, (nv,))
        require_shape(self.operator, "nodes().width", nodes.width, (nv,))
        if not (np.all(np.diff(nodes.v) > 0) and np.all(nodes.width > 0)):
            raise FracfpError(f"{blame(self.operator)}: nodes must increase, with widths above 0.")
        return nodes

    @property
    def v(self) -> Array:
        return self.nodes.v

    @cached_property
    def weight(self) -> Array:
        """Quadrature weights, tails included: `f @ weight` is ∫ f dv over the whole line."""
        weight = self.nodes.width.astype(float)
        weight[[0, -1]] += checked(self.closure, "tail_weight", self.closure.tail_weight(self), ())
        if not np.all(weight > 0):
            raise FracfpError(f"{blame(self.closure)}: tail_weight makes a weight non-positive.")
        return weight

    @property
    def has_equilibrium(self) -> bool:
        """Whether the force knows an equilibrium for this noise."""
        return hasattr(self.force, "equilibrium") and self.stable_noise and not self.time_dependent

    @cached_property
    def equilibrium(self) -> Array | None:
        """M on the nodes, if the force knows it and the closure keeps it."""
        kept = getattr(self.closure, "keeps_equilibrium", True) and not self.absorbing
        return self.equilibrium_at(self.v) if self.has_equilibrium and kept else None

    def equilibrium_at(self, v: Array) -> Array:
        """M at any velocities. Refused unless `has_equilibrium`."""
        if not self.has_equilibrium:
            raise FracfpError(
                f"{name_of(self.closure)} needs a known equilibrium, and {name_of(self.force)} has "
                f"none with {name_of(self.operator)}. Use closure=confined or closure=absorbing, "
                "or force=friction."
            )
        values = self.force.equilibrium(self, v)  # type: ignore[attr-defined]
        return checked(self.force, "equilibrium", values, v.shape)

    @cached_property
    def steady_state(self) -> Array:
        """The solution of C f = 0 with mass 1. Raises `FracfpError` if there is none."""
        self.require_confinement("There is no steady state")
        if self.equilibrium is not None:
            return np.asarray(self.equilibrium / (self.weight @ self.equilibrium))
        return steady.inverse_iteration(self)

    def require_confinement(self, conclusion: str) -> None:
        """Refuse, with a message that opens with `conclusion`, if the mass doesn't settle."""
        steady.require_confinement(self, conclusion)

    def force_at(self, v: Array, t: float) -> Array:
        """F(v, t) with the shape of v, refused if it isn't finite."""
        values = np.asarray(self.force.evaluate(v, t))
        require_real(self.force, "the force", values)
        if values.ndim:
            require_shape(self.force, "the force", values, v.shape)
        values = np.broadcast_to(values.astype(float), v.shape)
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            worst = bad[np.abs(v[bad]).argmin()]
            raise FracfpError(
                f"{name_of(self.force)} is {values[worst]} at v={v[worst]:.6g}, t={t:.6g}. "
                f"Use a force that is finite for all |v| ≤ {self.v[-1]:.3g}."
            )
        return values

    @cached_property
    def jumps(self) -> Matrix:
        """The operator's jumps, before the closure replaces the edge rows."""
        _ = self.weight  # The closure may refuse the grid.
        return self._matrix("jumps", self.operator.jumps(self))

    def collision(self, t: float = 0.0) -> Matrix:
        """C at time t, acting on f. It supports `@`, and is an array unless the grid is large."""
        return self._assemble(t) if self.time_dependent else self._static_collision

    def system(self, t: float = 0.0, symbol: Array | None = None) -> LinearSystem:
        """du/dt = (C + diag(symbol)) u at time t, for the masses u = weight · f.

        That basis rounds best. For free transport of the mode e^{ikx}, the symbol is −ikv.
        """
        generator = matrices.scaled(self.collision(t), self.weight, 1 / self.weight)
        if symbol is not None:
            return DenseSystem(matrices.dense(generator) + np.diag(symbol))
        return IterativeSystem(generator) if self._matrix_free else DenseSystem(generator)

    def with_nv(self, nv: int) -> "Problem":
        """The same problem on another number of velocity nodes."""
        return replace(self, grid=replace(self.grid, nv=nv))

    @property
    def _matrix_free(self) -> bool:
        able = getattr(self.operator, "matrix_free", False)
        return able and not self.kinetic and self.grid.nv > matrices.DENSE_LIMIT

    @cached_property
    def _static_collision(self) -> Matrix:
        first, *later = (self.force_at(self.v, self.time.end * share) for share in (0, 0.618, 1))
        if not all(np.array_equal(first, force) for force in later):
            raise FracfpError(f'{blame(self.force)} changes with time. Add "t" to its depends_on.')
        return self._assemble(0.0)

    def _matrix(self, what: str, matrix: Matrix) -> Matrix:
        require_shape(self.operator, what, matrix, (self.grid.nv, self.grid.nv))
        return matrix if self._matrix_free else matrices.dense(matrix)

    def _assemble(self, t: float) -> Matrix:
        jumps, drift = self.jumps, self._matrix("drift", self.operator.drift(self, t))
        width = self.nodes.width
        edges = np.zeros((2, len(width)))
        edges[[0, 1], [0, -1]] = width[[0, -1]]
        inner = width - edges.sum(axis=0)
        flow = interfaces.EdgeFlow(edges @ jumps, edges @ drift, leak=-(inner @ jumps))
        rates = self.closure.edge_rates(self, flow)
        rates = checked(self.closure, "edge_rates", rates, edges.shape)
        matrix = matrices.with_edge_rows(jumps + drift, rates / self.weight[[0, -1], None])
        if hasattr(self.operator, "correct"):
            matrix = self._matrix("correct", self.operator.correct(self, matrix))
        if self.absorbing:
            matrix = matrices.scaled(matrix, np.sign(inner), np.sign(inner))
        if not np.all(np.isfinite(matrix @ np.ones(len(width)))):
            raise FracfpError(
                f"{name_of(self.operator)} gives rates that aren't finite on this grid. Use more "
                "nodes (grid.nv), a smaller grid.v_max or a gentler force."
            )
        return matrix

"""The right-hand side of the discrete equation, which is all that a task needs of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics import parity
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.elimination import Elimination, inward
from fracfp_framework.numerics.space import Space
from fracfp_framework.numerics.systems import DenseSystem, System

_ROUND_OFF = 1e-13  # Of the sizes in a column of rates: a smaller sum is no loss.
_LONG = 1e8  # Times the longest stay on any node: a step that lets the mass gather.
_WELL = 1e-3  # Of the most that gathers on a node: what marks another well.
_RARE = 1e-12  # Of the largest mass: that on top of a high barrier.
_ITERATIONS = 30  # Of such steps, each of which shrinks every slow mode many times over.
_CONVERGED = 1e-10  # The change of the masses, in ℓ¹, at which they end.


@dataclass(frozen=True, eq=False)
class Generator:
    """du/dt = C u, for the masses u = weight · f. It is a `LinearSystem`.

    Parameters
    ----------
    space
        The nodes. In the plane, u has one row of them after another.
    system
        What applies C, and solves with it.
    outflow
        A row for the left and the right edge, with the rates at which mass leaves there from each
        node. If x has an edge, the first two rows are for x, and two for v follow.
    absorbing
        The indices of the nodes that are held at 0.
    conserves
        Whether all other mass is kept. If not, what the columns of C lack is lost too.
    killing
        The rates at which terms remove mass.
    """

    space: Space
    system: System
    outflow: Array
    absorbing: list[int]
    conserves: bool
    killing: Array | float = 0.0

    def apply(self, u: Array) -> Array:
        """C u."""
        return self.system.apply(u)

    def apply_transposed(self, values: Array) -> Array:
        """Cᵀ values: the rate at which their mean changes, for a start on each node."""
        return np.asarray((values.T @ self.system.rates).T)

    def solver(self, c: complex) -> Step:
        """A function that applies (I − cC)⁻¹."""
        return self.system.solver(c)

    def matrix(self) -> Array:
        """C as a dense, read-only array."""
        return self.system.matrix()

    @cached_property
    def losses(self) -> Array:
        """The rate at which mass vanishes from each node, through an edge or otherwise."""
        if self.conserves:
            return np.asarray(self.outflow.sum(axis=0) + self.killing)
        lost = -self.matrix().sum(axis=0)
        return np.where(np.abs(lost) > _ROUND_OFF * np.abs(self.matrix()).sum(axis=0), lost, 0)

    def resolvent(self, shift: float = 0.0) -> Elimination:
        """Its `solve(u, transposed=False)` applies (shift − C)⁻¹, and keeps the rarest events."""
        free = np.delete(np.arange(self.space.shape[0]), self.absorbing)
        return Elimination(self.matrix(), self.losses + shift, inward(free))

    def steady_masses(self) -> Array:
        """The solution of C u = 0 with mass 1, for a generator without losses."""
        direct = isinstance(self.system, DenseSystem)
        masses = _by_elimination(self.matrix()) if direct else _by_long_steps(self.system)
        if not np.isfinite(masses).all():
            raise FracfpError(
                "The steady state can't be found: mass moves between two wells, or back from the "
                "far tails, too rarely for these nodes. Use a larger grid.nv, with "
                "accuracy.tolerance to place them, or task=evolve "
                "for the state that a start in one well leads to.",
                too_few_nodes=True,
            )
        return masses

    def without_leaks(self) -> "Generator":
        """The same, with a solver whose round-off loses no mass."""
        return replace(self, system=DenseSystem(self.matrix(), self.losses))

    def plus(self, share: float, first: "Generator", second: "Generator") -> "Generator":
        """This one, plus a share of the difference between two others."""
        rates = self.matrix() + share * (first.matrix() - second.matrix())
        outflow = self.outflow + share * (first.outflow - second.outflow)
        killing = self.killing + share * (first.killing - second.killing)
        return replace(self, system=DenseSystem(rates), outflow=outflow, killing=killing)


def _long_step(system: System) -> Step:
    staying = np.abs(system.rates.diagonal())
    return system.solver(_LONG / staying[staying > 0].min(initial=np.inf))


def _by_elimination(rates: Array) -> Array:
    """Two equal wells share the mass equally, however high the barrier, so one half serves."""
    middle, symmetric = len(rates) // 2, parity.commutes_with_reflection(rates)
    if symmetric:
        rates = rates[middle:, middle:] + rates[middle::-1, middle:]
        rates[0] /= 2
    nodes = np.arange(len(rates))
    gathered = np.abs(_long_step(DenseSystem(rates, 0.0 * nodes))(np.ones(len(rates))))
    # The masses come as multiples of the last node's, and would overflow if that were faint.
    masses = Elimination(rates, 0.0 * nodes, inward(nodes, int(gathered.argmax()))).null_vector()
    # If a high barrier isn't resolved, the wells beside it get arbitrary shares of the mass.
    wells = np.flatnonzero(~(gathered < _WELL * gathered.max()))
    between = masses[wells[0] : wells[-1] + 1]
    if between.min() <= 0 and np.abs(between).min() < _RARE * np.abs(between).max():
        masses[:] = np.nan
    if symmetric:
        masses = np.r_[masses[:0:-1], 2 * masses[0], masses[1:]]
    return np.asarray(masses / masses.sum())


def _by_long_steps(system: System) -> Array:
    """Behind a high barrier nothing moves, so two unlike starts must come to the same end."""
    tilt = np.tanh(np.linspace(-4, 4, system.rates.shape[0]))
    masses, step = np.c_[1 + tilt, 1 - tilt**2], _long_step(system)
    for _ in range(_ITERATIONS):
        masses = step(masses)
        masses /= masses.sum(axis=0)
        if np.abs(np.diff(masses)).sum() < _CONVERGED:
            return masses[:, 0]
    return np.full(len(masses), np.nan)

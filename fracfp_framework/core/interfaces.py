"""What a plugin of each kind provides.

There is one discrete equation, df/dt = (C − T) f. An operator and a closure build the collisions
C, a transport adds T, and an integrator steps whatever linear system it is handed. Plugins inherit
from nothing. Each protocol lists what is required, and its docstring what is optional.
`core/abilities.py` has the types and defaults of the optional members.
"""

from collections.abc import Collection, Mapping
from typing import Any, Protocol, TypeVar

from numpy.typing import ArrayLike

from fracfp_framework.core.generator import Generator
from fracfp_framework.core.parts import Advance, EdgeFlow, Evolution, Measure, Nodes, Variable
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.matrices import Matrix
from fracfp_framework.numerics.systems import LinearSystem

#: Stands for `fp.Problem`, which is made of these interfaces and so can't be named here.
Problem = TypeVar("Problem", contravariant=True)


class Operator(Protocol[Problem]):
    """Velocity nodes, and the jumps and drift between them.

    Optional members:

    - `default_closure(problem)` gives the closure for `closure=auto`.
    - `correct(problem, matrix)` may change the finished C.
    - `crossings(problem)` gives the rates of jumps across each edge, with the shape (2, nv).
    - `smoothing(problem)` gives a matrix that is added to C per unit of the wavenumber in x.
    - `explicit(problem)` gives a copy with its automatic choices written out, for the config.
    - `nodes_needed(problem, tolerance)` gives the number of nodes that a tolerance tries first.
    - `for_companion(problem)` gives a copy whose other numerical choices differ, for the estimate.
    - `longest_step(problem, span)` limits the steps that choose themselves within that span of
      time. Long steps damp a rotation away, and so agree with each other though they are wrong.
    - `matrix_free = True` promises a `ToeplitzMatrix` from `jumps` and a sparse array from `drift`.
    - A `noise` other than "stable" says that the jumps are not −D (−Δ)^{α/2}, so that μ_α and exact
      solutions don't apply.
    - `noises` names those of skew, tempering, gaussian and modulation that `jumps` follows.
    - `stand_in(problem)` gives the plugin of high order that a tolerance may put in its place, and
      `for_tolerance(problem, tolerance)` a copy of itself with the options that suit it.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    def nodes(self, problem: Problem) -> Nodes:
        """The `problem.grid.nv` nodes in v."""

    def jumps(self, problem: Problem) -> Matrix:
        """−D (−Δ)^{α/2} as an nv × nv matrix, with `problem.closure.extension` beyond a box."""

    def drift(self, problem: Problem, t: float) -> Matrix:
        """−∂v(F f) as an nv × nv matrix, with no flux through the edge cells' outer faces."""


class Closure(Protocol[Problem]):
    """What happens at the edge of the velocity grid.

    Optional members:

    - `edge_kinds` tells whether each side is "absorbing", a "wall", "censored" or "open".
    - `absorbing = True` holds f at 0 on both edge nodes, and gives up mass and equilibrium.
    - `keeps_equilibrium = False` gives up the equilibrium alone.
    - `stand_in(problem)` gives the closure that means the same to the operator's stand-in, which
      may be itself. Without it, the operator stays. `for_tolerance` is as for an operator.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    def extension(self, problem: Problem, speed: Array) -> Array:
        """f(±speed) / f(±v_max), for speeds beyond v_max."""

    def tail_weight(self, problem: Problem) -> float:
        """The mass beyond an edge cell, per unit of f at its node. The place to refuse a grid."""

    def edge_rates(self, problem: Problem, flow: EdgeFlow) -> Array:
        """The rate of change of each edge node's mass, tail included: shape (2, nv)."""


class Integrator(Protocol):
    """One step of u′ = A u. The step is linear in u and has no memory.

    Optional members:

    - `follows_drive = True` says that its order is 4 or more, which a drive then keeps.
    - `stand_in(problem)` gives the plugin of high order that a tolerance may put in its place, and
      `for_tolerance(problem, tolerance)` a copy of itself with the options that suit it.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    @property
    def order(self) -> float:
        """The order of accuracy in time; `math.inf` if the step is exact."""

    def stepper(self, system: LinearSystem, dt: float) -> Step:
        """The function that takes u, of shape (nv, columns), one step of dt further."""


class Transport(Protocol[Problem]):
    """v ∂x f, and how it joins the collisions.

    Optional members:

    - `kinetic = False` says that f has no x.
    - `longest_step(problem, span)` is as for an operator.
    - `order_in_x` is 2 by default, and `math.inf` for a spectral method.
    - `carries_field = True` says that its advance applies a field in x without `problem.field_at`.
    - `plane(problem)` makes x a second state variable, and gives its nodes and the generator.
      `toolkit.PlanarTransport` has it, and for those nodes `explicit`, `nodes_needed` and
      `for_companion` as an operator does.
    - `defaults` maps config keys to the defaults that they have with this transport.
    - `stand_in(problem)` gives the plugin of high order that a tolerance may put in its place, and
      `for_tolerance(problem, tolerance)` a copy of itself with the options that suit it.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    def advancer(self, problem: Problem) -> Advance:
        """Usually one of the four that `fracfp_framework.toolkit` builds."""


class Plane(Protocol):
    """What a transport offers if x is a second state variable."""

    @property
    def x_nodes(self) -> Nodes:
        """The `grid.nx` nodes in x. Their finite edges absorb."""

    @property
    def confines(self) -> bool:
        """Whether particles are kept from drifting off to infinity."""

    @property
    def time_dependent(self) -> bool:
        """Whether the drift of x changes with t."""

    def drift(self, x: Array, v: Array, t: float) -> ArrayLike:
        """G, the drift of x, with the shape that x and v share, or one number."""

    def generator(self, t: float) -> Generator:
        """The whole right-hand side, on the masses of shape (nx, nv) in one row after another."""

    def placement(self, dim: str, tolerance: float) -> Any:
        """What places the nodes of that axis, with `centres()`, `reach(centres)` and `gap`."""


class Force(Protocol):
    """F(v, t).

    Optional members:

    - `equilibrium(problem, v)` gives the steady density of mass 1 under stable noise, and under
      the other `noises` that it names.
    - `as_a_field` tells a user how to give its part in x as a field, outside the plane.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    @property
    def depends_on(self) -> Collection[str]:
        """Among "v" and "t". Without "t", matrices are built once.

        In the plane it may hold "x". `evaluate` then gets the keyword `x`, with the shape of v.
        """

    def evaluate(self, v: Array, t: float) -> ArrayLike:
        """F at those velocities, with the shape of v, or one number."""


class Field(Protocol[Problem]):
    """E(x, t), which adds to the force and may depend on the density ρ = ∫ f dv.

    Optional members:

    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    @property
    def depends_on(self) -> Collection[str]:
        """Among "x", "t" and "density". Without "x" and "density", E is the same everywhere."""

    def evaluate(self, problem: Problem, density: Array, t: float) -> ArrayLike:
        """E at `problem.x`, of shape (nx,) like the density there, or one number."""


class Term(Protocol):
    """Adds to the equation. Several may be on, and each ends the equilibrium and exact solutions.

    It has at least one of the first three optional members:

    - `killing(v, t)` gives the rate, 0 or more, at which a particle is removed.
    - `source(v, t)` gives what is added to ∂t f.
    - `transitions(problem, t)` gives a dense or sparse matrix, with the rate from the node j to the
      node i at [i, j]. Its diagonal is ignored, and the mass is kept.
    - `resets`, a place and a rate, says that the transitions all lead to that place at that rate.
    - `centres(problem)` lists further (place, width) for placed nodes, which then also reach 16
      widths from each place. The functions and `resets` get theirs unasked.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    @property
    def depends_on(self) -> Collection[str]:
        """Among "v" and "t". Without "t", it is evaluated at t = 0 only."""


class Initial(Protocol[Problem]):
    """f at t = 0.

    Optional members:

    - `exact(problem)` gives the solution as a function of t, or None if it isn't known for this
      very problem. It isn't asked under other `noises` than those that it names.
    - `point_start` is the velocity of all the mass, if it has only one. In the plane,
      `point_start_x` is its x.
    - `integrated = True` says that the data come from `problem.sampled(function, True)`.
    - `for_tolerance(problem, tolerance)` gives a copy of itself that suits other nodes.
    - `on_any_grid = False` makes the estimate interpolate the data, and not sample them again.
    - `ignores` lists the config keys that it leaves unused, and `disowns` the `Known` results that
      it breaks.
    """

    def sample(self, problem: Problem) -> ArrayLike:
        """Values of shape (nv,), or (nx, nv) if they depend on x."""


class Diagnostic(Protocol[Problem]):
    """A labelled value per saved time.

    Optional members:

    - `dims`, among "x" and "v", says that the value is an array, and `units` gives its units.
    - `is_rate = True` says that it is a flow of mass, and linear in f. Under waiting times it then
      gets ∂t^{1−μ} f in place of f, since only the walkers that move contribute.
    - `integral_of_f = True` says that it is f integrated over its other axes, by which a resumed
      run tells a damaged record.
    - `summary_rows(variables, attributes)`, a static method, gives rows for the command's summary.
    """

    @property
    def long_name(self) -> str:
        """What the value is, in words."""

    def measurer(self, problem: Problem) -> Measure | None:
        """None if the diagnostic doesn't apply to the problem."""


class Task(Protocol[Problem]):
    """What is computed from the problem.

    Optional members:

    - `compared` names variables, of which the estimate compares the first that the answer has.
    - `difference(answer, other)` compares two answers itself, given as arrays by name.
    - `suits_whole_line = False` makes the estimate of a box use a wider box, and not a line.
    - `ignores` lists the config keys that it leaves unused.
    - `summary_rows(variables, attributes)`, a static method, gives rows for the command's summary.
    """

    def solve(self, problem: Problem) -> Mapping[str, Variable] | Evolution:
        """The result's variables by name, or an evolution for the engine to step."""

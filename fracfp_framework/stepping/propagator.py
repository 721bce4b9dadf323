"""An integrator's step, checked, and turned into a matrix that is built once."""

import math

import numpy as np

from fracfp_framework.core.generator import Generator
from fracfp_framework.core.kinds import checked
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, blame, name_of
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.systems import LinearSystem

# A step's rounding changes the mass by a constant, plus a few ulps of its largest rate times dt.
_ROUNDING, _PER_STIFFNESS = 1e-11, 1e-13
_MOST = 1e-7  # The most that is ever handed back.
_PER_JUMP = 1e-15  # Of a node's mass: what rounding may lose in the time that it takes to leave.
_NO_LEAK = 1e-9  # Of the mass, in a run with fixed steps.
_LINEAR = 1e-7  # How well a step must obey superposition. A stiff one rounds well below this.
_SUBNORMAL = 1e-150  # Of the largest value. The product of two such numbers nearly underflows.
_SMALL_MATRIX = 200  # Rows, up to which squaring is always the quicker way.


def sizes_kept(problem: Problem) -> int:
    """For how many sizes of step matrices are kept. Steps that choose themselves try several."""
    return 2 if problem.time.tolerance is None else 6


def checked_step(problem: Problem, system: LinearSystem, dt: float) -> Step:
    """The integrator's step, which may do as it likes with the array that it gets."""
    step = problem.integrator.stepper(system, dt)
    if not callable(step):
        raise FracfpError(f"{blame(problem.integrator)}: stepper must return a function of u.")
    return lambda u: checked(problem.integrator, "a step's result", step(u.copy()), u.shape)


def for_steps(problem: Problem, generator: Generator) -> Generator:
    """With the solver that these nodes need."""
    return generator.without_leaks() if _would_leak(problem, generator) else generator


def conservative_step(problem: Problem, generator: Generator, dt: float) -> Step:
    """The step of the collisions, on columns of masses.

    Rounding loses a little mass in each step, the same each time, which would add up. A defect of
    round-off size is handed back in proportion to the result. A larger one is a fault.
    """
    system = for_steps(problem, generator).system
    step = checked_step(problem, system, dt)
    if not generator.conserves or generator.absorbing or np.any(generator.killing):
        return step
    stiffness = dt * np.abs(system.rates.diagonal()).max()
    tolerance = min(_ROUNDING + _PER_STIFFNESS * stiffness, _MOST)

    def conservative(u: Array) -> Array:
        new = step(u)
        defect = u.sum(axis=0) - new.sum(axis=0)
        size = np.abs(new)
        share = defect / np.maximum(size.sum(axis=0), 1e-290)
        if not np.all(np.abs(share) <= tolerance):
            require_linear(problem, step)
            raise FracfpError(
                f"A step of time.dt={dt:g} changes the mass by {np.abs(share).max():.1e}, which "
                f"is more than round-off. Either {blame(problem.integrator)} loses accuracy on "
                f"rates as high as {stiffness / dt:.1e} (use integrator=tr_bdf2 or a smaller "
                f"time.dt), or it, {blame(problem.operator)} or {name_of(problem.closure)} "
                "doesn't conserve mass (fracfp_framework.testing tells which)."
            )
        return np.asarray(new + share * size)

    return conservative


def _would_leak(problem: Problem, generator: Generator) -> bool:
    """Whether the round-off of an ordinary LU would add up over the run, where there is mass."""
    domain = problem.domain
    if not domain.is_crowded:
        return False
    held = np.abs(problem.v - domain.scales.centre) <= domain.scales.extent
    for side in domain.absorbs:  # f vanishes there.
        held &= np.abs(problem.v - problem.v[side]) > domain.scales.edges[side] / 2
    fastest = np.abs(generator.system.rates.diagonal())[held].max(initial=0)
    return bool(_PER_JUMP * fastest * problem.horizon > (problem.time.tolerance or _NO_LEAK))


def require_linear(problem: Problem, step: Step) -> None:
    """Refuse a step that breaks superposition on random vectors, or remembers earlier calls."""
    a, b = np.random.default_rng(0).standard_normal((2, problem.grid.nv, 1))
    _require_equal(problem, step(a) - 3 * step(b), step(a - 3 * b))


def propagator(problem: Problem, step: Step, dtype: type = float) -> Array:
    """The matrix of a step, checked against the step itself on a random vector."""
    matrix = np.ascontiguousarray(step(np.eye(problem.grid.nv, dtype=dtype)))
    probe: Array = np.random.default_rng(0).standard_normal((problem.grid.nv, 1)).astype(dtype)
    _require_equal(problem, step(probe), matrix @ probe)
    return flushed(matrix)


def _require_equal(problem: Problem, found: Array, expected: Array) -> None:
    if not np.abs(found - expected).max() <= _LINEAR * max(np.abs(expected).max(), 1):
        raise FracfpError(
            f"{blame(problem.integrator)} is not linear, or has lost all accuracy on this problem. "
            "A step must be linear in u and keep no memory. Mend it, or use integrator=tr_bdf2."
        )


def flushed(u: Array) -> Array:
    """Zero, in place, what is about to become subnormal and slow the processor down."""
    size = np.abs(u)
    u[size < _SUBNORMAL * size.max()] = 0
    return u


def repeated(matrix: Array, steps: int) -> Step:
    """u → matrix^steps u, by squaring where that beats one product per step."""
    if len(matrix) <= _SMALL_MATRIX or steps > len(matrix) * math.log2(steps + 1) / 4:
        matrix, steps = flushed(np.linalg.matrix_power(matrix, steps)), 1

    def apply(u: Array) -> Array:
        for _ in range(steps):
            u = matrix @ u
        return u

    return apply


def on_complex(step: Step) -> Step:
    """A real step applied to the real and imaginary parts of complex columns at once."""
    return lambda u: np.ascontiguousarray(step(np.ascontiguousarray(u).view(float))).view(complex)

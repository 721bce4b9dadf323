"""The contracts that the built-in plugins keep, as checks for anyone's.

Each takes the overrides of `fp.run`, and raises AssertionError if the plugins that they choose
break the contract:

    testing.check_all("plugins=[theta.py]", "integrator=theta")

Unless overridden, the grid is small: 65 nodes in v and 5 in x, or 33 of each in the plane.
"""

import math

import numpy as np

from fracfp_framework.api import job_of
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.setup import zero_absorbing
from fracfp_framework.engine.checks import uncounted_jumps
from fracfp_framework.errors import blame
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import dense
from fracfp_framework.numerics.systems import DenseSystem
from fracfp_framework.stepping.carriers import require_carried
from fracfp_framework.stepping.propagator import checked_step

__all__ = [
    "check_all",
    "check_equilibrium",
    "check_field",
    "check_mass",
    "check_order",
    "check_stability",
]

_TOLERANCE = 1e-11  # What round-off may leave of a quantity that is kept exactly.
_STEPS, _STEPS_IN_THE_PLANE = 500, 20  # For rough data to grow. In the plane each takes GMRES.


def check_all(*overrides: str) -> None:
    """Make all five checks, and raise an AssertionError if a plugin breaks its contract.

    Parameters
    ----------
    *overrides : str
        Those of `fp.run` that choose the plugins, as in `"plugins=[theta.py]", "integrator=theta"`.

    Examples
    --------
    >>> from fracfp_framework import testing
    >>> testing.check_all("integrator=tr_bdf2")
    """
    for check in (check_mass, check_equilibrium, check_stability, check_order, check_field):
        check(*overrides)


def check_mass(*overrides: str) -> None:
    """C, the integrator's step and the transport each conserve mass, unless it is disowned.

    With an absorbing edge, the operator must count the jumps that leave the box instead.

    Parameters
    ----------
    *overrides : str
        As for `check_all`.
    """
    problem = _problem(overrides)
    if fault := uncounted_jumps(problem):
        raise AssertionError(fault)
    if problem.absorbing or not problem.known.mass:
        return
    if problem.planar:  # There the transport gives the whole generator.
        change = problem.generator().apply(problem.space.masses(_random(problem)))
        _require(abs(change.sum()) / np.abs(change).sum(), "C changes the mass", problem.transport)
        return
    generator, masses = problem.system().matrix(), _random(problem) * problem.weight
    defect = np.abs(generator.sum(axis=0)) / np.abs(generator).sum(axis=0).clip(min=1e-300)
    _require(defect.max(), "C changes the mass", problem.operator, problem.closure)
    after = checked_step(problem, problem.system(), problem.time.dt)(np.atleast_2d(masses).T)
    change, limit = abs(after.sum() / masses.sum() - 1), _rounding(problem, _TOLERANCE)
    _require(change, "a step changes the mass", problem.integrator, limit=limit)
    after = _advanced(problem, masses / problem.weight, 10) * problem.weight
    _require(abs(after.sum() / masses.sum() - 1), "transport changes the mass", problem.transport)


def check_equilibrium(*overrides: str) -> None:
    """C, the integrator's step and the transport each keep the equilibrium, where one is known.

    The schemes impose whatever equilibrium a force declares, so that is checked apart from them.

    Parameters
    ----------
    *overrides : str
        As for `check_all`.
    """
    problem = _problem(overrides)
    if (equilibrium := problem.equilibrium) is None:
        return
    _require(_imbalance(problem), "its equilibrium isn't one of mass 1", problem.force, limit=0.02)
    matrix, masses = dense(problem.collision()), equilibrium * problem.weight
    defect = np.abs(matrix @ equilibrium).max() / (np.abs(matrix) @ equilibrium).max()
    _require(defect, "C moves the equilibrium", problem.operator, problem.closure)
    after = checked_step(problem, problem.system(), problem.time.dt)(masses[:, None])[:, 0]
    _require(np.abs(after - masses).sum(), "a step moves the equilibrium", problem.integrator)
    if not problem.known.equilibrium:
        return
    after = _advanced(problem, np.broadcast_to(equilibrium, problem.shape).copy(), 10)
    drift = np.abs(after - equilibrium).max() / equilibrium.max()
    _require(
        drift, "transport moves the equilibrium, and doesn't list it in disowns", problem.transport
    )


def check_stability(*overrides: str) -> None:
    """No mode of C grows, no step of `time.dt` amplifies one, and rough data stay bounded.

    Parameters
    ----------
    *overrides : str
        As for `check_all`.
    """
    problem = _problem(overrides)
    f, integral = _random(problem), problem.space.integral
    steps = _STEPS_IN_THE_PLANE if problem.planar else _STEPS
    if not problem.planar:  # There the matrix is too large for its eigenvalues.
        _require_stable_modes(problem)
    growth = integral(np.abs(_advanced(problem, f, steps))) / integral(f) - 1
    _require(float(growth), "rough data grow", problem.transport, limit=1)


def _require_stable_modes(problem: Problem) -> None:
    system, identity = problem.system(), np.eye(problem.grid.nv)
    limit = _rounding(problem, 1e-9)
    # The resolvent, since the eigenvalues of a stiff C itself are lost in round-off.
    growth = np.abs(np.linalg.eigvals(2 * system.solver(0.5)(identity) - identity)).max() - 1
    _require(growth, "a mode of C grows", problem.operator, problem.closure, limit=limit)
    step = checked_step(problem, system, problem.time.dt)(identity)
    growth = np.abs(np.linalg.eigvals(step)).max() - 1
    _require(growth, "a step amplifies a mode", problem.integrator, limit=limit)


def check_order(*overrides: str) -> None:
    """The integrator has its declared order, to 0.1, on a damped rotation.

    Parameters
    ----------
    *overrides : str
        As for `check_all`.
    """
    problem = _problem(overrides)
    declared = problem.integrator.order
    system = DenseSystem(np.array([[-1.0, -2.0], [2.0, -1.0]]))
    exact = math.exp(-1) * np.array([[math.cos(2)], [math.sin(2)]])
    errors = []
    for steps in 2 ** np.arange(1, 11):
        step, u = checked_step(problem, system, 1 / steps), np.array([[1.0], [0.0]])
        for _ in range(steps):
            u = step(u)
        errors.append(float(np.linalg.norm(u - exact)))
    visible = [error for error in errors if not error <= 1e-12]
    observed = math.log2(visible[-2] / visible[-1]) if len(visible) > 1 else math.inf
    if not (observed == declared or abs(observed - declared) <= 0.1):
        raise AssertionError(
            f"{blame(problem.integrator)} declares order {declared}, and shows {observed:.2f}."
        )


def check_field(*overrides: str) -> None:
    """The field depends on no more than it declares, and leaves the density that it gets alone.

    Parameters
    ----------
    *overrides : str
        As for `check_all`.
    """
    problem = _problem(overrides)
    field, count = problem.field, problem.grid.nx if problem.kinetic else 1
    first, second = 1 + np.random.default_rng(0).random((2, count))
    given = first.copy()
    values = problem.field_at(given, 0.3).copy()
    _require(np.abs(given - first).max(), "it changes the density that it gets", field)
    others = {"t": problem.field_at(given, 0.77), "density": problem.field_at(second, 0.3)}
    for name in sorted(others.keys() - set(field.depends_on)):
        change = np.abs(others[name] - values).max()
        _require(change, f"it depends on {name}, which its depends_on lacks", field)
    _require(
        np.abs(problem.field_at(first, 0.3) - values).max(), "it remembers earlier calls", field
    )


def _problem(overrides: tuple[str, ...]) -> Problem:
    problem = job_of("grid.nv=65", "grid.nx=5", *overrides).problem
    return job_of("grid.nv=33", "grid.nx=33", *overrides).problem if problem.planar else problem


def _rounding(problem: Problem, usual: float) -> float:
    return 1e-7 if problem.domain.is_crowded else usual


def _imbalance(problem: Problem) -> float:
    """How far M is from mass 1, and F M from cancelling the jumps' flux near the peak."""
    if problem.model.noises:  # The flux below is that of the plain noise, so the operator judges.
        fine = problem.with_nv(513)
        values, g = fine.equilibrium_at(fine.v), fine.modulation or (lambda v, t: 1.0)
        drift = fine.operator.drift(fine, 0.0) @ values
        rest = np.abs(fine.jumps @ (g(fine.v, 0.0) * values) + drift).max() / np.abs(drift).max()
        return float(max(abs(values @ fine.weight - 1), rest))
    alpha, density = problem.model.alpha, problem.equilibrium_at
    peak = density(problem.v).argmax()
    h, step = problem.nodes.width[peak], 0.005
    w = 1e-3 * h * np.exp(np.arange(step / 2, min(10 + 10 / alpha, 200), step))  # Lengths of jumps.
    v = problem.v[peak] + h * np.array([-2.0, -1, 1, 2])
    mass = step * w @ (density(v[2] - w) + density(v[2] + w))
    across = np.array([density(one - w) - density(one + w) for one in v])
    # The kernel's constant, over 2 − α. Jumps shorter than the first w see M as a straight line.
    kernel = (
        2 ** (alpha - 2)
        * math.gamma((1 + alpha) / 2)
        / math.gamma(2 - alpha / 2)
        / math.sqrt(math.pi)
    )
    jumps = (2 - alpha) * step * across @ w ** (1 - alpha) + across[:, 0] * w[0] ** (1 - alpha)
    drift = problem.force_at(v, 0.0) * density(v)
    flux = drift + problem.model.diffusion * kernel * jumps
    return float(max(abs(mass - 1), np.abs(flux).max() / np.abs(drift).max()))


def _random(problem: Problem) -> Array:
    """A random mass on each node, with a density of about 1."""
    f = np.random.default_rng(0).random(problem.shape) / problem.weight * 2 / problem.grid.nv
    return zero_absorbing(problem, f / problem.space.weights["x"][:, None] if problem.planar else f)


def _advanced(problem: Problem, f: Array, steps: int) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        advance = problem.transport.advancer(problem)
        require_carried(problem)
        return advance(f, 0.0, problem.time.dt, steps)


def _require(defect: float, fault: str, *suspects: object, limit: float = _TOLERANCE) -> None:
    if not defect <= limit:
        raise AssertionError(f"{' with '.join(map(blame, suspects))}: {fault}, by {defect:.1e}.")

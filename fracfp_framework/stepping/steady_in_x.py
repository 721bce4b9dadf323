"""The steady state under a field in x, with exact transport on each Fourier mode."""

import numpy as np

from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, name_of, notice
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.stepping.forced import UnderField
from fracfp_framework.stepping.modes import wavenumber_of
from fracfp_framework.stepping.source import require_without_source

_ITERATIONS = 400  # Of GMRES between two restarts.
_CONVERGED = 1e-11  # Of a self-consistent field, relative to its size.
_FIRST_STEP = 0.3  # Of the mismatch: a longer one overshoots a plasma's usual screening.
_PATIENCE = 25  # Iterations within which the mismatch must halve.
_SMALL = 1e-4  # Of the field: a wave whose effect is linear, and far above the solver's error.
_UNSTABLE = 1.01  # A gain of just 1 is a shift in x, which is neutral.


def steady_in_x(problem: Problem) -> Array:
    """Find the steady state under a field in x.

    Parameters
    ----------
    problem
        If its field depends on the density, the two are iterated until they agree.

    Returns
    -------
    ndarray
        f of shape (nx, nv), with the mean density 1.
    """
    if "t" in problem.field.depends_on:
        raise FracfpError("There is no steady state: the field depends on t. Use task=evolve.")
    require_without_source(problem)
    solver = _Solver(problem)
    field = problem.field_at(np.ones(problem.grid.nx), 0.0)
    if "density" in problem.field.depends_on and field.any():
        field = _self_consistent(problem, solver, field)
    masses = solver(field)
    if "density" in problem.field.depends_on and _gain(problem, solver, field, masses) > _UNSTABLE:
        notice(
            f"This steady state is unstable: {name_of(problem.field)} amplifies a small wave in "
            "the density. For the state that f settles into, use task=evolve with initial=wave."
        )
    return np.asarray(masses / problem.weight)


def _self_consistent(problem: Problem, solver: "_Solver", driver: Array) -> Array:
    """By Broyden's method. A plasma that screens the `driver` strongly gets shorter first steps."""
    from scipy.optimize import NoConvergence, broyden2

    def mismatch(guess: Array) -> Array:
        return problem.field_at(solver(guess).sum(axis=1), 0.0) - guess

    size, history = np.abs(driver).max(), []
    screening = np.abs(mismatch(_SMALL * driver) - driver).max() / (_SMALL * size)
    step = min(_FIRST_STEP, 1 / screening)

    def require_progress(guess: Array, residual: Array) -> None:
        history.append(np.abs(residual).max())
        if min(history[-_PATIENCE:]) > min(history[:-_PATIENCE], default=np.inf) / 2:
            raise NoConvergence

    tolerance = _CONVERGED * size * _FIRST_STEP / step
    try:
        options = {"f_tol": tolerance, "line_search": None, "callback": require_progress}
        return np.asarray(broyden2(mismatch, 0 * driver, alpha=step, **options))
    except NoConvergence:
        raise FracfpError(
            f"No steady state was found that agrees with {name_of(problem.field)}. Use "
            "task=evolve with a late time.end."
        ) from None


def _gain(problem: Problem, solver: "_Solver", field: Array, masses: Array) -> float:
    """The most that a long wave in E comes back magnified, through the steady density."""
    k = wavenumber_of(problem, np.arange(1, min(3, (problem.grid.nx + 1) // 2)))
    waves = np.r_[np.cos(np.outer(k, problem.x)), np.sin(np.outer(k, problem.x))]
    size = _SMALL * (np.abs(field).max() or problem.model.diffusion)
    before = problem.field_at(masses.sum(axis=1), 0.0)
    after = [problem.field_at(solver(field + size * wave).sum(axis=1), 0.0) for wave in waves]
    response = (np.reshape(after, waves.shape) - before) @ waves.T * 2 / (size * problem.grid.nx)
    return float(np.linalg.eigvals(response).real.max(initial=0))


class _Solver:
    """GMRES for the masses under a given field, preconditioned by the modes without it."""

    def __init__(self, problem: Problem) -> None:
        from scipy.linalg import lu_factor

        nx, nv = problem.shape
        size = 8.0 * nx * nv * (nv + _ITERATIONS)
        require_memory(size, f"A steady state on {nx} × {nv} nodes", "Use a smaller grid.nx.")
        self._problem, self._under = problem, UnderField(problem)
        self._rest = problem.steady_state * problem.weight
        self._masses = np.tile(self._rest, (nx, 1))
        # The term of rank one fixes the mass, which C alone leaves open.
        self._factors = [lu_factor(problem.system().matrix() - self._rest[:, None])]
        for k in wavenumber_of(problem, np.arange(1, (nx + 1) // 2)):
            self._factors.append(lu_factor(problem.system(0.0, -1j * k * problem.v, k).matrix()))

    def __call__(self, field: Array) -> Array:
        from scipy.sparse.linalg import LinearOperator, gmres

        shape, strongest = self._masses.shape, float(np.abs(field).max()) or 1.0
        right, left = (self._under.drift(sign * strongest).T for sign in (1, -1))
        # The upwind flux's dissipation is that of the strongest field, so as to be smooth in x.
        drift, dissipation = (right - left) / (2 * strongest), (right + left) / 2
        rest = np.broadcast_to(self._rest, shape)

        def response(masses: Array) -> Array:
            return self._without_field(field[:, None] * (masses @ drift) + masses @ dissipation)

        def product(flat: Array) -> Array:
            return np.asarray(flat + response(flat.reshape(shape)).ravel())

        operator = LinearOperator((rest.size, rest.size), product, dtype=float)
        flat, failed = gmres(
            operator, rest.ravel(), self._masses.ravel(), rtol=1e-12, restart=_ITERATIONS, maxiter=5
        )
        residual = np.linalg.norm(product(flat) - rest.ravel()) / np.linalg.norm(rest)
        if failed and not residual < 1e-9:
            raise FracfpError(
                f"The steady state under {name_of(self._problem.field)} wasn't found: the field is "
                "too strong beside the collisions. Use task=evolve with a late time.end."
            )
        self._masses = flat.reshape(shape)
        return self._masses

    def _without_field(self, source: Array) -> Array:
        from scipy.linalg import lu_solve

        modes = np.fft.rfft(source, axis=0)
        solved = np.zeros_like(modes)  # The last mode of an even grid can't move, and is left out.
        for index, factors in enumerate(self._factors):
            row = modes[index] if index else modes[0].real
            solved[index] = lu_solve(factors, row, check_finite=False)
        return np.fft.irfft(solved, len(source), axis=0)

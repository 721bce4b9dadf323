import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, Generator, Step, Variable, muted, require_memory
from fracfp_plugins.tasks.stationary import unused_without_source

_ROUND_OFF = 1e-6  # Of an eigenvalue beside a wall, relative to the problem's slow rates.
_SHOWN = 1e-4  # Of a shift: the smallest eigenvalue that it gives to twelve digits.
_SLOWEST = 1e-280  # A shift whose products would soon underflow.
_DENSE = 2049  # Nodes, up to which the elimination is as quick as an iterative solver.
_FEW = 100  # Nodes, up to which all eigenvalues come quicker than a few by Arnoldi's method.
_APART = 1e-4  # Of the rate at which a continuum starts: how far below it a rate is isolated.
_LISTED = 8  # Rates that fit into a line.
_BYTES = 64  # Of memory, for each number in the basis: the eigenvalue solvers copy it often.
_WIDTHS = 16  # Of a typical peak, which the velocities of interest span on either side.


@dataclass(frozen=True)
class Spectrum:
    """The eigenvalues of C − ikv that lie nearest to 0.

    Each is −`decay_rate` + i `frequency`, and `rate_error` is how far it moves on another grid.

    Parameters
    ----------
    modes
        How many to find for each k.
    wavenumbers
        The values of k. Without them, k is 0.
    """

    modes: int = 4
    wavenumbers: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.modes < 1:
            raise fp.FracfpError(f"task.modes={self.modes} is out of range. Use 1 or more.")
        if (k := self.wavenumbers) is not None and not 0 < len(k) == len(set(k)):
            raise fp.FracfpError("task.wavenumbers must list distinct numbers, as in [0,0.1,1].")

    def ignores(self, problem: fp.Problem) -> list[str]:
        return unused_without_source(problem)

    def solve(self, problem: fp.Problem) -> dict[str, Variable]:
        if problem.planar and (
            self.wavenumbers or any(d.unbounded for d in problem.domains.values())
        ):
            raise fp.FracfpError(
                "In the plane, task=spectrum needs a rectangle and takes no task.wavenumbers: far "
                "nodes would give spurious rates. Give x and v two edges each, or use task=evolve."
            )
        if problem.absorbing and not problem.confined:
            raise fp.FracfpError(
                "There are no rates of escape: on a half-line without a confining force, the "
                "survival probability falls more slowly than any exponential. Use task=evolve."
            )
        if problem.time_dependent or not problem.absorbing:
            problem.require_confinement("There are no rates of relaxation")
        wavenumbers = np.sort(
            np.array([0] if self.wavenumbers is None else self.wavenumbers, float)
        )
        values = _stable(self._table(wavenumbers, problem), problem)
        others = self._table_on_another_grid(wavenumbers, problem)
        error = np.abs(values[:, :, None] - others[:, None, :]).min(axis=2)
        result = {"n": Variable(("n",), np.arange(self.modes), "index of the eigenvalue")}
        dims: tuple[str, ...] = ("k", "n")
        if self.wavenumbers is None:
            dims, values, error = ("n",), values[0], error[0]
        else:
            result["k"] = Variable(("k",), wavenumbers, "wavenumber in x")
        return result | {
            "decay_rate": Variable(dims, 0.0 - values.real, "decay rate"),
            "frequency": Variable(dims, values.imag, "angular frequency"),
            "rate_error": Variable(dims, error, "change of the eigenvalue on another grid"),
        }

    @property
    def suits_whole_line(self) -> bool:
        """Without x, a line has spurious rates of its own, which would be blamed on the box."""
        return self.wavenumbers is not None

    def difference(self, first: Mapping[str, Array], second: Mapping[str, Array]) -> float:
        """The largest change of a decay rate that isn't 0, relative to itself."""
        ours, theirs = (
            np.atleast_2d(r["decay_rate"] - 1j * r["frequency"]) for r in (first, second)
        )
        # The last of a conjugate pair may be left out on one grid, and its twin on the other.
        theirs = np.c_[theirs, theirs.conj()]
        nearest = np.abs(ours[:, :, None] - theirs[:, None, :]).argmin(axis=2)
        change = np.abs(ours.real - np.take_along_axis(theirs, nearest, axis=1).real)
        moving = ours.real != 0
        return float(np.max(change[moving] / np.abs(ours.real[moving]), initial=0))

    @staticmethod
    def summary_rows(variables: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, str]:
        rates = variables["decay_rate"][:]
        words = ", ".join(f"{rate:.6g}" for rate in rates.ravel()[:_LISTED])
        return {"decay rates": words} if rates.ndim == 1 else {}

    def _table_on_another_grid(self, wavenumbers: Array, problem: fp.Problem) -> Array:
        """With half the resolution, or twice the nodes if that is refused.

        On the line, the grid reaches twice as far instead, which also shows what its edge does.
        """
        grid, wider = problem.grid, problem.domain.is_line
        v_max = 2 * grid.v_max if wider else grid.v_max

        def table(resized: Callable[[int], int]) -> Array:
            nx = resized(grid.nx) if problem.planar else grid.nx
            other = replace(grid, nx=nx, nv=resized(grid.nv), v_max=v_max)
            return self._table(wavenumbers, replace(problem, grid=other))

        with muted():
            try:
                return table(lambda count: count if wider else count // 4 * 2 + 1)
            except fp.FracfpError:
                return table(lambda count: 2 * count - 1)

    def _table(self, wavenumbers: Array, problem: fp.Problem) -> Array:
        available = math.prod(len(d.v) - len(d.absorbs) for d in problem.domains.values())
        if self.modes > available:
            raise fp.FracfpError(
                f"task.modes={self.modes} is more than the {available} that grid.nv="
                f"{problem.grid.nv} has. Use fewer modes or more nodes.",
                too_few_nodes=True,
            )
        return np.array([_eigenvalues(problem, k, self.modes) for k in wavenumbers])


def _stable(values: Array, problem: fp.Problem) -> Array:
    """No mode of the equation grows. A real part above 0 is round-off, or the grid's fault."""
    growth, round_off = values.real.max(), _ROUND_OFF * _slow_rate(problem)
    if growth > round_off and problem.generator().conserves:
        raise fp.FracfpError(
            f"A mode grows at the rate {growth:.2g} on this grid, which no mode of the equation "
            f"does: grid.nv={problem.grid.nv} can't resolve so weak a noise beside this force. Use "
            "a smaller grid.v_max, a larger grid.nv, or operator=huang_oberman "
            "operator.positive=true.",
            too_few_nodes=True,
        )
    noise = (values.real > 0) & (values.real <= round_off)
    return np.where(noise, 1j * values.imag, values)


def _slow_rate(problem: fp.Problem) -> float:
    """A typical one, in the problem's own units."""
    domain, middle = problem.domain, problem.v[problem.grid.nv // 2]
    size = domain.scales.extent if domain.unbounded else (domain.right - domain.left) / 2
    width = size / _WIDTHS
    v = np.clip(middle + width * np.array([-1.0, 1.0]), *problem.v[[0, -1]])
    x = problem.x[problem.grid.nx // 2] if problem.planar else None
    drift = np.abs(problem.force_at(v, 0.0, x)).max() / width
    return float(max(problem.model.diffusion * size**-problem.model.alpha, drift))


def _eigenvalues(problem: fp.Problem, k: float, count: int) -> Array:
    """A shift shows the eigenvalues of its own size, so rare escapes get ever smaller ones."""
    generator, shift = problem.generator(), _slow_rate(problem)
    continuum = math.inf if k else problem.continuum
    nearest = partial(_nearest, generator, clustered=continuum < math.inf)
    if k or problem.grid.nv > _DENSE:
        solve = problem.system(symbol=-1j * k * problem.v if k else None).solver(1 / shift)
        values = nearest(solve, count, complex if k else float) * shift
    else:
        values, slow = np.zeros(count, complex), count
        steady = int(not generator.losses.any())
        while slow > steady and shift > _SLOWEST:
            found = nearest(partial(_shifted, generator.resolvent(shift), shift), slow)
            values[:slow], slow = found * shift, int(np.sum(np.abs(found) < _SHOWN))
            shift *= _SHOWN**2
    if k == 0 and not generator.losses.any():
        values[0] = 0  # The steady state's.
    if (isolated := np.sum(-values.real < (1 - _APART) * continuum)) < count:
        raise fp.FracfpError(
            f"The rates of decay fill a continuum from {continuum:.6g} on, since no force confines "
            f"the particles, and the number of rates below it is {isolated}. Use "
            + (f"task.modes={isolated}." if isolated else "task=evolve.")
        )
    return np.asarray(values[np.lexsort((-values.imag, -values.real))])


def _shifted(resolvent: Any, shift: float, u: Array) -> Array:
    return np.asarray(resolvent.solve(shift * u))


def _nearest(
    generator: Generator, solve: Step, count: int, dtype: type = float, *, clustered: bool
) -> Array:
    """Those of A nearest 0, where `solve` is (I − A)⁻¹. Stiff and spurious modes are tiny in it.

    Arnoldi's method can't separate the `clustered` eigenvalues that stand for a continuum.
    """
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    # Nodes that are held at 0 have no eigenvalue.
    free = np.delete(np.arange(nodes := math.prod(generator.space.shape)), generator.absorbing)
    size = len(free)

    def resolvent(u: Array) -> Array:
        masses = np.zeros((nodes, u.size // size), u.dtype)
        masses[free] = u.reshape(size, -1)
        return solve(masses)[free]

    start = np.random.default_rng(0).random(size)
    if not np.isfinite(resolvent(start)).all():
        raise fp.FracfpError("A rate is too slow for double precision. Use stronger noise.")
    if clustered or size <= max(_FEW, 4 * count):
        require_memory(_BYTES * size**2, f"task.modes={count}", "Use fewer, or a smaller grid.nv.")
        inverted = np.linalg.eigvals(resolvent(np.eye(size)))
    else:
        require_memory(_BYTES * size * 4 * count, f"task.modes={count}", "Use fewer.")
        operator = LinearOperator((size, size), resolvent, dtype=dtype)
        try:
            inverted = eigs(operator, 2 * count + 4, v0=start, return_eigenvectors=False)
        except ArpackError as error:
            raise fp.FracfpError(
                f"No eigenvalues were found ({error}). Use fewer task.modes."
            ) from None
    values = 1 - 1 / inverted[inverted != 0].astype(complex)
    return np.asarray(values[np.lexsort((-values.imag, np.abs(values)))[:count]])

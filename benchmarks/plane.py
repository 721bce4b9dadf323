"""Two state variables: known answers, and the speed beside fplanck and particles.

Times are those of the processor, with one thread.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm
from threadpoolctl import threadpool_limits
from xarray import Dataset

import fracfp_framework as fp
import fracfp_plugins as plugins
from fracfp_framework.toolkit import Array
from measure import Row, bare_run, peak_memory, require_close

_OSCILLATOR = np.array([[0, 1], [-1, -1.0]])
_COVARIANCE = np.array([[7 / 6, 1 / 6], [1 / 6, 1 / 2]])  # For G = v − x, F = −2v and α = 2.
_STEADY, _EXIT = "task=steady", "task=exit_time transport.left=-1 transport.right=1"
_STRIP = "operator=interval operator.left=-1 operator.right=1"
_SQUARE = f"{_EXIT} {_STRIP} transport.diffusion=1"

#: A name, G, F, α, other settings, the tolerance, and the answer at a place x on the line v = 0.
_TABLE = [
    ("Oscillator", "v", "-x-v", 1.5, _STEADY, 1e-5, 0, 0.134745918),
    ("Oscillator", "v", "-x-v", 1, _STEADY, 1e-5, 0, 0.089707371),
    ("Rotation", "2*v-x", "-2*x-v", 1.5, f"{_STEADY} transport.diffusion=1", 1e-5, 0, 0.141097973),
    ("Plasma", "2*v-x", "-2*x-v", 1.5, f"{_STEADY} transport.isotropic=1", 1e-5, 0, 0.162689196),
    ("Plasma", "2*v-x", "-2*x-v", 1, f"{_STEADY} transport.isotropic=1", 1e-5, 0, 0.5 / math.pi),
    ("Duffing", "v", "x-x**3-v", 1.5, f"{_STEADY} model.diffusion=0.5", 1e-5, 1, 0.2486055),
    ("Exit from a square", "0", "0", 0.5, _SQUARE, 1e-5, 0, 0.5822460480),
    ("Exit from a square", "0", "0", 1, _SQUARE, 1e-5, 0, 0.5428346431),
    ("Exit from a square", "0", "0", 1.5, _SQUARE, 1e-5, 0, 0.4274284203),
    (
        "Maier–Stein exit",
        "x-x**3-5*x*v**2",
        "-(1+x**2)*v",
        1.5,
        "case=maier_stein",
        1e-5,
        -1,
        9.145112,
    ),
    ("Random acceleration", "v", "0", 2, _EXIT, 1e-4, 0, 1.8350025),
    ("Random acceleration", "v", "0", 1.5, _EXIT, 1e-4, 0, 1.758219),
]


def _timed(work: Callable[[], object], repeats: int = 1) -> tuple[float, object]:
    """The least time, and the result."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start, result = time.process_time(), work()
            times.append(time.process_time() - start)
    return min(times), result


def _run(velocity: str, force: str, alpha: float, words: str) -> Dataset:
    drifts = f"transport.velocity='{velocity}'", "force=expression", f"force.formula='{force}'"
    return fp.run("transport=plane", f"model.alpha={alpha}", *words.split(), *drifts)


def _steady(nodes: int, alpha: float = 1.5, **plugin: object) -> Dataset:
    own = {"transport": plugins.Plane(), "force": lambda x, v: -x - v} | plugin
    grid = fp.Grid(nodes, nx=nodes)
    return bare_run(task=plugins.Steady(), model=fp.Model(alpha), grid=grid, **own)


def _marginal(z: Array, axis: int, t: float = 60, start: tuple | None = None) -> Array:
    """The oscillator's at α = 1.5. It starts from independent stable laws around `start`."""
    power = 1.5 * quad_vec(lambda s: abs(expm(_OSCILLATOR * s)[axis, 1]) ** 1.5, 0, t, 1e-11)[0]
    row = expm(_OSCILLATOR * t)[axis]
    scale = (power + np.sum(abs(row) ** 1.5) * bool(start)) ** (1 / 1.5)
    return fp.stable_pdf((z - row @ (start or (0, 0))) / scale, 1.5) / scale


def known_answers_in_the_plane() -> Iterator[Row]:
    for name, velocity, force, alpha, words, tolerance, x, answer in _TABLE:
        run = partial(_run, velocity, force, alpha, f"{words} accuracy.tolerance={tolerance}")
        seconds, ds = _timed(run)
        found = ds.fracfp.at(0, x)["f" if "f" in ds else "exit_time"].item()
        require_close([found, ds.tolerance_met * answer], [answer, answer], tolerance)
        size = f"{ds.sizes['x']} × {ds.sizes['v']}"
        detail = f"error {abs(found / answer - 1):.0e}, estimate {ds.error_estimate:.0e}, {size}"
        yield Row(f"{name}, α = {alpha}, to {tolerance:.0e}", seconds, 10, True, detail, "s")


def oscillator_in_time() -> Iterator[Row]:
    start = "initial=expression initial.formula='stable_pdf(x-1,1.5)*stable_pdf(v,1.5)'"
    words = f"{start} time.end=4 time.save_every=0.5 time.dt=0.1"
    seconds, ds = _timed(partial(_run, "v", "-x-v", 1.5, words))
    errors = []
    for axis, dim in enumerate("xv"):
        for f in ds.fracfp.marginal(dim).f:
            exact = _marginal(f[dim].to_numpy(), axis, f.t.item(), (1, 0))
            errors.append(abs(f - exact).max() / exact.max())
    detail = (
        f"129 × 129 and dt = 0.1 to t = 4, {seconds:.1f} s, estimate {ds.error_estimate.max():.0e}"
    )
    yield Row("Oscillator's evolution, error of the marginals", max(errors), 3e-4, True, detail, "")


def _normal_error(f: Array, x: Array, v: Array) -> float:
    from scipy.stats import multivariate_normal

    exact = multivariate_normal(cov=_COVARIANCE).pdf(np.stack(np.meshgrid(x, v, indexing="ij"), -1))
    return float(np.abs(f - exact).max() / exact.max())


def beside_fplanck() -> Iterator[Row]:
    """Each takes its coarsest grid that reaches the error. fplanck's box is ±5.2 deviations."""
    vars(np)["product"] = np.prod  # fplanck needs this name, which NumPy 2 has dropped.
    import fplanck

    def theirs(nodes: int) -> float:
        extent = 10.4 * np.sqrt(np.diag(_COVARIANCE))
        model = fplanck.fokker_planck(
            temperature=1 / fplanck.k,
            drag=1,
            extent=extent,
            resolution=extent / nodes,
            force=lambda x, v: np.array([v - x, -2 * v]),
        )
        return _normal_error(model.steady_state() / np.prod(model.resolution), *model.axes)

    def ours(nodes: int) -> float:
        ds = _steady(nodes, 2, transport=plugins.Plane("v-x", diffusion=1), force=lambda v: -2 * v)
        return _normal_error(ds.f.to_numpy(), ds.x, ds.v)

    for aim in (1e-5, 1e-6):
        nodes = next(n for n in range(33, 99, 4) if ours(n) <= aim)
        quick = _timed(partial(ours, nodes), 5)[0]
        cells = 10 * math.ceil(10 * (theirs(100) / aim) ** 0.5)  # It is of second order.
        slow, error = _timed(partial(theirs, cells))
        detail = (
            f"{quick:.2g} s with {nodes}²; fplanck {slow:.2g} s with {cells}², error {error:.1e}"
        )
        what = f"Steady state at α = 2 to {aim:.0e}, speed-up over fplanck"
        yield Row(what, slow / quick, 100, False, detail)


def beside_planar_particles() -> Iterator[Row]:
    """Both give the mean density of x in bins of 0.25, over |x| < 5."""
    ends = np.linspace(-5, 5, 41)
    gauss, shares = np.polynomial.legendre.leggauss(4)
    exact = _marginal(ends[:-1, None] + 0.125 * (1 + gauss), 0) @ shares / 2

    def is_close(density: Array) -> bool:
        return bool(np.abs(density - exact).max() <= 1e-3 * exact.max())

    def ours(nodes: int) -> bool:
        return is_close(np.diff(_steady(nodes).fracfp.marginal("x").fracfp.cdf(ends)) / 0.25)

    def particles(count: int = 20_000, dt: float = 0.2) -> int:
        """Exact between kicks, which come in the middle of each step. It stops once it is close."""
        random, step, half = (
            np.random.default_rng(0),
            *map(expm, _OSCILLATOR * [[[dt]], [[dt / 2]]]),
        )
        z, counts, settled = np.zeros((2, count)), np.zeros(len(ends) + 1), round(8 / dt)
        for n in range(1, 10**6):
            angle, wait = np.pi * (random.random(count) - 0.5), random.exponential(size=count)
            kick = np.sin(1.5 * angle) * np.cbrt(wait / (np.cos(angle) ** 2 * np.cos(angle / 2)))
            z = step @ z + np.outer(half[:, 1] * dt ** (1 / 1.5), kick)
            if n > settled:
                counts += np.bincount((4 * z[0] + 21).clip(0, 41).astype(int), minlength=42)
                if is_close(counts[1:-1] / counts.sum() / 0.25):
                    break
        return n * count

    nodes = next(n for n in range(33, 99, 4) if ours(n))
    quick, (slow, steps) = _timed(partial(ours, nodes), 5)[0], _timed(particles)
    detail = f"{quick:.2g} s with {nodes}² nodes; particles {slow:.2g} s for {steps:.1e} kicks"
    what = "Lévy oscillator's marginal to 1e-3, speed-up over particles averaged along their paths"
    yield Row(what, slow / quick, 30, False, detail)


def doubling_both_axes() -> Iterator[Row]:
    small, large = (_timed(partial(_steady, nodes), 2)[0] for nodes in (129, 257))
    yield Row("Steady state, 257 × 257 over 129 × 129", large / small, 10, True, f"{large:.2g} s")
    yield Row("… peak memory", peak_memory(), 1000, True, "", "MB")
    _run("v", "-x-v", 1.5, "grid.nx=257 grid.nv=257 time.end=0.1")
    yield Row("… of an evolution with its estimate", peak_memory(), 1000, True, "", "MB")

"""The functions that users call. Each imports what it needs, so that the package loads quickly."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike, NDArray

from fracfp_framework.core import interfaces
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Accuracy, Grid, Model, Output, Time
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError
from fracfp_framework.fitting.free import Free
from fracfp_framework.running.results import to_dataset
from fracfp_framework.solving.objects import job_of_objects
from fracfp_framework.storage.reader import netcdf_lock

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

    from fracfp_framework.config.request import Request

Config = str | PathLike[str] | Mapping[str, Any] | None


#: A number, or several that become a dimension of the result.
Numbers = float | Sequence[float] | NDArray[Any]
Function = Callable[..., ArrayLike]
#: A path, a mapping of arrays, a Dataset, or a DataFrame, for which pandas ships no type.
Rows = str | PathLike[str] | Mapping[str, ArrayLike] | Any


def solve(
    task: str | interfaces.Task[Problem] = "evolve",
    *,
    alpha: Numbers | None = None,
    force: float | str | Function | interfaces.Force | None = None,
    field: float | str | Function | interfaces.Field[Problem] | None = None,
    parameters: Mapping[str, Numbers] | None = None,
    domain: Sequence[float] | Literal["circle"] | None = None,
    edges: str | Sequence[str] = "absorbing",
    velocity: float | str | Function | None = None,
    x_diffusion: Numbers | None = None,
    x_domain: Sequence[float] | None = None,
    isotropic: bool | None = None,
    start: float
    | Sequence[float]
    | str
    | Function
    | DataArray
    | interfaces.Initial[Problem]
    | None = None,
    times: Numbers | None = None,
    resetting: Numbers | None = None,
    reset_to: Numbers | None = None,
    killing: float | str | Function | None = None,
    source: float | str | Function | None = None,
    tolerance: float | None = None,
    settings: Mapping[str, Any] | None = None,
    folder: str | PathLike[str] | None = None,
    workers: int = 1,
    **model: Numbers | str | Function | Sequence[str | Function] | None,
) -> Dataset:
    """Solve a problem to a tolerance, once or for all combinations of several values.

    A list, range or array in place of `alpha`, of another key of the model, of `resetting`,
    `reset_to`, `x_diffusion` or of a parameter becomes a dimension of the result.

    Parameters
    ----------
    task : str or task plugin
        "evolve", "steady", "exit_time" or "spectrum".
    alpha : float
        The index of the noise, above 0 and at most 2. It is required.
    force : float, str, function or force plugin, optional
        F(v, t), which is 0 by default. The names in a formula, and the arguments of a function,
        are matched to v, t and `parameters`. A lone variable is v, even if it is called x. A force
        that names both x and v selects the plane, in which x is a second state variable.
    field : float, str, function or field plugin, optional
        E(x, t), which adds to the force. One that depends on x needs a transport in `settings`.
    parameters : mapping, optional
        The values of the other names in the formulas and functions.
    domain : pair of floats or "circle", optional
        The edges, of which one may be infinite. The default is the whole line.
    edges : str or pair of str
        What the edges are: "absorbing", "wall" or "censored".
    velocity : float, str or function, optional
        G(x, v, t), the drift of x, which is v by default. This and the next three select the plane.
    x_diffusion : float, optional
        The strength of an independent noise on x.
    x_domain : pair of floats, optional
        The edges in x, which absorb.
    isotropic : bool, optional
        Whether the jumps go in any direction of the plane.
    start : float, pair of floats, str, function, DataArray or initial plugin, optional
        A number is a point of mass 1, as is a pair (x, v) in the plane. The others give f at t = 0.
        The default is the two bumps of `fp.run`, or one bump in the plane.
    times : float or sequence of floats, optional
        The times to save, beside t = 0. The last is the end. The default is every 0.05 up to 1.
    resetting : float, optional
        The rate at which the particle restarts.
    reset_to : float, optional
        Where it restarts. The default is 0.
    killing : float, str or function, optional
        k(v, t), the rate at which the particle is removed. It must not be negative.
    source : float, str or function, optional
        S(v, t), which is added to ∂t f. For an evolution from f = 0, give `start="0"`.
    tolerance : float, optional
        The error to reach, relative to the largest value. The default is 1e-6, or 1e-4 with x.
    settings : mapping, optional
        Any other keys of a config, as in `{"task.modes": 3}`.
    folder : path, optional
        Where to keep the results. The same call again runs only the jobs that aren't complete.
    workers : int
        The number of processes that share the jobs.
    **model
        The other keys of `fp.Model`, such as `diffusion` and `skew`.

    Returns
    -------
    xarray.Dataset
        The result. If anything is swept, each job has its own `v` and `weight` along the
        dimension `node`, padded with NaN. A job that fails is NaN, and `status` tells why.

    Examples
    --------
    The mean time that Brownian motion takes from the middle of (−1, 1) to an edge is 1 / 2D.

    >>> import fracfp_framework as fp
    >>> ds = fp.solve("exit_time", alpha=2, diffusion=[0.5, 2], domain=(-1, 1))
    >>> ds.fracfp.at(0).exit_time.round(5).values.tolist()
    [1.0, 0.25]
    """
    arguments = dict(locals())
    from fracfp_framework.solving.jobs import solved

    where = _folder_and_workers(arguments.pop("folder"), arguments.pop("workers"))
    return solved(arguments.pop("model") | arguments, *where)


def log_likelihood(
    data: Rows,
    *,
    columns: Mapping[str, str] | None = None,
    delay: float = 0.0,
    outliers: float = 0.0,
    tolerance: float = 0.01,
    **model: Any,
) -> float:
    """Compute the log-likelihood of exit times or of draws under a model.

    Parameters
    ----------
    data : DataFrame, Dataset, mapping of arrays, or path of a text table
        With a column `exit_time`, the rows are first passages, which may have a `side` and may be
        `censored`. With a column `v`, they are independent draws: at the times in a column `t`, or
        else from the steady state. A column that the model names is a condition.
    columns : mapping, optional
        The data's own name for any of those columns, as in `{"exit_time": "rt"}`.
    delay : float
        What is added to every exit time.
    outliers : float
        The share of the exit times that are uniform between 0 and the longest one.
    tolerance : float
        The error that the log-likelihood may have. The grids are refined until it is met.
    **model
        The arguments of `fp.solve` that describe the problem, such as `alpha`, `force`,
        `parameters`, `domain` and `start`.

    Returns
    -------
    float
        The sum over the rows. If the model makes one impossible, it is −inf, with a notice.

    Examples
    --------
    Under the force −v and Cauchy noise, the steady density at 0 is 1 / π.

    >>> import fracfp_framework as fp
    >>> round(fp.log_likelihood({"v": [0.0]}, alpha=1, force="-v"), 3)
    -1.145
    """
    from fracfp_framework.fitting import calls
    from fracfp_framework.fitting.data import Data

    own = {"delay": delay, "outliers": outliers, "tolerance": tolerance}
    return calls.log_likelihood(Data(data, columns), model | own)


def fit(
    data: Rows,
    *,
    columns: Mapping[str, str] | None = None,
    delay: float | Free = 0.0,
    outliers: float | Free = 0.0,
    tolerance: float = 0.01,
    **model: Any,
) -> Dataset:
    """Find the numbers of a model under which exit times or draws are most likely.

    Parameters
    ----------
    data, columns, delay, outliers, tolerance, **model
        As for `fp.log_likelihood`, with `fp.Free` in place of each number that is to be found.

    Returns
    -------
    xarray.Dataset
        `estimate`, `standard_error` and a 95% `interval` along `parameter`, and `covariance`,
        `log_likelihood` with its `error_estimate`, `aic` and `bic`. `fit.fracfp.plot()` draws the
        model over the data.

    Examples
    --------
    Under the force −v and Gaussian noise, the variance of the steady state is D.

    >>> import fracfp_framework as fp
    >>> fit = fp.fit({"v": [-1, 0, 0.5, 2]}, alpha=2, force="-v", diffusion=fp.Free(0.1, 10))
    >>> round(fit.estimate.sel(parameter="diffusion").item(), 1)
    1.3
    """
    from fracfp_framework.fitting import calls
    from fracfp_framework.fitting.data import Data

    own = {"delay": delay, "outliers": outliers, "tolerance": tolerance}
    return calls.fit(Data(data, columns), model | own)


def run(*overrides: str, config: Config = None) -> Dataset:
    """Do one run, from the overrides that the command takes.

    Several threads may call this at once.

    Parameters
    ----------
    *overrides : str
        Words of the form `key=value`. They win over `config`.
    config : path or mapping, optional
        A YAML file, or a mapping that holds the same.

    Returns
    -------
    xarray.Dataset
        The result. No file is written unless `output.path` is set.

    Examples
    --------
    >>> ds = fp.run("model.alpha=1.5", "time.end=0.5")
    >>> dict(ds.f.sizes)
    {'t': 11, 'v': 257}
    """
    return to_dataset(job_of(*overrides, config=config))


def sweep(
    *overrides: str,
    config: Config = None,
    folder: str | PathLike[str] | None = None,
    workers: int = 1,
) -> Dataset:
    """Do a run for each combination of values, from the overrides that `fracfp -m` takes.

    Parameters
    ----------
    *overrides : str
        As for `fp.run`, with several values as in `key=1,2` or `key=range(0.5,2,0.25)`.
    config : path or mapping, optional
        A YAML file, or a mapping that holds the same.
    folder : path, optional
        Where to keep the results. The same call again runs only the jobs that aren't complete.
    workers : int
        The number of processes that share the jobs.

    Returns
    -------
    xarray.Dataset
        The results, with a dimension for each swept key. A job that fails is NaN, with a notice.

    Examples
    --------
    >>> ds = fp.sweep("task=steady", "model.alpha=1,1.5")
    >>> dict(ds.f.sizes)
    {'alpha': 2, 'v': 257}
    """
    from fracfp_framework.config.request import CONFIG_LOCK
    from fracfp_framework.sweeps.driver import run_sweep

    where = _folder_and_workers(folder, workers)
    with CONFIG_LOCK:
        request = _request(overrides, config, sweep=True)
    return run_sweep(request, *where)


def _folder_and_workers(folder: object, workers: object) -> tuple[Path | None, int]:
    if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
        raise FracfpError(f"workers={workers!r} is out of range. Use a whole number, 1 or more.")
    if not isinstance(folder, str | PathLike | None) or folder == "":
        raise FracfpError(f"folder={folder!r} is no path. Name a folder, or leave it out.")
    return None if folder is None else Path(folder), int(workers)


def job_of(*overrides: str, config: Config = None) -> Job:
    from fracfp_framework.config.build import build_job
    from fracfp_framework.config.request import CONFIG_LOCK

    with CONFIG_LOCK:
        request = _request(overrides, config, sweep=False)
        if swept := [part.key for part in request.parts if part.swept]:
            raise FracfpError(
                f"This config sweeps {', '.join(swept)}. Give it to fp.sweep, or choose one value "
                "for each in an override."
            )
        return build_job(request.composed(), request.registry, request.folder, request.typed)


def _request(overrides: Sequence[str], config: Config, sweep: bool) -> Request:
    from fracfp_framework.config.request import Request

    if not all(isinstance(override, str) for override in overrides):
        raise FracfpError(
            'Give each override as a string, as in "model.alpha=1.5", and a mapping as config=.'
        )
    if isinstance(config, str) and "\n" in config:
        raise FracfpError("config takes a path or a mapping. For YAML text, use yaml.safe_load.")
    if isinstance(config, str | PathLike):
        return Request(overrides, Path(config).expanduser(), sweep)
    if not isinstance(config, Mapping | None):
        raise FracfpError(f"config takes a path or a mapping, and got a {type(config).__name__}.")
    return Request(overrides, config, sweep)


def simulate(
    initial: interfaces.Initial[Problem] | ArrayLike | Callable[..., ArrayLike] | None = None,
    *,
    model: Model | None = None,
    grid: Grid | None = None,
    time: Time | None = None,
    output: Output | None = None,
    operator: interfaces.Operator[Problem] | None = None,
    closure: interfaces.Closure[Problem] | None = None,
    integrator: interfaces.Integrator | None = None,
    transport: interfaces.Transport[Problem] | None = None,
    force: interfaces.Force | Callable[..., ArrayLike] | None = None,
    task: str | interfaces.Task[Problem] | None = None,
    diagnostics: Mapping[str, interfaces.Diagnostic[Problem]] | None = None,
    field: interfaces.Field[Problem] | Callable[..., ArrayLike] | None = None,
    accuracy: Accuracy | None = None,
    terms: Mapping[str, interfaces.Term] | None = None,
) -> Dataset:
    """Do one run, from Python objects. What is left out has the default that it has in a config.

    Parameters
    ----------
    initial : initial plugin, array, DataArray or function, optional
        f at t = 0: an array on the nodes, a DataArray on any grid, or a function of v or (x, v).
    model, grid, time, output, accuracy : optional
        An `fp.Model`, an `fp.Grid`, and so on.
    operator, closure, integrator, transport : plugins, optional
        The schemes. The default closure is the operator's own choice.
    force : force plugin or function, optional
        A function takes v, or v and t. In the plane it may take x too.
    field : field plugin or function, optional
        A function takes x, t or both.
    task : str or task plugin, optional
        What to compute. The default is the evolution.
    diagnostics : mapping, optional
        Diagnostics by name, in place of the usual ones.
    terms : mapping, optional
        Terms by name, as in `{"resetting": Resetting(1)}`.

    Returns
    -------
    xarray.Dataset
        The result. No file is written unless `output.path` is set.

    Examples
    --------
    >>> from fracfp_plugins import WholeLine
    >>> ds = fp.simulate(force=lambda v: -v**3, operator=WholeLine(), task="steady")
    >>> print(f"{np.pi * ds.f.sel(v=0):.4f}")
    1.0000
    """
    return to_dataset(job_of_objects(**locals()))


def open_sweep(folder: str | PathLike[str]) -> Dataset:
    """Open a sweep, finished or not.

    Parameters
    ----------
    folder : path
        The sweep's folder.

    Returns
    -------
    xarray.Dataset
        The results, with a dimension for each swept key. `f` is read from the jobs' files only as
        it is used. A job that isn't complete is NaN, and its `status` tells why.

    Examples
    --------
    >>> _ = fp.sweep("task=steady", "model.alpha=1,1.5", folder="alphas")
    >>> fp.open_sweep("alphas").status.values.tolist()
    ['complete', 'complete']
    """
    from fracfp_framework.sweeps.merge import open_folder

    with netcdf_lock:
        return open_folder(Path(folder).expanduser())

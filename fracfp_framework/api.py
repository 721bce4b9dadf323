"""The functions that users call. Each imports what it needs, so that the package loads quickly."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import Field, fields, is_dataclass
from functools import cache
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fracfp_framework.core import interfaces
from fracfp_framework.core.fields import WithoutField
from fracfp_framework.core.kinds import KINDS
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Accuracy, Grid, Model, Output, Time
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.plain import FunctionField, FunctionForce, PlainEvolve, PlainInitial
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.running.results import to_dataset
from fracfp_framework.storage.reader import netcdf_lock

if TYPE_CHECKING:
    from xarray import Dataset

    from fracfp_framework.config.request import Request

#: Hydra's store and parser, and the modules of plugin files, exist once in a process.
_CONFIG_LOCK = threading.RLock()


Config = str | PathLike[str] | Mapping[str, Any] | None


def run(*overrides: str, config: Config = None) -> Dataset:
    """One run, from the overrides that the command takes, on top of a YAML file or a mapping.

        ds = fp.run("case=heavy_tails", "model.alpha=1.5")

    No file is written unless `output.path` is set. Several threads may call this at once.
    """
    return to_dataset(job_of(*overrides, config=config))


def sweep(
    *overrides: str,
    config: Config = None,
    folder: str | PathLike[str] | None = None,
    workers: int = 1,
) -> Dataset:
    """A sweep, from the overrides that `fracfp -m` takes, as `open_sweep` would give it.

        ds = fp.sweep("model.alpha=range(0.5,2,0.25)", "grid.nv=129,257", folder="alphas")

    Nothing is written without a `folder`. With one, the same call again runs only the jobs that
    aren't complete. `workers` is the number of processes. A job that fails is NaN, with a notice.
    """
    from fracfp_framework.sweeps.driver import run_sweep

    if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
        raise FracfpError(f"workers={workers!r} is out of range. Use a whole number, 1 or more.")
    if not isinstance(folder, str | PathLike | None) or folder == "":
        raise FracfpError(f"folder={folder!r} is no path. Name a folder, or leave it out.")
    with _CONFIG_LOCK:
        request = _request(overrides, config, sweep=True)
    return run_sweep(request, None if folder is None else Path(folder), int(workers), _CONFIG_LOCK)


def job_of(*overrides: str, config: Config = None) -> Job:
    from fracfp_framework.config.build import build_job

    with _CONFIG_LOCK:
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
    task: interfaces.Task[Problem] | None = None,
    diagnostics: Mapping[str, interfaces.Diagnostic[Problem]] | None = None,
    field: interfaces.Field[Problem] | Callable[..., ArrayLike] | None = None,
    accuracy: Accuracy | None = None,
    terms: Mapping[str, interfaces.Term] | None = None,
) -> Dataset:
    """One run, from plain objects. What is left out has the default that it has in a config.

        ds = fp.simulate(lambda v: np.exp(-v**2), force=lambda v: -v**3, operator=WholeLine())

    `initial` is a plugin, an array on the nodes, a DataArray on any grid, or a function of v or
    (x, v). `force` is a plugin, or a function of v or (v, t), and `field` one of x, t or both.
    `diagnostics` maps names to plugins, and replaces the usual ones. `terms` maps names to terms,
    as in `{"resetting": Resetting(1)}`. No file is written unless `output.path` is set.
    """
    if initial is not None and not hasattr(initial, "sample"):
        initial = PlainInitial(initial)
    if callable(force) and not hasattr(force, "evaluate"):
        force = FunctionForce(force)
    if callable(field) and not hasattr(field, "evaluate"):
        field = FunctionField(field)
    given = {"operator": operator, "integrator": integrator, "transport": transport}
    plugins: dict[str, Any] = given | {"force": force, "initial": initial}
    plugins["field"] = field or WithoutField()
    typed = [kind for kind, plugin in (given | {"closure": closure}).items() if plugin is not None]
    for name, part in {**given, "closure": closure, "grid": grid, "time": time}.items():
        options = fields(part) if is_dataclass(part) else ()
        typed += [f"{name}.{o.name}" for o in options if _differs(part, o)]
    registry = cache(lambda: Registry())  # Built once, and only if a default is needed.

    def default(kind: str, name: str) -> Any:
        registry().announce(entry := registry().get(kind, name))
        return entry.cls()

    for kind, plugin in plugins.items():
        if plugin is None:
            plugins[kind] = default(kind, KINDS[kind].default)
    if diagnostics is None:
        diagnostics = {name: default("diagnostic", name) for name in registry().diagnostics()}
    plugins["closure"] = closure  # None is the operator's own choice.
    plugins["terms"] = {} if terms is None else terms
    problem = Problem(model=model or Model(), grid=grid or Grid(), time=time or Time(), **plugins)
    task, output, accuracy = task or PlainEvolve(), output or Output(), accuracy or Accuracy()
    return to_dataset(Job(problem, task, diagnostics, output, typed=typed, accuracy=accuracy))


def _differs(part: object, option: Field[Any]) -> bool:
    """Whether an option was set. One that holds an array can't be compared, and counts as set."""
    return (getattr(part, option.name) == option.default) is not True


def open_sweep(folder: str | PathLike[str]) -> Dataset:
    """A sweep, finished or not, as one Dataset with a dimension per swept key.

    `f` is read from the jobs' files only as it is used. A job that isn't complete is NaN, and its
    `status` says why.
    """
    from fracfp_framework.sweeps.merge import open_folder

    with netcdf_lock:
        return open_folder(Path(folder).expanduser())

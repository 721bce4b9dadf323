"""The jobs of one call of `fp.solve`, planned as a sweep's and run by the same code."""

import itertools
import math
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from xarray import Dataset

from fracfp_framework.config.arguments import require_job_count
from fracfp_framework.config.build import build_job
from fracfp_framework.config.keys import flattened, nested
from fracfp_framework.config.request import CONFIG_LOCK, Request
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, notices_once
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.running.results import to_dataset
from fracfp_framework.running.terminal import call_progress
from fracfp_framework.solving.arguments import (
    SWEEPABLE,
    Posed,
    is_list,
    pose,
    require_known,
    require_used_parameters,
)
from fracfp_framework.solving.wording import in_own_words, reworded
from fracfp_framework.storage.reader import open_result
from fracfp_framework.sweeps.manifest import Manifest, PlannedJob, Sweep


def job_for(arguments: Mapping[str, Any]) -> Job:
    """The job of arguments that sweep nothing. Run it within `in_own_words`."""
    require_used_parameters([posed := pose(arguments)])
    with in_own_words():
        return _Composing(posed).job(posed)


def jobs_of(posed: Sequence[Posed]) -> list[Job]:
    """Of jobs that differ only in some values. Call it within `in_own_words`."""
    composing = _Composing(posed[0])
    return [composing.job(one) for one in posed]


def solved(arguments: Mapping[str, Any], folder: Path | None, workers: int) -> Dataset:
    require_known(arguments)
    axes = _axes(arguments)
    if not (axes or folder):
        job = job_for(arguments)
        with in_own_words(), call_progress() as progress:
            return to_dataset(job, progress)
    from fracfp_framework.sweeps.driver import from_python, with_notices

    each = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    with notices_once():
        jobs = [pose(_with_values(arguments, values)) for values in each]
    require_used_parameters(jobs)
    with in_own_words():
        manifest, registry = _planned(jobs, axes, folder or Path())
        outcome = from_python(manifest, registry, workers, on_disk=folder is not None)
        status = outcome.sweep["status"]
        if len(outcome.failures) == len(jobs):
            raise FracfpError(status.to_numpy().flat[0].removeprefix("failed: "))
        sweep = with_notices(outcome)
    if not axes:
        return open_result(manifest.jobs[0].path)
    return sweep.assign(status=status.copy(data=np.vectorize(reworded, "O")(status.to_numpy())))


class _Composing:
    """The config of a first job, from which those of its sweep differ only in some values."""

    def __init__(self, first: Posed) -> None:
        defaults = {key: value for key, value in first.defaults.items() if key not in first.objects}
        with CONFIG_LOCK:
            self.request = Request([], defaults | first.settings)
            self._base, self._first = dict(flattened(self.request.composed())), first
        self.typed = [*first.settings, *first.objects]

    def config(self, posed: Posed) -> dict[str, Any]:
        first, own = self._first.settings, posed.settings
        changed = {k: own.get(k) for k in first | own if first.get(k) is not own.get(k)}
        flat = {k: v for k, v in self._base.items() if k.partition(".")[0] not in posed.objects}
        flat |= {key: value for key, value in changed.items() if "." in key}
        return nested(flat | posed.placeholders)

    def job(self, posed: Posed) -> Job:
        registry, folder = self.request.registry, self.request.folder
        job = build_job(self.config(posed), registry, folder, self.typed, posed.objects)
        if job.config is None:  # One with a config tells of them when it runs.
            job.tell_unused(job.ignored())
        return job


def _planned(
    jobs: list[Posed], axes: Mapping[str, list[Any]], folder: Path
) -> tuple[Manifest, Registry]:
    """Each job is built once here, so that a wrong value is refused before any job runs."""
    from fracfp_framework.sweeps.plan import job_file

    composing = _Composing(jobs[0])
    request, planned = composing.request, []
    base, typed = str(request.folder), composing.typed
    sweep = Sweep(folder.expanduser().resolve(), uuid.uuid4().hex, base, typed, padded=True)
    labels = {
        key: [f"function {n}" if callable(value) else value for n, value in enumerate(values)]
        for key, values in axes.items()
    }
    words = ([f"{key.partition('.')[2]}={value}" for value in labels[key]] for key in labels)
    for number, (posed, label) in enumerate(zip(jobs, itertools.product(*words), strict=True)):
        config, origins = composing.config(posed), dict(composing.job(posed).origins)
        file = job_file(config, str(number))
        planned.append(
            PlannedJob(sweep, number, " ".join(label), config, file, origins, posed.objects)
        )
    return Manifest(sweep, labels, planned), request.registry


def _axes(arguments: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each argument or parameter that is swept, by the key that labels them."""
    given: dict[str, Any] = {key: arguments.get(name) for name, key in SWEEPABLE.items()}
    if isinstance(parameters := arguments.get("parameters"), Mapping):
        given |= {f"parameters.{name}": value for name, value in parameters.items()}
    swept = {key: values for key, values in given.items() if is_list(values)}
    for key, values in swept.items():
        if not len(values):
            raise FracfpError(f"{key.partition('.')[2]} has no values. List some.")
    require_job_count(math.prod(map(len, swept.values())))
    return {key: _distinct(key.partition(".")[2], values) for key, values in swept.items()}


def _distinct(name: str, values: Any) -> list[Any]:
    plain = [
        value.tolist() if hasattr(value, "tolist") else value
        for value in np.asarray(values, object)
    ]
    if not all(isinstance(value, int | float | str | None) or callable(value) for value in plain):
        raise FracfpError(f"{name} takes one value, or a flat list of values.")
    if len(set(plain)) < len(plain):
        raise FracfpError(f"{name} repeats a value. List each once.")
    return plain


def _with_values(arguments: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of one job."""
    one = {name: values.get(SWEEPABLE.get(name, ""), value) for name, value in arguments.items()}
    if isinstance(parameters := one.get("parameters"), Mapping):
        one["parameters"] = {n: values.get(f"parameters.{n}", v) for n, v in parameters.items()}
    return one

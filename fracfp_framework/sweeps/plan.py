"""Composing every job of a sweep before it starts."""

import itertools
import json
import math
import os
import re
import uuid
from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from fracfp_framework.config.arguments import Argument
from fracfp_framework.config.build import UnknownOption, build_job
from fracfp_framework.config.composer import Composer
from fracfp_framework.config.direct import NeedsHydra
from fracfp_framework.config.keys import flattened
from fracfp_framework.config.layers import Layer
from fracfp_framework.config.overrides import parse, unescaped
from fracfp_framework.config.request import Request
from fracfp_framework.config.values import guess
from fracfp_framework.errors import FracfpError, notice, notices_once
from fracfp_framework.sweeps.manifest import (
    MANIFEST,
    MERGED,
    Manifest,
    PlannedJob,
    Sweep,
    leaves_folder,
)
from fracfp_framework.sweeps.pool import cores


def plan(request: Request, folder: Path | None = None) -> tuple[Manifest, int | None]:
    """The manifest, and the BLAS threads that each worker of the launcher may use.

    Without a `folder`, it is that of Hydra's settings.
    """
    parts = request.parts
    axes = {part.key: _axis(part, request) for part in parts if part.swept}
    _require_distinct(parts, axes)
    count, first, threads = math.prod(len(part.each) for part in parts), None, None
    if folder is None or request.sets_hydra:
        with request.composer.by_hydra(request.first, job=0) as first:
            folder, threads = folder or Path(first.hydra.sweep.dir), _threads(first.hydra, count)
            _require_plain_logs(first.hydra.launcher, folder.expanduser().resolve())
    subdir: Any = first and OmegaConf.to_container(first.hydra.sweep)
    numbered = not subdir or subdir["subdir"] == "${hydra.job.num}"
    labels = itertools.product(*(_words(part) for part in parts if part.swept))
    each = itertools.product(*(part.each for part in parts))
    sweep = Sweep(folder.expanduser().resolve(), uuid.uuid4().hex, str(request.folder), [])
    jobs = []
    for number, (words, arguments) in enumerate(zip(labels, each, strict=True)):
        config, subdir = _composed(request.composer, arguments, number, first, numbered)
        config["plugins"] = [str(file) for file in request.registry.files]
        label = " ".join(filter(None, words))
        jobs.append(PlannedJob(sweep, number, label, config, job_file(config, subdir)))
    sweep.typed.extend(request.typed)  # Only now have all the files been read that jobs choose.
    request.require_loaded_plugins()
    _require_own_files(jobs)
    _require_true_labels(parts)
    with notices_once():
        _drop_foreign_options(jobs, request)
    return Manifest(sweep, axes, jobs), threads


def _axis(part: Argument, request: Request) -> list[Any]:
    if part.layers:
        return [guess(_settings(layer)) for layer in part.layers]
    values = [unescaped(parse(text).value()) for text in part.each]
    return _labels(values, request.vocabulary.takes_text(part.key))


def _settings(layer: Layer) -> dict[str, Any]:
    return layer.choices | (dict(flattened(layer.values)) if layer.values else {})


def _words(part: Argument) -> list[str]:
    """How each value shows in the label of a job."""
    if part.layers:
        return [" ".join(f"{k}={v}" for k, v in _settings(one).items()) for one in part.layers]
    return [unescaped(text.lstrip("+")) if part.each[1:] else "" for text in part.each]


def _labels(values: list[Any], are_text: bool) -> list[Any]:
    """Numbers where they read as such, unless that would respell a name, as 007 into 7."""
    guesses = [guess(value) for value in values]
    return values if are_text and list(map(str, guesses)) != list(map(str, values)) else guesses


def _composed(
    composer: Composer, arguments: Sequence[str], number: int, first: Any, numbered: bool
) -> tuple[dict[str, Any], str]:
    """A job's config and its folder. `first` is Hydra's config of job 0, if there is one yet."""
    if numbered:
        with suppress(NeedsHydra):
            return composer.directly(arguments), str(number)
    with composer.by_hydra(arguments, job=number) as config:
        if first is not None:  # So that ${now:…} is the same in all jobs.
            OmegaConf.copy_cache(first, config)
        return composer.resolved(config), str(config.hydra.sweep.subdir)


def job_file(config: dict[str, Any], subdir: str) -> str:
    name = Path(str((config["output"] or {}).get("path") or "result.nc")).expanduser()
    file = Path(os.path.normpath(Path(subdir) / name))
    if leaves_folder(file) or str(file) in (MANIFEST, MERGED):
        raise FracfpError(
            f"output.path={name} must lie inside each job's own folder in a sweep. Use a relative "
            "name, and choose the sweep's folder with hydra.sweep.dir."
        )
    return file.as_posix()


def _require_distinct(parts: Sequence[Argument], axes: dict[str, list[Any]]) -> None:
    for key, count in Counter(part.each[0].partition("=")[0] for part in parts).items():
        if count > 1:
            raise FracfpError(
                f"{key.lstrip('+')} is given {count} times. In a sweep, give it once."
            )
        if key.lstrip("+").startswith("hydra.sweeper.params"):
            raise FracfpError(f"{key} belongs in a file. Here, write its values as KEY=A,B,C.")
    for key, values in axes.items():
        plain = {v if isinstance(v, Hashable) else json.dumps(v, sort_keys=True) for v in values}
        if len(plain) < len(values):
            raise FracfpError(f"The sweep over {key} repeats a value. List each once.")


def _require_true_labels(parts: Sequence[Argument]) -> None:
    """Each job must be what its labels say. Any override beats a layer, and else the later wins."""
    for index, part in enumerate(parts):
        for other in [*parts[: index if part.layers else 0], *parts[index + 1 :]]:
            if part.swept and (both := [leaf for leaf in part.leaves if leaf in other.leaves]):
                raise FracfpError(
                    f"{both[0]} is set by the sweep over {part.key}, and once more beside it. "
                    "Remove one of the two."
                )


def _require_own_files(jobs: Sequence[PlannedJob]) -> None:
    file, count = Counter(job.file for job in jobs).most_common(1)[0]
    if count > 1:
        raise FracfpError(f"{count} jobs would write {file}. Leave hydra.sweep.subdir as it is.")
    twins: dict[str, str] = {}
    for job in jobs:
        other = twins.setdefault(json.dumps(job.config, sort_keys=True), job.label)
        if other != job.label:
            raise FracfpError(
                f"The jobs {other} and {job.label} are the same run, since a later override "
                "undoes the sweep. Remove one of the two."
            )


def _drop_foreign_options(jobs: Sequence[PlannedJob], request: Request) -> None:
    """An option applies to the jobs whose plugin has it. Other faults are left to each job."""
    dropped: dict[str, list[UnknownOption]] = {}
    for job in jobs:
        while error := _try_building(job, request):
            del job.config[error.kind][error.option]
            dropped.setdefault(f"{error.kind}.{error.option}", []).append(error)
    for key, errors in dropped.items():
        if len(errors) == len(jobs):
            raise errors[0]
        notice(f"{key} isn't used in the {len(errors)} of {len(jobs)} jobs whose plugin lacks it.")


def _try_building(job: PlannedJob, request: Request) -> UnknownOption | None:
    """A job that builds notes where its plugins come from, for a resume that starts it."""
    try:
        job.origins.update(build_job(job.config, request.registry, request.folder).origins)
    except Exception as error:
        return error if isinstance(error, UnknownOption) else None
    return None


def _require_plain_logs(launcher: DictConfig, folder: Path) -> None:
    """submitit fills in %j, %t, %A and %a all along the path of its logs, and Slurm some more."""
    settings: Any = OmegaConf.to_container(launcher)
    pattern = r"%[\w%]" if str(launcher._target_).endswith("SlurmLauncher") else "%[jtAa]"
    within = "${hydra.sweep.dir}" in settings.get("submitit_folder", "")
    if within and (found := re.search(pattern, str(folder))):
        raise FracfpError(
            f"This launcher would replace the {found[0]} in {folder}. Use a folder with another "
            "name, or put the logs elsewhere with \"hydra.launcher.submitit_folder='logs/%j'\"."
        )


def _threads(hydra: DictConfig, jobs: int) -> int | None:
    """Workers share the cores. None leaves BLAS as it is."""
    if not str(hydra.sweeper._target_).endswith(".BasicSweeper"):
        raise FracfpError("hydra/sweeper: fracfp sweeps over listed values. Write KEY=A,B,C.")
    launcher = hydra.launcher
    name = str(launcher._target_).rpartition(".")[2]
    if name == "BasicLauncher":
        return None
    if name == "SlurmLauncher":
        return int(launcher.get("cpus_per_task") or 1)
    workers = launcher.get("n_jobs") or jobs  # submitit_local starts all its jobs at once.
    workers = cores() + 1 + workers if workers < 0 else workers
    return max(cores() // max(min(workers, jobs), 1), 1)

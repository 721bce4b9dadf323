"""A sweep's jobs through Hydra's sweeper and one of its launchers."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobReturn
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from fracfp_framework.config.composer import guards, launch
from fracfp_framework.config.overrides import literal, quoted
from fracfp_framework.config.request import Request
from fracfp_framework.config.study import PARAMS
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.stepping.threads import blas, thread_count
from fracfp_framework.sweeps.jobs import run_in_terminal
from fracfp_framework.sweeps.manifest import MANIFEST, Manifest, Sweep
from fracfp_framework.sweeps.submitted import stoppable, supervising


class LauncherError(FracfpError):
    """The launcher broke or lost a worker, after some jobs had begun."""


def _run_job(sweep: Sweep, registry: Registry, threads: int | None, config: DictConfig) -> None:
    """Hydra's task. Its arguments are small, since a launcher may send them to each job."""
    hydra = HydraConfig.get()
    job = _manifest(sweep.folder, sweep.id).jobs[hydra.job.num]
    if hydra.output_subdir is not None:  # Hydra's record has the options of other jobs' plugins.
        record = Path(hydra.runtime.output_dir, hydra.output_subdir, "config.yaml")
        record.write_text(yaml.safe_dump(literal(job.config), sort_keys=False), "utf-8")
    limit = nullcontext() if threads is None else blas().limit(limits=min(threads, thread_count()))
    with stoppable(), limit:
        run_in_terminal(job, registry, with_bar=threads is None)


@lru_cache(maxsize=1)
def _manifest(folder: Path, sweep_id: str) -> Manifest:
    """Read once, or the time of a sweep would grow as the square of its jobs."""
    return Manifest.load(folder)


class Forget(Callback):
    """Hydra keeps each job's configs until the sweep ends, which takes 0.2 MB a job."""

    def on_job_end(self, config: DictConfig, job_return: JobReturn, **_: Any) -> None:
        if len(config.hydra.callbacks) == 1:  # A user's own callback may need them.
            job_return.cfg = job_return.hydra_cfg = None


def launch_sweep(
    request: Request, manifest: Manifest, threads: int | None, flags: Sequence[str] = ()
) -> None:
    """`threads` are those of each worker, or None for the launcher that runs jobs right here."""
    arguments = [text for text in request.arguments if "hydra.sweep.dir=" not in text]
    folder = str(manifest.sweep.folder)
    arguments += [f"hydra.sweep.dir={quoted(literal(folder))}", *guards(folder)]
    arguments.append(f"++hydra.callbacks.forget._target_={__name__}.{Forget.__name__}")
    if request.composer.study.get(PARAMS):  # They are among the arguments already.
        arguments.append(f"{PARAMS}=null")
    if "${" in folder and any(text.startswith("hydra/launcher=submitit") for text in arguments):
        logs = literal(literal(f"{folder}/.submitit/%j"))  # A launcher's settings are read twice.
        arguments.insert(0, f"hydra.launcher.submitit_folder={quoted(logs)}")
    sweep, registry = manifest.sweep, request.registry
    try:
        with nullcontext() if threads is None else supervising():
            command = [*arguments, *flags, "--multirun"]
            composer = request.composer.lean(arguments)
            launch(composer, {}, lambda config: _run_job(sweep, registry, threads, config), command)
    except Exception as error:
        if all(job.status() == "missing" for job in manifest.jobs):
            (sweep.folder / MANIFEST).unlink()
            raise
        raise LauncherError(f"The launcher failed: {type(error).__name__}: {error}") from error

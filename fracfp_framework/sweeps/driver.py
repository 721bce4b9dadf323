"""A planned sweep, from its first job to the merged Dataset, for the command and for Python."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from fracfp_framework.config.keys import flattened
from fracfp_framework.config.request import CONFIG_LOCK, Request
from fracfp_framework.errors import FracfpError, notice, remark
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.registry.sources import is_built_in
from fracfp_framework.running.resume import resume_command
from fracfp_framework.storage.reader import netcdf_lock
from fracfp_framework.storage.safety import claim, has_flock
from fracfp_framework.sweeps.jobs import run_jobs
from fracfp_framework.sweeps.launcher import LauncherError, launch_sweep
from fracfp_framework.sweeps.manifest import MANIFEST, MERGED, Manifest, PlannedJob
from fracfp_framework.sweeps.merge import (
    merged,
    merged_in_memory,
    read_results,
    write_merged,
)
from fracfp_framework.sweeps.plan import plan
from fracfp_framework.sweeps.pool import Lost, on_workers
from fracfp_framework.sweeps.stack import Header

_LISTED = 10  # The most failed jobs that a notice describes. `status` has them all.

#: Runs those jobs of a sweep that aren't complete.
Run = Callable[[Manifest, Sequence[PlannedJob]], object]


class Outcome(NamedTuple):
    """A line for each job that failed or missed its tolerance, and the `faults` of the whole."""

    sweep: xr.Dataset
    failures: list[str]
    shortfalls: list[str]
    faults: list[str]


def run_sweep(request: Request, folder: Path | None, workers: int) -> xr.Dataset:
    """`fp.sweep`."""
    typed_folder = any(part.key == "hydra.sweep.dir" for part in request.parts)
    if typed_folder and folder:
        raise FracfpError("folder and hydra.sweep.dir both name the sweep's folder. Keep one.")
    with CONFIG_LOCK:
        manifest, threads = plan(request, None if typed_folder else folder or Path())
    if threads is not None and (workers > 1 or not (folder or typed_folder)):
        raise FracfpError(
            "With hydra/launcher, fp.sweep needs a folder, and the launcher's settings take the "
            "place of workers. To do without it, set hydra/launcher=basic."
        )

    def launch(manifest: Manifest, _: Sequence[PlannedJob]) -> None:
        with CONFIG_LOCK:
            launch_sweep(request, manifest, threads)

    if threads is not None:
        return with_notices(in_folder(manifest, request.registry, launch, _continued))
    return with_notices(
        from_python(manifest, request.registry, workers, bool(folder or typed_folder))
    )


def from_python(manifest: Manifest, registry: Registry, workers: int, on_disk: bool) -> Outcome:
    """Run the jobs on workers. A folder that holds the same sweep keeps its complete jobs."""

    def run(manifest: Manifest, pending: Sequence[PlannedJob]) -> None:
        run_jobs(pending, registry, workers, on_disk, len(manifest.jobs) - len(pending))

    if on_disk:
        return in_folder(manifest, registry, run, _continued)
    if any(job.config["output"].get("path") for job in manifest.jobs):
        raise FracfpError(
            "output.path names a file in each job's folder. Give fp.sweep a folder, or remove it."
        )
    results = run_jobs(manifest.jobs, registry, workers, on_disk)
    return _outcome(manifest, results, merged_in_memory(manifest, results), [])


def with_notices(outcome: Outcome) -> xr.Dataset:
    """The sweep, with a notice of all that went wrong."""
    for message in (*outcome.faults, *outcome.shortfalls):
        notice(message)
    if failures := outcome.failures:
        heading = f"{len(failures)} of {outcome.sweep['status'].size} jobs are NaN."
        notice("\n".join([f"{heading} The variable status tells why:", *failures[:_LISTED]]))
    return outcome.sweep


def in_folder(
    manifest: Manifest, registry: Registry, run: Run, begin: Callable[[Manifest, str], Manifest]
) -> Outcome:
    """Hold the sweep's folder, run the jobs that aren't complete, and merge all into sweep.nc.

    `begin` gets the manifest and the command that resumes it, and gives the manifest to go by.
    """
    folder, faults = manifest.sweep.folder, []
    command = resume_command(folder, registry.files)
    if any(job.objects for job in manifest.jobs):
        command = "call fp.solve again as before."
    with claim(folder / MERGED):
        manifest = begin(manifest, command)
        try:
            if pending := [job for job in manifest.jobs if job.status() != "complete"]:
                run(manifest, pending)
        except KeyboardInterrupt as error:  # Merging could take long, and open_sweep needs none.
            error.add_note(f"What was saved is kept. To finish the sweep: {command}")
            raise
        except LauncherError as error:
            faults.append(str(error))
        with netcdf_lock:
            sweep = merged(manifest, results := read_results(manifest))
            try:
                _write(folder, sweep)
            except FracfpError as error:  # The jobs are whole, and the caller gets them.
                faults.append(str(error))
    return _outcome(manifest, results, sweep, faults)


def _outcome(
    manifest: Manifest,
    results: Sequence[Header | xr.Dataset | str],
    sweep: xr.Dataset,
    faults: list[str],
) -> Outcome:
    outcome = Outcome(sweep, [], [], faults)
    for job, result in zip(manifest.jobs, results, strict=True):
        if isinstance(result, str):
            outcome.failures.append(f"  {job.title} {result}")
        elif shortfall := result.attrs.get("tolerance_shortfall"):
            outcome.shortfalls.append(f"{job.title}: {shortfall}")
    return outcome


def _continued(manifest: Manifest, command: str) -> Manifest:
    """The manifest that the folder holds, if that is of the same sweep. Else this one, begun."""
    folder = manifest.sweep.folder
    if (folder / MANIFEST).exists() and not manifest.overwrites:
        old = Manifest.load(folder)
        if _settings(old) == _settings(manifest):
            remark(f"{folder} holds this sweep already. Its complete jobs are kept.")
            if changed := sorted(set(_changed_plugins(old, manifest))):
                notice(
                    f"The {', '.join(changed)} may have changed since the jobs in {folder} ran. "
                    "To run them all again, set output.overwrite=true."
                )
            pairs = zip(old.jobs, manifest.jobs, strict=True)
            return replace(old, jobs=[replace(job, objects=new.objects) for job, new in pairs])
    return manifest.begin("folder", command)


def _settings(manifest: Manifest) -> list[Any]:
    """What two calls for the same sweep have in common."""
    jobs = [
        (job.file, dict(flattened(job.config)) | {"output.overwrite": None})
        for job in manifest.jobs
    ]
    return [*manifest.axes, *jobs]


def _changed_plugins(old: Manifest, new: Manifest) -> Iterator[str]:
    for before, now in zip(old.jobs, new.jobs, strict=True):
        yield from now.objects  # Nothing tells whether a function is still the same.
        for key, origin in before.origins.items():
            if now.origins.get(key, origin) != origin and not is_built_in(origin):
                yield key


def _write(folder: Path, sweep: xr.Dataset) -> None:
    """HDF5 fails where flock does, unless it is told otherwise before a process imports it."""
    if has_flock(folder):
        write_merged(folder, sweep)
        return
    unlocked: Any = on_workers(write_merged, [folder], 1, {"HDF5_USE_FILE_LOCKING": "FALSE"})
    with closing(unlocked):
        if isinstance(outcome := next(unlocked)[1], Lost):
            raise FracfpError(f"{folder / MERGED} can't be written. {outcome.reason}")

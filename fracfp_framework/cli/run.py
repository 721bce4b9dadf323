"""`fracfp KEY=VALUE …` and `fracfp resume`, each for one run or a sweep."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from fracfp_framework.cli.arguments import MULTIRUN, CommandLine
from fracfp_framework.cli.terminal import reporting
from fracfp_framework.config.build import build_job
from fracfp_framework.config.composer import guards, launch
from fracfp_framework.config.request import Request
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.running.results import to_file
from fracfp_framework.running.resume import (
    read_overrides,
    require_plugins,
    resume_command,
    resume_file,
)
from fracfp_framework.sweeps.manifest import Manifest, PlannedJob

if TYPE_CHECKING:
    from fracfp_framework.sweeps.driver import Outcome


def run(line: CommandLine) -> None:
    request = Request(line.overrides, line.config, line.sweeps, line.name)
    flags = [flag for flag in line.flags if flag not in MULTIRUN]
    if line.only_shows:
        if swept := [part.key for part in request.parts if part.swept]:
            notice(f"This is the first job of a sweep over {', '.join(swept)}.")
        composer = request.composer
        launch(composer, composer.final(request.first), print, [*request.first, *flags])
    elif request.sweeps:
        if line.has("--run", "-r"):
            raise FracfpError("--run asks for one run, and this is a sweep. Leave the flag out.")
        _sweep(request, flags)
    else:
        _single(request, flags)


def _single(request: Request, flags: Sequence[str]) -> None:
    composer, faults = request.composer, []

    def task(config: DictConfig) -> None:
        try:
            plain = composer.resolved(config)
            job = build_job(plain, request.registry, request.folder, request.typed)
            path = Path(job.output.path or request.folder / HydraConfig.get().run.dir / "result.nc")
            with reporting(path, request.registry) as progress:
                to_file(job, path, progress)
        except Exception as error:  # Hydra would put a line of its own before the message.
            faults.append(error)

    # In a typed folder, only an escaped ${ is text.
    typed = [text for text in request.first if "hydra.run.dir=" in text and "\\${" in text]
    arguments = [*request.first, *guards(str(request.folder), *typed), *flags]
    launch(composer, composer.final(request.first), task, arguments)
    if faults:
        raise faults[0]


def _sweep(request: Request, flags: Sequence[str]) -> None:
    from fracfp_framework.sweeps.driver import in_folder
    from fracfp_framework.sweeps.launcher import launch_sweep
    from fracfp_framework.sweeps.plan import plan

    manifest, threads = plan(request)
    outcome = in_folder(
        manifest,
        request.registry,
        run=lambda manifest, _: launch_sweep(request, manifest, threads, flags),
        begin=lambda manifest, command: manifest.begin("hydra.sweep.dir", command),
    )
    _report(outcome, request.registry.files)


def resume(arguments: Sequence[str]) -> None:
    parser = ArgumentParser(
        "fracfp resume", description="Finish or extend a run, or finish a sweep."
    )
    parser.add_argument("path", type=Path, help="a result, or the folder of a sweep")
    parser.add_argument("overrides", nargs="*", help="time.end=T, and plugins=[FILE.py] if needed")
    options = parser.parse_args(arguments)
    path, (registry, changes) = options.path, read_overrides(options.overrides)
    if not path.is_dir():
        with reporting(path, registry) as progress:
            if not resume_file(path, registry, changes, progress):
                print(f"{path} is complete already. To extend it, add time.end=T.")
        return
    from fracfp_framework.sweeps.driver import in_folder
    from fracfp_framework.sweeps.jobs import run_in_terminal

    manifest = Manifest.load(path)
    if changes:
        raise FracfpError(
            f"{', '.join(changes)} can't change in a sweep, whose labels would no longer hold. "
            "Extend a copy of a job's own file instead."
        )

    def run_pending(_: Manifest, pending: Sequence[PlannedJob]) -> None:
        for job in pending:
            require_plugins(job.config, registry, path)
        for job in pending:
            print(f"job {job.number}: {job.label}", flush=True)
            run_in_terminal(job, registry)

    _report(
        in_folder(manifest, registry, run_pending, begin=lambda manifest, _: manifest),
        registry.files,
    )


def _report(outcome: "Outcome", plugin_files: Sequence[Path]) -> None:
    """Print how a sweep ended, and fail if any job did."""
    failures, total = outcome.failures, outcome.sweep["status"].size
    print(f"{'jobs':18}{total - len(failures)} of {total} complete")
    if (path := Path(outcome.sweep.encoding["source"])).exists():
        print(f"{'result':18}{path}")
    heading = [f"{len(failures)} of {total} jobs are not complete:"] if failures else []
    command = resume_command(path.parent, plugin_files)
    way_out = [f"To try again: {command}"] if failures or outcome.faults else []
    if lines := [*heading, *failures, *outcome.shortfalls, *outcome.faults, *way_out]:
        raise FracfpError("\n".join(lines))

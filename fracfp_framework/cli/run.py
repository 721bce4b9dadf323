"""`fracfp KEY=VALUE …`: one run or a sweep."""

from collections.abc import Sequence
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from fracfp_framework.cli.arguments import MULTIRUN, CommandLine
from fracfp_framework.cli.terminal import reporting
from fracfp_framework.config.app import guards, launch
from fracfp_framework.config.build import build_job
from fracfp_framework.config.request import Request
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.running.results import to_file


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
    from fracfp_framework.cli.sweep import sweeping
    from fracfp_framework.sweeps.launcher import launch_sweep
    from fracfp_framework.sweeps.plan import plan

    manifest, threads = plan(request)
    with sweeping(manifest, request.registry.files, new=True):
        launch_sweep(request, manifest, threads, flags)

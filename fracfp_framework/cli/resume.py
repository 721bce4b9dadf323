"""`fracfp resume`."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from fracfp_framework.cli.sweep import sweeping
from fracfp_framework.cli.terminal import reporting
from fracfp_framework.errors import FracfpError
from fracfp_framework.running.resume import read_overrides, require_plugins, resume_file
from fracfp_framework.sweeps.launcher import Worker
from fracfp_framework.sweeps.manifest import Manifest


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
    manifest = Manifest.load(path)
    if changes:
        raise FracfpError(
            f"{', '.join(changes)} can't change in a sweep, whose labels would no longer hold. "
            "Extend a copy of a job's own file instead."
        )
    pending = [n for n in range(len(manifest.jobs)) if manifest.status(n) != "complete"]
    for number in pending:
        require_plugins(manifest.jobs[number]["config"], registry, path)
    with sweeping(manifest, registry.files, new=False):
        for number in pending:
            print(f"job {number}: {manifest.jobs[number]['label']}", flush=True)
            Worker(manifest.folder, manifest.id, registry.files)(number)

"""Running one job of a sweep, in whichever process a launcher puts it."""

import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fracfp_framework.config.build import build_job
from fracfp_framework.config.resume import resume_file
from fracfp_framework.engine.evolution import Progress
from fracfp_framework.engine.execute import to_file
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.sweeps.manifest import Manifest


def finish_job(manifest: Manifest, number: int, registry: Registry, progress: Progress) -> None:
    """Start the job or go on with it. A failure is written down, and doesn't stop the sweep."""
    path, error_file = manifest.path(number), manifest.error_file(number)
    try:
        error_file.unlink(missing_ok=True)
        if (status := manifest.file_status(number)).startswith("unreadable"):
            aside = path.replace(path.with_name(f"{path.name}.damaged"))
            notice(f"The job's result can't be read. It is kept as {aside}, and run again.")
        if not status.startswith(("missing", "unreadable")):
            resume_file(path, registry, {}, progress)
        else:
            config = manifest.jobs[number]["config"]
            job = build_job(config, registry, Path(manifest.base), manifest.typed)
            to_file(replace(job, attrs={"sweep_id": manifest.id}), path, progress)
    except (Exception, SystemExit) as error:
        message = str(error)
        if not isinstance(error, FracfpError):
            traceback.print_exc()
            message = f"{type(error).__name__}: {error}"
        with suppress(OSError):  # With a full disk, the job shows as missing or failed anyway.
            error_file.parent.mkdir(parents=True, exist_ok=True)
            error_file.write_text(message, "utf-8")

"""What the command shows while it runs and when it ends."""

import codecs
import io
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fracfp_framework.core.abilities import TaskAbilities
from fracfp_framework.engine.evolution import Progress
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.running.terminal import progress_bar, remarks
from fracfp_framework.storage.reader import raw_result


def print_anything() -> None:
    """Make the standard streams escape what their encoding lacks, where they would crash."""
    codecs.register_error("fracfp", _substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fracfp")


def _substitute(error: UnicodeError) -> tuple[str | bytes, int]:
    """The bytes of a path go out as they came in, so that a printed command can be pasted."""
    assert isinstance(error, UnicodeEncodeError)
    try:
        return codecs.lookup_error("surrogateescape")(error)
    except UnicodeError:
        return codecs.backslashreplace_errors(error)


@contextmanager
def reporting(path: Path, registry: Registry) -> Iterator[Progress]:
    """Progress during a run. Then its summary, or else how to go on with it."""
    started, before = time.perf_counter(), _stamp(path)
    try:
        with progress_bar() as progress, remarks():
            yield progress
    except BaseException as error:
        stopped = isinstance(error, KeyboardInterrupt)
        if _unfinished(path) and (stopped or _stamp(path) != before):
            from fracfp_framework.running.resume import resume_command

            command = resume_command(path, registry.files)
            error.add_note(f"What was saved is kept. To go on from there: {command}")
        raise
    summarise(path, registry, time.perf_counter() - started)


def _stamp(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


def _unfinished(path: Path) -> bool:
    try:
        with raw_result(path) as file:
            return file.status in ("stopped", "failed")
    except (FracfpError, OSError):
        return False


def summarise(path: Path, registry: Registry, seconds: float) -> None:
    """Print the summary, and then fail if a tolerance wasn't met."""
    rows = {"result": str(path)}
    with raw_result(path) as file:
        variables = file.variables
        for cls in _authors(file, registry):
            if own := TaskAbilities.of(cls).summary_rows:
                rows |= own(variables, vars(file))
        if "error_estimate" in variables:
            estimate = np.atleast_1d(variables["error_estimate"][...])
            estimate = estimate[1:] if len(estimate) > 1 else estimate
            of = "the largest value" if "v" in variables else "a rate"
            rows["error estimate"] = f"{estimate.max():.1e} of {of}"
        if hasattr(file, "tolerance"):
            rows["tolerance"] = f"{file.tolerance:g} {'is' if file.tolerance_met else 'is NOT'} met"
        shortfall = getattr(file, "tolerance_shortfall", None)
    rows["time taken"] = f"{seconds:.2f} s"
    print("\n".join(f"{label:18}{value}" for label, value in rows.items()))
    if shortfall:
        raise FracfpError(shortfall)


def _authors(file: Any, registry: Registry) -> list[type]:
    """The classes of the result's diagnostics and of its task."""
    task = re.search(r"^task:\n  name: (\w+)", getattr(file, "config", ""), re.MULTILINE)
    wanted = {"diagnostic": file.variables, "task": task.groups() if task else ()}
    found = ((name, e.cls, kind) for kind in wanted for name, e in registry.sound(kind).items())
    return [cls for name, cls, kind in found if name in wanted[kind]]

"""What the command shows while it runs and when it ends."""

import codecs
import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fracfp_framework.cli.summary import summarise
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
        with progress_bar() as progress, remarks() as rows:
            yield progress
    except BaseException as error:
        stopped = isinstance(error, KeyboardInterrupt)
        if _unfinished(path) and (stopped or _stamp(path) != before):
            from fracfp_framework.running.resume import resume_command

            command = resume_command(path, registry.files)
            error.add_note(f"What was saved is kept. To go on from there: {command}")
        raise
    summarise(path, registry, time.perf_counter() - started, rows)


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

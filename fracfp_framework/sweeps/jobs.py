"""Running the jobs of a sweep. One that fails is noted, and stops no other."""

from __future__ import annotations

import re
import signal
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from fracfp_framework.engine.evolution import Progress
from fracfp_framework.engine.execute import silent
from fracfp_framework.errors import FracfpError, collected_notices, notice
from fracfp_framework.limits import require_memory
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.running.results import in_memory, to_file
from fracfp_framework.running.resume import resume_file
from fracfp_framework.running.terminal import is_watched, plain_notices, progress_bar, remarks
from fracfp_framework.storage.safety import handling, signals
from fracfp_framework.sweeps.manifest import PlannedJob
from fracfp_framework.sweeps.pool import Lost, on_workers

if TYPE_CHECKING:
    from xarray import Dataset

_NAMED_JOBS = 8  # The most that a notice lists.
_ALIKE = 3  # Notices that differ only in their numbers are given singly up to this count.


class _Warned(KeyboardInterrupt):
    """The launcher's signal that the job's time is up. It stops the job just as Ctrl-C does."""


def run_jobs(
    jobs: Sequence[PlannedJob], registry: Registry, workers: int, on_disk: bool, done: int = 0
) -> list[Dataset | str]:
    """Run jobs for a Python caller, with a progress bar that starts at `done`, and notices.

    Unless they go to the disk, this gives each job's Dataset, or the status of its failure.
    """
    from tqdm import tqdm

    work = partial(_run_quietly, registry, on_disk)
    workers = min(workers, len(jobs))
    outcomes: Any = on_workers(work, jobs, workers) if workers > 1 else ((j, work(j)) for j in jobs)
    results: dict[int, Dataset | str] = {}
    heard: dict[str, list[int]] = {}
    held = 0
    bar = tqdm(total=done + len(jobs), initial=done, unit="job", disable=not is_watched())
    with closing(outcomes), bar:
        for job, outcome in outcomes:
            result, notices = (outcome.reason, ()) if isinstance(outcome, Lost) else outcome
            for message in notices:
                heard.setdefault(message, []).append(job.number)
            if not on_disk:
                results[job.number] = f"failed: {result}" if isinstance(result, str) else result
                held += getattr(result, "nbytes", 0)
                way_out = "Give fp.sweep a folder, or use output.f=last."
                # The merged Dataset holds the jobs' data once more.
                require_memory(2 * held * len(jobs) / len(results), "This sweep", way_out)
            elif isinstance(outcome, Lost):
                job.note_failure(outcome.reason)
            bar.update()
    _pass_on(heard, {job.number: job.title for job in jobs})
    return [results[number] for number in sorted(results)]


def run_in_terminal(job: PlannedJob, registry: Registry, with_bar: bool = True) -> None:
    """Run a job into its file, and print its notices as they come."""
    prefix = f"job {job.number}: "
    with plain_notices(prefix), remarks(prefix), progress_bar() as progress:
        _finish(job, registry, progress if with_bar else silent)


def _run_quietly(
    registry: Registry, on_disk: bool, job: PlannedJob
) -> tuple[Dataset | str | None, list[str]]:
    """The job's Dataset or why it failed, or None if its folder tells. Then its notices."""
    with collected_notices() as notices:
        if on_disk:
            _finish(job, registry, silent)
            return None, notices
        try:
            return in_memory(job.build(registry)), notices
        except (Exception, SystemExit) as error:
            return _failure(error), notices


def _finish(job: PlannedJob, registry: Registry, progress: Progress) -> None:
    """Start the job or go on with it. A failure is written down.

    A launcher's handler for its time-out signal runs only once the job's file is closed and
    unlocked. submitit's then requeues the job and exits, or raises if it may not.
    """
    while warning := _until_warned(partial(_attempt, job, registry), progress):
        try:
            signal.raise_signal(warning)
        except Exception as error:
            way_out = (
                "Raise hydra.launcher.max_num_timeout or hydra.launcher.timeout_min. A job goes on "
                "from its last saved time, so time.save_every must be reached within the limit."
            )
            job.note_failure(f"Its time ran out. {error} {way_out}")
            return


def _until_warned(work: Callable[[Progress], None], progress: Progress) -> int | None:
    """Do the work, or stop it and give the signal that came."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        raise _Warned

    def watched(t: float, end: float) -> None:
        if received:  # The first exception was lost, as happens within a __del__.
            raise _Warned
        progress(t, end)

    handled = [number for number in signals("USR1", "USR2") if callable(signal.getsignal(number))]
    with suppress(_Warned), handling(handled, stop):
        work(watched)
    return received[0] if received else None


def _attempt(job: PlannedJob, registry: Registry, progress: Progress) -> None:
    path = job.path
    try:
        job.error_file.unlink(missing_ok=True)
        if (status := job.file_status()).startswith("unreadable"):
            aside = path.replace(path.with_name(f"{path.name}.damaged"))
            notice(f"The job's result can't be read. It is kept as {aside}, and run again.")
        begun = not status.startswith(("missing", "unreadable"))
        if begun and not job.objects:
            resume_file(path, registry, {}, progress)
            return
        if begun:  # No config describes it, so it can't be resumed.
            path.unlink()
        to_file(job.build(registry), path, progress, keep_best=False)
    except (Exception, SystemExit) as error:  # A plugin that exits fails its own job only.
        job.note_failure(_failure(error))


def _failure(error: BaseException) -> str:
    """The words for a job's status. A fault that isn't a refusal also shows its traceback."""
    if isinstance(error, FracfpError):
        return str(error)
    traceback.print_exception(error)
    return f"{type(error).__name__}: {error}"


def _pass_on(heard: Mapping[str, list[int]], titles: Mapping[int, str]) -> None:
    """A notice starts as that of a single run does, so that one filter of warnings serves both."""
    alike: dict[str, list[str]] = {}
    for message in sorted(heard, key=lambda message: min(heard[message])):
        alike.setdefault(re.sub(r"[-+]?\d[-+\d.e]*", "", message), []).append(message)
    for messages in alike.values():
        shown = messages if len(messages) <= _ALIKE else messages[:1]
        others = sorted({job for message in messages[len(shown) :] for job in heard[message]})
        more = f" The same, with other numbers, for {_named(others, titles)}." if others else ""
        for message in shown:
            notice(f"{message} This is for {_named(sorted(heard[message]), titles)}.{more}")


def _named(jobs: Sequence[int], titles: Mapping[int, str]) -> str:
    if len(jobs) == 1:
        return titles[jobs[0]]
    more = f" and {len(jobs) - _NAMED_JOBS} more" if len(jobs) > _NAMED_JOBS else ""
    return f"jobs {', '.join(map(str, jobs[:_NAMED_JOBS]))}{more}"

"""A job's result, as accurate as was asked, in a file or in memory."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from fracfp_framework.accuracy import advice
from fracfp_framework.accuracy.estimate import Estimate
from fracfp_framework.accuracy.refinement import made_explicit
from fracfp_framework.accuracy.tolerance import Search
from fracfp_framework.engine.evolution import ESTIMATE, Progress
from fracfp_framework.engine.execute import execute, silent
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.trajectory import State
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.contents import MemorySink, Sink
from fracfp_framework.storage.reader import open_result
from fracfp_framework.storage.safety import claim, writing
from fracfp_framework.storage.writer import FileSink

if TYPE_CHECKING:
    from xarray import Dataset


def execute_with_estimate(
    job: Job,
    sink: Sink,
    progress: Progress = silent,
    path: Path | None = None,
    resumed: tuple[int, State] | None = None,
    first: Array | None = None,
) -> None:
    """A run to the file `path` may be `resumed`, and then has its `first` f if that was kept."""
    wanted = job.accuracy.estimate and ESTIMATE not in job.diagnostics
    execute(
        job, sink, progress, resumed, estimate := Estimate(job, path, first) if wanted else None
    )
    if estimate and "tolerance_shortfall" not in job.attrs:
        advice.tell(estimate)


def _compute(job: Job, sink: Sink, progress: Progress, path: Path | None, keep_best: bool) -> None:
    """With `keep_best`, a search that is stopped stores its best trial before it gives way."""
    if job.accuracy.tolerance is None:
        execute_with_estimate(made_explicit(job), sink, progress, path)
        return
    search = Search(job, job.accuracy.tolerance, sink, progress)
    try:
        search.run()
    except KeyboardInterrupt as stop:
        if keep_best and search.best and search.best.recording.kept:
            search.store()
            stop.add_note("The best result so far is kept.")
        raise
    search.store()


def to_file(job: Job, path: Path, progress: Progress = silent, keep_best: bool = True) -> None:
    with writing(path):
        path = path.resolve()
        if path.is_dir():
            raise FracfpError(f"output.path={path} is a folder. Name a file in it.")
    with claim(path):
        if path.exists() and not job.output.overwrite:
            raise FracfpError(
                f"{path} exists. Choose another output.path, set output.overwrite=true to replace "
                "it, or go on with it by fracfp resume."
            )
        with FileSink(path) as sink:
            _compute(job, sink, progress, path, keep_best)


def in_memory(job: Job, progress: Progress = silent, keep_best: bool = False) -> Dataset:
    """With `keep_best`, Ctrl-C ends a search with its best trial, which would else be lost."""
    sink = MemorySink()
    try:
        _compute(job, sink, progress, None, keep_best)
    except KeyboardInterrupt:
        if not (keep_best and sink.finished):
            raise
    return sink.dataset()


def to_dataset(job: Job, progress: Progress = silent) -> Dataset:
    """The result, by way of a file only if the job names one.

    A tolerance that wasn't met gives a notice, since an error would lose the best result.
    """
    if job.output.path is not None:
        to_file(job, path := Path(job.output.path).expanduser(), progress)
        dataset = open_result(path)
    else:
        dataset = in_memory(job, progress, keep_best=True)
    if shortfall := dataset.attrs.get("tolerance_shortfall"):
        notice(shortfall)
    return dataset

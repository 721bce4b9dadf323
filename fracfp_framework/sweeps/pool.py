"""Jobs on worker processes, which start afresh and never import the caller's script.

Each worker has an executor to itself, so that one that is killed takes only its own job along.
"""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from fracfp_framework.errors import FracfpError
from fracfp_framework.stepping.threads import thread_count
from fracfp_framework.storage.safety import handling, signals

_PATIENCE = 10.0  # Seconds for stopped jobs to close their files. Then they are killed.
_WATCH_EVERY = 1.0  # Seconds between a worker's checks that its parent still lives.
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_unpickled = cache(pickle.loads)  # So that a worker loads the plugin files only once.


class Lost(NamedTuple):
    """In place of the outcome of a job whose process died."""

    reason: str


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_workers(
    work: Callable[[Any], Any],
    items: Iterable[Any],
    workers: int,
    environment: Mapping[str, str] | None = None,
) -> Iterator[tuple[Any, Any]]:
    """Each item with what `work` gives for it, as they finish. Closing this stops the workers."""
    threads = min(max(cores() // workers, 1), thread_count())
    pool = _Pool(work, {**dict.fromkeys(_THREADS, str(threads)), **(environment or {})})
    try:
        pool.grow(workers)
        for item in items:
            if not pool.idle:
                yield pool.next_outcome()
            pool.submit(item)
        while pool.busy:
            yield pool.next_outcome()
    finally:
        pool.close()


class _Pool:
    def __init__(self, work: Callable[[Any], Any], environment: dict[str, str]) -> None:
        import cloudpickle

        try:
            self._work = cloudpickle.dumps(work)
        except Exception as error:
            raise _cannot_travel(error) from None
        self._environment = environment
        self._pids: dict[Any, int | None] = {}
        self.idle: list[Any] = []
        self.busy: dict[Future[Any], tuple[Any, Any]] = {}

    def grow(self, count: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        new = [ProcessPoolExecutor(1, env=self._environment) for _ in range(count)]
        self._pids |= dict.fromkeys(new)
        starts = [executor.submit(_start, self._work, os.getpid()) for executor in new]
        for executor, start in zip(new, starts, strict=True):
            try:
                self._pids[executor] = start.result()
            except Exception as error:
                raise _cannot_travel(error) from None
        self.idle += new

    def submit(self, item: Any) -> None:
        if not self.idle:  # The last worker died.
            self.grow(1)
        executor = self.idle.pop()
        self.busy[executor.submit(_call, self._work, item)] = executor, item

    def next_outcome(self) -> tuple[Any, Any]:
        from joblib.externals.loky import BrokenProcessPool

        future = wait(self.busy, return_when=FIRST_COMPLETED).done.pop()
        executor, item = self.busy.pop(future)
        try:
            outcome = future.result()
        except BrokenProcessPool:
            return item, Lost("Its process died, from a crash or for lack of memory.")
        except pickle.PicklingError as error:
            raise _cannot_travel(error.__cause__ or error) from None
        self.idle.append(executor)
        return item, outcome

    def close(self) -> None:
        try:
            for future, (executor, _) in self.busy.items():
                if not future.done() and (pid := self._pids[executor]):
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGTERM)
            wait(self.busy, _PATIENCE)
        finally:
            for executor in self._pids:
                executor.shutdown(kill_workers=executor not in self.idle)


def _cannot_travel(error: BaseException) -> FracfpError:
    cause = str(error).strip('"\n').rpartition("\n")[2]  # loky's errors hold a whole traceback.
    return FracfpError(
        f"The workers can't start, or can't be given the plugins and functions ({cause}). Define "
        "those in a module or a plugin file, or use workers=1."
    )


def _start(work: bytes, parent: int) -> int:
    """A terminal sends Ctrl-C to the workers too, but it is the parent that tells them to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    _unpickled(work)
    return os.getpid()


def _follow(parent: int) -> None:
    """Don't outlive a parent that was killed. SIGTERM stops a job, and ends an idle worker."""
    while os.name != "nt":
        time.sleep(_WATCH_EVERY)
        if os.getppid() != parent:
            os.kill(os.getpid(), signal.SIGTERM)


def _call(work: bytes, item: Any) -> Any:
    with handling(signals("TERM"), signal.default_int_handler):
        return _unpickled(work)(item)

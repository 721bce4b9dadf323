"""Locks, atomic replacement and signals: what keeps a file whole."""

import errno
import json
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from fracfp_framework.errors import FracfpError, notice

#: How a file system says that it lacks an optional call.
UNSUPPORTED = (errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL)

_HELD = ("INT", "TERM", "HUP", "USR1", "USR2", "XCPU", "ALRM")
_WAYS_OUT = {
    errno.ENOSPC: "Free some space, or use another disk.",
    errno.EDQUOT: "Free some space within your quota, or use another disk.",
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f), or save fewer times.",
    errno.ENAMETOOLONG: "Use a shorter name.",
    errno.EISDIR: "Name a file, not a folder.",
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM, errno.EROFS), "Use a folder and a file that you may write to."
    ),
    **dict.fromkeys(
        (errno.EEXIST, errno.ENOTDIR),
        "A file stands where the path needs a folder. Check the path.",
    ),
}

_KERNEL_ENOTSUPP = 524  # Linux's internal code, which NFS lets through.
_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, _KERNEL_ENOTSUPP)


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Be the only writer of `path`."""
    with ExitStack() as stack:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock_on(path))
        yield


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's and NetCDF's errors into ours."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FracfpError(f"{path} can't be written: {reason}. {way_out_of(error)}") from None


def way_out_of(error: Exception) -> str:
    """What to do about a failed write. NetCDF gives the system's words without their number."""
    reason = str(getattr(error, "strerror", None) or error)
    ways_out = (text for number, text in _WAYS_OUT.items() if os.strerror(number) in reason)
    return next(ways_out, "Check the path and its file system.")


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """A scratch file that takes the place of `path` in one step, if all goes well.

    If `durable`, a crash of the machine also leaves either the old file or the whole new one.
    """
    scratch = path.with_name(f".{path.name}.part")
    try:
        yield scratch
        if durable:
            force_to_disk(scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def force_to_disk(path: Path) -> None:
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise


def signals(*names: str) -> list[signal.Signals]:
    """Those among the named signals that this system has, and that this thread may handle."""
    if threading.current_thread() is not threading.main_thread():
        return []
    known = (getattr(signal, f"SIG{name}", None) for name in names)
    return [number for number in known if number and signal.getsignal(number) is not None]


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    with ExitStack() as stack:
        for number in numbers:
            stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back the signals that stop a run until the block is done. Then deliver each."""
    held: list[int] = []
    try:
        with handling(signals(*_HELD), lambda number, _: held.append(number)):
            yield
    finally:
        for number in dict.fromkeys(held):
            signal.raise_signal(number)


def lock_on(path: Path) -> AbstractContextManager[None]:
    """The best lock that the folder of `path` offers. It refuses, and never waits."""
    lock = path.with_name(f".{path.name}.lock")
    return _system_lock(path, lock) if has_flock(path.parent) else _marker_lock(path, lock)


def has_flock(folder: Path) -> bool:
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_FLOCK
    return True


@contextmanager
def _system_lock(path: Path, lock: Path) -> Iterator[None]:
    """The system drops this one if the process dies."""
    from filelock import FileLock, Timeout

    try:
        held = FileLock(lock, timeout=0).acquire()
    except Timeout:
        raise FracfpError(
            f"Another process is writing {path}. Wait for it to end, or stop it first."
        ) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


class _Owner(NamedTuple):
    """A process, with its Slurm job and the number of times that the job was requeued."""

    host: str
    pid: int
    job: str
    restarts: int

    @classmethod
    def current(cls) -> "_Owner":
        job, restarts = os.getenv("SLURM_JOB_ID", ""), os.getenv("SLURM_RESTART_COUNT", "0")
        return cls(socket.gethostname(), os.getpid(), job, int(restarts))

    @classmethod
    def of(cls, lock: Path) -> "_Owner | None":
        try:
            host, pid, job, restarts = json.loads(lock.read_bytes())
            return cls(host, int(pid), job, int(restarts))
        except (OSError, ValueError, TypeError):
            return None

    def has_ended(self) -> bool:
        """False if that can't be known, as for a process on another node."""
        current = self.current()
        if self.job == current.job and self.restarts < current.restarts:
            return True
        if self.host != current.host:
            return False
        try:
            os.kill(self.pid, 0)  # Signal 0 only asks whether the process exists.
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        return False


@contextmanager
def _marker_lock(path: Path, lock: Path) -> Iterator[None]:
    """A file that only one process can create. It outlives a kill, so it names its owner."""
    notice(f"This file system has no flock, so the file {lock} keeps other writers out.")
    if (owner := _Owner.of(lock)) and owner.has_ended():
        notice(f"The lock {lock} was stale: process {owner.pid} on {owner.host} has ended.")
        lock.unlink(missing_ok=True)
    try:
        file = lock.open("x", encoding="utf-8")
    except FileExistsError:
        who = f"Process {owner.pid} on {owner.host}" if owner else "Another process"
        raise FracfpError(
            f"{who} holds the lock on {path}. Wait for it to end. If it has ended, the lock is "
            f"stale: delete {lock}"
        ) from None
    try:
        with file:
            json.dump(_Owner.current(), file)
        yield
    finally:
        with suppress(OSError):
            lock.unlink()

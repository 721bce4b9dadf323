"""Locks, atomic replacement and signals: what keeps a file whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fracfp_framework.errors import FracfpError


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Be the only writer of `path`. The system drops the lock if the process dies."""
    from filelock import FileLock, Timeout

    lock = path.with_name(f".{path.name}.lock")
    with ExitStack() as stack:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(lock, timeout=0))
            except Timeout:
                raise FracfpError(
                    f"Another process is writing {path}. Wait for it to end, or stop it first."
                ) from None
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's and NetCDF's errors into ours."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FracfpError(
            f"{path} can't be written: {reason}. Free some space, or use a folder that you may "
            "write to."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` in one step, if all goes well."""
    scratch = path.with_name(f".{path.name}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])

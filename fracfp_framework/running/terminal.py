"""Notices, remarks and progress as lines on a terminal, from the command or from a worker."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, cast

from fracfp_framework.engine.evolution import Progress
from fracfp_framework.engine.execute import silent
from fracfp_framework.errors import FracfpWarning

_PATIENCE = 1.0  # Seconds that a call may take without a sign of life.


def is_watched() -> bool:
    """Whether stderr is a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def say(*lines: str) -> None:
    """On stderr, over a progress bar if there is one."""
    print("\r\033[K" * sys.stderr.isatty() + "\n".join(lines), file=sys.stderr, flush=True)


@contextmanager
def plain_notices(prefix: str = "") -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", FracfpWarning)
        other = warnings.showwarning

        def show(message: Any, category: Any, *rest: Any, **named: Any) -> None:
            if issubclass(category, FracfpWarning):
                say(f"notice: {prefix}{message}")
            else:
                other(message, category, *rest, **named)

        warnings.showwarning = show
        yield


def remarks(prefix: str = "") -> AbstractContextManager[None]:
    """Within this, remarks are printed."""
    return _taking_remarks(lambda record: say(prefix + record.getMessage()))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    bars: list[Any] = []

    def show(t: float, end: float) -> None:
        if not bars:
            layout = "{percentage:3.0f}%|{bar}| t = {n:.4g} of {total:.4g} [{elapsed}<{remaining}]"
            bars.append(tqdm(total=end, initial=t, bar_format=layout, leave=False))
        bars[0].update(t - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()


@contextmanager
def call_progress(has_end: bool = True) -> Iterator[Progress]:
    """For a Python call that turns out to be long: its latest remark, and any share done."""
    if not is_watched():
        yield silent
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| " * has_end + "{elapsed} {desc}"
    with tqdm(total=1, bar_format=layout, delay=_PATIENCE, miniters=0, leave=False) as bar:

        def describe(record: logging.LogRecord) -> None:
            bar.set_description_str(record.getMessage(), refresh=False)
            bar.update(0)

        def show(t: float, end: float) -> None:
            bar.update(t / end - bar.n)

        with _taking_remarks(describe):
            yield show


@contextmanager
def _taking_remarks(take: Callable[[logging.LogRecord], None]) -> Iterator[None]:
    """A filter that returns nothing keeps the record from the logger's handlers."""
    logger, taker = logging.getLogger("fracfp"), cast(Any, take)
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addFilter(taker)
    try:
        yield
    finally:
        logger.removeFilter(taker)
        logger.setLevel(level)

"""How fracfp refuses, and how it gives notice."""

import difflib
import logging
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from weakref import WeakKeyDictionary

from numpy.linalg import LinAlgError

#: "kind=name" of each plugin class that a registry has seen, for messages.
PLUGIN_NAMES: WeakKeyDictionary[type, str] = WeakKeyDictionary()

_GIVEN: ContextVar[set[str]] = ContextVar("notices")
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_MUTED = ContextVar("muted", default=False)


class FracfpError(ValueError):
    """Bad input, or a run that can't go on.

    Parameters
    ----------
    *args : str
        The message, which names the cause and the way out.
    too_few_nodes : bool
        Whether more nodes may help. A tolerance then tries again with more.
    """

    def __init__(self, *args: object, too_few_nodes: bool = False) -> None:
        super().__init__(*args)
        self.too_few_nodes = too_few_nodes


class OneVariableOnly(FracfpError):
    """A plugin asked for something that has no meaning with two state variables."""


class FracfpWarning(UserWarning):
    """The run goes on, but its user should know something."""


def notice(message: str) -> None:
    """Tell the user something: a `FracfpWarning` in Python, a line from the command.

    Parameters
    ----------
    message
        What is amiss, and the way out. One run gives each message once.
    """
    given = _GIVEN.get(set())
    if message not in given and not _MUTED.get():
        given.add(message)
        if (collected := _COLLECTED.get()) is not None:
            collected.append(message)
            return
        # `warn` would show a notice in a notebook's first run only.
        warnings.warn_explicit(message, FracfpWarning, "fracfp", 0)


def remark(message: str) -> None:
    """Tell how the work is going, as INFO of the logger "fracfp". The command prints it."""
    logging.getLogger("fracfp").info(message)


@contextmanager
def notices_once() -> Iterator[None]:
    """Within this, as within one run, a notice isn't repeated."""
    token = _GIVEN.set(set())
    try:
        yield
    finally:
        _GIVEN.reset(token)


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Within this, notices go into a list, for the caller to give later. It is thread-safe."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


@contextmanager
def muted() -> Iterator[None]:
    """Within this, notices are dropped, as befits a trial on another grid. It is thread-safe."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


@contextmanager
def plugin_faults_refused() -> Iterator[None]:
    """On a grid that the user didn't ask for, a plugin may fail in any way. That is a refusal.

    So is arithmetic that breaks down. A fault in the framework's own code is a bug, and is raised.
    """
    try:
        yield
    except FracfpError:
        raise
    except Exception as error:
        frames = traceback.walk_tb(error.__traceback__)
        packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]
        culprit = [name for name in packages if name not in ("numpy", "scipy")][-1]
        if culprit == __package__ and not isinstance(error, ArithmeticError | LinAlgError):
            raise
        raise FracfpError(f"{type(error).__name__}: {error}") from error


def name_of(plugin: object) -> str:
    """A plugin as its user chose it."""
    return PLUGIN_NAMES.get(type(plugin), type(plugin).__name__)


def blame(plugin: object) -> str:
    """A plugin's name and file, for a fault that its author must mend."""
    file = getattr(sys.modules.get(type(plugin).__module__), "__file__", None)
    return f"{name_of(plugin)} ({Path(file) if file else 'defined interactively'})"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest choice to a misspelt word, or else all of them."""
    known = sorted(choices)
    if nearest := difflib.get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {nearest[0]}?"
    return f"Choose from: {', '.join(known)}." if known else "There are none to choose from."

"""The hooks, and the plugins that a package, a file or a notebook offers through them.

There is one hook per kind of plugin. Each takes no argument, and returns names and classes.
"""

import hashlib
import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.metadata import entry_points
from pathlib import Path
from types import SimpleNamespace

import pluggy

from fracfp_framework.core.kinds import KINDS
from fracfp_framework.errors import FracfpError, suggest

#: Marks a function named `fracfp_<kind>s` as one that offers plugins.
hookimpl = pluggy.HookimplMarker("fracfp")

#: The kind of plugin that each hook offers.
HOOKS = {f"fracfp_{kind}s": kind for kind in KINDS}


@pluggy.HookspecMarker("fracfp")
def _offer() -> Mapping[str, type]:
    """The names under which users choose plugins, and their classes."""
    raise NotImplementedError


def new_manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("fracfp")
    manager.add_hookspecs(type("Hooks", (), dict.fromkeys(HOOKS, staticmethod(_offer))))
    return manager


def holder(hook: object) -> object:
    """pluggy registers namespaces, so a lone hook function gets one."""
    return SimpleNamespace(**{getattr(hook, "__name__", "hook"): hook})


@dataclass(frozen=True)
class Entry:
    """`origin` is a distribution with its version, or a file with its hash.

    `file` is where the hook stands.
    """

    kind: str
    name: str
    cls: type
    origin: str
    file: str

    @property
    def place(self) -> str:
        return self.file if self.origin == self.file else f"{self.origin}, {self.file}"

    def check(self) -> None:
        label = f"{self.kind}={self.name} ({self.place})"
        if (self.kind, self.name) == ("closure", "auto"):
            raise FracfpError(f"{label} has the name of the operator's own choice. Rename it.")
        if not isinstance(self.cls, type):
            raise FracfpError(f"{label} must be a class, but the hook gave {self.cls!r}.")
        if missing := KINDS[self.kind].missing(self.cls):
            raise FracfpError(f"{label} lacks {', '.join(missing)}, which every {self.kind} needs.")


def is_built_in(origin: str) -> bool:
    return bool(re.fullmatch(r"fracfp \S+", origin))


def offered(source: object, origin: str) -> list[Entry]:
    """The plugins that the hooks of a module or other namespace return, or one hook function."""
    file = str(getattr(source, "__file__", None) or origin)
    if inspect.isfunction(source):
        source = holder(source)
    manager = new_manager()
    try:
        manager.register(source)
    except pluggy.PluginValidationError:
        raise FracfpError(f"{file}: a hook takes arguments. Hooks take none.") from None
    for name in dir(source):
        marked = manager.parse_hookimpl_opts(source, name)
        if marked and (marked.get("specname") or name) not in HOOKS:
            raise FracfpError(f"{file}: {name} is not a hook. {suggest(name, HOOKS)}")
        if not marked and name in HOOKS:
            raise FracfpError(f"{file}: {name} lacks the decorator @fp.hookimpl.")
    entries = [
        Entry(kind, name, cls, origin, file)
        for hook, kind in HOOKS.items()
        for name, cls in _answers(manager, hook, file)
    ]
    if not entries:
        raise FracfpError(
            f"{file} offers no plugin. Add a hook under @fp.hookimpl: one of {', '.join(HOOKS)}."
        )
    return entries


def _answers(manager: pluggy.PluginManager, hook: str, file: str) -> Iterator[tuple[str, type]]:
    try:
        answers = getattr(manager.hook, hook)()
    except Exception as error:
        raise FracfpError(f"{file}: {hook} failed with {_cause(error)}") from error
    for answer in answers:
        names = answer if isinstance(answer, Mapping) else [None]
        if not all(isinstance(n, str) and re.fullmatch(r"[A-Za-z]\w*", n, re.ASCII) for n in names):
            raise FracfpError(
                f'{file}: {hook} must return a dict such as {{"my_name": MyClass}}, with names '
                "made of letters, digits and underscores."
            )
        yield from answer.items()


def from_file(path: Path) -> list[Entry]:
    """Run a file afresh, so that an edit counts in the next run."""
    if not path.is_file():
        raise FracfpError(f"plugins names {path}, which is not a file. Check the path.")
    name = f"fracfp_plugin_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # Cached bytecode would hide an edit of the same length within a second.
        exec(loader.source_to_code(source := path.read_bytes(), path), vars(module))
    except Exception as error:
        raise FracfpError(f"The plugin file {path} failed with {_cause(error)}") from error
    return offered(module, f"{path.name} sha256:{hashlib.sha256(source).hexdigest()[:12]}")


@cache
def installed() -> tuple[list[Entry], list[str]]:
    """The plugins in the entry-point group `fracfp`, and what is wrong with broken packages."""
    entries, faults = [], []
    for point in sorted(entry_points(group="fracfp"), key=lambda point: point.name):
        origin = f"{point.dist.name} {point.dist.version}" if point.dist else point.name
        try:
            entries += offered(point.load(), origin)
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, FracfpError) else _cause(error)
            faults.append(f"The package {origin} ({point.value}) failed to load: {cause}")
    return entries, faults


def _cause(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    inside = not isinstance(error, SyntaxError) and not frame.filename.startswith("<")
    where = f" ({frame.filename}, line {frame.lineno})" if inside else ""
    return f"{type(error).__name__}: {error}{where}."

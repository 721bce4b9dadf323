"""The plugins that one run can choose from."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from fracfp_framework.core.kinds import GROUPS, KINDS, NAMED
from fracfp_framework.errors import PLUGIN_NAMES, FracfpError, notice, suggest
from fracfp_framework.registry.sources import Entry, from_file, installed, is_built_in, offered

Source = TypeVar("Source")

_REGISTERED: dict[tuple[str, str], Entry] = {}


class Registry:
    """Installed plugins, those given to `register`, and those in `files`.

    A fault in an installed package stops only the runs that need it. Any other is raised at once.
    An outside plugin wins over a built-in one of its name, so that a new release can't break it.
    """

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.files = list(dict.fromkeys(file.resolve() for file in files))
        entries, self.faults = installed()
        self._entries: dict[str, dict[str, list[Entry]]] = {kind: {} for kind in KINDS}
        for entry in (*entries, *_REGISTERED.values()):
            self._add(entry)
        for file in self.files:
            for entry in from_file(file):
                self._add(entry)
                self.get(entry.kind, entry.name)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process loads the files afresh, and gets the classes given to `register`."""
        return _in_worker, (self.files, [(e, annotations_of(e.cls)) for e in _REGISTERED.values()])

    def names(self, kind: str) -> list[str]:
        """All names of a kind, the faulty ones included."""
        return list(self._entries[kind])

    def get(self, kind: str, name: str) -> Entry:
        if name not in self._entries[kind]:
            hint = f"{kind}={name} is unknown. {suggest(name, self.names(kind))}"
            files = "A plugin in a file needs plugins=[FILE.py]."
            raise FracfpError(" ".join([hint, files, *self.faults]))
        first, *others = self._outside(kind, name) or self._entries[kind][name]
        for other in others:
            raise _duplicate(first, other)
        first.check()
        return first

    def identify(self, kind: str, cls: type) -> tuple[str, str]:
        """The name by which a config chooses that class, and its origin."""
        for entry in self.sound(kind).values():
            if entry.cls is cls:
                return entry.name, entry.origin
        raise FracfpError(f"No {kind} is registered as {cls.__name__}.")

    def announce(self, entry: Entry) -> None:
        """For a plugin that a run uses: tell if it stands in for a built-in one."""
        rivals = self._entries[entry.kind][entry.name]
        if not is_built_in(entry.origin) and any(is_built_in(rival.origin) for rival in rivals):
            notice(
                f"{entry.kind}={entry.name} comes from {entry.place}, in place of the built-in "
                f"{entry.kind} of that name. Rename it to have both."
            )

    def as_recorded(self, config: Mapping[str, Any], origins: Mapping[str, str]) -> "Registry":
        """For going on with a run, whose names must mean the plugins that they meant before.

        `origins` are by kind, or by keys like terms.NAME, as in a result's `plugin_versions`.
        """
        kept = object.__new__(Registry)  # A copy would load the files again.
        kept.files, kept.faults = self.files, list(self.faults)
        kept._entries = {kind: dict(names) for kind, names in self._entries.items()}
        for key, origin in origins.items():
            section, _, name = key.partition(".")
            kind = NAMED.get(section, "diagnostic")
            if key in GROUPS:
                kind, name = key, (config.get(key) or {}).get("name", "")
            rivals = kept._entries[kind].get(name, [])
            if same := [r for r in rivals if is_built_in(r.origin) == is_built_in(origin)]:
                kept._entries[kind][name] = same
            elif rivals and not is_built_in(origin):
                del kept._entries[kind][name]
                kept.faults.append(
                    f"This run's {kind}={name} came from {origin}, and isn't the built-in one. "
                    "Install, register or pass that plugin again."
                )
        return kept

    def sound(self, kind: str) -> dict[str, Entry]:
        """The entries of a kind that `get` doesn't refuse."""
        entries = {}
        for name in self.names(kind):
            with suppress(FracfpError):
                entries[name] = self.get(kind, name)
        return entries

    def fault(self, kind: str, name: str) -> str | None:
        try:
            self.get(kind, name)
        except FracfpError as error:
            return str(error)
        return None

    def diagnostics(self) -> dict[str, Entry]:
        """Every run asks for all of them, so a faulty one is left out with a notice."""
        for name in self.names("diagnostic"):
            if fault := self.fault("diagnostic", name):
                notice(f"{fault} It is left out.")
        return self.sound("diagnostic")

    def _outside(self, kind: str, name: str) -> list[Entry]:
        return [e for e in self._entries[kind].get(name, ()) if not is_built_in(e.origin)]

    def _add(self, entry: Entry) -> None:
        rivals = self._entries[entry.kind].setdefault(entry.name, [])
        if all(rival.cls is not entry.cls for rival in rivals):
            rivals.append(entry)
        if isinstance(entry.cls, type):
            PLUGIN_NAMES[entry.cls] = f"{entry.kind}={entry.name}"


def register(source: Source) -> Source:
    """Offer plugins to the later runs of this Python process, as in a notebook.

    Running a cell again replaces the classes that it defined before.

    Parameters
    ----------
    source : function or module
        A function that is marked with `@fp.hookimpl`, or a module that holds some.

    Returns
    -------
    function or module
        `source` itself, so that this works as a decorator.

    Examples
    --------
    >>> class Cubic:
    ...     depends_on = ("v",)
    ...     def evaluate(self, v, t):
    ...         return -v**3
    >>> @fp.register
    ... @fp.hookimpl
    ... def fracfp_forces():
    ...     return {"cubic": Cubic}
    >>> ds = fp.run("force=cubic", "task=steady", "operator=whole_line")
    >>> print(f"{np.pi * ds.f.sel(v=0):.4f}")
    1.0000
    """
    registry, entries = Registry(), offered(source, "fp.register")
    for entry in entries:
        entry.check()
        for old in registry._outside(entry.kind, entry.name):
            if old.origin != entry.origin or repr(old.cls) != repr(entry.cls):
                raise _duplicate(old, entry)
    _REGISTERED.update({(entry.kind, entry.name): entry for entry in entries})
    return source


def _in_worker(files: Sequence[Path], registered: Sequence[tuple[Entry, Any]]) -> Registry:
    """A worker lacks a notebook's names, so each class comes with the types of its options."""
    for entry, types in registered:
        if _REGISTERED.get((entry.kind, entry.name)) != entry:
            _REGISTERED[entry.kind, entry.name] = entry
            entry.cls.__annotations__ = types
    return Registry(files)


def annotations_of(cls: type) -> dict[str, Any]:
    try:
        return get_type_hints(cls)
    except (NameError, TypeError):  # An annotation that only a type checker can see.
        return {}


def _duplicate(first: Entry, second: Entry) -> FracfpError:
    return FracfpError(
        f"{first.kind}={first.name} is defined twice: in {first.place}, and in {second.place}. "
        "Rename one of them."
    )

"""From a composed config to plugin objects."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

from fracfp_framework.config.keys import SECTIONS, flattened, nested
from fracfp_framework.config.values import convert, described, options_of
from fracfp_framework.core.abilities import ignored_by
from fracfp_framework.core.kinds import GROUPS, KINDS
from fracfp_framework.core.problem import Problem
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.registry.sources import Entry

#: What a config holds in place of a function, and of any other object.
PLACEHOLDERS = ("a function", "a Python object")


class UnknownOption(FracfpError):
    """An option that the chosen plugin doesn't have. In a sweep, another job's plugin may."""

    def __init__(self, message: str, kind: str = "", option: str = "") -> None:
        super().__init__(message)
        self.kind, self.option = kind, option


def build_job(
    config: Mapping[str, Any],
    registry: Registry,
    folder: Path,
    typed: Collection[str] = (),
    objects: Mapping[str, Any] = MappingProxyType({}),
) -> Job:
    """Relative paths start from `folder`.

    `objects` are what a config can't hold: plugins by their kind, and functions by their key. The
    config has one of the `PLACEHOLDERS` there, and the job has no config that would repeat it.
    """
    for key, value in flattened(config):
        if value in PLACEHOLDERS and (key := key.removesuffix(".name")) not in objects:
            raise FracfpError(f"The {key} is {value}. Repeat the call of fp.solve that gave it.")
    if objects:
        config = nested(dict(flattened(config)) | {k: objects[k] for k in objects if "." in k})
    options = {kind: dict(config.get(kind) or {}) for kind in GROUPS}
    names = {kind: options[kind].pop("name", KINDS[kind].default) for kind in GROUPS}
    auto = names["closure"] == "auto"
    named = [kind for kind in GROUPS if kind not in objects and not (auto and kind == "closure")]
    entries = {kind: registry.get(kind, names[kind]) for kind in named}
    for kind, entry in entries.items():
        _require_options(kind, entry, options[kind], registry)
    parts = {key: make(key, cls, config.get(key), folder) for key, cls in SECTIONS.items()}
    parts |= {kind: make(kind, e.cls, options[kind], folder) for kind, e in entries.items()}
    parts |= {kind: objects[kind] for kind in GROUPS if kind in objects}
    members: dict[str, Any] = {"closure": None, **parts}  # None is the operator's own choice.
    output, task, accuracy = (members.pop(name) for name in ("output", "task", "accuracy"))
    terms = {}
    for name, values in _terms_on(config.get("terms") or {}).items():
        entry = entries[f"terms.{name}"] = registry.get("term", name)
        terms[name] = make(f"terms.{name}", entry.cls, values, folder)
    problem = Problem(**members, terms=terms)
    if auto and (own := _entry_of(problem.closure, options["closure"], registry)):
        entries["closure"], names["closure"] = own, own.name
        values = described(problem.closure) | options["closure"]
        parts["closure"] = make("closure", own.cls, values, folder)
        problem = replace(problem, closure=parts["closure"])
    wanted, diagnostics = config.get("diagnostics") or {}, {}
    for name in {**registry.diagnostics(), **wanted}:
        entry = entries[f"diagnostics.{name}"] = registry.get("diagnostic", name)
        diagnostics[name] = make(f"diagnostics.{name}", entry.cls, wanted.get(name), folder)
    record = None
    if not objects:
        record = _record(names, parts, diagnostics, terms)
        record["plugins"] = [str(file) for file in registry.files]
    origins = {key: entry.origin for key, entry in entries.items()}
    idle = {key for k in GROUPS if k in parts for key in ignored_by(parts[k], problem)}
    idle |= {f"diagnostics.{name}" for name in output.skip}
    for key, entry in entries.items():
        if not {key, key.partition(".")[0]} & idle:
            registry.announce(entry)
    return Job(
        problem, task, diagnostics, output, record, typed, origins, {}, accuracy, registry.identify
    )


def _record(
    names: Mapping[str, str],
    parts: Mapping[str, Any],
    diagnostics: Mapping[str, Any],
    terms: Mapping[str, Any],
) -> dict[str, Any]:
    """The config that a result stores: every key of its sections and plugins."""
    record: dict[str, Any] = {
        **{kind: {"name": names[kind], **described(parts.get(kind))} for kind in GROUPS},
        **{section: described(parts[section]) for section in SECTIONS},
        "diagnostics": {name: described(diagnostic) for name, diagnostic in diagnostics.items()},
        **({"terms": {name: described(term) for name, term in terms.items()}} if terms else {}),
    }
    del record["output"]["path"], record["output"]["overwrite"]
    return record


def _terms_on(terms: Any) -> dict[str, Any]:
    """The options that were set, for each term that has any or is named without options."""
    if not isinstance(terms, Mapping):
        raise FracfpError("terms is a section. Set one of its keys, as in terms.resetting.rate=1.")
    found = {name: own for name, own in terms.items() if own is not None}
    for name, own in terms.items():
        if own and isinstance(own, Mapping):
            found[name] = {key: value for key, value in own.items() if value not in (None, {})}
    return {name: own for name, own in found.items() if own or not terms[name]}


def _entry_of(closure: object, options: Mapping[str, Any], registry: Registry) -> Entry | None:
    """The registered closure that an operator chose, which must have the options given."""
    for entry in registry.sound("closure").values():
        if entry.cls is type(closure):
            _require_options("closure", entry, options, registry)
            return entry
    if options:
        raise FracfpError("This operator's own closure takes no options. Name a closure.")
    return None


def _require_options(
    kind: str, entry: Entry, values: Mapping[str, Any], registry: Registry
) -> None:
    own = options_of(entry.cls)
    for option in values:
        if option not in own:
            others = [n for n, e in registry.sound(kind).items() if option in options_of(e.cls)]
            hint = f"It belongs to {kind}={others[0]}." if others else suggest(option, own)
            message = f"{kind}.{option} is not an option of {kind}={entry.name}. {hint}"
            raise UnknownOption(message, kind, option)


def make(prefix: str, cls: type, values: Mapping[str, Any] | None, folder: Path) -> Any:
    """An instance of a section's or a plugin's class, from its part of a config.

    A composed config has every option, so one that is missing is younger than a stored config.
    """
    options = options_of(cls)
    if not isinstance(values, Mapping | None):
        raise FracfpError(
            f"{prefix} is a section. Set its keys: {', '.join(options) or 'it has none'}."
        )
    arguments = {}
    for name, value in ({n: o.formerly for n, o in options.items()} | dict(values or {})).items():
        if name not in options:
            raise FracfpError(f"{prefix}.{name} is not a key. {suggest(name, options)}")
        option = options[name]
        unset = value is None and option.default is None
        arguments[name] = None if unset else convert(f"{prefix}.{name}", value, option.type, folder)
    try:
        return cls(**arguments)
    except FracfpError:
        raise
    except (ValueError, TypeError) as error:
        raise FracfpError(f"{prefix}: {cls.__name__} refuses its options: {error}") from error

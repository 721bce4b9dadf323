"""Which keys exist, and what each one takes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args, get_origin

from fracfp_framework.config.values import options_of
from fracfp_framework.core.kinds import GROUPS, NAMED, section_of
from fracfp_framework.core.settings import Accuracy, Grid, Model, Output, Time
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry

SECTIONS: dict[str, type] = {
    "model": Model,
    "grid": Grid,
    "time": Time,
    "output": Output,
    "accuracy": Accuracy,
}


def known_keys(registry: Registry) -> dict[str, Any]:
    """The type of every dotted key that some run could have."""
    owners = [*SECTIONS.items()]
    owners += [(kind, entry.cls) for kind in GROUPS for entry in registry.sound(kind).values()]
    keys: dict[str, Any] = {"case": str, "plugins": Sequence[Path], **dict.fromkeys(GROUPS, str)}
    for kind in NAMED.values():
        owners += [(section_of(kind, n), entry.cls) for n, entry in registry.sound(kind).items()]
    for prefix, cls in owners:
        for name, option in options_of(cls).items():
            key = f"{prefix}.{name}"
            # A term is off while its options are null.
            optional = prefix.startswith("terms.") and not isinstance(option.default, dict)
            own = option.type | None if optional else option.type
            # Where two plugins give one name two types, the value waits for the one that's chosen.
            keys[key] = own if keys.get(key, own) == own else object
    return keys | {section_of(k, name): dict for k in NAMED.values() for name in registry.names(k)}


def type_of(key: str, value: Any, known: Mapping[str, Any]) -> Any:
    """The type of a key, or a refusal that names the nearest valid one."""
    if key in known:
        return known[key]
    parent, _, last = key.rpartition(".")
    if (get_origin(known.get(parent)) or known.get(parent)) in (Mapping, dict) and (
        parent.count(".") > 1 or parent.partition(".")[0] not in NAMED
    ):
        return (*get_args(known[parent]), Any, Any)[1]
    if children := [k for k in known if k.startswith(f"{key}.")]:
        if value is None or value == {}:
            return dict
        raise FracfpError(f"{key} is a section. Set one of its keys, such as {children[0]}.")
    if last.isdigit():
        raise FracfpError(
            f"{key} is not a key. Write decimals with a point, as in 1.5, not a comma."
        )
    if last == "name" and parent in GROUPS:
        raise FracfpError(f"Choose the plugin with {parent}={value}, in place of {key}.")
    raise FracfpError(f"{key} is not a key. {_nearest(key, known)}")


def takes_text(kind: Any) -> bool:
    """Whether a type is text or a path, or a list, mapping or optional value of those."""
    parts = get_args(kind)[1:] if get_origin(kind) in (Mapping, dict) else get_args(kind)
    inner = [p for p in parts if (get_origin(p) or p) not in (type(None), ..., Callable)]
    return kind in (str, Path) or (bool(inner) and all(map(takes_text, inner)))


def _nearest(key: str, known: Mapping[str, Any]) -> str:
    parent, _, last = key.lower().rpartition(".")
    siblings = {k.rpartition(".")[2]: k for k in known if k.rpartition(".")[0] == parent}
    guesses = [k for k in known if k.rpartition(".")[2] == last]
    guesses = get_close_matches(key, guesses, 1) or guesses
    guesses += [siblings[name] for name in get_close_matches(last, siblings)]
    if guesses := guesses or ([] if parent and siblings else get_close_matches(key.lower(), known)):
        return f"Did you mean {guesses[0]}?"
    if parent and siblings:
        fields = " A plugin's options are its @dataclass fields." * (parent in GROUPS)
        return f"Choose from: {', '.join(siblings.values())}.{fields}"
    return "See fracfp --help for the keys, and fracfp plugins for the plugins' options."


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if not (isinstance(value, Mapping) and value):
        yield key, value
        return
    for name, item in value.items():
        yield from flattened(item, f"{key}.{name}" if key else str(name))


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        *parents, last = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
            if not isinstance(branch, dict):
                raise FracfpError(f"{key} can't be set, since {parent} already has a value.")
        branch[last] = branch.get(last, {}) if value == {} else value
    return tree

"""Values as people type them, turned into what a dataclass field declares."""

import dataclasses
import math
import re
import types
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.formula import Formula
from fracfp_framework.registry.catalogue import annotations_of

#: Hydra's mark for a value that must be given.
REQUIRED = "???"

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}

#: The types that a value is converted to. For any other, it is guessed.
_DECLARED = (float, int, bool, str, Path, typing.Literal, Sequence, list, tuple, Mapping, dict)

_hints = lru_cache(maxsize=256)(annotations_of)


class _Extended(float):
    """The type of a number that may be infinite."""


class Option(NamedTuple):
    """`formerly` is what results had that were stored before the option existed."""

    type: Any
    default: Any
    formerly: Any


def options_of(cls: type) -> dict[str, Option]:
    """The fields of a dataclass whose defaults a config can hold."""
    if not dataclasses.is_dataclass(cls):
        return {}
    hints, options = _hints(cls), {}
    for field in dataclasses.fields(cls):
        missing = type(dataclasses.MISSING)  # A class that was sent to a worker has a copy of it.
        default = REQUIRED if isinstance(field.default, missing) else field.default
        if callable(field.default_factory):
            default = field.default_factory()
        with suppress(TypeError):
            if field.init:
                formerly = field.metadata.get("formerly", default)
                kind = hints.get(field.name, Any)
                if field.metadata.get("infinite"):
                    kind = _Extended | None if default is None else _Extended
                options[field.name] = Option(kind, plain(default), plain(formerly))
    return options


def defaults_of(cls: type) -> dict[str, Any]:
    return {name: option.default for name, option in options_of(cls).items()}


def plain(value: Any) -> Any:
    """As numbers, text, lists and dicts. Raises TypeError for anything else."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    raise TypeError(f"A config can't hold {value!r}.")


def convert(key: str, value: Any, kind: Any, folder: Path) -> Any:
    """`value` as a `kind`. Numbers may be formulas, and paths are relative to `folder`."""
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if callable(value):  # Only Python gives one, and the class checks it.
        return value
    if value == REQUIRED:
        raise FracfpError(f"{key} has no default. Give it a value.")
    if origin in (typing.Union, types.UnionType):
        return _first_fit(key, value, arguments, folder)
    if origin is _Extended:
        sign = re.fullmatch(r"([-+]?)\.?inf", str(value).strip().lower())
        return float(f"{sign[1]}inf") if sign else convert(key, value, float, folder)
    if origin in (Sequence, list, tuple) and value is not None:
        items = value if isinstance(value, list) else [value]
        converted = [
            convert(key, item, arguments[0] if arguments else Any, folder) for item in items
        ]
        return converted if origin is list else tuple(converted)
    if origin in (Mapping, dict) and isinstance(value, dict):
        inner = arguments[1] if arguments else Any
        return {name: convert(f"{key}.{name}", item, inner, folder) for name, item in value.items()}
    if origin not in _DECLARED:
        return guess(value)
    if value is None or value == "":
        raise FracfpError(f"{key} has no value. Give it one, or leave the key out.")
    if isinstance(value, list | dict) or origin in (Mapping, dict):
        wanted = "names with values" if origin in (Mapping, dict) else "a single value"
        raise FracfpError(f"{key}={str(value)[:80]} doesn't fit: it takes {wanted}.")
    return _scalar(key, value, origin, arguments, folder)


def guess(value: Any) -> Any:
    """For a value without a declared type: a number if it reads as one."""
    if isinstance(value, list):
        return [guess(item) for item in value]
    if isinstance(value, dict):
        return {name: guess(item) for name, item in value.items()}
    if isinstance(value, str):
        if value.lower() in ("true", "false"):
            return _TRUTH[value.lower()]
        with suppress(FracfpError):
            number = _number("", value)
            return int(value) if re.fullmatch(r"[-+]?\d+", value) else number
    return value


def _first_fit(key: str, value: Any, kinds: tuple[Any, ...], folder: Path) -> Any:
    if value is None and type(None) in kinds:
        return None
    errors = []
    for kind in kinds:
        try:
            if kind is not type(None):
                return convert(key, value, kind, folder)
        except FracfpError as error:
            errors.append(error)
    raise errors[0]


def _scalar(key: str, value: Any, kind: Any, choices: tuple[Any, ...], folder: Path) -> Any:
    text = str(value)
    if kind is str:
        return text
    if kind is Path:
        if "\0" in text:
            raise FracfpError(f"{key}={text!r} holds a character that no path can.")
        with suppress(RuntimeError):  # ~name is no user's folder.
            return folder / Path(text).expanduser()
        return folder / text
    if kind in (bool, typing.Literal):
        known = _TRUTH if kind is bool else {str(choice).lower(): choice for choice in choices}
        if text.strip().lower() not in known:
            allowed = "true or false" if kind is bool else " or ".join(known)
            raise FracfpError(f"{key}={text} is unknown. Use {allowed}.")
        return known[text.strip().lower()]
    number = _number(key, value)
    if kind is int and not number.is_integer():
        raise FracfpError(f"{key}={text} must be a whole number.")
    return kind(number)


def _number(key: str, value: Any) -> float:
    if isinstance(value, bool):
        raise FracfpError(f"{key}={str(value).lower()} must be a number.")
    text = str(value)
    if re.fullmatch(r"\s*[-+]?[\d.]*,\d+([eE][-+]?\d+)?\s*", text):
        raise FracfpError(
            f"{key}={text} has a comma. Write decimals with a point, as in 1.5, and thousands "
            "without a separator."
        )
    try:
        number = float(text)
    except ValueError:
        number = float(Formula(key, text)())
    if not math.isfinite(number):
        raise FracfpError(f"{key}={text[:80]} must be a finite number.")
    return number


def described(plugin: object) -> dict[str, Any]:
    """The options of a plugin or a section, as a config holds them."""
    return {name: plain(getattr(plugin, name)) for name in options_of(type(plugin))}

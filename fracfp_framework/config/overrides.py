"""Overrides in Hydra's grammar, with paths quoted for the user and clear words for its errors."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from fracfp_framework.errors import FracfpError

MAX_LENGTH = 100_000
MAX_DEPTH = 32


def parse(text: str, loader: Any = None) -> Override:
    """`loader`, Hydra's config loader, is needed to expand glob(*)."""
    key, equals, value = text.partition("=")
    if len(text) > MAX_LENGTH or (value[:1] not in "'\"" and _depth(value) > MAX_DEPTH):
        raise FracfpError(
            f"The override of {key[:80]} passes the limits of {MAX_LENGTH} characters and "
            f"{MAX_DEPTH} levels of brackets. Put it in a file for --config."
        )
    if not re.fullmatch(r"(\+{0,2}|~)[\w./@-]+", key, re.ASCII) or not (equals or key[0] == "~"):
        raise FracfpError(f"{text!r} is not an override. Write KEY=VALUE, without spaces around =.")
    parser = OverridesParser.create(loader)
    for candidate in _readings(key, value) if equals else [text]:
        with suppress(HydraException, ValueError):
            return parser.parse_overrides([candidate])[0]
    power = " Write a power with **, not ^." if "^" in value else ""
    raise FracfpError(f"Hydra can't read the override {text}. {quoting_hint(key, value)}{power}")


def quoting_hint(key: str, value: str) -> str:
    return (
        f"Quote the value, and then the whole for the shell: \"{key}='{value.replace('^', '**')}'\""
    )


def quoted(text: str, quote: Quote = Quote.single) -> str:
    return QuotedString(text, quote).with_quotes()


def _readings(key: str, value: str) -> Iterator[str]:
    """The override as typed, and with its paths in quotes."""
    is_path = re.search(r"(path|\.dir|folder)$", key)
    if not (is_path and re.fullmatch(r"[\d._eE]+", value)):  # The file 007 is not the number 7.
        yield f"{key}={value}"
    if key.lstrip("+") == "plugins":
        names = [name.strip(" '\"") for name in value.strip("[]").split(",")]
        yield f"{key}=[{','.join(map(quoted, names))}]"
    elif is_path:
        yield f"{key}={','.join(map(quoted, value.split(',')))}"


def _depth(value: str) -> int:
    depth = deepest = 0
    for character in value:
        depth += (character in "([{") - (character in ")]}")
        deepest = max(deepest, depth)
    return deepest

"""Overrides in Hydra's grammar, with paths quoted for the user and clear words for its errors."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from fracfp_framework.errors import FracfpError

MAX_LENGTH = 100_000  # Characters. This and the next keep Hydra's parser from hanging.
MAX_DEPTH = 32

#: Text in quotes, or a bare word between commas and brackets with any interpolations in it.
_WORD = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(?:\$\{[^}]*\}|\\.|[^,()\[\]{}'"])+""")
#: What shows that brackets are meant as Hydra's grammar, and not as a formula's.
_GRAMMAR = r"""['"\[{]|\b(range|choice|glob|interval|sort|shuffle|tag|int|float|str|bool)\s*\("""


@lru_cache(maxsize=4096)
def parse(text: str) -> Override:
    """The outcome is shared among callers, so they must not change it."""
    key, equals, value = text.partition("=")
    if len(text) > MAX_LENGTH or (value[:1] not in "'\"" and _depth(value) > MAX_DEPTH):
        raise FracfpError(
            f"The override of {key[:80]} passes the limits of {MAX_LENGTH} characters and "
            f"{MAX_DEPTH} levels of brackets. Put it in a file for --config."
        )
    if not re.fullmatch(r"(\+{0,2}|~)[\w./@-]+", key, re.ASCII) or not (equals or key[0] == "~"):
        raise FracfpError(f"{text!r} is not an override. Write KEY=VALUE, without spaces around =.")
    for candidate in _readings(key, value) if equals else [text]:
        with suppress(HydraException, ValueError):
            return _parser().parse_overrides([candidate])[0]
    power = " Write a power with **, not ^." if "^" in value else ""
    raise FracfpError(f"Hydra can't read the override {text}. {quoting_hint(key, value)}{power}")


def quoting_hint(key: str, value: str) -> str:
    return f"Put the value in quotes of its own: \"{key}='{value.replace('^', '**')}'\""


def quoted(text: str, quote: Quote = Quote.single) -> str:
    return QuotedString(text, quote).with_quotes()


def keeping_text(key: str, value: str, is_text: Callable[[str], bool]) -> str:
    """With quotes around text that Hydra would respell: 1.5e-3 as 0.0015, or true as True."""

    def keep(match: re.Match[str]) -> str:
        name, colon, word = match[0].rpartition(":") if value[:1] == "{" else ("", "", match[0])
        if is_text(f"{key}.{name.strip()}" if colon else key) and _is_respelt(word.strip()):
            return name + colon + quoted(word.strip())
        return match[0]

    calls = re.match(r"\s*(?!choice\b)\w+\s*\(", value)  # The arguments of range are numbers.
    return value if calls else _WORD.sub(keep, value)


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()


def _is_respelt(word: str) -> bool:
    with suppress(HydraException, ValueError):
        read = _parser().parse_override(f"key={word}").value()
        return isinstance(read, int | float) and str(read) != word
    return False


def _readings(key: str, value: str) -> Iterator[str]:
    """The override as typed, and with its paths or its formulas in quotes."""
    is_path = re.search(r"(path|\.dir|folder)$", key)
    lists_files = key.lstrip("+") == "plugins"
    yield f"{key}={keeping_text(key, value, lambda _: True) if is_path or lists_files else value}"
    if lists_files:
        names = [name.strip(" '\"") for name in value.strip("[]").split(",")]
        yield f"{key}=[{','.join(map(quoted, names))}]"
    elif is_path:
        yield f"{key}={','.join(map(quoted, value.split(',')))}"
    elif "(" in value and not re.search(_GRAMMAR, value):
        yield f"{key}={','.join(map(quoted, _between_commas(value)))}"


def _between_commas(value: str) -> list[str]:
    """Split at the commas that stand outside all brackets."""
    parts: list[str] = []
    for part in value.split(","):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            part = f"{parts.pop()},{part}"
        parts.append(part)
    return parts


def _depth(value: str) -> int:
    depth = deepest = 0
    for character in value:
        depth += (character in "([{") - (character in ")]}")
        deepest = max(deepest, depth)
    return deepest


def literal(value: Any) -> Any:
    """With ${…} escaped, so that it stays text."""
    return _substituted(r"(?<!\\)(\\*)\$\{", r"\1\1\\${", value)


def unescaped(value: Any) -> Any:
    """What `literal` made this from."""
    return _substituted(r"(?<!\\)(\\*)\1\\\$\{", r"\1${", value)


def _substituted(pattern: str, replacement: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _substituted(pattern, replacement, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_substituted(pattern, replacement, item) for item in value]
    return re.sub(pattern, replacement, value) if isinstance(value, str) else value

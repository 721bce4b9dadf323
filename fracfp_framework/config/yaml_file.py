"""YAML as people and their editors write it, read as plain text with line numbers.

Nothing is constructed or interpolated. A scalar stays text until a key says what type it has.
"""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import yaml

from fracfp_framework.errors import FracfpError, notice

MAX_BYTES = 1_000_000  # These limits are far above any config, and stop a wrong file early.
MAX_DEPTH = 32
MAX_VALUES = 100_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAGS = "str int float bool null map seq timestamp value merge"
_PASTED = {  # What breaks YAML in text that was pasted, and can hardly be seen.
    r"[^#]*\t": "YAML allows no tab here. Use spaces.",
    r"[^#]*[\xa0\u2000-\u200b\u202f\u3000]": "there is a no-break or thin space. Retype it.",
    r"\s*```": "``` belongs to Markdown. Remove this line.",
}


class Setting(NamedTuple):
    key: str
    value: Any
    place: str


def read_file(path: Path) -> list[Setting]:
    text, guessed = _decode(_bytes_of(path), path)
    settings = read_text(text, str(path))
    for key, value, place in settings if guessed else ():
        if not str(value).isascii():
            notice(f"{place}: {key} isn't UTF-8, and was read as Windows-1252: {value}")
    return settings


def text_of(path: Path) -> str:
    return re.sub(r"\r\n?", "\n", _decode(_bytes_of(path), path)[0])


def _bytes_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FracfpError(f"The config {path} can't be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise FracfpError(f"The config {path} is larger than the limit of {MAX_BYTES} bytes.")
    return data


def _decode(data: bytes, path: Path) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise FracfpError(
                f"The config {path} is damaged {encoding}. Save it as UTF-8."
            ) from None
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True


def read_text(text: str, source: str) -> list[Setting]:
    """The settings of a YAML text, under dotted keys."""
    return _Reader(text, source).settings()


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self._text, self._source, self._count = re.sub(r"\r\n?", "\n", text), source, 0
        self._lines = self._text.split("\n")

    def settings(self) -> list[Setting]:
        root = self._compose()
        if not isinstance(root, yaml.MappingNode) or not root.value:
            self._refuse(0, "this holds no settings. Write lines such as model.alpha: 1.5")
        return list(self._leaves(root, "", 0))

    def _compose(self) -> yaml.Node | None:
        try:
            depth = 0
            for event in yaml.parse(self._text, _LOADER):  # Composing recurses; this doesn't.
                depth += isinstance(event, yaml.CollectionStartEvent)
                depth -= isinstance(event, yaml.CollectionEndEvent)
                self._limit(getattr(event.start_mark, "line", 0), depth)
            self._count = 0
            node: yaml.Node | None = yaml.compose(self._text, _LOADER)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line if error.problem_mark else 0
            if "nesting depth" in str(error.problem):  # The parser has a limit of its own.
                self._limit(line, MAX_DEPTH + 1)
            for pattern, reason in _PASTED.items():
                for near in (line, line - 1):
                    if any(re.match(pattern, text) for text in self._lines[near : near + 1]):
                        self._refuse(near, reason)
            start = f", {error.context} from line {m.line + 1}" if (m := error.context_mark) else ""
            self._refuse(
                line, f"this isn't YAML: {error.problem}{start}. Check quotes and indents."
            )
        except (yaml.YAMLError, UnicodeError):
            odd = re.search(
                r"[^\t\n\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", self._text
            )
            line = self._text.count("\n", 0, odd.start() if odd else 0)
            self._refuse(line, "there is a control character. Remove it, and save as UTF-8 text.")
        return node

    def _leaves(self, node: yaml.MappingNode, prefix: str, depth: int) -> Iterator[Setting]:
        seen: dict[str, int] = {}
        for key_node, value in node.value:
            line, name = key_node.start_mark.line, self._value(key_node, depth)
            if not isinstance(name, str):
                self._refuse(line, "a key must be a name.")
            key = prefix + name.strip()
            if key in seen:
                self._refuse(line, f"{key} is a duplicate of line {seen[key] + 1}. Keep one.")
            seen[key] = line
            if isinstance(value, yaml.MappingNode) and value.value:
                self._visit(value, depth + 1)
                yield from self._leaves(value, f"{key}.", depth + 1)
            else:
                yield Setting(key, self._value(value, depth), f"{self._source}, line {line + 1}")

    def _value(self, node: yaml.Node, depth: int) -> Any:
        self._visit(node, depth)
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.MappingNode):
            return {key: value for key, value, _ in self._leaves(node, "", depth + 1)}
        items = [self._value(item, depth + 1) for item in node.value]
        written = self._text[node.start_mark.index : node.end_mark.index][:1000]
        if (
            re.fullmatch(r"\[[-\d,;\s]*\]", written)
            and re.search(r"\d,\d", written)
            and ", " in written
        ):
            self._refuse(
                node.start_mark.line, f"{written} seems to have decimal commas. Use points."
            )
        return items

    def _visit(self, node: yaml.Node, depth: int) -> None:
        self._limit(node.start_mark.line, depth)
        if node.tag.removeprefix("tag:yaml.org,2002:") not in _TAGS.split():
            self._refuse(
                node.start_mark.line, f"a config is plain data. Remove the tag {node.tag}."
            )

    def _limit(self, line: int, depth: int) -> None:
        self._count += 1
        if depth > MAX_DEPTH:
            self._refuse(line, f"this is nested deeper than the limit of {MAX_DEPTH} levels.")
        if self._count > MAX_VALUES:
            self._refuse(
                line, f"with aliases expanded, this passes the limit of {MAX_VALUES} values."
            )

    def _refuse(self, line: int, reason: str) -> NoReturn:
        raise FracfpError(f"{self._source}, line {line + 1}: {reason}") from None

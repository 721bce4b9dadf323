"""What the shell offers when Tab is pressed. Hydra installs the hook, and completes its own keys.

Pressing Tab runs no plugin file, as the config on the line may not have been read yet.
"""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fracfp_framework.cli.arguments import COMMANDS, FLAGS, FOLDER_FLAGS, NAME_FLAGS, sort_out
from fracfp_framework.config.composer import launch
from fracfp_framework.config.keys import flattened
from fracfp_framework.config.layers import CHOICES
from fracfp_framework.config.request import Request
from fracfp_framework.errors import FracfpError, muted

_YAML = (".yaml", ".yml")


def shell_completion(overrides: Sequence[str]) -> None:
    wanted = [re.fullmatch(r"(install|uninstall|query)=(bash|zsh|fish)", o) for o in overrides]
    if len(wanted) != 1 or not wanted[0]:
        raise FracfpError('To turn on tab completion: eval "$(fracfp -sc install=bash)"')
    action, shell = wanted[0].groups()
    line = os.environ.get("COMP_LINE", "fracfp ")
    if (point := os.environ.get("COMP_POINT", "")).isdigit():
        line = line[: int(point)]
    _, *words, word = _words(line)
    if action != "query":
        launch(Request([], None).composer, {}, print, [*overrides, "-sc"])
        return
    with muted():
        if re.match(r"\+{0,2}hydra[./]", word):
            _leave_to_hydra(words, word, overrides)
        else:
            offers = sorted({offer for offer in _offers(words, word) if offer.startswith(word)})
            print(("\n" if shell == "fish" else " ").join(offers))


def _words(line: str) -> list[str]:
    """The last is the one that is being typed, and may be empty."""
    try:
        words = shlex.split(line)
    except ValueError:  # A quote is still open.
        words = line.split()
    return [*(words or ["fracfp"]), *[""] * (len(words) < 2 or line.endswith(" "))]


def _leave_to_hydra(words: Sequence[str], word: str, overrides: Sequence[str]) -> None:
    request = _request(words)
    own = [part.text for part in request.parts if part.key.startswith(("hydra/", "hydra.search"))]
    saved, os.environ["COMP_LINE"] = os.environ["COMP_LINE"], " ".join(["fracfp", *own, word])
    try:
        with suppress(FracfpError):
            launch(request.composer, {}, print, [*overrides, "-sc"])
    finally:
        os.environ["COMP_LINE"] = saved


def _offers(words: Sequence[str], word: str) -> Iterator[str]:
    last = words[-1] if words else ""
    key, equals, value = word.partition("=")
    if words and words[0] in ("plot", "resume"):
        yield from _paths(word, () if last in ("-o", "--output") else (".nc",))
    elif last == "--config":
        yield from _paths(word, _YAML)
    elif last in FOLDER_FLAGS:
        yield from _paths(word, (os.sep,))
    elif last in NAME_FLAGS:
        yield from _request(words[:-1]).vocabulary.folders.names("")
    elif last in ("--cfg", "-c"):
        yield from ("job", "hydra", "all")
    elif equals and (key in ("--config", *FOLDER_FLAGS) or re.search(r"(path|plugins)$", key)):
        yield from (f"{key}={path}" for path in _paths(value, _YAML if key == "--config" else ()))
    elif word.startswith("-"):
        yield from FLAGS
    else:
        yield from () if words else COMMANDS
        yield from _overrides(_request(words[words[:1] == ["plugins"] :]), word)


def _overrides(request: Request, word: str) -> Iterator[str]:
    vocabulary, (typed, equals, value) = request.vocabulary, word.partition("=")
    key = typed.lstrip("+")
    plus, values = typed.removesuffix(key), dict(flattened(_config(request)))
    if equals and vocabulary.is_group(key):
        earlier = value[: value.rfind(",") + 1]
        yield from (f"{typed}={earlier}{name}" for name in vocabulary.names(key))
    elif equals:
        if isinstance(current := values.get(key), bool):
            yield from (f"{typed}=true", f"{typed}=false")
        elif isinstance(current, int | float) or re.fullmatch(r"\w+", str(current or "")):
            yield f"{typed}={current}"
    else:
        groups = [g for g in vocabulary.folders.groups() if g not in CHOICES and g != "hydra"]
        yield from (f"{plus or '+' * (not key)}{group}=" for group in groups)
        leaves = [leaf for leaf in values if leaf.removesuffix(".name") not in CHOICES]
        for leaf in (*CHOICES, *leaves, "hydra.", "hydra/"):
            step = re.match(r"[^./]*[./]?", leaf[len(key) :])
            if leaf.startswith(key) and step:
                ends = leaf[: len(key) + step.end()]
                yield plus + ends + ("" if ends.endswith((".", "/")) else "=")


def _request(words: Sequence[str]) -> Request:
    """As much of the line as makes sense so far."""
    with suppress(FracfpError):
        line = sort_out(words)
        folders = [text for text in line.overrides if text.startswith("hydra.searchpath=")]
        for overrides, config, name in (
            (line.overrides, line.config, line.name),
            (folders, line.config, line.name),
            (folders, None, None),
        ):
            with suppress(FracfpError):
                return Request(overrides, config, True, name, trusted=False)
    return Request([], None)


def _config(request: Request) -> Mapping[str, Any]:
    try:
        return request.composed()
    except FracfpError:
        return Request([], None).composed()


def _paths(start: str, suffixes: Sequence[str]) -> Iterator[str]:
    """Folders, and files with one of the suffixes, or with any if there are none."""
    folder, name = os.path.split(start)
    with suppress(OSError, RuntimeError):
        for path in Path(folder).expanduser().iterdir():
            if name.startswith(".") or not path.name.startswith("."):
                if path.is_dir():
                    yield f"{start.removesuffix(name)}{path.name}{os.sep}"
                elif not suffixes or path.suffix in suffixes:
                    yield f"{start.removesuffix(name)}{path.name}"

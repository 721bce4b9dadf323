"""Errors and notices that name config keys, in terms of the arguments of `fp.solve`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fracfp_framework.config.keys import SECTIONS
from fracfp_framework.core.kinds import GROUPS, NAMED
from fracfp_framework.errors import FracfpError, collected_notices, notice

_PARTS = "|".join([*SECTIONS, *GROUPS, *NAMED])
_WORD = r"""[-+]?\w+(?:[-+.]\w+)*"""

#: Patterns and what replaces them. The first that matches at a place wins.
_WORDS = {
    r"^config: ": "",
    r"and transport=none has no x": "and this problem has none",
    r"fp\.sweep(?= a folder)": "fp.solve",
    r"See fracfp --help for the (keys|choices)[^.]*\.": r"The manual lists the \1.",
    r"plugins=\[FILE\.py\]": 'settings={"plugins": ["FILE.py"]}',
    r"operator=interval,? (?:or )?(?:with )?closure=absorbing(?: with operator=huang_oberman)?": (
        "a domain with an absorbing edge, as in domain=(0, 1)"
    ),
    r"force=none or force=expression \"force\.formula=('.*')\"": r"force=\1",
    r"(?:time\.end|time\.save_at)(?= was set)": "times",
    r"initial(?:\.v|\.formula)?(?= was set)": "start",
    r"task=(\w+)": r'task="\1"',
    r"model\.(\w+)": r"\1",
    r"terms\.resetting\.to": "reset_to",
    r"terms\.(?:killing|source)\.parameters\.(\w+)": r'parameters["\1"]',
    r"terms\.(resetting|killing|source)(?:\.rate|\.formula)?": r"\1",
    r"accuracy\.tolerance": "tolerance",
    r"(force|field)\.formula": r"\1",
    r"(force|field)=expression": r"the \1",
    r"(force|field)=none": r"\1=None",
    r"(?:force|field|initial)\.parameters\.(\w+)": r'parameters["\1"]',
    r"transport\.left or transport\.right": "x_domain",
    r"transport\.diffusion": "x_diffusion",
    r"transport\.isotropic=true": "isotropic=True",
    r"transport\.velocity": "velocity",
    r"transport=plane": "the plane",
    r"initial\.(?:x|v|formula)": "start",
    r"initial=(?:point|expression)|the initial f|The initial function": "the start",
    r"time\.end": "max(times)",
    r"time\.save_at": "times",
    r"operator=interval": "a domain with an edge",
    r"operator=whole_line": "the whole line",
    r"operator=periodic": 'domain="circle"',
    r"operator\.left": "domain[0]",
    r"operator\.right": "domain[1]",
    r"closure\.(?:left|right)=(\w+)": r'edges="\1"',
    r"closure\.(?:left|right)": "edges",
    rf"((?:{_PARTS})(?:\.\w+)+|{'|'.join(GROUPS)})=({_WORD})": r'settings={"\1": \2}',
    rf"((?:{_PARTS})(?:\.\w+)+)": r'settings["\1"]',
}
# Neither a part of a path, nor the name of a file.
_START, _END = r"""(?<![\w./\\"-])(?!\w+\.(?:py|nc|npz|csv|txt)\b)""", r"(?:(?<!\w)|(?!\w))"
_PATTERNS = {re.compile(f"{_START}(?:{text}){_END}"): words for text, words in _WORDS.items()}
_ANY = re.compile("|".join(f"(?:{pattern.pattern})" for pattern in _PATTERNS))


def reworded(message: str) -> str:
    def replaced(found: re.Match[str]) -> str:
        matches = ((p.match(message, found.start()), words) for p, words in _PATTERNS.items())
        text = next(match.expand(words) for match, words in matches if match)
        return re.sub(r"(?<=: )[a-z]\w*(?=\}$)", _as_python, text)

    return _ANY.sub(replaced, message)


def _as_python(word: re.Match[str]) -> str:
    return {"true": "True", "false": "False", "null": "None"}.get(word[0], f'"{word[0]}"')


@contextmanager
def in_own_words() -> Iterator[None]:
    """Reword an error, and give the notices reworded at the end, each once."""
    heard: list[str] = []
    try:
        with collected_notices() as heard:
            yield
    except FracfpError as error:
        error.args = (reworded(str(error)),)
        raise
    finally:
        for message in dict.fromkeys(map(reworded, heard)):
            notice(message)

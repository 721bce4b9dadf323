"""Words for the equation and for the values of a sweep, as Matplotlib's labels."""

import re
import textwrap
from dataclasses import fields

from matplotlib.mathtext import MathTextParser
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import stored_config
from fracfp_framework.analysis.jobs import swept_labels
from fracfp_framework.config.keys import nested
from fracfp_framework.config.values import guess
from fracfp_framework.core.kinds import KINDS
from fracfp_framework.core.settings import Model
from fracfp_framework.engine.description import SEPARATOR, description_of_config

SYMBOLS = {
    "model.alpha": "α",
    "model.diffusion": "D",
    "model.skew": "β",
    "model.time_order": "μ",
    "force.formula": "F",
    "field.formula": "E",
}
_STORED_TITLE = re.compile(r"(A sweep of the f|F)ractional Fokker-Planck equation(, alpha = \S+)?")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
#: As in Markdown, a formula has no space inside its $ signs and no digit after them.
_FORMULA = re.compile(r"\$[^\s$](?:[^$]*[^\s$])?\$(?!\d)")


def title_of(ds: Dataset, room: int) -> str:
    """The equation and what is selected of a sweep, with its name if `room` has the letters.

    A title that a user has set is kept.
    """
    if not _STORED_TITLE.fullmatch(title := str(ds.attrs.get("title", ""))):
        return title
    config = {} if "forcing" in ds.attrs else stored_config(ds)  # Older files have only that.
    attrs, terms = (
        {**(description_of_config(nested(guess(config))) if config else {}), **ds.attrs},
        [],
    )
    for option in fields(Model):
        value, key = attrs.get(option.name, option.default), f"model.{option.name}"
        if value != option.default or (option.name == "alpha" and "alpha" in attrs):
            terms.append(f"{SYMBOLS.get(key, option.name)} = {_typeset(value_words(value))}")
    terms += [_typeset(term) for term in str(attrs.get("forcing", "")).split(SEPARATOR) if term]
    if "status" in ds:
        terms += [words(ds[name]) for name in swept_labels(ds) if ds[name].size == 1]
    if "v" in ds.coords and not ds["v"].ndim:
        terms.append(words(ds["v"]))
    terms = list(dict.fromkeys(terms))
    whole = ",  ".join(["Fractional Fokker–Planck equation", *terms])
    return whole if len(whole) <= room else ",  ".join(terms)


def _typeset(term: str) -> str:
    term = re.sub(r"\*\*(\d+)(?![\d.e]|\*\*)", lambda power: power[1].translate(_RAISED), term)
    return term.replace("**", "^").replace("*", "·").replace("-", "−")


def key_words(label: DataArray) -> str:
    # Matplotlib leaves an entry that starts with _ out of a legend.
    key = str(label.attrs.get("long_name", label.name))
    return key if key in KINDS else SYMBOLS.get(key, str(label.name).lstrip("_"))


def value_words(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}".replace("-", "−")
    return str(value).replace("-", "−") if isinstance(value, int) else str(value)


def words(label: DataArray) -> str:
    """One swept value with its key."""
    key, value = key_words(label), value_words(label.item())
    if key in KINDS:
        return f"{key}: {value}"
    return f"{key} = {_typeset(value) if key in ('F', 'E', 'modulation') else value}"


def literal(text: object) -> str:
    """To be shown as it is, like the name of a file."""
    return str(text).replace("$", r"\$")


def caption(text: object) -> str:
    r"""A title or a `long_name`. Formulas such as $\tau$ are typeset, and any other $ is shown."""
    words = str(text)
    if "$" not in words or "$" in _FORMULA.sub("", words.replace(r"\$", "")):
        return literal(words)
    try:
        for line in words.splitlines():
            MathTextParser("path").parse(line)
    except ValueError:
        return literal(words)
    return words


def wrapped(text: str, width: int) -> str:
    """In lines of about that many letters, broken after a comma if it can be."""
    if "$" in text or "\n" in text:
        return text
    lines = [""]
    for part in re.split(r"(?<=, )(?! )|(?<=,  )", text):
        if lines[-1] and len(lines[-1] + part.rstrip()) > width:
            lines.append("")
        lines[-1] += part
    return "\n".join(textwrap.fill(line, width) for line in lines)

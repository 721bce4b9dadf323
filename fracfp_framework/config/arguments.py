"""Overrides, checked and spelt as Hydra should get them, and the values that they sweep."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, Glob, Override, RangeSweep

from fracfp_framework.config.keys import SECTIONS, flattened
from fracfp_framework.config.layers import CHOICES, Layer
from fracfp_framework.config.overrides import keeping_text, parse, quoting_hint
from fracfp_framework.config.values import convert
from fracfp_framework.config.vocabulary import Vocabulary
from fracfp_framework.errors import FracfpError

PLUGINS_STAY = (
    "plugins can't be swept. List all the files, as in 'plugins=[a.py,b.py]', and sweep the names "
    "that they register."
)

MAX_JOBS = 100_000  # Each is planned before any runs, so a mistyped range must be refused.
_ONE_NUMBER = (float, int, float | None, int | None)


@dataclass(frozen=True)
class Argument:
    """One override. `each` has an override for every value, and `leaves` are the keys they set.

    A sweep over `layers` sets several keys together, by a Hydra group of the name `key`.
    """

    key: str
    each: Sequence[str]
    swept: bool = False
    leaves: Sequence[str] = ()
    layers: Sequence[Layer] = ()

    @property
    def text(self) -> str:
        return ",".join([self.each[0], *(text.partition("=")[2] for text in self.each[1:])])


def checked_argument(override: Override, vocabulary: Vocabulary, sweep: bool) -> Argument:
    key, text = override.key_or_group, str(override.input_line)
    value, swept = text.partition("=")[2], override.is_sweep_override()
    if swept and (not sweep or override.is_hydra_override()):
        raise FracfpError(
            f"{text} gives several values. For a sweep, run fracfp -m or call fp.sweep. For a "
            f"decimal, write a point, not a comma. For text: {quoting_hint(key, value)}"
        )
    own_group = key not in CHOICES and vocabulary.is_group(key)
    if override.is_hydra_override() or (own_group and override.is_delete()):
        return Argument(key, [text])
    if override.is_delete():
        raise FracfpError(f"{text}: every key has a value. Set one, as in time.save_at=null.")
    if key.partition(".")[0] == "sweep":
        raise FracfpError(f"{text}: sweep belongs in a file. Here, write -m and KEY=A,B,C.")
    chooses, leaves = vocabulary.is_group(key), []
    values = values_of(override, vocabulary)
    for one in values:
        if vocabulary.is_group(key) and not isinstance(one, dict):
            for name in one if own_group and isinstance(one, list) else [one]:
                vocabulary.require_choice(key, name)
            leaves.append(key)
            continue
        chooses = False
        for leaf, item in flattened(one, key):
            kind = vocabulary.type_of(leaf, item)
            if kind in _ONE_NUMBER and isinstance(item, list):
                listed = ",".join(re.findall(r"[^\s,]+", ",".join(map(str, item))))
                raise FracfpError(
                    f"{leaf} takes one number, and got a list. For a sweep, give fracfp -m or "
                    f"fp.sweep the values without brackets: {leaf}={listed}"
                )
            leaves.append(leaf)
    if override.is_range_sweep() or isinstance(override.value(), Glob):
        texts = list(map(str, values))
    else:
        value = value if chooses else keeping_text(key, value, vocabulary.keeps_text)
        texts = list(parse(f"value={value}").sweep_string_iterator()) if swept else [value]
    start = override.get_key_element() if own_group and chooses else key_element(key, chooses)
    return Argument(key, [f"{start}={text}" for text in texts], swept, [*dict.fromkeys(leaves)])


def key_element(key: str, chooses: bool) -> str:
    """An option needn't be in the chosen node: it may be for closure=auto, or for another job."""
    return key if chooses or key.partition(".")[0] in (*SECTIONS, "plugins") else f"++{key}"


def values_of(override: Override, vocabulary: Vocabulary) -> list[Any]:
    """The values of a sweep, or the only one."""
    if not override.is_sweep_override():
        return [override.value()]
    if not override.is_discrete_sweep():
        raise FracfpError(f"{override.input_line} has no end. List values, or use range(…).")
    if override.is_range_sweep():
        return range_values(override)
    if not isinstance(glob := override.value(), Glob):
        return [parse(f"value={text}").value() for text in override.sweep_string_iterator()]
    if not vocabulary.is_group(group := override.key_or_group):
        raise FracfpError(f"{override.input_line}: glob works for plugins and cases only.")
    if names := glob.filter(vocabulary.names(group)):
        return names
    raise FracfpError(
        f"{override.input_line} matches nothing, so the sweep has 0 jobs. Choose from: "
        f"{', '.join(vocabulary.names(group))}."
    )


def plugin_files(overrides: Sequence[Override]) -> tuple[Path, ...] | None:
    """The files that overrides give to `plugins`, if any do."""
    files = None
    for override in overrides:
        if override.key_or_group == "plugins":
            if override.is_sweep_override():
                raise FracfpError(PLUGINS_STAY)
            files = convert("plugins", override.value() or [], Sequence[Path], Path.cwd())
    return files


def require_few_jobs(overrides: Sequence[Override]) -> None:
    """A glob counts as one job here, since it has few values."""
    jobs = 1
    for override in overrides:
        if isinstance(sweep := override.value(), RangeSweep):
            jobs *= _steps(override)[2]
        elif isinstance(sweep, ChoiceSweep):
            jobs *= len(sweep.list)
    require_job_count(jobs)


def require_job_count(jobs: int) -> None:
    if not 0 < jobs <= MAX_JOBS:
        count = jobs if jobs < 10**18 else "over 1e18"
        raise FracfpError(f"This sweep has {count} jobs. Use 1 to {MAX_JOBS}.")


def range_values(override: Override) -> list[float]:
    """range(0.7,1,0.1) is 0.7, 0.8 and 0.9. Hydra's binary sums give four other numbers."""
    start, step, count = _steps(override)
    kind = int if all(isinstance(bound, int) for bound in _bounds(override)) else float
    return [kind(start + index * step) for index in range(count)]


def _bounds(override: Override) -> tuple[float, float, float]:
    sweep = override.value()
    assert isinstance(sweep, RangeSweep)
    return sweep.start or 0, sweep.stop or 0, sweep.step


def _steps(override: Override) -> tuple[Fraction, Fraction, int]:
    """The first value, the step and the number of values."""
    bounds = _bounds(override)
    if not bounds[2] or not all(abs(bound) < math.inf for bound in bounds):
        raise FracfpError(
            f"{override.input_line} has no end. Use finite numbers, and a step that isn't 0."
        )
    start, stop, step = map(_as_typed, bounds)
    if (count := math.ceil((stop - start) / step)) < 1:
        raise FracfpError(
            f"{override.input_line} has no values, so the sweep has 0 jobs. Write "
            "range(START,STOP,STEP), with a step that leads from the start towards the stop."
        )
    return start, step, count


def _as_typed(number: float) -> Fraction:
    """Hydra's sort(…) shifts the ends by a step, and leaves round-off in their last digits."""
    if isinstance(number, int):
        return Fraction(number)
    short = f"{number:.10g}"
    return Fraction(short if math.isclose(float(short), number, rel_tol=1e-14) else repr(number))

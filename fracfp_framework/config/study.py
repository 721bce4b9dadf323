"""A sweep that a config holds, under `sweep` or `hydra.sweeper.params`."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from fracfp_framework.config.arguments import (
    PLUGINS_STAY,
    Argument,
    key_element,
    require_few_jobs,
    require_job_count,
    values_of,
)
from fracfp_framework.config.keys import flattened, nested
from fracfp_framework.config.layers import CHOICES, as_layer, located
from fracfp_framework.config.overrides import keeping_text, literal, parse, quoted
from fracfp_framework.config.vocabulary import Vocabulary, require_no_hydra
from fracfp_framework.config.yaml_file import Setting
from fracfp_framework.errors import FracfpError

SWEEP, PARAMS = "sweep", "hydra.sweeper.params"


def is_study(setting: Setting) -> bool:
    return f"{setting.key}.".startswith((f"{SWEEP}.", f"{PARAMS}."))


def study_arguments(
    settings: Sequence[Setting], vocabulary: Vocabulary, home: Path, replaced: Collection[str]
) -> list[Argument]:
    """The overrides that these settings stand for. Their values are data, as in any config.

    The keys that are `replaced` by other overrides are checked, and left out.
    """
    arguments: dict[str, Argument] = {}
    jobs = 1
    for setting in settings:
        with located(setting.place):
            key, values, swept = _values(setting, vocabulary)
            if key.lstrip("+") in arguments:
                raise FracfpError(f"{key} is swept twice. Keep one.")
            require_job_count(jobs := jobs * (1 if key.lstrip("+") in replaced else len(values)))
        argument = _argument(Setting(key, values, setting.place), swept, vocabulary, home)
        arguments[argument.key] = argument
    return [argument for key, argument in arguments.items() if key not in replaced]


def _values(setting: Setting, vocabulary: Vocabulary) -> tuple[str, list[Any], bool]:
    """The key, its values, and whether it is swept: Hydra's params may also fix a value."""
    if setting.key in (SWEEP, PARAMS):
        raise FracfpError(
            f"{setting.key} lists no keys, so the sweep has 0 jobs. Give it indented lines such as "
            f"model.alpha: {'[1, 1.5]' if setting.key == SWEEP else '1,1.5'}, or leave it out."
        )
    listed = setting.key.startswith(f"{SWEEP}.")
    key, value = setting.key.removeprefix(f"{SWEEP if listed else PARAMS}."), setting.value
    require_no_hydra(bare := key.lstrip("+"))
    if not re.fullmatch(r"[\w./-]+", bare, re.ASCII):  # It becomes part of an override.
        raise FracfpError(f"{key!r} is not a key. Use letters, digits, underscores and dots.")
    if bare == "plugins":
        raise FracfpError(PLUGINS_STAY)
    if isinstance(value, str) and (not listed or re.match(r"(range|glob)\(", value)):
        override = parse(f"{key}={keeping_text(bare, value, vocabulary.keeps_text)}")
        require_few_jobs([override])
        return key, values_of(override, vocabulary), override.is_sweep_override()
    if not listed:
        return key, [value], False
    if not isinstance(value, list):
        raise FracfpError(
            f"{setting.key} takes a list of values, as in [1, 1.5], or range(START,STOP,STEP)."
        )
    if not value:
        raise FracfpError(f"{setting.key} has no values, so the sweep has 0 jobs. List some.")
    return key, value, True


def _argument(setting: Setting, swept: bool, vocabulary: Vocabulary, home: Path) -> Argument:
    typed, values, place = setting
    key = typed.lstrip("+")
    key = key.removesuffix(".name") if key.removesuffix(".name") in CHOICES else key
    mappings = all(isinstance(value, dict) for value in values)
    if vocabulary.is_group(key) and not mappings:
        with located(place):
            for name in values:
                vocabulary.require_choice(key, name)
        start = key if key in CHOICES else typed
        return Argument(key, [f"{start}={name}" for name in values], swept, [key])
    # A name of the user's own pairs whole keys, and so from several sections.
    own = mappings and vocabulary.is_free(key) and bool(re.fullmatch(r"[A-Za-z]\w*", key, re.ASCII))
    if own and {} in values:
        raise FracfpError(f"{place}: an entry of {key} is empty. Give it keys with values.")
    rows = [
        [Setting(leaf, item, place) for leaf, item in flattened(value, "" if own else key)]
        for value in values
    ]
    if any(leaf.key == "plugins" for row in rows for leaf in row):
        raise FracfpError(f"{place}: {PLUGINS_STAY}")
    rows = [list(vocabulary.checked(row, home, sweep=True)) for row in rows]
    leaves = list(dict.fromkeys(leaf.key for row in rows for leaf in row))
    if own or any(leaf in CHOICES for leaf in leaves):
        group = key if own else f"{key}_choice"
        each = [f"+{group}={member(number)}" for number in range(len(rows))]
        return Argument(group, each, swept, leaves, [as_layer(row) for row in rows])
    trees = [nested({"value" + leaf.key[len(key) :]: leaf.value for leaf in row}) for row in rows]
    with located(place):
        each = [f"{key_element(key, False)}={_spelt(tree['value'])}" for tree in trees]
    return Argument(key, each, swept, leaves)


def member(number: int) -> str:
    """The name of a layer in its group."""
    return f"entry{number}"


def _spelt(value: Any) -> str:
    """In the grammar of overrides."""
    if isinstance(value, dict):
        if odd := [name for name in value if not re.fullmatch(r"\w+", name, re.ASCII)]:
            raise FracfpError(f"{odd[0]!r} is no name. Use letters, digits and underscores.")
        return "{" + ",".join(f"{name}:{_spelt(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_spelt, value)) + "]"
    if isinstance(value, str):
        return quoted(literal(value))
    return "null" if value is None else str(value).lower()

"""Presets and config files: a few choices, and values for a few keys."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from fracfp_framework.config.keys import nested
from fracfp_framework.config.values import guess
from fracfp_framework.config.yaml_file import Setting, read_text
from fracfp_framework.core.kinds import GROUPS
from fracfp_framework.errors import FracfpError, notice

#: The keys whose value picks a config from a Hydra group.
CHOICES = ("case", *GROUPS)

#: The names of some plugins, by kind.
Names = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Layer:
    """`choices` by group, other `values` as a tree, and the dotted `keys` of both."""

    choices: dict[str, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    keys: tuple[str, ...] = ()


def scoped(values: Mapping[str, Any], owners: Names, final: Names) -> dict[str, Any]:
    """A file's values, without the options whose `owners` lost to another plugin in the end.

    The options of a kind stay if their owners or the `final` choice aren't known.
    """
    lost = {kind for kind in owners if kind in final and not {*owners[kind]} & {*final[kind]}}
    return {key: value for key, value in values.items() if key not in lost}


@cache
def presets() -> dict[str, Layer]:
    layers = {"none": Layer()}
    for file in sorted(resources.files("fracfp_conf.presets").iterdir(), key=str):
        if file.name.endswith(".yaml"):
            settings = read_text(file.read_text("utf-8"), file.name)
            typed = [setting._replace(value=guess(setting.value)) for setting in settings]
            layers[file.name.removesuffix(".yaml")] = as_layer(typed)
    return layers


def as_layer(settings: Sequence[Setting]) -> Layer:
    flat: dict[str, Any] = {}
    places: dict[str, str] = {}
    for key, value, place in map(named, settings):
        if key in flat:
            raise FracfpError(f"{place}: {key} is a duplicate of {places[key]}. Keep one.")
        flat[key], places[key] = value, place
    values = nested({key: value for key, value in flat.items() if key not in CHOICES})
    return Layer({key: flat[key] for key in CHOICES if key in flat}, values, tuple(flat))


@contextmanager
def located(place: str) -> Iterator[None]:
    try:
        yield
    except FracfpError as error:
        raise FracfpError(f"{place}: {error}") from None


@contextmanager
def as_plain_text(key: str, value: Any, place: str) -> Iterator[None]:
    """Tell a user who writes ${…} in a file that nothing is filled in."""
    if not (found := re.search(r"\$\{[^}]*\}?", str(value))):
        yield
        return
    reason = (
        f"{key} holds {found[0][:80]}, which is plain text in a config file. For an "
        "interpolation, set the key on the command line or in an override."
    )
    try:
        yield
    except FracfpError:
        raise FracfpError(reason) from None
    notice(f"{place}: {reason}")


def named(setting: Setting) -> Setting:
    """`integrator: {name: theta}` is `integrator: theta`."""
    group = setting.key.removesuffix(".name")
    return setting._replace(key=group) if group in CHOICES else setting

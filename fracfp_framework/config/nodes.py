"""The parts that a config is composed of, as plain data."""

from importlib.resources import files
from typing import Any

import yaml

from fracfp_framework.config.keys import SECTIONS
from fracfp_framework.config.layers import Layer, Names, presets, scoped
from fracfp_framework.config.values import defaults_of
from fracfp_framework.core.kinds import GROUPS, KINDS
from fracfp_framework.registry.catalogue import Registry


class Nodes:
    """The defaults of the `settings`, and of the `options` of each plugin by kind and name."""

    def __init__(self, registry: Registry) -> None:
        self.options = {
            kind: {name: defaults_of(entry.cls) for name, entry in registry.sound(kind).items()}
            for kind in KINDS
        }
        self.options["closure"]["auto"] = {}
        self.settings: dict[str, Any] = {
            **{section: defaults_of(cls) for section, cls in SECTIONS.items()},
            "diagnostics": {name: own for name, own in self.options["diagnostic"].items() if own},
            "terms": {name: _unset(own) for name, own in self.options["term"].items() if own},
            "plugins": [],
        }

    def plugin(self, kind: str, name: str) -> dict[str, Any]:
        return {"name": name, **self.options[kind][name]}

    def values_of(self, layer: Layer, final: Names) -> dict[str, Any]:
        """Those that apply when the `final` plugins are chosen."""
        owners = {kind: self._owners(layer, kind) for kind in GROUPS if kind in layer.values}
        return scoped(layer.values, owners, final)

    def _owners(self, layer: Layer, kind: str) -> set[str]:
        """The plugins that a layer's options of this kind are meant for."""
        if kind in layer.choices:
            return {layer.choices[kind]}
        case = presets().get(layer.choices.get("case", "none"), Layer())
        wanted = layer.values[kind].keys()
        able = {name for name, own in self.options[kind].items() if wanted <= own.keys()}
        return able | {case.choices.get(kind) or KINDS[kind].default}


def _unset(options: dict[str, Any]) -> dict[str, Any]:
    """Those of a term that is off. Setting any of them turns it on."""
    return {name: {} if isinstance(value, dict) else None for name, value in options.items()}


def root_config() -> dict[str, Any]:
    root: dict[str, Any] = yaml.safe_load(files("fracfp_conf").joinpath("config.yaml").read_bytes())
    return root


def group_of(entry: Any) -> str:
    """The group or the config that an entry of a defaults list names."""
    return str(next(iter(entry), "") if isinstance(entry, dict) else entry).lstrip("/")

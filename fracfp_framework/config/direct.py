"""What Hydra would compose from conf/config.yaml, in a hundredth of its time.

Only plain merges are done here. The rest is left to Hydra, so that its errors stay its own.
"""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

from hydra.core.override_parser.types import Override

from fracfp_framework.config.keys import nested
from fracfp_framework.config.layers import CHOICES, Layer, Names, presets
from fracfp_framework.config.nodes import Nodes
from fracfp_framework.config.values import REQUIRED
from fracfp_framework.core.kinds import GROUPS, KINDS


class NeedsHydra(Exception):
    """This config takes more than plain merges."""


def final_choices(layers: Sequence[Layer], typed: Mapping[str, str]) -> Names:
    """The case and the plugins. Later layers beat earlier ones, and overrides beat all."""
    picks = dict(ChainMap(dict(typed), *(layer.choices for layer in layers[::-1])))
    defaults = {"case": "none"} | {kind: KINDS[kind].default for kind in GROUPS}
    names = defaults | presets()[picks.get("case", "none")].choices | picks
    return {group: [names[group]] for group in CHOICES}


def layered(nodes: Nodes, file: Layer, added: Sequence[Layer], final: Names) -> dict[str, Any]:
    """The defaults, the preset, the file and the layers `added` by a sweep, in that order."""
    names = {group: name for group in CHOICES for name in final[group]}
    if any(names[kind] not in nodes.options[kind] for kind in GROUPS):
        raise NeedsHydra
    config = deepcopy(nodes.settings | {kind: nodes.plugin(kind, names[kind]) for kind in GROUPS})
    for layer in (presets()[names["case"]], file):
        _merge(config, nodes.values_of(layer, final))
    for layer in added:
        _merge(config, layer.values)
    return config


def overridden(base: Mapping[str, Any], overrides: Iterable[Override]) -> dict[str, Any]:
    """A copy of `base` with the values of overrides that choose nothing."""
    config = deepcopy(dict(base))
    for override in overrides:
        key, value = override.key_or_group, override.value()
        if "${" in str(value) or (key in ("case", *GROUPS) and not isinstance(value, dict)):
            raise NeedsHydra
        _merge(config, nested({key: value}), adding=override.is_force_add())
    return config


def _merge(target: dict[str, Any], source: Mapping[str, Any], adding: bool = True) -> None:
    for key, value in source.items():
        if not (key and isinstance(key, str) and (adding or key in target)):
            raise NeedsHydra
        if isinstance(value, dict) and isinstance(target.setdefault(key, {}), dict):
            _merge(target[key], value, adding)
        elif isinstance(value, dict) or isinstance(target.get(key), dict) or REQUIRED in str(value):
            raise NeedsHydra
        else:
            target[key] = deepcopy(value)

"""The nodes that conf/config.yaml lists, stored where Hydra finds them.

This is the only module that touches private parts of Hydra: its singletons.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase

from fracfp_framework.config.folders import FolderSource, Reading
from fracfp_framework.config.layers import Layer, Names, presets
from fracfp_framework.config.nodes import Nodes, group_of, root_config
from fracfp_framework.config.overrides import literal
from fracfp_framework.core.kinds import GROUPS, KINDS

#: A primary config in place of conf/config.yaml: that of --config-name, or one with fewer entries.
NAMED = "_primary"


@dataclass(frozen=True)
class StoreContents:
    """The defaults, the config `file`, and the layers of a sweep by group and name.

    `chosen` are the names of cases and plugins in the overrides, or None with a user's folders.
    The `idle` entries of the defaults list are left out of it, and their defaults are settings.
    """

    nodes: Nodes
    file: Layer = field(default_factory=Layer)
    groups: Mapping[str, Mapping[str, Layer]] = field(default_factory=dict)
    chosen: Collection[str] | None = None
    idle: Collection[str] = ()

    def without_idle(self, keys: Collection[str]) -> "StoreContents":
        """For overrides of these keys alone. Hydra spends 4 ms a job on each entry of its list."""
        cases = [preset for name, preset in presets().items() if name in (self.chosen or ())]
        cases.append(presets()[self.file.choices.get("case", "none")])
        layers = [self.file, *cases, *(one for g in self.groups.values() for one in g.values())]
        used = {*keys, *(key for layer in layers for key in (*layer.choices, *layer.values))}
        rest = () if self.file.keys or "case" in used else ("case", "_config_file")
        return replace(self, idle=[*(kind for kind in GROUPS if kind not in used), *rest])


@contextmanager
def own_hydra(
    contents: StoreContents, reading: Reading, named: Mapping[str, Any] | None
) -> Iterator[None]:
    """Hydra with fracfp's nodes alone. A caller's own Hydra is put back afterwards."""
    Plugins.instance()  # Launchers store their configs when first imported, and only then.
    # Hydra makes and copies its sources itself, so the reading comes with their class.
    source = type(FolderSource.__name__, (FolderSource,), {"reading": reading})
    SourcesRegistry.instance().types[FolderSource.scheme()] = source
    store, saved = ConfigStore.instance(), dict(Singleton._instances)
    repo = store.repo
    store.repo = {key: node for key, node in repo.items() if key.startswith(("hydra", "_dummy"))}
    for state in (GlobalHydra, HydraConfig, JobRuntime, VersionBase):
        Singleton._instances.pop(state, None)
    try:
        _store_nodes(contents, reading.final)
        if contents.idle:
            named = root_config()
            named["defaults"] = [e for e in named["defaults"] if group_of(e) not in contents.idle]
        if named is not None:
            store.store(NAMED, named)
        yield
    finally:
        store.repo = repo
        Singleton._instances.clear()
        Singleton._instances.update(saved)


def _store_nodes(contents: StoreContents, final: Names) -> None:
    store, nodes, file = ConfigStore.instance(), contents.nodes, contents.file
    # Hydra copies its whole store whenever it composes, so only what can be chosen goes in.
    names = {"none", *(kind.default for kind in KINDS.values()), *file.choices.values()}
    names.update(
        chain(presets(), *nodes.options.values()) if contents.chosen is None else contents.chosen
    )
    cases = {name: preset for name, preset in presets().items() if name in names}
    names.update(*(preset.choices.values() for preset in cases.values()))
    settings = dict(nodes.settings)
    for kind in GROUPS:
        if kind in contents.idle:
            settings[kind] = nodes.plugin(kind, KINDS[kind].default)
            continue
        for name in names & nodes.options[kind].keys():
            store.store(name, literal(nodes.plugin(kind, name)), group=kind)
    store.store("_settings", literal(settings))
    for group, layers in contents.groups.items():
        for name, layer in layers.items():
            store.store(name, _layer_node(layer, layer.values), group=group, package="_global_")
    store.store("_config_file", _layer_node(file, nodes.values_of(file, final)))
    for name, preset in cases.items():
        if name == "none" or contents.chosen is not None:  # Beside folders, their source has them.
            node = _layer_node(preset, nodes.values_of(preset, final))
            store.store(name, node, group="case", package="_global_")


def _layer_node(layer: Layer, values: dict[str, Any]) -> dict[str, Any]:
    choices = [{f"override /{group}": name} for group, name in layer.choices.items()]
    return {"defaults": ["_self_", *choices], **literal(values)}

"""From overrides to a config: directly where that is sure, and by Hydra otherwise."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import hydra
from hydra import compose, initialize_config_module
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import GrammarParseError, OmegaConfBaseException

from fracfp_framework.config.direct import NeedsHydra, final_choices, layered, overridden
from fracfp_framework.config.folders import Reading
from fracfp_framework.config.keys import flattened
from fracfp_framework.config.layers import Layer, Names, located
from fracfp_framework.config.overrides import parse
from fracfp_framework.config.store import NAMED, StoreContents, own_hydra
from fracfp_framework.config.study import PARAMS, SWEEP
from fracfp_framework.config.vocabulary import Vocabulary
from fracfp_framework.core.kinds import GROUPS
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.storage.safety import way_out_of


@dataclass
class Composer:
    """Composes from the store's `contents` and from the folders. `name` is that of --config-name.

    Its methods take the overrides of one job. `reading` gathers what the folders' files say, and
    `study` is the sweep that they must all agree on.
    """

    vocabulary: Vocabulary
    contents: StoreContents
    name: str | None = None
    reading: Reading = field(default_factory=Reading)
    study: Mapping[str, Any] = field(default_factory=dict)
    _bases: dict[tuple[str, ...], tuple[Names, dict[str, Any]]] = field(default_factory=dict)

    @property
    def primary(self) -> str:
        return NAMED if self.name or self.contents.idle else "config"

    def lean(self, arguments: Sequence[str]) -> "Composer":
        """One with which Hydra composes the same for these overrides, in two thirds of the time."""
        if self.vocabulary.folders or any("hydra:" in a or "choices" in a for a in arguments):
            return self  # A file or an interpolation may name any group.
        keys = {text.partition("=")[0].lstrip("+") for text in arguments}
        return replace(self, contents=self.contents.without_idle(keys))

    def directly(self, arguments: Sequence[str]) -> dict[str, Any]:
        """Raises `NeedsHydra` if it does. Hydra's own settings aren't looked at."""
        values = [o for o in map(parse, arguments) if not self._chooses(o)]
        base = self._base(arguments)[1]
        if self.vocabulary.folders and "${" in str(base):
            raise NeedsHydra
        return overridden(base, [o for o in values if not o.is_hydra_override()])

    @contextmanager
    def by_hydra(
        self, arguments: Sequence[str], final: Names | None = None, job: int | None = None
    ) -> Iterator[DictConfig]:
        """The config with Hydra's own settings. Its interpolations hold only within this."""
        with (
            self.stored(self.final(arguments) if final is None else final),
            initialize_config_module("fracfp_conf", "fracfp", "1.3"),
        ):
            config = compose(self.primary, list(arguments), return_hydra_config=True)
            config.hydra.runtime.output_dir = "."  # In a sweep, output.path starts from there.
            if job is not None:
                config.hydra.job.num, config.hydra.job.id = job, str(job)
            HydraConfig.instance().set_config(config)
            yield config

    @contextmanager
    def stored(self, final: Names) -> Iterator[None]:
        """Within this, Hydra finds the nodes and the folders, and its errors are ours."""
        folders, reading = self.vocabulary.folders, replace(self.reading, final=final)
        with as_our_errors():
            named = folders.primary(self.name, reading) if self.name else None
            with own_hydra(self.contents, reading, named):
                yield

    def final(self, arguments: Sequence[str]) -> Names:
        """The plugins that these overrides lead to. A file's options for others are dropped."""
        if self.vocabulary.folders:
            return self._base(arguments)[0]
        return self._chosen(arguments)[0]

    def resolved(self, config: DictConfig) -> dict[str, Any]:
        """The run's part of a config that Hydra composed, as plain data."""
        with as_our_errors():
            return self._filled(_own_part(config, resolve=True))

    def _chooses(self, override: Override) -> bool:
        key = override.key_or_group
        if override.is_hydra_override():
            return key == "hydra.searchpath" or "/" in key
        if key in self.contents.groups:
            return True
        fit = override.is_force_add() or isinstance(override.value(), dict)
        return not fit and self.vocabulary.is_group(key)

    def _base(self, arguments: Sequence[str]) -> tuple[Names, dict[str, Any]]:
        """What the choices among these overrides give. Many jobs of a sweep share that."""
        choices = tuple(text for text in arguments if self._chooses(parse(text)))
        if choices not in self._bases:
            make = self._from_folders if self.vocabulary.folders else self._from_layers
            self._bases[choices] = make(choices)
        return self._bases[choices]

    def _chosen(self, arguments: Sequence[str]) -> tuple[Names, list[Layer]]:
        """Without folders: the final choices, and the layers that a sweep adds."""
        typed = {o.key_or_group: str(o.value()) for o in map(parse, arguments) if self._chooses(o)}
        groups = self.contents.groups
        added = [groups[key][name] for key, name in typed.items() if key in groups]
        return final_choices([self.contents.file, *added], typed), added

    def _from_layers(self, choices: Sequence[str]) -> tuple[Names, dict[str, Any]]:
        final, added = self._chosen(choices)
        return final, layered(self.contents.nodes, self.contents.file, added, final)

    def _from_folders(self, choices: Sequence[str]) -> tuple[Names, dict[str, Any]]:
        """Compose once to learn the plugins, and again without the options of others."""
        with self.by_hydra(choices, {}) as config:
            plugins, chosen = _own_part(config, resolve=False), config.hydra.runtime.choices
            final = {k: {chosen.get(k), _plugin_name(plugins, k, chosen.get(k))} for k in GROUPS}
            if study_of(config) != self.study:
                raise FracfpError(
                    "The swept files hold different sweeps, which can't be merged. Run each file "
                    "by itself."
                )
        with self.by_hydra(choices, final) as config:
            base = _own_part(config, resolve=False)
        self._require_known(base)
        return final, self._filled(base)

    def _require_known(self, config: Mapping[str, Any]) -> None:
        places = self.reading.places
        for key, value in flattened(config):
            if key.removesuffix(".name") in GROUPS:
                continue
            with located(places.get(key, "In a file of --config-dir")):
                if self.vocabulary.folders.names(top := key.partition(".")[0]) and (
                    top not in self.reading.mentions and not self.vocabulary.has_top(top)
                ):
                    raise FracfpError(
                        f"{key} is not a key. Start the file with # @package _global_"
                    )
                self.vocabulary.type_of(key, value)

    def _filled(self, config: dict[str, Any]) -> dict[str, Any]:
        """A user's file for a plugin may leave out some of its options."""
        for kind in GROUPS if self.vocabulary.folders else ():
            name = config[kind].get("name")
            if name in self.contents.nodes.options[kind]:
                config[kind] = self.contents.nodes.plugin(kind, name) | config[kind]
        return config


def study_of(config: DictConfig) -> dict[str, Any]:
    """The sweep that the folders' files hold, by the key that it stands under."""
    found = {key: OmegaConf.select(config, key) for key in (SWEEP, PARAMS)}
    return {
        key: OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
        for key, value in found.items()
        if value is not None or key in config
    }


def _plugin_name(config: Mapping[str, Any], kind: str, choice: str | None) -> str:
    if not isinstance(config.get(kind), dict) or "name" not in config[kind]:
        raise FracfpError(
            f"{kind}={choice} names no plugin. Give its file a line name: PLUGIN, or a defaults "
            "list with the plugin in it."
        )
    return str(config[kind]["name"])


def _own_part(config: DictConfig, resolve: bool) -> dict[str, Any]:
    own = OmegaConf.masked_copy(config, [str(k) for k in config if k not in ("hydra", "sweep")])
    plain = OmegaConf.to_container(own, resolve=resolve)
    assert isinstance(plain, Mapping)
    return {str(key): value for key, value in plain.items()}


@contextmanager
def as_our_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error.__cause__ or "").partition("\n")[0]
        first = str(error).partition("Config search path")[0].partition("\n    full_key")[0]
        raise FracfpError(f"{first.strip()} {cause}".strip()) from None


def launch(
    composer: Composer, final: Names, task: Callable[[DictConfig], None], arguments: Sequence[str]
) -> None:
    """Give Hydra a command line, for which it may call `task`."""
    saved, sys.argv = sys.argv, ["fracfp", *arguments]
    # Hydra then hands errors back, where it would print them with a traceback and exit.
    before, os.environ["HYDRA_FULL_ERROR"] = os.environ.get("HYDRA_FULL_ERROR"), "1"
    try:
        with composer.stored(final):
            hydra.main("pkg://fracfp_conf", composer.primary, "1.3")(task)()
    except OSError as error:
        raise FracfpError(
            f"Hydra's run folder {error.filename} can't be written: {error.strerror}. "
            f"{way_out_of(error)} hydra.run.dir or hydra.sweep.dir chooses the folder."
        ) from None
    finally:
        sys.argv = saved
        del os.environ["HYDRA_FULL_ERROR"]
        os.environ.update({} if before is None else {"HYDRA_FULL_ERROR": before})


def guards(*folders: str) -> list[str]:
    """Overrides that keep Hydra from reading a folder's ${ as an interpolation."""
    if not any("${" in folder for folder in folders):
        return []
    try:
        OmegaConf.create(list(folders))
    except GrammarParseError:
        raise FracfpError(
            f"Hydra can't work in {' or '.join(folders)}, as it takes the ${{ there for a broken "
            "interpolation. Use a folder with another name."
        ) from None
    notice("Hydra can't write its .hydra below a name with ${. The result holds its own config.")
    return ["hydra.output_subdir=null"]

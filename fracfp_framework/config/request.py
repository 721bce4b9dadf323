"""What a user asked for, checked before Hydra sees it.

A survey of the folders' files comes first, for what must be known to check the overrides.
"""

import math
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Override
from hydra.types import RunMode

from fracfp_framework.config.arguments import (
    Argument,
    checked_argument,
    plugin_files,
    require_few_jobs,
    require_job_count,
)
from fracfp_framework.config.composer import Composer, study_of
from fracfp_framework.config.defaults import with_transport_defaults
from fracfp_framework.config.direct import NeedsHydra
from fracfp_framework.config.folders import Folders, Reading
from fracfp_framework.config.keys import flattened
from fracfp_framework.config.layers import CHOICES, Layer, as_layer, located, named
from fracfp_framework.config.mapping import read_mapping
from fracfp_framework.config.nodes import Nodes
from fracfp_framework.config.overrides import parse, quoted
from fracfp_framework.config.store import StoreContents
from fracfp_framework.config.stored import with_former_defaults
from fracfp_framework.config.study import PARAMS, SWEEP, is_study, member, study_arguments
from fracfp_framework.config.values import convert
from fracfp_framework.config.vocabulary import Vocabulary
from fracfp_framework.config.yaml_file import Setting, read_file
from fracfp_framework.core.kinds import GROUPS
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.registry.catalogue import Registry

_SEARCH_PATH = "hydra.searchpath"


#: Hydra's store and parser, and the modules of plugin files, exist once in a process.
CONFIG_LOCK = threading.RLock()


@dataclass
class Survey:
    """The plugins, with those that the files name, and the `study` and the mode that they set."""

    registry: Registry
    reading: Reading = field(default_factory=Reading)
    study: dict[str, Any] = field(default_factory=dict)
    multirun: bool = False

    def settings(self) -> list[Setting]:
        """Those under `sweep`."""
        leaves = flattened(self.study[SWEEP], SWEEP) if SWEEP in self.study else ()
        return [Setting(key, value, self.reading.places.get(key, SWEEP)) for key, value in leaves]


class Request:
    """Overrides on top of a config: a file, a mapping, or the file `name` in a searched folder.

    It `sweeps` if asked to, or if its config holds a sweep. `parts` are its checked overrides,
    with those that stand for that sweep. Unless it is `trusted`, no plugin file is run.
    """

    def __init__(
        self,
        overrides: Sequence[str],
        config: Path | Mapping[str, Any] | None,
        sweep: bool = False,
        name: str | None = None,
        trusted: bool = True,
    ) -> None:
        self.folder = Path.cwd()
        folders, parsed = with_folders([parse(text) for text in overrides])
        home, settings = self.folder, read_mapping(config) if isinstance(config, Mapping) else []
        if isinstance(config, Path):
            home, settings = config.absolute().parent, read_file(config)
        files = _plugin_files(parsed, settings, home)
        found = survey(
            [*_case(settings, bool(folders)), *parsed], folders, name, files if trusted else None
        )
        self.registry = found.registry
        self.vocabulary = vocabulary = Vocabulary(self.registry, folders, found.reading.mentions)
        sweep = sweep or found.multirun
        replaced = {override.key_or_group for override in parsed}
        study = study_arguments(list(filter(is_study, settings)), vocabulary, home, replaced)
        study += study_arguments(found.settings(), vocabulary, self.folder, replaced)
        params = self._params(found, sweep or bool(study))
        study += [part for part in params if part.key not in replaced]
        self.sweeps = sweep or any(part.swept for part in study)
        if self.sweeps:
            require_few_jobs(parsed)
        plain = [setting for setting in settings if not is_study(setting)]
        file = as_layer(list(vocabulary.checked(plain, home, self.sweeps)))
        file = with_former_defaults(file, self.registry, replaced | {part.key for part in study})
        typed = [checked_argument(override, vocabulary, self.sweeps) for override in parsed]
        # A later group beats an earlier one, and the sweep must beat the file that holds it.
        early = [p for p in typed if study and p.key not in CHOICES and vocabulary.is_group(p.key)]
        self.parts = [*early, *study, *(part for part in typed if part not in early)]
        require_job_count(math.prod(len(part.each) for part in self.parts))
        self._file_keys = file.keys
        file = with_transport_defaults(file, self.parts, found.reading.places, self.registry)
        self.composer = Composer(vocabulary, self._contents(file), name, found.reading, found.study)

    @property
    def arguments(self) -> list[str]:
        """The overrides as Hydra should get them."""
        return [part.text for part in self.parts]

    @property
    def first(self) -> list[str]:
        """Those of the first job, or of the only one."""
        return [part.each[0] for part in self.parts]

    @property
    def typed(self) -> list[str]:
        """The keys that the user set."""
        leaves = (leaf for part in self.parts for leaf in part.leaves)
        return list(dict.fromkeys([*self._file_keys, *self.composer.reading.places, *leaves]))

    @property
    def sets_hydra(self) -> bool:
        """Whether Hydra's own settings may differ from their defaults."""
        return any(part.key.replace("/", ".").startswith("hydra.") for part in self.parts)

    def composed(self) -> dict[str, Any]:
        """The config of the first job, or of the only one."""
        if not self.sets_hydra:
            with suppress(NeedsHydra):
                return self.composer.directly(self.first)
        with self.composer.by_hydra(self.first) as config:
            return self.composer.resolved(config)

    def require_loaded_plugins(self) -> None:
        """Only a file that a sweep in another file chooses can name plugins so late."""
        for file in self.composer.reading.plugin_files:
            if file not in self.registry.files:
                raise FracfpError(
                    f"The plugin file {file} is named by a file that a sweep chooses. Name it "
                    "under plugins beside that sweep, too."
                )

    def _params(self, found: Survey, sweep: bool) -> list[Argument]:
        """Those of the folders' files. They are overrides, and as trusted as typed ones."""
        params, parts = found.study.get(PARAMS) or {}, []
        if params and not sweep:
            notice(f"{PARAMS} isn't used in a single run. Add -m, or hydra.mode: MULTIRUN.")
            return []
        for key, value in params.items():
            with located(found.reading.places.get(f"{PARAMS}.{key}", PARAMS)):
                require_few_jobs([override := parse(f"{key}={'null' if value is None else value}")])
                parts.append(checked_argument(override, self.vocabulary, sweep=True))
        return parts

    def _contents(self, file: Layer) -> StoreContents:
        groups = {
            part.key: {member(number): layer for number, layer in enumerate(part.layers)}
            for part in self.parts
            if part.layers
        }
        chosen = {str(parse(t).value()) for p in self.parts if p.key in CHOICES for t in p.each}
        chosen.update(*(layer.choices.values() for part in self.parts for layer in part.layers))
        return StoreContents(
            Nodes(self.registry), file, groups, None if self.vocabulary.folders else chosen
        )


def _plugin_files(
    overrides: Sequence[Override], settings: Sequence[Setting], home: Path
) -> tuple[Path, ...]:
    files = plugin_files(overrides)
    for key, value, place in settings:
        if key == "plugins" and files is None:
            with located(place):
                files = convert(key, value or [], Sequence[Path], home)
    return files or ()


def _case(settings: Sequence[Setting], has_folders: bool) -> list[Override]:
    """A config's case as an override, since it may be a file in the folders."""
    names = [value for key, value, _ in map(named, settings) if key == "case" and has_folders]
    return [parse(f"case={quoted(name)}") for name in names if isinstance(name, str)]


def with_folders(overrides: Sequence[Override]) -> tuple[Folders, list[Override]]:
    """The folders in hydra.searchpath, and the overrides with fracfp's reader for them."""
    searches = [
        o for o in overrides if o.key_or_group == _SEARCH_PATH and not o.is_sweep_override()
    ]
    paths, others = [], []
    for value in (override.value() for override in searches):
        for place in map(str, value if isinstance(value, list) else [value]):
            path = Path(place.removeprefix("file://")).expanduser()
            if path.is_dir():
                paths.append(path.absolute())
            else:
                others.append(place)
    if not (folders := Folders(paths)):
        return folders, list(overrides)
    places = ",".join(map(quoted, [*folders.search_path(), *others]))
    rest = [override for override in overrides if override not in searches]
    return folders, [*rest, parse(f"{_SEARCH_PATH}=[{places}]")]


def survey(
    overrides: Sequence[Override], folders: Folders, name: str | None, files: Sequence[Path] | None
) -> Survey:
    """Compose with each chosen file in turn. `files` are plugin files, or None to load none."""
    found = Survey(Registry(files or ()))
    if not folders:
        return found
    vocabulary = Vocabulary(found.registry, folders)
    each = [
        checked_argument(override, vocabulary, sweep=True).each
        for override in overrides
        if _chooses_a_file(override, vocabulary)
    ]
    first = [texts[0] for texts in each]
    others = [
        [*first[:index], text, *first[index + 1 :]]
        for index, texts in enumerate(each)
        for text in texts[1:]
    ]
    for arguments in [*others, first]:
        while True:
            try:
                _compose(found, arguments, folders, name)
            except FracfpError:  # It may lack a plugin from a file that it has just named.
                if not _loads_more(found, files):
                    raise
            else:
                _loads_more(found, files)
                break
    return found


def _chooses_a_file(override: Override, vocabulary: Vocabulary) -> bool:
    key = override.key_or_group
    if override.is_hydra_override():
        return key in (_SEARCH_PATH, "hydra.mode") or "/" in key
    if key in GROUPS:  # A plugin of that name may be in a file that is yet to be found.
        return str(override.input_line).partition("=")[2] in vocabulary.names(key)
    return vocabulary.is_group(key) and "{" not in str(override.input_line)


def _compose(found: Survey, arguments: Sequence[str], folders: Folders, name: str | None) -> None:
    contents = StoreContents(Nodes(found.registry))
    composer = Composer(Vocabulary(found.registry, folders), contents, name, found.reading)
    with composer.by_hydra(arguments, {}) as config:
        found.study, found.multirun = study_of(config), config.hydra.mode == RunMode.MULTIRUN


def _loads_more(found: Survey, files: Sequence[Path] | None) -> bool:
    new = [file for file in found.reading.plugin_files if file not in found.registry.files]
    if files is None or not new:
        return False
    found.registry = Registry([*found.registry.files, *new])
    return True

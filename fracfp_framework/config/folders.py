"""A user's folders of Hydra groups, served to Hydra by a config source.

Their files are Hydra's YAML, and may also be written as presets are: with dotted keys and plain
choices.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from fracfp_framework.config.keys import flattened, nested
from fracfp_framework.config.layers import CHOICES, Names, located, scoped
from fracfp_framework.config.nodes import group_of, root_config
from fracfp_framework.config.values import convert
from fracfp_framework.config.yaml_file import read_text, text_of
from fracfp_framework.core.kinds import GROUPS
from fracfp_framework.errors import FracfpError, suggest

GLOBAL = "_global_"

#: Groups whose files hold whole runs, so that they need no header.
_WHOLE_RUNS = ("case", "experiment")

_SUFFIXES = (".yaml", ".yml")
_PRESETS = "presets"

#: The name of a user's config.yaml, which fracfp's own would hide.
_OWN_CONFIG = "_own_config"


@dataclass
class FolderFile:
    """`defaults` come before `overrides`, which map a group to its choice, in the defaults list.

    `places` tell where each dotted key stands, and `mentions` are the top keys in interpolations.
    """

    package: str | None
    body: dict[str, Any]
    places: dict[str, str]
    mentions: set[str]
    defaults: list[Any] = field(default_factory=list)
    overrides: dict[str, Any] = field(default_factory=dict)

    def node(self) -> dict[str, Any]:
        overrides = [{f"override {group}": name} for group, name in self.overrides.items()]
        defaults = self.defaults + overrides
        return {"defaults": defaults, **self.body} if defaults else self.body


def read_folder_file(path: Path, group: str) -> FolderFile:
    """`group` is the file's folder within the search path."""
    text = text_of(path)
    empty = all(line.partition("#")[0].strip() in ("", "---", "{}") for line in text.split("\n"))
    settings = [] if empty else read_text(text, str(path))  # Its limits and its line numbers.
    tree: Any = {} if empty else OmegaConf.to_container(OmegaConf.create(text))
    header = re.match(r"(?:\s*#.*\n)*?\s*#\s*@package\s+(\S+)", text)
    top = group.partition("/")[0]
    package = header[1] if header else GLOBAL if top in _WHOLE_RUNS else None
    home = (package or group.replace("/", ".")).removeprefix(GLOBAL).strip(".")
    places = {f"{home}.{key}".lstrip("."): place for key, _, place in settings if key != "defaults"}
    file = FolderFile(package, tree, places, set(re.findall(r"\$\{\.*(\w+)[.}\[]", text)))
    with located(str(path)):
        _sort_defaults(file, tree.pop("defaults", None) or [])
        if top != "hydra":
            file.body = _undotted(tree)
        if not home:
            _take_choices(file, top)
    return file


def _sort_defaults(file: FolderFile, entries: Any) -> None:
    if not isinstance(entries, list):
        raise FracfpError("defaults takes a list, with lines such as - override /operator: NAME")
    for entry in entries:
        key = next(iter(entry)) if isinstance(entry, dict) and len(entry) == 1 else ""
        if override := re.fullmatch(r"override\s+(\S+)", str(key)):
            file.overrides[f"/{override[1]}" if override[1] in CHOICES else override[1]] = entry[
                key
            ]
        else:
            file.defaults.append(entry)


def _take_choices(file: FolderFile, own_group: str) -> None:
    """`integrator: tr_bdf2` and `integrator: {name: tr_bdf2}` override that group."""
    for group in CHOICES:
        value, name = file.body.get(group), None
        if isinstance(value, str) or (group in file.body and value is None):
            name = file.body.pop(group)
        elif isinstance(value, dict) and group != own_group:
            name = value.pop("name", None)
        elif value is not None and not isinstance(value, dict):
            raise FracfpError(f"{group} takes a name. See fracfp --help for the choices.")
        if name is not None and file.overrides.setdefault(f"/{group}", name) != name:
            raise FracfpError(f"{group} is chosen twice, in defaults and below it. Keep one.")
        if group not in GROUPS and value == {}:
            del file.body[group]


def _undotted(tree: dict[Any, Any]) -> dict[str, Any]:
    """The keys of a study, and those that are nested below `hydra`, keep their dots."""
    hydra, study, flat = tree.pop("hydra", None) or {}, {}, {}
    for key, value in flattened(tree) if tree else ():
        if key.startswith("sweep."):
            study[key.removeprefix("sweep.")] = value
        elif key.startswith(prefix := "hydra.sweeper.params."):
            hydra.setdefault("sweeper", {}).setdefault("params", {})[key[len(prefix) :]] = value
        elif key in flat:
            raise FracfpError(f"{key} is given twice. Keep one.")
        else:
            flat[key] = value
    body = nested(flat) | ({"sweep": study} if study else {})
    if hydra:
        body["hydra"] = OmegaConf.to_container(OmegaConf.merge(hydra, body.get("hydra", {})))
    return body


@dataclass
class Reading:
    """What the folders' files have said so far, beside their values.

    `final` holds, by kind, the names of the plugin that is chosen in the end, once that is known.
    """

    final: Names = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    mentions: set[str] = field(default_factory=set)
    plugin_files: list[Path] = field(default_factory=list)

    def note(self, file: FolderFile) -> None:
        self.places |= file.places
        self.mentions |= file.mentions
        if "plugins" in file.places:
            files = convert("plugins", file.body.get("plugins") or [], Sequence[Path], Path.cwd())
            self.plugin_files += [
                f.resolve() for f in files if f.resolve() not in self.plugin_files
            ]

    def drop_foreign_options(self, file: FolderFile) -> None:
        """A file's options go with the plugin that it chose."""
        owners = {group.lstrip("/"): [name] for group, name in file.overrides.items()}
        file.body = scoped(file.body, owners, self.final)


@dataclass(frozen=True)
class Folders:
    paths: Sequence[Path] = ()

    def __bool__(self) -> bool:
        return bool(self.paths)

    def search_path(self) -> list[str]:
        """The presets come along, so that a user's file can build on one."""
        places = [*(quote(bytes(path)) for path in self.paths), _PRESETS]
        return [f"{FolderSource.scheme()}://{place}" for place in places]

    def names(self, group: str) -> list[str]:
        """The choices of a group, or with "" the files at the top."""
        if ".." in group.split("/") or group.startswith("/") or group == "plugins":
            return []
        found = set()
        for folder in (path / group for path in self.paths):
            for file in folder.rglob("*") if group else folder.glob("*"):
                if file.suffix in _SUFFIXES:
                    found.add(file.relative_to(folder).with_suffix("").as_posix())
        return sorted(found)

    def groups(self) -> list[str]:
        files = (file for path in self.paths for file in path.glob("*/*"))
        return sorted({file.parent.name for file in files if file.suffix in _SUFFIXES})

    def file(self, name: str) -> Path | None:
        stem = name.removesuffix(".yaml").removesuffix(".yml")
        stem = "config" if stem == _OWN_CONFIG else stem
        files = (path / f"{stem}{suffix}" for path in self.paths for suffix in _SUFFIXES)
        return next(filter(Path.is_file, files), None)

    def primary(self, name: str, reading: Reading) -> dict[str, Any]:
        """The file of --config-name, with fracfp's own defaults list before its entries."""
        if not (path := self.file(name)):
            raise FracfpError(f"--config-name {name} is unknown. {suggest(name, self.names(''))}")
        reading.note(file := read_folder_file(path, ""))
        if "searchpath" in file.body.get("hydra", {}):
            raise FracfpError(f"{path} sets hydra.searchpath. Give each folder to --config-dir.")
        root = root_config()
        entries = {group_of(entry): entry for entry in root["defaults"]}
        own = []
        for entry in _with_own_config(file.defaults, self, path):
            if (group := group_of(entry)) in GROUPS and isinstance(entry, dict):
                entries[group] = {group: next(iter(entry.values()))}
            else:
                own.append(entry)
        if "case" in map(group_of, own):
            del entries["case"]
        first = [entries[group] for group in ("_settings", *GROUPS, "case") if group in entries]
        reading.drop_foreign_options(file)
        file.defaults = [*first, *own, *["_self_"] * ("_self_" not in own)]
        if not any(group.endswith("hydra/job_logging") for group in file.overrides):
            file.overrides["hydra/job_logging"] = "stdout"
        hydra = OmegaConf.merge(root["hydra"], file.body.get("hydra", {}))
        return file.node() | {"hydra": hydra}


class FolderSource(ConfigSource):
    """One folder, or fracfp's presets as the group `case`. It notes its files in `reading`."""

    reading: Reading

    @staticmethod
    def scheme() -> str:
        return "fracfp"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        folders, group = self._within(config_path)
        return group is not None and (not group or bool(folders.names(group)))

    def is_config(self, config_path: str) -> bool:
        folders, name = self._within(config_path)
        return bool(name and folders.file(name))

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        folders, group = self._within(config_path)
        names = [] if group is None else folders.names(group)
        configs = {name for name in names if "/" not in name}
        groups = {name.partition("/")[0] for name in names if "/" in name}
        kinds = {ObjectType.CONFIG: configs, ObjectType.GROUP: groups, None: configs | groups}
        return sorted(kinds[results_filter])

    def load_config(self, config_path: str) -> ConfigResult:
        folders, name = self._within(config_path)
        path = folders.file(name or "")
        assert path is not None
        file = read_folder_file(path, group := config_path.rpartition("/")[0])
        entries, file.defaults = file.defaults, []
        for entry in entries if group else _with_own_config(entries, folders, path):
            if isinstance(entry, dict) and (chosen := group_of(entry)) in CHOICES:
                file.overrides.setdefault(f"/{chosen}", next(iter(entry.values())))
            else:
                file.defaults.append(entry)
        if self.path != _PRESETS:
            self.reading.note(file)
        self.reading.drop_foreign_options(file)
        node, header = OmegaConf.create(file.node()), {"package": file.package}
        return ConfigResult(self.provider, str(path.parent), node, header)

    def _within(self, config_path: str) -> tuple[Folders, str | None]:
        if self.path != _PRESETS:
            return Folders([Path(os.fsdecode(unquote_to_bytes(self.path)))]), config_path
        group, _, name = config_path.partition("/")
        presets = Path(str(resources.files("fracfp_conf.presets")))
        return Folders([presets]), name if group == "case" else None


def _with_own_config(entries: list[Any], folders: Folders, path: Path) -> list[Any]:
    """The entry `config` is the user's file of that name if there is one. fracfp's is implied."""
    own = [_OWN_CONFIG] if folders.file("config") not in (None, path) else []
    return [new for e in entries for new in (own if e in ("config", "/config") else [e])]

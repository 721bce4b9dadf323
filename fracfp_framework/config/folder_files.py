"""One file of a folder given to --config-dir, as Hydra should get it.

It is Hydra's YAML, and may also be written as a preset is: with dotted keys and plain choices.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from fracfp_framework.config.keys import flattened, nested
from fracfp_framework.config.layers import CHOICES, located
from fracfp_framework.config.yaml_file import read_text, text_of
from fracfp_framework.core.kinds import GROUPS
from fracfp_framework.errors import FracfpError

GLOBAL = "_global_"

#: Groups whose files hold whole runs, so that they need no header.
_WHOLE_RUNS = ("case", "experiment")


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

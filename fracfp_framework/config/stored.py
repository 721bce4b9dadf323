"""The config of an earlier result, run again. Keys that came later mustn't change its run."""

import json
from collections.abc import Collection
from pathlib import Path

from fracfp_framework.config.build import build_job
from fracfp_framework.config.keys import SECTIONS, flattened
from fracfp_framework.config.layers import Layer, as_layer
from fracfp_framework.config.values import options_of
from fracfp_framework.config.yaml_file import Setting
from fracfp_framework.core.kinds import GROUPS
from fracfp_framework.errors import FracfpError, muted, notice
from fracfp_framework.registry.catalogue import Registry

#: Every release has stored these, and a config that is written by hand hardly has them all.
_ALWAYS_STORED = {"plugins", "operator", "closure", "task", "model.diffusion", "grid.v_max"}


def with_former_defaults(file: Layer, registry: Registry, overridden: Collection[str]) -> Layer:
    """A stored config lists every key that its run used, so one that it lacks is younger."""
    if not set(file.keys) >= _ALWAYS_STORED:
        return file
    chosen = [kind for kind in GROUPS if file.choices.get(kind) in registry.names(kind)]
    classes = SECTIONS | {kind: registry.get(kind, file.choices[kind]).cls for kind in chosen}
    former = {
        f"{part}.{name}": option.formerly
        for part, cls in classes.items()
        for name, option in options_of(cls).items()
        if option.formerly != option.default and f"{part}.{name}" not in file.keys
    }
    # The keys of accuracy change what is told about a run, and not the run.
    spared = {*overridden, "accuracy", *_unused(file, registry)}
    if not (former := {k: v for k, v in former.items() if not {k, k.partition(".")[0]} & spared}):
        return file
    settings = " ".join(f"{key}={json.dumps(value)}" for key, value in former.items())
    notice(
        f"This config was stored before {' and '.join(former)} existed, so it runs as it did then, "
        f"with {settings}. An override changes that."
    )
    values = file.choices | dict(flattened(file.values)) | former
    return as_layer([Setting(key, value, "config") for key, value in values.items()])


def _unused(file: Layer, registry: Registry) -> list[str]:
    """The keys that the stored run had no use for, which it therefore didn't store."""
    plugins = {k: {"name": name, **file.values.get(k, {})} for k, name in file.choices.items()}
    try:
        with muted():
            job = build_job(file.values | plugins, registry, Path())
    except FracfpError:  # An override may mend it, and otherwise the run reports it.
        return []
    return list(job.ignored())

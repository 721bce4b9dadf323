"""The defaults that a transport brings with it."""

from collections.abc import Collection, Sequence

from fracfp_framework.config.arguments import Argument
from fracfp_framework.config.keys import flattened
from fracfp_framework.config.layers import Layer, as_layer, presets
from fracfp_framework.config.overrides import parse
from fracfp_framework.config.yaml_file import Setting
from fracfp_framework.registry.catalogue import Registry


def with_transport_defaults(
    file: Layer, parts: Sequence[Argument], elsewhere: Collection[str], registry: Registry
) -> Layer:
    """The file with those defaults for the keys that no preset sets, nor a file `elsewhere`.

    Overrides beat the file anyway. The jobs of a sweep share it, so they must share the transport.
    """

    def chosen(group: str) -> list[str]:
        typed = [str(parse(text).value()) for p in parts if p.key == group for text in p.each]
        layers = [layer for part in parts for layer in part.layers] or [Layer()]
        own = (layer.choices.get(group, file.choices.get(group)) for layer in layers)
        return typed or [name for name in own if name]

    cases = [presets()[name] for name in chosen("case") if name in presets()]
    names = set(chosen("transport") or (case.choices.get("transport") for case in cases))
    entry = registry.sound("transport").get(str(names.pop())) if len(names) == 1 else None
    if not (defaults := entry and getattr(entry.cls, "defaults", None)):
        return file
    own = file.choices | dict(flattened(file.values))
    taken = {*own, *elsewhere, *(key for case in cases for key in case.keys)}
    taken |= {key.partition(".")[0] for key in elsewhere}
    added = as_layer([Setting(k, value, "") for k, value in defaults.items() if k not in taken])
    values = added.values | file.values
    for section in added.values.keys() & file.values.keys():
        values[section] = added.values[section] | file.values[section]
    return Layer(added.choices | file.choices, values, file.keys + added.keys)

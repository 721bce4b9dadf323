"""A config that is given in Python as a mapping. It means what the same YAML file would."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike, fspath
from typing import Any

from fracfp_framework.config.yaml_file import MAX_DEPTH, MAX_VALUES, Setting
from fracfp_framework.errors import FracfpError

_PLACE = "config"


def read_mapping(config: Mapping[Any, Any]) -> list[Setting]:
    """The settings under dotted keys."""
    return [Setting(key, value, _PLACE) for key, value in _Reader().leaves(config, "", 0)]


class _Reader:
    def __init__(self) -> None:
        self._count = 0

    def leaves(self, node: Mapping[Any, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
        self._limit(len(node), depth)
        for name, value in node.items():
            if not isinstance(name, str):
                raise FracfpError(f"{_PLACE}: a key must be a name, and {prefix}{name!r} isn't.")
            if isinstance(value, Mapping) and value:
                yield from self.leaves(value, f"{prefix}{name}.", depth + 1)
            else:
                yield prefix + name, self._value(prefix + name, value, depth + 1)

    def _value(self, key: str, value: Any, depth: int) -> Any:
        if hasattr(value, "__array__") and hasattr(value, "size"):
            self._limit(value.size, depth)
            self._count -= value.size
            value = value.__array__().tolist()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, PathLike):
            return fspath(value)
        if isinstance(value, Mapping):
            return dict(self.leaves(value, "", depth))
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            self._limit(len(value[: MAX_VALUES + 1]), depth)
            return [self._value(key, item, depth + 1) for item in value]
        raise FracfpError(
            f"{_PLACE}: {key} holds a {type(value).__name__}. A config takes numbers, text, lists "
            "and mappings. Functions and plugins are arguments of fp.solve and fp.simulate."
        )

    def _limit(self, values: int, depth: int) -> None:
        self._count += values
        if depth > MAX_DEPTH or self._count > MAX_VALUES:
            raise FracfpError(
                f"{_PLACE}: this passes the limits of {MAX_VALUES} values and {MAX_DEPTH} levels."
            )

"""A result that is held back, until it is known to be the one to store."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fracfp_framework.limits import memory_limit
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.contents import Contents, Sink

_SHARE_OF_MEMORY = 0.1  # The best result and the present one are held, and then a copy.


class Recording:
    """A sink that can be played into another, unless the result is too large to be `kept`."""

    def __init__(self, target: Sink) -> None:
        self._target, self._records = target, list[tuple[int, Mapping[str, Array], Array]]()

    def reserve(self, contents: Contents) -> None:
        self._target.reserve(contents)
        size = contents.count * (contents.record_bytes + contents.fixed_bytes)
        self.kept = size < _SHARE_OF_MEMORY * memory_limit()

    def begin(self, contents: Contents) -> None:
        self._contents = contents

    def write(self, index: int, record: Mapping[str, Array], f: Array) -> None:
        if self.kept:
            own = {name: value if value is f else np.array(value) for name, value in record.items()}
            self._records.append((index, own, f))

    def finish(self, last: Mapping[str, Array]) -> None:
        self._last = last

    def play(self, attrs: Mapping[str, Any]) -> None:
        """Hand it all to the target, with those further attributes."""
        contents = replace(self._contents, attrs={**self._contents.attrs, **attrs})
        self._target.reserve(contents)
        self._target.begin(contents)
        for record in self._records:
            self._target.write(*record)
        self._target.finish(self._last)

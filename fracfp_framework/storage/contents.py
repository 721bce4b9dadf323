"""What a result holds, and where the engine sends it. The simplest such sink is memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from fracfp_framework.core.parts import Variable
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Contents:
    """`fixed` variables, and `count` records of the `recorded` ones.

    A recorded variable's dims and values describe one record, without t.
    """

    attrs: Mapping[str, Any]
    fixed: Mapping[str, Variable]
    recorded: Mapping[str, Variable] = field(default_factory=dict)
    count: int = 0

    @property
    def record_bytes(self) -> int:
        return 8 * sum(int(np.size(variable.values)) for variable in self.recorded.values())

    @property
    def fixed_bytes(self) -> int:
        return 8 * sum(int(np.size(variable.values)) for variable in self.fixed.values())

    @property
    def keeps_last(self) -> bool:
        """Whether f evolves, but only its final value is stored."""
        return bool(self.recorded) and "f" not in self.recorded

    def describe(self) -> tuple[str, str]:
        """The subject and the way out of a message that says it doesn't fit."""
        return (
            f"A result with {self.count:.3g} saved times",
            "Use a larger time.save_every, output.f=last, or a smaller grid.",
        )


def stored(values: Any) -> Array:
    """float64, or int32 for indices: the types that both NetCDF 3 and CF 1.8 have."""
    array = np.asarray(values)
    small = array.dtype.kind in "iub" and np.all(np.abs(array.astype(float)) < 2**31)
    return array.astype(np.int32 if small else np.float64, copy=False)


class Sink(Protocol):
    """Memory or a file. Nothing is touched before `begin`."""

    def reserve(self, contents: Contents) -> None:
        """Refuse if the result can't fit."""

    def begin(self, contents: Contents) -> None: ...

    def write(self, index: int, record: Mapping[str, Array], f: Array) -> None: ...

    def finish(self, last: Mapping[str, Array]) -> None:
        """Store the final values of fixed variables, and call the result complete."""


class MemorySink:
    finished = False

    def reserve(self, contents: Contents) -> None:
        what, way_out = contents.describe()
        size = contents.fixed_bytes + contents.count * contents.record_bytes
        require_memory(size, what, f"{way_out} With output.path, it goes to disk instead.")

    def begin(self, contents: Contents) -> None:
        self._contents = contents
        self._values = {name: stored(var.values).copy() for name, var in contents.fixed.items()}
        for name, variable in contents.recorded.items():
            self._values[name] = np.empty((contents.count, *np.shape(variable.values)))

    def write(self, index: int, record: Mapping[str, Array], f: Array) -> None:
        for name, value in record.items():
            self._values[name][index] = value

    def finish(self, last: Mapping[str, Array]) -> None:
        self._values.update(last)
        self.finished = True

    def dataset(self) -> Dataset:
        import xarray as xr

        contents, variables = self._contents, {}
        for name, variable in {**contents.fixed, **contents.recorded}.items():
            dims = ("t", *variable.dims) if name in contents.recorded else variable.dims
            attrs = {"long_name": variable.long_name, "units": variable.units}
            variables[name] = xr.Variable(dims, self._values[name], attrs, {"_FillValue": None})
        return xr.Dataset(variables, attrs={"status": "complete", **contents.attrs})

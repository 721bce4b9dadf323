"""A result that stays in memory."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.contents import Contents, stored

if TYPE_CHECKING:
    from xarray import Dataset


class MemorySink:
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

    def dataset(self) -> Dataset:
        import xarray as xr

        contents, variables = self._contents, {}
        for name, variable in {**contents.fixed, **contents.recorded}.items():
            dims = ("t", *variable.dims) if name in contents.recorded else variable.dims
            attrs = {"long_name": variable.long_name, "units": variable.units}
            variables[name] = xr.Variable(dims, self._values[name], attrs, {"_FillValue": None})
        return xr.Dataset(variables, attrs={"status": "complete", **contents.attrs})

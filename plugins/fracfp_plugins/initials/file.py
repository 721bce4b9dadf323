from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import Array, notice, regrid, require_result

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


@dataclass(frozen=True)
class File:
    """f from the NetCDF file at `path`: a result of fracfp, or any file with axes v and perhaps x.

    `variable` defaults to f, or to the only one there is. `time` defaults to the last.
    """

    path: Path
    variable: str | None = None
    time: float | None = None

    def sample(self, problem: fp.Problem) -> Array:
        import xarray as xr

        try:
            dataset = xr.open_dataset(
                Path(self.path).absolute(), engine="netcdf4", decode_times=False
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise fp.FracfpError(
                f"initial.path={self.path} can't be read as NetCDF: {reason}."
            ) from None
        with dataset:
            if ours := "fracfp_version" in dataset.attrs:
                require_result(Path(self.path))
            data = self._at_time(self._variable(dataset), dataset).load()
            known = ours and "weight" in dataset and dataset["weight"].dims == ("v",)
            weight = dataset["weight"].sortby("v").to_numpy() if known else None
            if ours and (status := dataset.attrs.get("status")) != "complete":
                notice(f"{self.path} is an unfinished run (status: {status}).")
        return regrid(data, problem, f"The variable {data.name} of {self.path}", weight)

    def _variable(self, dataset: Dataset) -> DataArray:
        names = [str(name) for name in dataset.data_vars]
        name = self.variable or (names[0] if len(names) == 1 else "f")
        if name not in names:
            raise fp.FracfpError(
                f"{self.path} has no variable {name}. Set initial.variable to one of: "
                f"{', '.join(names)}."
            )
        return dataset[name]

    def _at_time(self, data: DataArray, dataset: Dataset) -> DataArray:
        axis = next((d for d in data.dims if str(d).lower() in ("t", "time")), None)
        if axis is not None:
            times = data[axis].to_numpy()
        else:  # With output.f=last, f belongs to the last time.
            times = np.atleast_1d(dataset["t"])[-1:] if "t" in dataset else np.array([])
        if self.time is None and (axis is None or times.size):
            return data if axis is None else data.isel({axis: times.argmax()})
        found = np.flatnonzero(np.isclose(times, self.time or 0, rtol=2e-7, atol=0))
        if not found.size:
            held = np.array2string(times, threshold=8, separator=", ")
            raise fp.FracfpError(
                f"{self.path} doesn't hold {data.name} at initial.time={self.time}. It has the "
                f"times {held}."
            )
        return data if axis is None else data.isel({axis: found[0]})

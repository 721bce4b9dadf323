"""What each job's file holds, and a variable of all the files as one array, read on demand."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.reader import raw_result

#: The attributes that become variables of any sweep if its jobs differ in them.
ALWAYS_KEPT = {
    "f_time": "time of f",
    "tail_exponent": "exponent expected in the tails of f",
    "tail_exponent_left": "exponent expected in the left tail of f",
    "tail_exponent_right": "exponent expected in the right tail of f",
    "tolerance_met": "1 if the tolerance is met, and 0 if not",
    "v_left": "left edge",
    "v_right": "right edge",
    "x_left": "left edge in x",
    "x_right": "right edge in x",
}
#: Those that do so in a padded sweep.
NUMBERS = ALWAYS_KEPT | {
    "v_max": "largest velocity of interest",
    "v_centre": "middle node",
    "v_start": "velocity of the point start",
    "v_last_cell": "width of the last node's cell",
    "v_nodes": "number of nodes in v",
    "v_checksum": "checksum of the nodes and their weights",
    "period": "period in v",
    "length": "period in x",
}


@dataclass(frozen=True)
class Header:
    """A complete job, with the data that are `held` in memory.

    An axis without a coordinate is counted from 0.
    """

    path: Path
    axes: dict[str, Array]
    dims: dict[str, tuple[str, ...]]
    labels: dict[str, dict[str, Any]]
    attrs: dict[str, Any]
    held: Mapping[str, Array]

    @classmethod
    def read(cls, path: Path, small: int) -> Self:
        """Variables of up to `small` values are read now, which saves opening the file again."""
        with raw_result(path) as file:
            variables = file.variables
            axes = {
                name: variables[name][:] if name in variables else np.arange(len(dim), dtype="i4")
                for name, dim in file.dimensions.items()
            }
            dims = {name: v.dimensions for name, v in variables.items() if name not in axes}
            held = {n: variables[n][...] for n in dims if n != "f" and variables[n].size <= small}
            labels = {name: vars(variable) for name, variable in variables.items()}
            return cls(path, axes, dims, labels, vars(file), held)

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        variables = {str(name): variable for name, variable in result.variables.items()}
        axes = {
            str(dim): variables[dim].to_numpy() if dim in variables else np.arange(size, dtype="i4")
            for dim, size in result.sizes.items()
        }
        dims = {n: tuple(map(str, v.dims)) for n, v in variables.items() if n not in axes}
        labels = {name: variable.attrs for name, variable in variables.items()}
        return cls(
            Path(), axes, dims, labels, result.attrs, {n: variables[n].to_numpy() for n in dims}
        )

    @property
    def numbers(self) -> dict[str, float]:
        """What the accessor needs to know of each job."""
        last_only = "t" in self.axes and "t" not in self.dims.get("f", "t")
        found = {"f_time": self.axes["t"][-1]} if last_only else {}
        return found | {name: self.attrs[name] for name in NUMBERS if name in self.attrs}

    @contextmanager
    def variable(self, name: str) -> Iterator[Any]:
        if name in self.held:
            yield self.held[name]
            return
        with raw_result(self.path) as file:
            self._require_same(file)
            yield file[name]

    def _require_same(self, file: Any) -> None:
        """Data are read on demand, and the file may have been replaced or extended since."""
        if any(
            getattr(file, name, None) != self.attrs.get(name) for name in ("sweep_id", "config")
        ):
            raise FracfpError(
                f"{self.path} has been replaced or extended since its sweep was opened. Open the "
                "sweep again, and call load() on it to keep its data."
            )


class Stack(BackendArray):
    """One variable of all jobs. It is NaN where a job lacks it, or lacks that time or node."""

    def __init__(self, name: str, headers: Array, axes: dict[str, Array | range]) -> None:
        self._name, self._headers, self._axes = name, headers, axes
        self.shape = (*headers.shape, *(len(axis) for axis in axes.values()))
        self.dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        result = np.full(np.broadcast_to(0, self.shape)[key].shape, np.nan)
        outer, inner = key[: self._headers.ndim], key[self._headers.ndim :]
        for index, header in np.ndenumerate(self._headers[(*outer, ...)]):
            if header is None or self._name not in header.dims:
                continue
            own = [header.axes[dim] for dim in self._axes]
            with header.variable(self._name) as variable:
                if all(map(_is_whole, own, self._axes.values())):
                    result[(*index, ...)] = variable[inner or ...]
                else:
                    places = map(_places, own, self._axes.values(), inner)
                    _fill(result[(*index, ...)], variable, list(places))
        return result


def _is_whole(own: Array, axis: Array | range) -> bool:
    return len(own) == len(axis) and (isinstance(axis, range) or np.array_equal(own, axis))


def _places(own: Array, axis: Array | range, key: int | slice) -> Array:
    """Where a job has the selected entries of the sweep's axis, or −1. A range counts its nodes."""
    known = range(len(own)) if isinstance(axis, range) else own.tolist()
    places = {value: place for place, value in enumerate(known)}
    return np.array([places.get(value, -1) for value in np.atleast_1d(axis[key]).tolist()], int)


def _fill(target: Array, variable: Any, places: list[Array]) -> None:
    """Only the box around the places is read."""
    found = [place[place >= 0] for place in places]
    if all(place.size for place in found):
        box = variable[tuple(slice(place.min(), place.max() + 1) for place in found)]
        values = box[np.ix_(*(place - place.min() for place in found))]
        target.reshape([*map(len, places)])[np.ix_(*(place >= 0 for place in places))] = values

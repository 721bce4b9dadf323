"""Telling whole records from torn ones.

A file that was cut, or whose tail is zeros or garbage, shows it in its size and its times. A crash
can also lose a block inside a record. That shows where f and its integrals no longer agree.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.classic import layout_of

_AGREEMENT = 1e-12  # Of two sums of the same numbers, relative to the sum of their sizes.
_VALUES_AT_ONCE = 2**22  # That are read together: 32 MB.


def whole_records(
    file: Any, path: Path, schedule: Callable[[], Iterator[float]], integrals: list[str]
) -> int:
    """How many records precede the first torn one.

    `schedule` gives the times that they are for, and `integrals` names the integrals of f.
    """
    layout = layout_of(path)
    present = max(path.stat().st_size - layout.start, 0) // layout.record_bytes
    times = file["t"][: min(present, len(file["t"]))]
    planned = np.fromiter(islice(schedule(), len(times)), float)
    # The step tells a record of zeros from the one at t = 0.
    count = _leading((times[: len(planned)] == planned) & (file["step"][: len(planned)] > 0))
    if _were_selected(times, count, schedule):
        return len(times)
    if file.status == "complete":  # It was forced to the disk before it got that status.
        return count
    return _leading(_consistent(file, count, integrals))


def _leading(good: Array) -> int:
    return len(good) if good.all() else int(good.argmin())


def _were_selected(times: Array, count: int, schedule: Callable[[], Iterator[float]]) -> bool:
    """Whether the times from `count` on look like someone's edit, which mustn't be dropped."""
    if count == len(times) or not np.all(times[1:] > times[:-1]):
        return False
    return len(times) - count > 2 or (times[count] > 0 and float(times[count]) in schedule())


def _consistent(file: Any, count: int, integrals: list[str]) -> Array:
    """For each of the first `count` records, whether its accounts of the mass agree."""
    recorded = [name for name, one in file.variables.items() if one.dimensions[:1] == ("t",)]
    names = [name for name in ("f", *integrals) if name in recorded]
    if not (names and count):
        return np.ones(count, bool)
    with np.errstate(all="ignore"):
        masses, sizes = np.stack([_masses(file, name, count) for name in names], axis=1)
        finite = np.isfinite(sizes).all(axis=0)
        agree = finite & (np.ptp(masses, axis=0) <= _AGREEMENT * sizes.max(axis=0))
    # No crash harms every record and spares every time. Someone has edited such a file.
    return np.asarray(agree if agree.any() or count == 1 else np.ones(count, bool))


def _masses(file: Any, name: str, count: int) -> Array:
    """The integrals of a variable and of its size, in each record."""
    variable, pieces = file[name], []
    rows = max(_VALUES_AT_ONCE // int(np.prod(variable.shape[1:])), 1)
    for start in range(0, count, rows):
        values = variable[start : min(start + rows, count)]
        pair = np.stack([values, np.abs(values)])
        if "v" in variable.dimensions:
            pair = pair @ file["weight"][:]
        if "x" in variable.dimensions:
            planar = "x_weight" in file.variables
            pair = pair @ file["x_weight"][:] if planar else pair.mean(axis=-1) * file.length
        pieces.append(pair)
    return np.concatenate(pieces, axis=1)

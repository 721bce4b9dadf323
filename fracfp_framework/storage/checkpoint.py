"""The state of a run with `output.f=last`, beside its result.

One checkpoint follows every record. An older, durable one has been forced to the disk, and serves
when a crash has taken the first, or the record that it belongs to.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.safety import replacing


def _of_companions(result: Path) -> Path:
    """Where the runs that estimate the result's error keep their states, in a long run."""
    return result.with_name(f"{result.name}.companions.npz")


def _beside(result: Path, durable: bool) -> Path:
    return result.with_name(f"{result.name}.checkpoint{'.durable' * durable}.npz")


def save(result: Path, index: int, f: Array, durable: bool = False) -> None:
    """Keep f, which belongs to the record with that index."""
    with replacing(_beside(result, durable), durable) as scratch, scratch.open("wb") as file:
        np.savez(file, index=index, f=f)


def load(result: Path, records: int) -> tuple[int, Array] | None:
    """The latest sound state among the first `records` records, with its index."""
    found = (_read(_beside(result, durable)) for durable in (False, True))
    states = ((int(one["index"]), one["f"]) for one in found if one.keys() == {"index", "f"})
    return max((s for s in states if 0 <= s[0] < records), key=lambda s: s[0], default=None)


def save_companions(result: Path, arrays: dict[str, Any]) -> None:
    """They can be computed again, so a failure to keep them stops nothing."""
    with (
        suppress(OSError),
        replacing(_of_companions(result)) as scratch,
        scratch.open("wb") as file,
    ):
        np.savez(file, **arrays)


def load_companions(result: Path) -> dict[str, Array]:
    return _read(_of_companions(result))


def _read(path: Path) -> dict[str, Array]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as data:
            return dict(data)
    except MemoryError:
        raise
    except Exception:  # The archive's checksums find damage, which fails in a dozen ways.
        return {}


def remove(result: Path) -> None:
    for path in (_beside(result, False), _beside(result, True), _of_companions(result)):
        path.unlink(missing_ok=True)

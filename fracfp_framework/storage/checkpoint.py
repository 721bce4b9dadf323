"""The state of a run with `output.f=last`, beside its result."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from fracfp_framework.numerics.arrays import Array
from fracfp_framework.storage.safety import replacing


def _beside(result: Path) -> Path:
    return result.with_name(f"{result.name}.checkpoint.npz")


def save(result: Path, index: int, f: Array) -> None:
    """Keep f, which belongs to the record with that index."""
    with replacing(_beside(result)) as scratch, scratch.open("wb") as file:
        np.savez(file, index=index, f=f)


def load(result: Path) -> tuple[int, Array] | None:
    try:
        with np.load(_beside(result), allow_pickle=False) as data:
            return int(data["index"]), data["f"]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):
        return None


def remove(result: Path) -> None:
    _beside(result).unlink(missing_ok=True)

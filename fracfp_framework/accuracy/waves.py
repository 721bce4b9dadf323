"""Fourier modes in a periodic x: those that two grids share, and the error of a small wave."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fracfp_framework.numerics.arrays import Array

_EMPTY = 1e-13  # Of the largest mode in x: what rounding leaves in the others.
_VISIBLE = 1e-10  # Of the mean density: a smaller wave is round-off.
_SMALL = 0.1  # Of the mean density, for the mode e^{ikx}: a wave that f's estimate can miss.
_FEW = 256  # Nodes in x for which a product is quicker than two transforms.
_RESOLVED = 1e-3  # Of the largest mode in x: what the modes that a coarser grid lacks may hold.
_ROUND_OFF = 1e-14  # Of the mean: modes in x below this are empty.

#: Odd numbers of nodes for which an FFT is quick.
QUICK_ODD = [3**a * 5**b * 7**c for a in range(15) for b in range(5) for c in range(3)]


def other_nx(f: Array) -> int:
    """An odd number, so that what aliases on one grid doesn't on the other: fewer if f allows."""
    fewer = max(n for n in QUICK_ODD if n <= len(f) // 2 + 1)
    waves = np.abs(np.fft.rfft(f, axis=0)).reshape(len(f) // 2 + 1, -1).max(axis=1)
    suits = 3 <= fewer < len(f) and waves[fewer // 2 + 1 :].max() <= _RESOLVED * waves[1:].max()
    uniform = not waves[1:].max(initial=0) > _ROUND_OFF * waves[0]
    return fewer if suits or uniform else 2 * len(f) + 1


def on_shared_modes(first: Array, second: Array) -> tuple[Array, Array]:
    """Both on the coarser grid in x, or on a still coarser one that holds all their modes."""
    if first.ndim == 1 or len(first) == len(second) <= _FEW:
        return first, second
    nx = min(len(first), len(second))
    if max(len(first), len(second)) > _FEW:
        highest = max(_highest_mode(first), _highest_mode(second))
        nx = min(nx, 8 * highest + 1)  # Enough points to find the largest difference.
    return _on(first, nx), _on(second, nx)


def _highest_mode(f: Array) -> int:
    """Above round-off. Two sums over v with unrelated weights show it for little cost."""
    sums = f @ np.cos(np.outer(np.arange(f.shape[1]) ** 2, [1, 2**0.5]))
    sizes = np.abs(np.fft.rfft(sums, axis=0)).max(axis=1)
    return int(np.flatnonzero(sizes > _EMPTY * sizes.max()).max(initial=0))


def _on(f: Array, nx: int) -> Array:
    """On nx nodes in x, without the modes that those can't hold."""
    from scipy.fft import irfft, rfft

    if nx <= _FEW:
        return np.asarray(_cutting(len(f), nx) @ f)
    return np.asarray(irfft(rfft(f, axis=0, norm="forward"), nx, axis=0, norm="forward"))


@lru_cache(maxsize=8)
def _cutting(count: int, nx: int) -> Array:
    phases = np.outer(np.arange(nx // 2 + 1), np.arange(count)) % count / count
    return np.fft.irfft(np.exp(-2j * np.pi * phases), nx, axis=0) * (nx / count)


@dataclass
class WaveError:
    """That of the density's wave in x, which may be far smaller than f and all that matters.

    It is the largest difference from a companion so far, over the largest amplitude so far.
    """

    difference: float = 0.0
    amplitude: float = 0.0
    mean: float = 0.0

    @property
    def relative(self) -> float:
        """0 for a large wave, whose error is part of f's."""
        return self.difference / self.amplitude if 0 < self.amplitude < _SMALL * self.mean else 0.0

    def compare(self, density: Array, other: Array) -> None:
        ours, theirs = (np.fft.rfft(values, norm="forward") for values in (density, other))
        shared = slice(1, (min(len(density), len(other)) + 1) // 2)
        if (amplitude := np.abs(ours[shared]).sum()) > _VISIBLE * abs(ours[0]):
            self.amplitude, self.mean = max(self.amplitude, amplitude), max(self.mean, abs(ours[0]))
            self.difference = max(self.difference, np.abs(ours[shared] - theirs[shared]).sum())

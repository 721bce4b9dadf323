from dataclasses import dataclass
from typing import ClassVar

from fracfp_framework.toolkit import Array


@dataclass(frozen=True)
class NoForce:
    """F = 0: a free Lévy flight."""

    depends_on: ClassVar[tuple[str, ...]] = ()

    def evaluate(self, v: Array, t: float) -> float:
        return 0.0

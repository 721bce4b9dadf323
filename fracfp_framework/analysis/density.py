"""f on the whole domain: a polynomial in each cell, and a power law or an atom at each end.

Integrals, probabilities, quantiles and random draws all come from this.
"""

from dataclasses import dataclass

import numpy as np

from fracfp_framework.analysis.cells import TERMS
from fracfp_framework.analysis.layout import Layout
from fracfp_framework.analysis.tails import PowerLaw, Tail
from fracfp_framework.numerics.arrays import Array


@dataclass(frozen=True)
class End:
    """What lies on the side with that `sign`, in each profile, in place of the `skipped` cells.

    That is the mass `atom` on the `edge`, or else one of the `laws` of the `tail`. A tail without
    a law ends at its last node, as if that were an edge.
    """

    sign: int
    edge: float
    skipped: Array
    atom: Array
    tail: Tail | None = None

    @property
    def laws(self) -> list[PowerLaw]:
        if not ((tail := self.tail) and tail.goes_on):
            return []
        laws = [tail.law.where(tail.follows_law)] if tail.follows_law.any() else []
        return [*laws, tail.stored.where(~tail.follows_law)]

    @property
    def mass(self) -> Array:
        return np.asarray(self.atom + sum(law.masses.sum(axis=-1) for law in self.laws))


class Density:
    """Of the profiles f, which have v last. `masses` is the mass per unit of position."""

    def __init__(self, f: Array, layout: Layout) -> None:
        self.layout, self.cells, axis = layout, layout.cells, layout.axis
        tails = layout.tails(f)
        f, none = np.where(layout.noise(f), 0, f), np.zeros(f.shape[:-1], int)
        sides = (-1, axis.left), (1, axis.right)
        if axis.periodic:
            self.masses = axis.values(f, self.cells.nodes) * layout.width[0]
            self.ends = [End(sign, edge, none + self.cells.margin, none) for sign, edge in sides]
            return
        self.masses, self.ends = f * layout.width, []
        for (sign, edge), tail in zip(sides, tails, strict=True):
            if tail and not tail.goes_on:
                atom = np.where(tail.noise[..., -1], 0, tail.stored.masses[..., 0])
                self.ends.append(End(sign, axis.v[::sign][-1], none, atom, tail))
            elif tail:
                skipped = tail.follows_law * (self.cells.count - tail.anchor)
                self.ends.append(End(sign, edge, skipped, none, tail))
            else:
                self.ends.append(End(sign, edge, none, self._split_off_atom(f, sign)))

    @property
    def used(self) -> Array:
        """For each profile and cell, whether the cell's polynomial stands for f."""
        left, right = (end.skipped[..., None] for end in self.ends)
        cell = np.arange(self.cells.count)
        return np.asarray((cell >= left) & (cell < self.cells.count - right))

    def _split_off_atom(self, f: Array, sign: int) -> Array:
        """The mass of the outer nodes that their cells don't hold. It sits on the edge.

        So does all that the last node has over its neighbour, if the nodes crowd toward the edge.
        """
        outward = self.masses[..., ::sign]
        if not self.layout.axis.uniform:
            last, neighbour = outward[..., -1], outward[..., -2]
            outward[..., -1] = np.where(np.abs(last) > np.abs(neighbour), neighbour, last)
        outer = np.arange(f.shape[-1])[::sign] >= max(f.shape[-1] - TERMS, f.shape[-1] // 2)
        in_cells = self.cells.integrals(self.masses * outer).sum(axis=-1)
        return np.asarray(f @ (self.layout.weight * outer) - in_cells)

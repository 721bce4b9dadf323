"""The generator in the plane, which solves by iteration."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fracfp_framework.core.generator import Generator
from fracfp_framework.errors import FracfpError
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.plane.krylov import preconditioned
from fracfp_framework.plane.system import PlaneSystem

_SHIFT = 1e-2  # Of the slow rate: what makes the preconditioner regular, where no mass is lost.
_FAR_OUT = 1e-2  # Of the mass: more on the last nodes, or lost there, belongs beyond them.
_AGREEMENT = 1e-3  # Of known masses with those that the solver finds, in ℓ¹.
_LOPSIDED = 1.0  # In widths of a bump: how far it lies from the middle node.
_BUMPS = 5  # Widths of a bump from the middle node to the last.


@dataclass(frozen=True, eq=False, kw_only=True)
class PlaneGenerator(Generator):
    """`rate` is a typical one, in the problem's units. The nodes `of_interest` aren't far out."""

    system: Any = field(kw_only=False)
    rate: float
    of_interest: Array

    @cached_property
    def bump(self) -> Array:
        """A mass of 1 on the middle nodes, which lie where the problem placed them."""
        return np.outer(*map(_spread, self.space.shape)).ravel()

    def apply_transposed(self, values: Array) -> Array:
        return np.asarray(self.system.apply(values, transposed=True))

    def resolvent(self, shift: float = 0.0) -> Any:
        return _Resolvent(self.system, shift) if shift else self._inverse

    def steady_masses(self) -> Array:
        """From (g 1ᵀ − C) u = g for a bump g.

        Sparse nodes can trap what long jumps bring them. So under heavy tails the last nodes
        absorb, and the equation hands that little mass back to the bump.

        No residual shows an exchange between wells that is too rare. So the solver must also find
        masses again that are known, and lie unevenly in all wells.
        """
        system, shape = self.system, self.space.shape
        if system.v.tails:
            x, v = (replace(axis, absorbs=[0, -1]) for axis in (system.x, system.v))
            system = replace(system, x=x, v=v)
        free = system.free.ravel()
        bump = self.rate * self.bump * free

        def regular(u: Array) -> Array:
            return np.asarray(bump * u.sum() - system.apply(u))

        solve = preconditioned(regular, system.factors(_SHIFT * self.rate).solve, shape)
        masses = solve(bump)
        if not (self.stays(masses) and abs(masses.sum() - 1) < _FAR_OUT):
            raise FracfpError(
                "No steady state was found: the mass goes to the last nodes. Either the drifts "
                "are too weak far out to confine it, or it needs a larger grid.nx and grid.nv.",
                too_few_nodes=True,
            )
        uneven = np.outer(*(_spread(count, _LOPSIDED) for count in shape)).ravel()
        uneven *= free * self.of_interest
        if np.abs(solve(regular(uneven)) - uneven).sum() > _AGREEMENT:
            raise FracfpError(
                "The steady state can't be found: mass moves between two wells too rarely for the "
                "plane's solver. Use stronger noise, or task=evolve for the state that a start in "
                "one well leads to."
            )
        return np.asarray(masses / masses.sum())

    def stays(self, masses: Array) -> bool:
        """Whether the last nodes toward infinity hold next to none of those masses."""
        sizes, far = np.abs(masses).reshape(self.space.shape), 0.0
        last = 2 if self.system.v.tails else 1  # Under heavy tails the very last may absorb.
        for other, axis in zip((1, 0), self.space.axes.values(), strict=True):
            profile = sizes.sum(axis=other)
            far += np.isinf([axis.left, axis.right]) @ [
                profile[:last].sum(),
                profile[-last:].sum(),
            ]
        return bool(far < _FAR_OUT * sizes.sum())

    def plus(self, share: float, first: Generator, second: Generator) -> Generator:
        systems: list[Any] = [first.system, second.system]
        speeds = self.system.speeds + share * (systems[0].speeds - systems[1].speeds)
        outflow = self.outflow + share * (first.outflow - second.outflow)
        return replace(self, system=replace(self.system, speeds=speeds), outflow=outflow)

    @cached_property
    def _inverse(self) -> "_Resolvent":
        return _Resolvent(self.system, 0.0)


def _spread(count: int, shift: float = 0.0) -> Array:
    masses = np.exp(-((np.linspace(-_BUMPS, _BUMPS, count) - shift) ** 2))
    return np.asarray(masses / masses.sum())


class _Resolvent:
    def __init__(self, system: PlaneSystem, shift: float) -> None:
        self._system, self._shift, self._factors = system, shift, system.factors(shift)

    def solve(self, u: Array, transposed: bool = False) -> Array:
        """(shift − C)⁻¹ u, or the same with C transposed. u may have several columns."""
        system = self._system
        solve = preconditioned(
            lambda u: self._shift * u - system.apply(u, transposed),
            partial(self._factors.solve, trans="T" if transposed else "N"),
            system.free.shape,
        )
        return solve((u.T * system.free.ravel()).T)

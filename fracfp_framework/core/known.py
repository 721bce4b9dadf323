"""Which known results hold for a problem."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Known:
    """Which known results hold. A plugin lists those that it breaks in its `disowns`.

    Parameters
    ----------
    equilibrium
        f relaxes to the steady state of the collisions, the same at every x.
    exact_solutions
        The equation is the one for which initial data may know the solution.
    mass
        The mass is conserved, apart from what an absorbing edge takes.
    symmetry
        The fast path may use v → −v, if it finds that the matrices allow it.
    """

    equilibrium: bool
    exact_solutions: bool
    mass: bool
    symmetry: bool


RESULTS = tuple(field.name for field in fields(Known))

"""The optional members of each kind of plugin, with the values that a silent plugin has.

`core/interfaces.py` tells what they mean. Their functions take an `fp.Problem` first.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from fracfp_framework.core.known import RESULTS
from fracfp_framework.errors import FracfpError, blame
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import Matrix

_EDGE_KINDS = ("absorbing", "wall", "censored", "open")

Keys = Collection[str] | Callable[[Any], Collection[str]]


@dataclass(frozen=True)
class Abilities:
    #: Members that describe a method, and so don't pass to a subclass that replaces the method.
    describes: ClassVar[dict[str, str]] = {}

    @classmethod
    def of(cls, plugin: object) -> Self:
        """Only the members of this kind are read, since any other name is the plugin's own."""
        names = [member.name for member in fields(cls) if hasattr(plugin, member.name)]
        kept = [n for n in names if not _replaced_later(plugin, n, cls.describes.get(n))]
        found = cls(**{name: getattr(plugin, name) for name in kept})
        found.check(plugin)
        return found

    def check(self, plugin: object) -> None:
        """Refuse values that mean nothing."""


@dataclass(frozen=True)
class SchemeAbilities(Abilities):
    """What any plugin of a problem may have."""

    ignores: Keys = ()
    disowns: tuple[str, ...] = ()

    def check(self, plugin: object) -> None:
        if isinstance(self.disowns, str) or not set(self.disowns) <= set(RESULTS):
            raise FracfpError(
                f"{blame(plugin)} has disowns = {self.disowns!r}. Use a tuple of names among "
                f"{RESULTS}."
            )


@dataclass(frozen=True)
class OperatorAbilities(SchemeAbilities):
    describes: ClassVar = {"noises": "jumps"}

    default_closure: Callable[[Any], Any] | None = None
    correct: Callable[[Any, Matrix], Matrix] | None = None
    crossings: Callable[[Any], Array] | None = None
    smoothing: Callable[[Any], Array | None] | None = None
    noise: str = "stable"
    noises: tuple[str, ...] = ()
    matrix_free: bool = False


@dataclass(frozen=True)
class ClosureAbilities(SchemeAbilities):
    absorbing: bool = False
    edge_kinds: tuple[str, str] = ("open", "open")
    keeps_equilibrium: bool = True

    @property
    def kinds(self) -> tuple[str, str]:
        return ("absorbing", "absorbing") if self.absorbing else self.edge_kinds

    def check(self, plugin: object) -> None:
        super().check(plugin)
        if len(self.kinds) != 2 or not set(self.kinds) <= set(_EDGE_KINDS):
            raise FracfpError(
                f"{blame(plugin)} has edge_kinds = {self.kinds!r}. Use a pair of names, for "
                f"the left and the right, among {_EDGE_KINDS}."
            )


@dataclass(frozen=True)
class IntegratorAbilities(SchemeAbilities):
    follows_drive: bool = False


@dataclass(frozen=True)
class TransportAbilities(SchemeAbilities):
    kinetic: bool = True
    carries_field: bool = False


@dataclass(frozen=True)
class ForceAbilities(SchemeAbilities):
    describes: ClassVar = {"noises": "equilibrium"}

    equilibrium: Callable[[Any, Array], ArrayLike] | None = None
    noises: tuple[str, ...] = ()


@dataclass(frozen=True)
class InitialAbilities(SchemeAbilities):
    describes: ClassVar = {"noises": "exact"}

    exact: Callable[[Any], Callable[[float], Array] | None] | None = None
    noises: tuple[str, ...] = ()
    point_start: float | None = None
    integrated: bool = False
    on_any_grid: bool = True


@dataclass(frozen=True)
class TaskAbilities(Abilities):
    ignores: Keys = ()


@dataclass(frozen=True)
class DiagnosticAbilities(Abilities):
    dims: Keys = ()
    units: str = "1"


@dataclass(frozen=True)
class AllAbilities:
    """Those of a problem's plugins, by kind."""

    operator: OperatorAbilities
    closure: ClosureAbilities
    integrator: IntegratorAbilities
    transport: TransportAbilities
    force: ForceAbilities
    field: SchemeAbilities
    initial: InitialAbilities

    @classmethod
    def of(cls, problem: object) -> Self:
        kinds: dict[str, Any] = cls.__annotations__
        return cls(**{kind: own.of(getattr(problem, kind)) for kind, own in kinds.items()})


def listed(keys: Keys, problem: object) -> tuple[str, ...]:
    """`ignores` and `dims` may be methods of the problem."""
    return tuple(keys(problem) if callable(keys) else keys)


def ignored_by(plugin: object, problem: object) -> tuple[str, ...]:
    """The config keys that a plugin leaves unused."""
    return listed(TaskAbilities.of(plugin).ignores, problem)


def _replaced_later(plugin: object, member: str, method: str | None) -> bool:
    """Whether a subclass replaced the method for which its parent declared that member."""
    for members in (getattr(plugin, "__dict__", {}), *map(vars, type(plugin).__mro__)):
        if member in members or method in members:
            return member not in members
    return False

"""The optional members of each kind of plugin, with the values that a silent plugin has.

`core/interfaces.py` tells what they mean. A function's `Any` argument is an `fp.Problem`.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from fracfp_framework.core.known import RESULTS
from fracfp_framework.errors import FracfpError, blame
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import Matrix

_EDGE_KINDS = ("absorbing", "wall", "censored", "open")

Keys = Collection[str] | Callable[[Any], Collection[str]]
Summary = Callable[[Mapping[str, Any], Mapping[str, Any]], Mapping[str, str]]


@dataclass(frozen=True)
class Abilities:
    #: Members that describe methods, and so don't pass to a subclass that replaces one of them.
    describes: ClassVar[dict[str, tuple[str, ...]]] = {}

    @classmethod
    def of(cls, plugin: object) -> Self:
        """Only the members of this kind are read, since any other name is the plugin's own."""
        names = [member.name for member in fields(cls) if hasattr(plugin, member.name)]
        kept = [n for n in names if not _replaced_later(plugin, n, cls.describes.get(n, ()))]
        found = cls(**{name: getattr(plugin, name) for name in kept})
        found.check(plugin)
        return found

    def check(self, plugin: object) -> None:
        """Refuse values that mean nothing."""


@dataclass(frozen=True)
class CommonAbilities(Abilities):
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
class SchemeAbilities(CommonAbilities):
    """How a tolerance may refine an operator, a closure, an integrator or a transport."""

    stand_in: Callable[[Any], Any] | None = None
    for_tolerance: Callable[[Any, float], Any] | None = None


@dataclass(frozen=True)
class AxisAbilities(SchemeAbilities):
    """Those of an operator or a transport, each of which may have the nodes of an axis."""

    nodes_needed: Callable[[Any, float], float] | None = None
    explicit: Callable[[Any], Any] | None = None
    for_companion: Callable[[Any], Any] | None = None
    longest_step: Callable[[Any, float], float] | None = None


@dataclass(frozen=True)
class OperatorAbilities(AxisAbilities):
    describes: ClassVar = {
        "noises": ("jumps",),
        "stand_in": ("nodes", "jumps", "drift", "correct"),
        **dict.fromkeys(
            ("explicit", "for_tolerance", "for_companion", "nodes_needed"), ("nodes", "stretch")
        ),
    }

    default_closure: Callable[[Any], Any] | None = None
    correct: Callable[[Any, Matrix], Matrix] | None = None
    crossings: Callable[[Any], Array] | None = None
    smoothing: Callable[[Any], Array | None] | None = None
    noise: str = "stable"
    noises: tuple[str, ...] = ()
    matrix_free: bool = False


@dataclass(frozen=True)
class ClosureAbilities(SchemeAbilities):
    describes: ClassVar = {"stand_in": ("extension", "tail_weight", "edge_rates")}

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
    describes: ClassVar = {"stand_in": ("stepper",)}

    follows_drive: bool = False


@dataclass(frozen=True)
class TransportAbilities(AxisAbilities):
    describes: ClassVar = {"stand_in": ("advancer",)}

    order_in_x: float = 2
    kinetic: bool = True
    carries_field: bool = False
    plane: Callable[[Any], Any] | None = None
    defaults: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class ForceAbilities(CommonAbilities):
    describes: ClassVar = {"noises": ("equilibrium",)}

    equilibrium: Callable[[Any, Array], ArrayLike] | None = None
    noises: tuple[str, ...] = ()
    as_a_field: str = ""


@dataclass(frozen=True)
class TermAbilities(CommonAbilities):
    describes: ClassVar = {"resets": ("transitions",)}

    killing: Callable[[Array, float], ArrayLike] | None = None
    source: Callable[[Array, float], ArrayLike] | None = None
    transitions: Callable[[Any, float], Matrix] | None = None
    resets: tuple[float, float] | None = None
    centres: Callable[[Any], Sequence[Sequence[float]]] | None = None

    def check(self, plugin: object) -> None:
        super().check(plugin)
        parts = [p for p in (self.killing, self.source, self.transitions) if p is not None]
        if not (parts and all(map(callable, parts))):
            raise FracfpError(
                f"{blame(plugin)} is no term yet. Give it one of the methods killing(v, t), "
                "source(v, t) and transitions(problem, t), and use those names for nothing else."
            )


@dataclass(frozen=True)
class InitialAbilities(CommonAbilities):
    describes: ClassVar = {"noises": ("exact",)}

    exact: Callable[[Any], Callable[[float], Array] | None] | None = None
    noises: tuple[str, ...] = ()
    point_start: float | None = None
    point_start_x: float | None = None
    integrated: bool = False
    on_any_grid: bool = True
    for_tolerance: Callable[[Any, float], Any] | None = None


@dataclass(frozen=True)
class TaskAbilities(Abilities):
    ignores: Keys = ()
    compared: tuple[str, ...] = ("f", "exit_time", "decay_rate")
    difference: Callable[[Mapping[str, Array], Mapping[str, Array]], float] | None = None
    suits_whole_line: bool = True
    summary_rows: Summary | None = None


@dataclass(frozen=True)
class DiagnosticAbilities(Abilities):
    dims: Keys = ()
    units: str = "1"
    integral_of_f: bool = False
    is_rate: bool = False
    summary_rows: Summary | None = None


@dataclass(frozen=True)
class AllAbilities:
    """Those of a problem's plugins, by kind."""

    operator: OperatorAbilities
    closure: ClosureAbilities
    integrator: IntegratorAbilities
    transport: TransportAbilities
    force: ForceAbilities
    field: CommonAbilities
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
    return listed(getattr(plugin, "ignores", ()), problem)


def _replaced_later(plugin: object, member: str, methods: tuple[str, ...]) -> bool:
    """Whether a subclass replaced a method for which its parent declared that member."""
    for members in (getattr(plugin, "__dict__", {}), *map(vars, type(plugin).__mro__)):
        if member in members or any(method in members for method in methods):
            return member not in members
    return False

"""The kinds of plugin, and the checks on what a plugin has and returns."""

from typing import Any, NamedTuple

import numpy as np

from fracfp_framework.core import interfaces
from fracfp_framework.core.parts import Nodes
from fracfp_framework.errors import FracfpError, OneVariableOnly, blame, name_of
from fracfp_framework.numerics.arrays import Array


class Kind(NamedTuple):
    protocol: type
    default: str

    def missing(self, plugin: object) -> list[str]:
        """The required members that a plugin, or its class, lacks."""
        fields = getattr(plugin, "__dataclass_fields__", ())
        required = [name for name in vars(self.protocol) if not name.startswith("_")]
        return [name for name in required if not hasattr(plugin, name) and name not in fields]


KINDS = {
    "operator": Kind(interfaces.Operator, "huang_oberman"),
    "closure": Kind(interfaces.Closure, "auto"),
    "integrator": Kind(interfaces.Integrator, "implicit_euler"),
    "transport": Kind(interfaces.Transport, "none"),
    "force": Kind(interfaces.Force, "friction"),
    "field": Kind(interfaces.Field, "none"),
    "initial": Kind(interfaces.Initial, "two_bumps"),
    "task": Kind(interfaces.Task, "evolve"),
    "term": Kind(interfaces.Term, ""),
    "diagnostic": Kind(interfaces.Diagnostic, ""),
}

#: The kinds of which a run has exactly one. Each is a Hydra config group.
GROUPS = tuple(kind for kind in KINDS if KINDS[kind].default)

#: The other kinds, by the section of a config that holds their options under each plugin's name.
NAMED = {"diagnostics": "diagnostic", "terms": "term"}


def section_of(kind: str, name: str) -> str:
    """The part of a config that holds a plugin's options."""
    return kind if kind in GROUPS else f"{kind}s.{name}"


def require_kind(kind: str, plugin: object) -> None:
    if isinstance(plugin, type):
        raise FracfpError(f"The {kind} is a class. Pass an instance: {plugin.__name__}().")
    if missing := KINDS[kind].missing(plugin):
        raise FracfpError(f"{blame(plugin)} lacks {', '.join(missing)}, which every {kind} needs.")


def require_shape(plugin: object, what: str, value: Any, shape: tuple[int, ...]) -> None:
    found = value.shape if hasattr(value, "shape") else np.shape(value)
    if found != shape or value is None:
        got = "None" if value is None else f"shape {found}"
        raise FracfpError(f"{blame(plugin)}: {what} must have shape {shape}, but it gave {got}.")


def require_real(plugin: object, what: str, value: Any) -> None:
    if (dtype := np.asarray(value).dtype).kind not in "fiub":
        raise FracfpError(f"{blame(plugin)}: {what} must hold real numbers, but it gave {dtype}.")


def checked(plugin: object, what: str, value: Any, shape: tuple[int, ...]) -> Array:
    """A plugin's answer as an array of the right shape."""
    require_shape(plugin, what, value, shape)
    return np.asarray(value)


def checked_nodes(operator: object, nodes: Any, nv: int) -> Nodes:
    if not isinstance(nodes, Nodes):
        raise FracfpError(f"{blame(operator)}: nodes() must return a toolkit.Nodes.")
    require_shape(operator, "nodes().v", nodes.v, (nv,))
    require_shape(operator, "nodes().width", nodes.width, (nv,))
    if not (np.all(np.diff(nodes.v) > 0) and np.all(nodes.width > 0)):
        raise FracfpError(f"{blame(operator)}: nodes must increase, with widths above 0.")
    return nodes


def evaluated(force: Any, v: Array, t: float, x: Array | float | None = None) -> Array:
    """Only a force that depends on x is handed it."""
    if "x" not in force.depends_on:
        return np.asarray(force.evaluate(v, t))
    if x is None:
        raise OneVariableOnly(f"{name_of(force)} depends on x. Use problem.force_at(v, t, x).")
    return np.asarray(force.evaluate(v, t, x=np.broadcast_to(x, v.shape)))


def checked_force(force: interfaces.Force, v: Array, t: float, x: Array | float | None) -> Array:
    """F(v, t) with the shape of v, refused if it isn't finite."""
    values = evaluated(force, v, t, x)
    require_real(force, "the force", values)
    if values.ndim:
        require_shape(force, "the force", values, v.shape)
    values = np.broadcast_to(values.astype(float), v.shape)
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        v, values = v.ravel(), values.ravel()
        worst = bad[np.abs(v[bad]).argmin()]
        raise FracfpError(
            f"{name_of(force)} is {values[worst]} at v={v[worst]:.6g}, t={t:.6g}. "
            f"Use a force that is finite for v from {v.min():.3g} to {v.max():.3g}."
        )
    return values

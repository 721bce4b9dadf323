"""The job of `fp.simulate`, from Python objects and the defaults of those that are left out."""

from collections.abc import Mapping
from dataclasses import Field, fields, is_dataclass
from functools import cache
from typing import Any

from fracfp_framework.core.abilities import TransportAbilities
from fracfp_framework.core.fields import NO_FIELD
from fracfp_framework.core.kinds import KINDS
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Accuracy, Grid, Model, Output, Time
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.plain import FunctionField, FunctionForce, PlainInitial
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.solving.functions import bound

_SCHEMES = ("operator", "integrator", "transport", "closure")


def job_of_objects(task: Any, diagnostics: Any, output: Any, accuracy: Any, **given: Any) -> Job:
    """`given` holds the members of the problem. Any argument that is None gets its default."""
    registry = cache(lambda: Registry())  # Built once, and only if a default is needed.

    def plugin(kind: str, name: str) -> Any:
        registry().announce(entry := registry().get(kind, name))
        return entry.cls()

    members: dict[str, Any] = given | {
        "initial": _as_initial(given["initial"]),
        "force": _as_force(given["force"], given["transport"]),
        "field": _as_field(given["field"]),
        "terms": {} if given["terms"] is None else given["terms"],
    }
    usual = TransportAbilities.of(given["transport"]).defaults or {}
    for kind in ("operator", "integrator", "transport", "force", "initial"):
        if members[kind] is None:
            members[kind] = plugin(kind, usual.get(kind, KINDS[kind].default))
    for name, cls in (("model", Model), ("grid", Grid), ("time", Time)):
        own = {key.partition(".")[2]: usual[key] for key in usual if key.startswith(f"{name}.")}
        members[name] = members[name] or cls(**own)
    if diagnostics is None:
        diagnostics = {name: plugin("diagnostic", name) for name in registry().diagnostics()}
    problem = Problem(**members)
    if task is None or isinstance(task, str):
        task = plugin("task", KINDS["task"].default if task is None else task)
    output, accuracy = output or Output(), accuracy or Accuracy()
    return Job(problem, task, diagnostics, output, typed=_typed_keys(given), accuracy=accuracy)


def _typed_keys(given: Mapping[str, Any]) -> list[str]:
    """The keys that a user would have set in a config, which a tolerance leaves alone."""
    typed = [kind for kind in _SCHEMES if given[kind] is not None]
    for name in (*_SCHEMES, "grid", "time"):
        options = fields(given[name]) if is_dataclass(given[name]) else ()
        typed += [f"{name}.{option.name}" for option in options if _differs(given[name], option)]
    return typed


def _as_initial(initial: Any) -> Any:
    return initial if initial is None or hasattr(initial, "sample") else PlainInitial(initial)


def _as_field(field: Any) -> Any:
    if not callable(field) or hasattr(field, "evaluate"):
        return field or NO_FIELD
    is_plain = set(FunctionField(field).depends_on) <= {"x", "t"}
    return FunctionField(field if is_plain else bound(field, "field", ("x", "t")))


def _differs(part: object, option: Field[Any]) -> bool:
    """Whether an option was set. One that holds an array can't be compared, and counts as set."""
    return (getattr(part, option.name) == option.default) is not True


def _as_force(force: Any, transport: object) -> Any:
    if not callable(force) or hasattr(force, "evaluate"):
        return force
    if TransportAbilities.of(transport).plane:
        return FunctionForce(bound(force, "force", ("x", "v", "t")))
    names = FunctionForce(force).depends_on
    if "x" in names and (transport is not None or "v" in names):
        raise FracfpError(
            "The force depends on x, which needs transport=Plane(). If x is periodic, give that "
            "part as field. If it is the only variable, call it v."
        )
    return FunctionForce(force if set(names) <= {"v", "t"} else bound(force, "force", ("v", "t")))

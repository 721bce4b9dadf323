"""The arguments of `fp.solve`, as the settings and the Python objects of one job.

A new argument needs a function here that reads it, and a line in `READERS`.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from fracfp_framework.config.build import PLACEHOLDERS
from fracfp_framework.config.keys import SECTIONS, flattened
from fracfp_framework.config.layers import Layer, presets
from fracfp_framework.config.values import options_of
from fracfp_framework.engine.description import MODEL_KEYS
from fracfp_framework.engine.plain import FunctionField, FunctionForce, PlainInitial
from fracfp_framework.errors import FracfpError, notice, suggest
from fracfp_framework.solving.functions import Bound, arguments_of, bound, wrong_variable

TOLERANCE = 1e-6
TOLERANCE_WITH_X = 1e-4  # Each digit costs far more with two variables.

#: What other programs, the equation or `fp.simulate` call an argument.
_ALIASES = {"D": "diffusion", "beta": "skew", "drift": "force", "initial": "start", "x0": "start"}
_ALIASES |= {"t": "times", "end": "times", "tol": "tolerance", "config": "settings"}
_ALIASES |= {"mu": "time_order"}
_OF_THE_PLANE = ("velocity", "x_diffusion", "x_domain", "isotropic")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


@dataclass
class Posed:
    """One job: `settings` by dotted key, and `objects` for `build_job`.

    `defaults` are settings that nobody asked for. `placeholders` stand for the objects in a config.
    """

    parameters: Mapping[str, float]
    settings: dict[str, Any]
    defaults: dict[str, Any] = field(default_factory=dict)
    objects: dict[str, Any] = field(default_factory=dict)
    placeholders: dict[str, Any] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def put(self, settings: Mapping[str, Any]) -> None:
        for key in settings:
            self._require_open(key)
        self.settings |= settings

    def put_object(self, key: str, value: Any, function: Bound | None = None) -> None:
        """A plugin under its kind, or a function under its key. A plugin may wrap a `function`."""
        self._require_open(key)
        self.objects[key], is_plugin = value, "." not in key
        self.placeholders[f"{key}.name" if is_plugin else key] = PLACEHOLDERS[function is None]
        if is_plugin and function:
            self.placeholders |= {
                f"{key}.parameters.{n}": v for n, v in function.parameters.items()
            }

    def bound(self, function: Callable[..., Any], what: str, variables: Sequence[str]) -> Bound:
        found = bound(function, what, variables, self.parameters)
        self.used |= found.parameters.keys()
        return found

    def put_formula(self, kind: str, formula: str) -> None:
        """Choose the plugin `expression`, with the parameters that its formula names."""
        self.put({kind: "expression"})
        self.put_with_parameters(kind, formula)

    def put_with_parameters(self, section: str, formula: str) -> None:
        """The options `formula` and `parameters` of a plugin."""
        own = {n: self.parameters[n] for n in _NAME.findall(formula) if n in self.parameters}
        self.used |= own.keys()
        self.put({f"{section}.formula": formula})
        self.put({f"{section}.parameters.{name}": value for name, value in own.items()})

    def put_option(self, key: str, value: Any, what: str, variables: Sequence[str]) -> None:
        """A key that takes a number, a function, or a formula without parameters of its own."""

        def filled(name: re.Match[str]) -> str:
            self.used.add(name[0])
            return f"({self.parameters[name[0]]!r})" if name[0] in self.parameters else name[0]

        if callable(value):
            self.put_object(key, function := self.bound(value, what, variables), function)
        else:
            self.put({key: _NAME.sub(filled, value) if isinstance(value, str) else value})

    @property
    def has_x(self) -> bool:
        return self._transport != "none"

    @property
    def is_planar(self) -> bool:
        return self._transport == "plane"

    @property
    def _transport(self) -> str:
        preset = presets().get(str(self.settings.get("case")), Layer())
        return str(self.settings.get("transport", preset.choices.get("transport", "none")))

    def _require_open(self, key: str) -> None:
        if key in self.settings:
            raise FracfpError(f'settings has "{key}", which an argument sets too. Keep one.')


def pose(arguments: Mapping[str, Any]) -> Posed:
    """The job that these arguments describe. None of them may be swept, and None is the default."""
    require_known(arguments)
    given = {name: value for name, value in arguments.items() if value is not None}
    if "alpha" not in given:
        raise FracfpError("alpha is missing. Give the index of the noise, as in alpha=1.5.")
    job = Posed(_parameters(given.get("parameters", {})), _settings(given.get("settings", {})))
    if not job.is_planar and _asks_for_the_plane(job, given):
        job.put({"transport": "plane"})
    job.defaults |= (
        {"operator": "whole_line", "force": "none"} if "case" not in job.settings else {}
    )
    for name in filter(given.__contains__, MODEL_KEYS):
        job.put_option(f"model.{name}", given[name], name, ("v", "t"))
    for name in filter(given.__contains__, READERS):
        READERS[name](job, given[name])
    job.defaults["accuracy.tolerance"] = TOLERANCE_WITH_X if job.has_x else TOLERANCE
    return job


def require_used_parameters(jobs: Sequence[Posed]) -> None:
    for name in set(jobs[0].parameters).difference(*(job.used for job in jobs)):
        raise FracfpError(f"parameters has {name}, which no formula or function uses. Remove it.")


def require_known(
    arguments: Mapping[str, Any],
    caller: str = "fp.solve",
    own: Sequence[str] = ("folder", "workers"),
) -> None:
    known = [*MODEL_KEYS, *READERS, "parameters", "settings", *own]
    for name in (name for name in arguments if name not in known):
        keys = [f"{part}.{name}" for part, cls in SECTIONS.items() if name in options_of(cls)]
        hint = f'Give it as settings={{"{keys[0]}": …}}.' if keys else suggest(name, known)
        hint = f"Did you mean {_ALIASES[name]}?" if name in _ALIASES else hint
        raise FracfpError(f"{caller} has no argument {name}. {hint}")


def _parameters(parameters: Any) -> dict[str, float]:
    if not isinstance(parameters, Mapping):
        raise _misfit("parameters", parameters, 'a mapping, as in {"a": 1}')
    for name, value in parameters.items():
        if not (isinstance(name, str) and name.isidentifier()) or name in ("v", "t"):
            raise FracfpError(f"{name!r} can't name a parameter. Use a word other than v and t.")
        if not (_is_number(value) and math.isfinite(value)):
            raise _misfit(f"The parameter {name}", value, "a finite number, or a list of them")
    return {name: np.asarray(value).item() for name, value in parameters.items()}


def _settings(settings: Any) -> dict[str, Any]:
    if not isinstance(settings, Mapping):
        raise _misfit("settings", settings, 'a mapping, as in {"task.modes": 3}')
    flat = {key.removesuffix(".name"): value for key, value in flattened(settings) if key}
    if any(key.partition(".")[0] in ("sweep", "hydra") for key in flat):
        raise FracfpError("settings can't sweep. Give lists as arguments, or use fp.sweep.")
    return flat


def _task(job: Posed, task: Any) -> None:
    if task == "evolve":  # The default of the argument, which a case or settings may replace.
        return
    if isinstance(task, str):
        job.put({"task": task})
    else:
        job.put_object("task", task)


def _asks_for_the_plane(job: Posed, given: Mapping[str, Any]) -> bool:
    of_both = {"x", "v"} <= _names_in(job, given.get("force")) and not job.has_x
    return of_both or _is_pair(given.get("start")) or not given.keys().isdisjoint(_OF_THE_PLANE)


def _names_in(job: Posed, force: Any) -> set[str]:
    """Those that may be variables."""
    if isinstance(force, str):
        names = set(_NAME.findall(force))
    elif callable(force) and not hasattr(force, "evaluate"):
        names = {argument.name for argument in arguments_of(force)}
    else:
        names = set(getattr(force, "depends_on", ()))
    return names - job.parameters.keys()


def _force(job: Posed, force: Any) -> None:
    if job.is_planar:
        _drift(job, "force", force, ("x", "v", "t"), FunctionForce)
        return
    if {"x", "v"} <= (names := _names_in(job, force)):
        raise FracfpError(wrong_variable("force", "x", ("v", "t")))
    if "x" in names and isinstance(force, str):
        force = _NAME.sub(lambda name: "v" if name[0] == "x" else name[0], force)
    _drift(job, "force", force, ("v", "t"), FunctionForce)
    if "x" in names and job.has_x:
        notice("The lone variable of the force is v, though it is called x. For x, use field.")


def _field(job: Posed, value: Any) -> None:
    _drift(job, "field", value, ("x", "t"), FunctionField)


def _drift(job: Posed, kind: str, value: Any, variables: Sequence[str], wrapper: type) -> None:
    if hasattr(value, "evaluate"):
        job.put_object(kind, value)
    elif callable(value):
        job.put_object(kind, wrapper(function := job.bound(value, kind, variables)), function)
    elif isinstance(value, str):
        job.put_formula(kind, value)
    elif not (_is_number(value) and math.isfinite(value)):
        takes = (
            "a number, a formula, a function or a plugin. To sweep it, list a parameter's values"
        )
        raise _misfit(kind, value, takes)
    elif value:
        job.put_formula(kind, repr(float(value)))
    else:
        job.put({kind: "none"})


def _domain(job: Posed, domain: Any) -> None:
    if isinstance(domain, str) and domain == "circle":
        job.put({"operator": "periodic"})
        return
    left, right = _ends("domain", domain, ', or "circle"')
    if math.isfinite(left) or math.isfinite(right):
        job.put({"operator": "interval", "operator.left": left, "operator.right": right})


def _ends(name: str, domain: Any, other: str = "") -> tuple[float, float]:
    if not _is_pair(domain):
        raise _misfit(name, domain, f"two numbers, as in (0, np.inf){other}")
    left, right = map(float, domain)
    if not left < right:
        raise FracfpError(f"{name}=({left:g}, {right:g}) is empty. Give the lower edge first.")
    return left, right


def _x_domain(job: Posed, domain: Any) -> None:
    left, right = _ends("x_domain", domain)
    job.put({"transport.left": left, "transport.right": right})


def _velocity(job: Posed, velocity: Any) -> None:
    if not (callable(velocity) or isinstance(velocity, str) or _is_number(velocity)):
        raise _misfit("velocity", velocity, "a number, a formula or a function")
    value = str(velocity) if _is_number(velocity) else velocity
    job.put_option("transport.velocity", value, "velocity", ("x", "v", "t"))


def _edges(job: Posed, edges: Any) -> None:
    kinds = [edges, edges] if isinstance(edges, str) else edges
    if not (is_list(kinds) and len(kinds) == 2 and all(isinstance(k, str) for k in kinds)):
        raise _misfit("edges", edges, '"absorbing", "wall" or "censored", or a pair of those')
    sides = dict(zip(("left", "right"), kinds, strict=True))
    other = {side: kind for side, kind in sides.items() if kind != "absorbing"}
    ends = {side: job.settings.get(f"operator.{side}", math.inf) for side in other}
    finite = [side for side, end in ends.items() if end not in (math.inf, -math.inf)]
    if other and not finite:
        raise FracfpError(f"edges={edges!r} needs a domain that ends there, as in domain=(0, 1).")
    job.put({f"closure.{side}": other[side] for side in finite})


def _start(job: Posed, start: Any) -> None:
    if _is_number(start):
        job.put({"initial": "point", "initial.v": float(start)})
    elif _is_pair(start):
        job.put({"initial": "point", "initial.x": float(start[0]), "initial.v": float(start[1])})
    elif isinstance(start, str):
        job.put_formula("initial", start)
    elif hasattr(start, "dims") and hasattr(start, "coords"):
        job.put_object("initial", PlainInitial(start))
    elif callable(start) and not hasattr(start, "sample"):
        function = job.bound(start, "start", ("x", "v"))
        job.put_object("initial", PlainInitial(function), function)
    elif hasattr(start, "sample") and not hasattr(start, "__array__"):
        job.put_object("initial", start)
    else:
        raise _misfit(
            "start",
            start,
            "a number, a formula, a function, a DataArray, a plugin or a pair (x, v)",
        )


def _times(job: Posed, times: Any) -> None:
    listed = list(np.asarray(times, object)) if is_list(times) else [times]
    if not (listed and all(_is_number(t) and 0 <= t < math.inf for t in listed) and max(listed)):
        raise _misfit("times", times, "finite times from 0 on, of which the last is above 0")
    job.put({"time.end": float(max(listed)), "time.save_at": sorted(map(float, listed))})


def _resetting(option: str, name: str, job: Posed, value: Any) -> None:
    if not _is_number(value):
        raise _misfit(name, value, "a number, or a list of them")
    job.put({f"terms.resetting.{option}": float(value)})


def _term(name: str, job: Posed, value: Any) -> None:
    if callable(value):
        job.put_option(f"terms.{name}.formula", value, name, ("v", "t"))
    elif isinstance(value, str) or (_is_number(value) and math.isfinite(value)):
        job.put_with_parameters(f"terms.{name}", str(value))
    else:
        takes = "a number, a formula or a function. To sweep it, list a parameter's values"
        raise _misfit(name, value, takes)


def _tolerance(job: Posed, tolerance: Any) -> None:
    job.put({"accuracy.tolerance": tolerance})


#: What reads each argument, in this order. The keys of the model need no entry.
READERS: dict[str, Callable[[Posed, Any], None]] = {
    "task": _task,
    "force": _force,
    "field": _field,
    "domain": _domain,
    "edges": _edges,
    "velocity": _velocity,
    "x_diffusion": lambda job, value: job.put({"transport.diffusion": value}),
    "x_domain": _x_domain,
    "isotropic": lambda job, value: job.put({"transport.isotropic": value}),
    "start": _start,
    "times": _times,
    "resetting": partial(_resetting, "rate", "resetting"),
    "reset_to": partial(_resetting, "to", "reset_to"),
    "killing": partial(_term, "killing"),
    "source": partial(_term, "source"),
    "tolerance": _tolerance,
}

#: The arguments that may be swept, beside the parameters, and the key that each is labelled by.
SWEEPABLE = {name: f"model.{name}" for name in MODEL_KEYS}
SWEEPABLE |= {name: f"terms.{name}" for name in ("resetting", "reset_to")}
SWEEPABLE["x_diffusion"] = "transport.x_diffusion"


def _is_pair(value: Any) -> bool:
    plain = is_list(value) and not hasattr(value, "dims")
    return plain and len(value) == 2 and all(map(_is_number, value))


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _is_number(value: Any) -> bool:
    is_scalar = getattr(value, "ndim", None) == 0 and value.dtype.kind in "fiu"
    return is_scalar or (isinstance(value, Real) and not isinstance(value, bool))


def _misfit(name: str, value: Any, takes: str) -> FracfpError:
    return FracfpError(f"{name} got {value!r:.60}, and takes {takes}.")

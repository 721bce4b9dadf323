"""The equation of a run, as attributes that anyone can read."""

from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

from fracfp_framework.core.kinds import KINDS
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Model
from fracfp_framework.errors import name_of

#: Each of these is an attribute of a result, unless it is None.
MODEL_KEYS = tuple(option.name for option in fields(Model))

#: What parts the terms of the attribute `forcing`. No formula holds it.
SEPARATOR = "; "

_SYMBOLS = {"force": "F", "field": "E"}


def description(problem: Problem, unused: Collection[str] = ()) -> dict[str, float | str]:
    """The model's numbers, and the force, the field and the terms in words."""
    field = _as_config(problem.field) if problem.has_field else {}
    terms = {
        name: _as_config(term)
        for name, term in problem.terms.items()
        if f"terms.{name}" not in unused
    }
    plugins = {"force": _as_config(problem.force), "transport": _as_config(problem.transport)}
    return description_of_config(
        {"model": vars(problem.model), "field": field, "terms": terms, **plugins}
    )


def description_of_config(config: Mapping[str, Any]) -> dict[str, float | str]:
    """The same from a config. One that is older than a key of the model ran with its default."""
    model = {key: config.get("model", {}).get(key, getattr(Model, key)) for key in MODEL_KEYS}
    attrs = {key: _plain(value) for key, value in model.items() if value is not None}
    terms = [term for kind in _SYMBOLS for term in _terms(kind, config.get(kind) or {})]
    terms += _of_the_plane(config.get("transport") or {})
    for name, options in (config.get("terms") or {}).items():
        terms += _of_a_term(name, options) if isinstance(options, Mapping) else []
    return attrs | ({"forcing": SEPARATOR.join(terms)} if terms else {})


def _of_the_plane(transport: Mapping[str, Any]) -> list[str]:
    """A transport that has a `velocity` changes the equation, and isn't just a scheme."""
    if "velocity" not in transport:
        return []
    numbers = {**transport.get("parameters", {}), "D_x": transport.get("diffusion") or None}
    terms = [f"G = {_words(_plain(transport['velocity']))}"]
    terms += [f"{name} = {_words(value)}" for name, value in numbers.items() if value is not None]
    return terms + ["isotropic"] * bool(transport.get("isotropic"))


def _as_config(plugin: Any) -> dict[str, Any]:
    options = [o.name for o in fields(plugin) if o.init] if is_dataclass(plugin) else []
    name = name_of(plugin).rpartition("=")[2]
    return {option: getattr(plugin, option) for option in options} | {
        "name": "a function" if name.endswith(" function") else name
    }


def _terms(kind: str, config: Mapping[str, Any]) -> list[str]:
    """A plugin that is only a formula is told by it, and any other by its name and its options.

    One that is its kind's default and has no options, as where no field was chosen, isn't told.
    """
    options = {
        name: value
        for key, option in config.items()
        for name, value in (option.items() if isinstance(option, Mapping) else [(key, option)])
        if isinstance(value, Real | str)
    }
    if "name" not in config or config == {"name": KINDS[kind].default}:
        return []
    del options["name"]
    if "formula" in options and set(config) <= {"name", "formula", "parameters"}:
        head = f"{_SYMBOLS[kind]} = {_words(options.pop('formula'))}"
    else:
        head = f"{kind}: {config['name']}"
    return [head, *(f"{name} = {_words(value)}" for name, value in options.items())]


def _of_a_term(name: str, config: Mapping[str, Any]) -> list[str]:
    """Each option that is set follows the term's name, as in "resetting rate = 1"."""
    options = {key: value for key, value in config.items() if key != "name"}
    if not options:
        return [name]
    parameters = options.pop("parameters", None) or {}
    labelled = {f"{name} {key}".removesuffix(" formula"): value for key, value in options.items()}
    return [
        f"{label} = {'a function' if callable(value) else _words(value)}"
        for label, value in {**labelled, **parameters}.items()
        if isinstance(value, Real | str) or callable(value)
    ]


def _words(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.6g}"
    return " ".join(str(value).split())


def _plain(value: Any) -> float | str:
    if callable(value):
        return "a function"
    # The plan of a sweep also holds values that a job has refused.
    return float(value) if isinstance(value, Real) or hasattr(value, "dtype") else str(value)

"""A user's function of some variables and of named parameters."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter, Signature
from itertools import takewhile
from typing import Any

import numpy as np

from fracfp_framework.errors import FracfpError, suggest

_VARIABLES = ("x", "v", "t")


class Bound:
    """A function of variables alone, whose signature names them. `parameters` are filled in.

    `variables` maps each argument of the user's function to the variable that it gets.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        variables: Mapping[str, str],
        parameters: Mapping[str, Any],
        by_place: Sequence[str],
    ) -> None:
        self._function, self._variables, self._by_place = function, variables, by_place
        self.parameters = parameters
        own = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in variables.values()]
        self.__signature__ = Signature(own or [Parameter("unused", Parameter.VAR_POSITIONAL)])

    def __call__(self, *values: Any) -> Any:
        named = {**self.parameters, **dict(zip(self._variables, values, strict=False))}
        return self._function(*[named.pop(name) for name in self._by_place], **named)


def bound(
    function: Callable[..., Any],
    what: str,
    variables: Sequence[str],
    parameters: Mapping[str, Any] | None = None,
) -> Bound:
    """Match the arguments by name, and leave those with defaults alone.

    An unknown first argument is the lone variable: v, or x where there is no v. Without
    `parameters`, the caller takes none.
    """
    arguments, given = arguments_of(function), parameters or {}
    named = [a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
    takes_all = any(a.kind == a.VAR_KEYWORD for a in arguments)
    used = {n: given[n] for n in given if takes_all or any(a.name == n for a in named)}
    matched = {a.name: a.name for a in named if a.name in variables and a.name not in used}
    unknown = [
        a.name
        for a in named
        if a.name not in (*matched, *used) and (a.default is a.empty or a.name in _VARIABLES)
    ]
    first = next((a.name for a in named if a.name not in (*used, "t")), None)
    # After t, only x can be meant as the variable. Any other name is a forgotten parameter.
    is_lone = first in unknown and first != "v" and (first == "x" or named[0].name != "t")
    if is_lone and set(matched) <= {"t"}:
        matched[str(first)] = "v" if "v" in variables else "x"
        unknown.remove(str(first))
    for name in unknown:
        if name in _VARIABLES:
            raise FracfpError(wrong_variable(what, name, variables))
        way_out = "Give it a default, or use fp.solve, which takes parameters."
        if parameters is not None:
            hint = suggest(name, given) if given else ""
            way_out = f'Give it a value, as in parameters={{"{name}": 1}}. '
            way_out += hint if hint.startswith("Did") else ""
        raise FracfpError(f"The {what} takes {name}, which has no value. {way_out}".strip())
    # Whatever can go by its place does, as NumPy's functions take no keywords.
    places = [a for a in named if a.kind != a.KEYWORD_ONLY]
    by_place = [a.name for a in takewhile(lambda a: a.name in (*matched, *used), places)]
    return Bound(function, matched, used, by_place)


def wrong_variable(what: str, name: str, variables: Sequence[str]) -> str:
    field = " Give the part in x as field." if (what, name) == ("force", "x") else ""
    return f"The {what} may depend on {' and '.join(variables)}, but not on {name}.{field}"


def arguments_of(function: Callable[..., Any]) -> list[Parameter]:
    """A function that doesn't name its arguments, such as np.sin, takes one."""
    inner = function.pyfunc if isinstance(function, np.vectorize) else function
    lone = [Parameter("variable", Parameter.POSITIONAL_ONLY)]
    try:
        found = (
            lone if isinstance(inner, np.ufunc) else [*inspect.signature(inner).parameters.values()]
        )
    except ValueError:
        return lone
    return lone if found and found[0].kind == Parameter.VAR_POSITIONAL else found

"""A user's Python function, called with the variables that its arguments name."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from fracfp_framework.numerics.arrays import Array


class Function:
    """A user's function. Calling it with the variables as keywords hands on those that it takes.

    Parameters
    ----------
    function
        Arguments that are called x, v or t get those variables.
    order
        The variables that two arguments with other names get. A lone one gets v if that is among
        them, and else the first.

    Attributes
    ----------
    names : list of str
        The variables that it takes.
    """

    def __init__(self, function: Callable[..., Any], order: tuple[str, str]) -> None:
        alone = "v" if "v" in order else order[0]
        self._function, self._by_place, self._by_name = function, [alone], []
        inner = function.pyfunc if isinstance(function, np.vectorize) else function
        if not isinstance(inner, np.ufunc):
            parameters = inspect.signature(inner).parameters.values()
            required = [
                p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL
            ]
            named = [p.name for p in parameters if p.name in ("x", "v", "t")]
            self._by_name = [name for name in named if name not in required]
            anonymous = not set(named) & set(required) and len(required) <= 2
            anonymous &= bool(required) or not named
            self._by_place = (list(order) if required[1:] else [alone]) if anonymous else required
        self.names = [*self._by_place, *self._by_name]

    def __call__(self, **variables: Any) -> Array:
        by_name = {name: variables[name] for name in self._by_name}
        return np.asarray(self._function(*[variables[name] for name in self._by_place], **by_name))

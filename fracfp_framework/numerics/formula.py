"""Formulas typed by users, read as data: parsed, checked, and never handed to `eval`."""

import ast
import math
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NoReturn

import numpy as np

from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.stable import stable_pdf

MAX_LENGTH = 10_000
MAX_DEPTH = 200  # Levels, well within Python's limit on recursion.

#: What Python's parser would print a warning for: text, and a number that runs into a keyword.
_DUBIOUS = re.compile(r"""["']|\b\d[\w.]*?(and|else|for|if|in|is|not|or)""")
#: In some releases of Python 3.11 and 3.12, two threads that parse at once can get a SystemError.
_PARSING = threading.Lock()

_Term = Callable[[Mapping[str, Any]], Any]


def _stable_pdf(v: Array, alpha: Array, skew: Array | float = 0) -> Array:
    for name, value in (("alpha", alpha), ("skew", skew)):
        if np.ndim(value):
            raise FracfpError(f"stable_pdf(v, alpha, skew) takes one number as {name}.")
    return stable_pdf(v, float(alpha), float(skew))


_CONSTANTS = {"pi": math.pi, "e": math.e}
_UNARY = "abs sign floor sqrt exp log log10 sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh"
#: Each function, with the numbers of arguments that it can take.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], list[int]]] = {
    **{name: (getattr(np, name), [1]) for name in _UNARY.split()},
    "min": (np.minimum, [2]),
    "max": (np.maximum, [2]),
    "where": (np.where, [3]),
    "stable_pdf": (_stable_pdf, [2, 3]),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


class Formula:
    """An arithmetic formula. Calling it with the variables as keywords gives an array.

    Parameters
    ----------
    key
        The config key that held it, for messages.
    text
        The formula. It is parsed and checked, and never handed to `eval`.
    variables
        The names of the variables that it may use.
    parameters
        The values of further names.

    Attributes
    ----------
    names : set of str
        The variables and parameters that it uses.
    unused : list of str
        The config keys of the parameters that it doesn't, for a plugin's `ignores`.
    """

    def __init__(
        self,
        key: str,
        text: str,
        variables: Sequence[str] = (),
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        self._key, self._text = key, " ".join(text.split())
        parameters = parameters or {}
        if clash := set(parameters) & {*variables, *_CONSTANTS, *_FUNCTIONS}:
            self._refuse(f"the parameter name {clash.pop()} is taken. Choose another.")
        self._variables, self._constants = variables, {**_CONSTANTS, **parameters}
        self.names: set[str] = set()
        self._term = self._compile(self._parse(), 0)
        section = key.rpartition(".")[0]
        self.unused = [f"{section}.parameters.{p}" for p in parameters if p not in self.names]

    def __call__(self, **variables: Array | float) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._term({**self._constants, **variables}), dtype=float)

    def _parse(self) -> ast.expr:
        if len(self._text) > MAX_LENGTH:
            self._refuse(f"it is longer than the limit of {MAX_LENGTH} characters.")
        if "^" in self._text:
            self._refuse("write a power with **, as in v**3, not with ^.")
        if "#" in self._text:
            self._refuse("# has no meaning in a formula. Remove it and what follows.")
        if dubious := _DUBIOUS.search(self._text):
            self._refuse(
                f"the part at column {dubious.start() + 1} isn't arithmetic. Write it as in "
                "-2*v + sin(t)."
            )
        try:
            with _PARSING:
                return ast.parse(self._text, mode="eval").body
        except SyntaxError as error:
            column = error.offset or len(self._text) + 1
            self._refuse(f"{error.msg} at column {column}. Write it as in -2*v + sin(t).")
        except (RecursionError, MemoryError):
            self._refuse(f"it is nested deeper than the limit of {MAX_DEPTH} levels.")
        except ValueError:
            self._refuse("it holds a character that isn't text.")

    def _compile(self, node: ast.expr, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            self._refuse(f"it is nested deeper than the limit of {MAX_DEPTH} levels.")

        def call(function: Callable[..., Any], *arguments: ast.expr) -> _Term:
            terms = [self._compile(argument, depth + 1) for argument in arguments]
            return lambda values: function(*[term(values) for term in terms])

        place = f"at column {node.col_offset + 1}"
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                value = float(number) if number < 1e308 else math.inf
                return lambda _: value
            case ast.Name(name):
                known = [*self._variables, *self._constants]
                if name not in known:
                    self._refuse(f"unknown name {name} {place}. It may use: {', '.join(known)}.")
                self.names.add(name)
                return lambda values: values[name]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return call(_OPERATORS[type(op)], operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return call(_OPERATORS[type(op)], left, right)
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                return call(_chain([_OPERATORS[type(op)] for op in ops]), left, *others)
            case ast.Call(ast.Name(name), arguments, []):
                if name not in _FUNCTIONS:
                    self._refuse(f"unknown function {name} {place}. {suggest(name, _FUNCTIONS)}")
                function, counts = _FUNCTIONS[name]
                if len(arguments) not in counts:
                    count = " or ".join(map(str, counts))
                    self._refuse(f"{name} {place} takes {count} argument(s), not {len(arguments)}.")
                return call(function, *arguments)
            case ast.Tuple():
                self._refuse("it has a stray comma. Write decimals with a point, as in 1.5.")
        return self._refuse(
            f"the part {place} isn't arithmetic. Use numbers, names, + - * / ** %, comparisons "
            "and functions such as sin(v)."
        )

    def _refuse(self, reason: str) -> NoReturn:
        text = self._text if len(self._text) <= 80 else self._text[:77] + "..."
        raise FracfpError(f"{self._key}={text!r} can't be read: {reason}") from None


def _chain(comparisons: list[Callable[..., Any]]) -> Callable[..., Any]:
    """a < b < c as 1.0 or 0.0."""

    def compare(*values: Any) -> Any:
        pairs = zip(comparisons, values, values[1:], strict=False)
        return reduce(np.multiply, (holds(left, right) for holds, left, right in pairs), 1.0)

    return compare

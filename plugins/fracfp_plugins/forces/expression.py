import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from fracfp_framework.toolkit import Array, Formula


@dataclass(frozen=True)
class ForceExpression:
    """F(v, t) from a formula, which in the plane may use x too.

    Parameters
    ----------
    formula
        F, as in "a*v - v**3".
    parameters
        The values of further names in it.
    """

    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def depends_on(self) -> set[str]:
        return self._formula.names & ({"x", "v", "t"} - set(self.parameters))

    @property
    def ignores(self) -> list[str]:
        return self._formula.unused

    def evaluate(self, v: Array, t: float, **x: Array) -> Array:
        return self._formula(v=v, t=t, **x)

    @cached_property
    def _formula(self) -> Formula:
        variables = ("v", "t") if "x" in self.parameters else ("v", "t", "x")
        return Formula("force.formula", self.formula, variables, self.parameters)

    @property
    def as_a_field(self) -> str:
        """The command with the terms in x moved to the field, if they hold no v."""
        if "x" not in self.depends_on:
            return ""
        parts: dict[bool, list[str]] = {False: [], True: []}
        names: dict[bool, set[str]] = {False: set(), True: set()}
        for sign, term in _terms(ast.parse(" ".join(self.formula.split()), mode="eval").body):
            own = {node.id for node in ast.walk(term) if isinstance(node, ast.Name)}
            parts["x" in own].append(sign + ast.unparse(term).replace(" ", ""))
            names["x" in own] |= own
        if "v" in names[True]:
            return "Then it takes a force F(v, t) plus a field E(x, t), and no term may hold both."
        force, in_x = ("".join(parts[key]).lstrip("+") or "0" for key in (False, True))
        values = [
            f" +{kind}.parameters.{name}={value}"
            for kind, key in (("force", False), ("field", True))
            for name, value in self.parameters.items()
            if name in names[key]
        ]
        return (
            f"Give that part as a field: force=expression \"force.formula='{force}'\" "
            f"field=expression \"field.formula='{in_x}'\" transport=spectral{''.join(values)}"
        )


def _terms(node: ast.expr, sign: str = "+") -> Iterator[tuple[str, ast.expr]]:
    """The terms of a sum, each with its sign."""
    other = "-" if sign == "+" else "+"
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() as operator, right):
            yield from _terms(left, sign)
            yield from _terms(right, sign if isinstance(operator, ast.Add) else other)
        case ast.UnaryOp(ast.USub(), operand):
            yield from _terms(operand, other)
        case _:
            yield sign, node

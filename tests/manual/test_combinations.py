"""The manual's table of what goes together is what the code does."""

import itertools
import re

import pytest

import fracfp_framework as fp
from helpers import ROOT, quietly, run

TABLE = (ROOT / "docs/schemes.md").read_text("utf-8").partition("| Choice |")[2].split("\n\n")[0]
OPERATORS, _, *ROWS = (re.split(r" ?\| ?", line) for line in TABLE.splitlines())
OPERATORS = re.findall(r"`(\w+)`", " ".join(OPERATORS))
CELLS = {row[1].split("`")[1]: dict(zip(OPERATORS, row[2:6], strict=True)) for row in ROWS}
APART = {(row[1].split("`")[1], other) for row in ROWS for other in row[6].split("`")[1::2]}

WORDS = {
    "closure=edges": "closure=edges closure.left=wall closure.right=wall",
    "model.skew": "model.skew=0.5",
    "model.tempering": "model.tempering=1",
    "model.gaussian": "model.gaussian=0.1",
    "model.modulation": "model.modulation='2+cos(v)'",
    "field=expression": "field=expression field.formula='0.1*sin(x)' transport=spectral",
    "field=poisson": "field=poisson transport=spectral",
}
SMALL = "model.alpha=1.5 grid.nv=41 grid.v_max=4 grid.nx=3 time.end=0.01 accuracy.estimate=false"


def rows(kind):
    return [name for name in CELLS if name.startswith(kind)]


@pytest.mark.parametrize("operator", OPERATORS)
def test_a_combination_runs_if_and_only_if_the_table_allows_it(operator):
    noises = [
        [],
        *([name] for name in rows("model")),
        *([rows("model")[0], n] for n in rows("model")[1:]),
    ]
    fields = [[], *([name] for name in rows("field"))]
    for closure, task, noise, field in itertools.product(
        rows("closure"), rows("task"), noises, fields
    ):
        chosen = [closure, task, *noise, *field]
        allowed = all(CELLS[name][operator] == "yes" for name in chosen)
        allowed &= APART.isdisjoint(itertools.permutations(chosen, 2))
        words = " ".join(WORDS.get(name, name) for name in chosen)
        try:
            with quietly():
                run(
                    f"{SMALL} operator={operator} {words}{' force=none' * (operator == 'periodic')}"
                )
            fault = None
        except fp.FracfpError as error:
            fault = error
        assert (fault is None) == allowed, (words, fault)

"""What a tolerance costs, beside the cheapest setting that meets it."""

import itertools
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import fracfp_framework as fp
from cases import CASES, Case
from estimates import run
from measure import Row, best_times

_TOLERANCE = 1e-6
_LINE, _INTERVAL = "operator=whole_line", "operator=interval"
_SCALES = [f"{_LINE} grid.v_max={v_max}" for v_max in (16, 8, 32)]
#: The problems, each with the schemes that one who knows the manual would try.
_BY_HAND = {
    "bumps_box": _SCALES,
    "bumps_gauss": [f"{scale} operator.reach=32" for scale in _SCALES],
    "point_line": _SCALES,
    "free_line": _SCALES,
    "absorbed_box": [_INTERVAL],
    "circle": [""],
    "quartic_line": _SCALES,
    "double_well": [f"{scale} operator.reach=32" for scale in _SCALES],
    "exit_box": [_INTERVAL],
    "exit_well": [_INTERVAL],
    "rates_box": [_INTERVAL],
}


def _timed(case: Case, words: str) -> tuple[float, float]:
    """Seconds, and the true error."""
    start = time.process_time()
    ds = run(case.problem, words)
    return time.process_time() - start, float(np.max(case.error(ds)))


def _cheapest(case: Case, schemes: list[str]) -> float:
    """Found by trying ever more nodes and steps, with the exact answer at hand."""
    steps = [""] if "task=" in case.problem else [f"time.dt={dt}" for dt in (0.1, 0.03, 0.01)]
    for nv in (33, 49, 65, 97, 129, 193, 257, 385, 513, 769):
        for step, scheme in itertools.product(steps, schemes):
            words = f"{scheme} {step} integrator=radau grid.nv={nv} accuracy.estimate=false"
            if _timed(case, words)[1] <= _TOLERANCE:
                return min(_timed(case, words)[0] for _ in range(3))
    raise RuntimeError(f"No setting meets the tolerance on {case.name}.")


def cost_of_a_tolerance() -> Iterator[Row]:
    ratios = []
    for case in (case for case in CASES if case.name in _BY_HAND):
        by_hand = _cheapest(case, _BY_HAND[case.name])
        seconds, error = min(_timed(case, f"accuracy.tolerance={_TOLERANCE}") for _ in range(2))
        if not error <= _TOLERANCE:
            raise RuntimeError(f"{case.name} has an error of {error:.1e}.")
        ratios.append(seconds / by_hand)
    what = "A tolerance of 1e-6, over the cheapest setting by hand"
    detail = f"median of {len(ratios)} problems; from {min(ratios):.2g} to {max(ratios):.0f}"
    yield Row(what, float(np.median(ratios)), 3, True, detail)


def cost_of_solve() -> Iterator[Row]:
    """The same jobs through both calls. The cheapest shows the most of what fp.solve adds."""
    well = ["model.alpha=1.5", "force=expression", "force.formula=v-v**3"]
    cases: list[tuple[dict, list[str]]] = [
        ({"task": "steady"}, ["task=steady", _LINE]),
        (
            {"task": "exit_time", "domain": (-np.inf, 0)},
            ["task=exit_time", _INTERVAL, "operator.left=-inf", "operator.right=0"],
        ),
        (
            {"start": -1, "times": 1},
            [_LINE, "initial=point", "initial.v=-1", "time.save_at=[1]"],
        ),
    ]
    ratios = []
    for arguments, words in cases:
        by_solve, by_run = best_times(
            partial(fp.solve, alpha=1.5, force=lambda v: v - v**3, **arguments),
            partial(fp.run, *well, *words, f"accuracy.tolerance={_TOLERANCE}"),
            repeats=7,
        )
        ratios.append(by_solve / by_run)
    detail = f"the worst of {len(cases)} tasks; the best is {min(ratios):.2f}"
    yield Row("fp.solve, over the same job through fp.run", max(ratios), 1.2, True, detail)

"""What the command prints when a run ends."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fracfp_framework.core.abilities import TaskAbilities
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.storage.reader import raw_result


def summarise(path: Path, registry: Registry, seconds: float, remarks: Mapping[str, str]) -> None:
    """Print the summary, and then fail if a tolerance wasn't met."""
    rows = {"result": str(path)}
    with raw_result(path) as file:
        variables = file.variables
        for cls in _authors(file, registry):
            if own := TaskAbilities.of(cls).summary_rows:
                rows |= own(variables, vars(file))
        if "error_estimate" in variables:
            estimate = np.atleast_1d(variables["error_estimate"][...])
            estimate = estimate[1:] if len(estimate) > 1 else estimate
            of = "the largest value" if "v" in variables else "a rate"
            rows["error estimate"] = f"{estimate.max():.1e} of {of}"
        if hasattr(file, "tolerance"):
            rows["tolerance"] = f"{file.tolerance:g} {'is' if file.tolerance_met else 'is NOT'} met"
        shortfall = getattr(file, "tolerance_shortfall", None)
    rows |= remarks
    rows["time taken"] = f"{seconds:.2f} s"
    print("\n".join(f"{label:18}{value}" for label, value in rows.items()))
    if shortfall:
        raise FracfpError(shortfall)


def _authors(file: Any, registry: Registry) -> list[type]:
    """The classes of the result's diagnostics and of its task."""
    task = re.search(r"^task:\n  name: (\w+)", getattr(file, "config", ""), re.MULTILINE)
    wanted = {"diagnostic": file.variables, "task": task.groups() if task else ()}
    found = ((name, e.cls, kind) for kind in wanted for name, e in registry.sound(kind).items())
    return [cls for name, cls, kind in found if name in wanted[kind]]

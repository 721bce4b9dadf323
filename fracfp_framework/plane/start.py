"""Where the mass starts in the plane."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracfp_framework.core.parts import Nodes, Scales
from fracfp_framework.core.problem import Problem
from fracfp_framework.errors import FracfpError, muted, plugin_faults_refused
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.rule.landscape import signed_ladder
from fracfp_framework.rule.peaks import AROUND, Sampler, peaks_in, size_of_data


def peaks_of_start(problem: Problem, edges: Array, near: Array) -> tuple[Array, Array]:
    """The places and the widths of the peaks of the initial data. A point has the widths 0.

    The data are sampled on ladders around the place `near`, and then around each peak.
    """
    if (x := problem.can.initial.point_start_x) is not None:
        return np.array([[x], [problem.point_start]], float), np.zeros((2, 1))
    axes = [place + signed_ladder(place)[::2] for place in near]
    with suppress(FracfpError), plugin_faults_refused(), muted():  # A task may have no start.
        for _ in range(3):
            axes, f = _sampled(problem, edges, axes)
            peaks = [peaks_in(axis, f.max(axis=1 - n)) for n, axis in enumerate(axes)]
            sampled = axes
            axes = [
                np.concatenate([axis[::8], *(p.place + p.width * AROUND for p in own)])
                for axis, own in zip(axes, peaks, strict=True)
            ]
        pairs = set()
        for n, profile in enumerate((f, f.T)):  # Each peak pairs with one on the other axis.
            for peak in peaks[n]:
                row = profile[np.abs(sampled[n] - peak.place).argmin()]
                top = sampled[1 - n][row.argmax()]
                other = min(peaks[1 - n], key=lambda p: abs(p.place - top))
                pairs.add((other, peak) if n else (peak, other))
        places, widths = np.reshape(sorted(pairs), (-1, 2, 2)).T
        return places, widths
    return np.empty((2, 0)), np.empty((2, 0))


@dataclass(frozen=True, eq=False)
class _SamplerInX:
    """A transport with nothing but nodes, on which initial data can be asked for their values."""

    x_nodes: Nodes
    time_dependent = False

    def plane(self, problem: object) -> "_SamplerInX":
        return self

    def advancer(self, problem: object) -> Any:
        raise FracfpError("These nodes serve for sampling only.")


def _sampled(problem: Problem, edges: Array, axes: list[Array]) -> tuple[list[Array], Array]:
    """The parts of those axes that lie in the domain, and |f| on them."""
    nodes = []
    for axis, (left, right) in zip(axes, edges, strict=True):
        inside = np.unique(axis[(axis > left) & (axis < right)])
        inside = inside[: len(inside) - 1 + len(inside) % 2]
        scales = Scales(0.0, 1.0, (1.0, 1.0))
        nodes.append(Nodes(inside, np.gradient(inside), False, left, right, scales=scales))
    x, v = nodes
    grid = replace(problem.grid, nx=len(x.v), nv=len(v.v))
    operator = Sampler(v, problem.operator)
    f = size_of_data(problem, grid=grid, operator=operator, transport=_SamplerInX(x))
    if f.shape[:-1] not in ((), x.v.shape):
        raise FracfpError("The data don't follow the nodes in x.")
    return [x.v, v.v], np.broadcast_to(f, (grid.nx, grid.nv))

"""The collision matrix C, from an operator's two matrices and a closure's two rows."""

from typing import NamedTuple

import numpy as np

from fracfp_framework.core.kinds import checked, require_shape
from fracfp_framework.core.noises import require_periodic
from fracfp_framework.core.parts import EdgeFlow
from fracfp_framework.core.setup import Setup, is_matrix_free
from fracfp_framework.errors import FracfpError, name_of
from fracfp_framework.numerics import matrices
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.matrices import Matrix

_INSIDE = 0.8  # The share of the nodes that no difference from the last ones reaches.
_ROUND_OFF = 1e-6  # Of the rate of the noise's own jumps from a far end to those.


class Collisions(NamedTuple):
    """C, and the two rows that give the mass absorbed per unit time on the left and the right.

    `resets` tells whether the operator's correction sends particles back from both far ends.
    """

    matrix: Matrix
    outflow: Array
    resets: bool


def operators_matrix(setup: Setup, what: str, matrix: Matrix) -> Matrix:
    """One of the operator's matrices, checked, and dense unless the grid is large."""
    require_shape(setup.operator, what, matrix, (setup.grid.nv, setup.grid.nv))
    return matrix if is_matrix_free(setup) else matrices.dense(matrix)


def crossings_of(setup: Setup, jumps: Matrix) -> Array:
    """The rates of jumps across each edge.

    If the operator doesn't tell them, what its columns lose is shared out like the distance to
    each edge, to the power −α.
    """
    v, width, shape = setup.v, setup.nodes.width, (2, setup.grid.nv)
    if own := setup.can.operator.crossings:
        return checked(setup.operator, "crossings", own(setup), shape)
    if setup.domain.kinds == ("open", "open"):
        return np.zeros(shape)
    nearness = np.array([v[-1] + width[-1] / 2 - v, v - v[0] + width[0] / 2]) ** setup.model.alpha
    return np.asarray(-(width @ jumps) / width * nearness / nearness.sum(axis=0))


def assembled(setup: Setup, jumps: Matrix, crossings: Array, t: float) -> Collisions:
    """jumps + drift, with the closure's edge rows, the operator's last word and then the terms.

    An absorbing node loses its row and its column, so that what reaches it is gone.
    """
    domain, width, weight = setup.domain, setup.nodes.width, setup.weight
    drift = operators_matrix(setup, "drift", setup.operator.drift(setup, t))
    if setup.modulation:
        if domain.periodic:
            require_periodic(setup.modulation, domain, t)
        g = setup.modulation.checked(setup.v, t)
        jumps, crossings = matrices.scaled(jumps, np.ones_like(g), g), crossings * g
    kinds = np.array(domain.kinds)
    if (censored := kinds == "censored").any():
        jumps = matrices.plus_diagonal(jumps, crossings[censored].sum(axis=0))
    across = crossings * width * np.isin(kinds, ("absorbing", "wall"))[:, None]
    edges = np.zeros((2, len(width)))
    edges[[0, 1], [0, -1]] = width[[0, -1]]
    inner = width - edges.sum(axis=0)
    flow = EdgeFlow(edges @ jumps, edges @ drift, -(inner @ jumps), across)
    rates = checked(setup.closure, "edge_rates", setup.closure.edge_rates(setup, flow), edges.shape)
    matrix = matrices.with_edge_rows(jumps + drift, rates / weight[[0, -1], None])
    matrix, resets = _corrected(setup, matrix)
    if not np.all(np.isfinite(matrix @ np.ones(len(width)))):
        raise FracfpError(
            f"{name_of(setup.operator)} gives rates that aren't finite on this grid. Use more "
            "nodes (grid.nv), a smaller grid.v_max or a gentler force.",
            too_few_nodes=True,
        )
    if setup.terms:
        matrix = _with_terms(setup, matrix, t)
    if not domain.absorbs:
        return Collisions(matrix, np.zeros_like(edges), resets)
    free = np.ones(len(width))
    free[domain.absorbs] = 0
    corrected = (np.sign(edges) * weight) @ matrix - rates
    outflow = (flow.jumps + flow.drift + across + corrected) * free * (1 - free[[0, -1], None])
    return Collisions(matrices.scaled(matrix, free, free), outflow, resets)


def _with_terms(setup: Setup, matrix: Matrix, t: float) -> Matrix:
    """Each node loses what its transitions give to the others, and what is killed there."""
    weight, leaving = setup.weight, setup.killing(t)
    for rates in setup.term_sum.transitions(setup, t):
        rates = matrices.plus_diagonal(rates, -rates.diagonal())
        matrix = matrices.plus(matrix, matrices.scaled(rates, 1 / weight, weight))
        leaving = leaving + np.ones(len(weight)) @ rates
    return matrices.plus_diagonal(matrix, -leaving)


def _corrected(setup: Setup, matrix: Matrix) -> tuple[Matrix, bool]:
    """With the operator's correction, and whether that adds jumps from the far ends inward."""
    if (correct := setup.can.operator.correct) is None:
        return matrix, False
    place = np.abs(np.linspace(-1, 1, len(setup.v)))
    inside = setup.weight * (place < _INSIDE)
    before = inside @ matrix
    matrix = operators_matrix(setup, "correct", correct(setup, matrix))
    gained = (inside @ matrix - before)[setup.domain.unbounded]
    return matrix, bool(np.all(gained > _ROUND_OFF * np.abs(before[setup.domain.unbounded])))

from dataclasses import dataclass, field, replace

import numpy as np

import fracfp_framework as fp
from fracfp_framework.toolkit import (
    Array,
    Closure,
    Matrix,
    Nodes,
    Operator,
    ToeplitzMatrix,
    jump_constant,
)
from fracfp_plugins.closures import AlgebraicTail, Confined, require_visible_tail
from fracfp_plugins.operators.interval import Interval
from fracfp_plugins.operators.kernel import quadratic_weights
from fracfp_plugins.operators.upwinding import upwinding
from fracfp_plugins.operators.whole_line import WholeLine


@dataclass(frozen=True)
class HuangOberman:
    """The paper's scheme on a uniform box: second order, with mass and equilibrium kept exactly.

    Parameters
    ----------
    positive
        Whether to add just enough diffusion that no rate between two nodes is negative. That is
        first order where the grid is too coarse to be monotone by itself.
    upwind
        Whether a drift that has no equilibrium to keep leans upwind wherever it beats the jumps
        across a cell.
    """

    positive: bool = False
    upwind: bool = field(default=True, metadata={"formerly": False})

    @property
    def matrix_free(self) -> bool:
        return not self.positive

    def default_closure(self, problem: fp.Problem) -> Closure:
        return AlgebraicTail() if problem.has_equilibrium else Confined()

    def stand_in(self, problem: fp.Problem) -> Operator:
        """An edge stays at ∓`grid.v_max`."""
        domain = problem.domain
        left, right = (None if np.isfinite(end) else end for end in (domain.left, domain.right))
        return WholeLine() if domain.is_line else Interval(left, right)

    def nodes(self, problem: fp.Problem) -> Nodes:
        return Nodes.uniform(problem.grid)

    def jumps(self, problem: fp.Problem) -> Matrix:
        """Λ: Toeplitz between the nodes, plus two columns for jumps that start beyond the box."""
        from scipy import sparse

        alpha, nv = problem.model.alpha, problem.grid.nv
        if alpha == 2:  # Diffusion is a flux between neighbours, and goes with the drift.
            return ToeplitzMatrix(np.zeros(nv), sparse.csr_array((nv, nv)))
        last = 10 * (nv // 2) + 1  # K: longer jumps are the far field.
        weights = quadratic_weights(alpha, last)
        far = jump_constant(alpha) * last**-alpha
        inflow = _near_inflow(problem, weights) + far * _far_inflow(problem, last)
        weights[0] = -2 * (weights.sum() + far / alpha)
        unit = problem.model.diffusion * problem.nodes.width[0] ** -alpha
        places = np.tile(np.arange(nv), 2), np.repeat([0, nv - 1], nv)
        columns = sparse.csr_array((unit * np.r_[inflow[::-1], inflow], places), (nv, nv))
        return ToeplitzMatrix(unit * weights[:nv], columns)

    def drift(self, problem: fp.Problem, t: float) -> Matrix:
        """The differences of a flux `left` · f_j + `right` · f_{j+1} through each face."""
        from scipy import sparse

        if problem.model.alpha == 2:
            left, right = _diffusive_flux(problem, t)
        elif problem.equilibrium is not None:
            left, right = _balancing_flux(problem, problem.equilibrium)
        else:
            left = right = _face_force(problem, t) / 2
        diagonals = [left, np.r_[0, right] - np.r_[left, 0], -right]
        rates = sparse.diags_array(diagonals, offsets=[-1, 0, 1]).tocsr()
        if self.upwind and problem.equilibrium is None:
            finer = replace(problem.grid, nv=2 * problem.grid.nv - 1)  # Nodes and faces.
            force = problem.force_at(Nodes.uniform(finer).v, t)
            rates = rates + upwinding(force, _exchange(problem), self.positive)
            for side in problem.domain.absorbs:
                rates = rates + _blown_back(problem, force, side)
        return rates / problem.nodes.width[0]

    def correct(self, problem: fp.Problem, matrix: Matrix) -> Matrix:
        """Symmetric exchanges in diag(weight) C diag(M), which move neither mass nor M."""
        known = problem.equilibrium
        if not self.positive or (problem.model.alpha == 2 and known is not None):
            return matrix
        equilibrium = np.ones(len(matrix)) if known is None else known
        scale = np.outer(problem.weight, equilibrium)
        flows = matrix * scale
        exchange = np.maximum(0, -np.minimum(flows, flows.T))
        np.fill_diagonal(exchange, 0)
        np.fill_diagonal(exchange, -exchange.sum(axis=1))
        return (flows + exchange) / scale


def _near_inflow(problem: fp.Problem, weights: Array) -> Array:
    """Σ_{l > J} β_{l−j} f_l / f_J for each node j: a correlation, so done by FFT."""
    speed = problem.grid.v_max + problem.nodes.width[0] * np.arange(1, len(weights))
    extension = np.r_[0, problem.closure.extension(problem, speed)]
    size = 1 << (len(weights) + problem.grid.nv).bit_length()
    spectrum = np.fft.rfft(weights, size) * np.fft.rfft(extension, size).conj()
    return np.fft.irfft(spectrum)[: problem.grid.nv][::-1]


def _far_inflow(problem: fp.Problem, last: int) -> Array:
    """∫₀^∞ f(v_j + K h eˢ) / f_J · e^{−αs} ds, a slowly varying function of v_j."""
    u = np.arange(-3.7, 4.2, 0.08)
    s = np.exp(u - np.exp(-u))  # The trapezoid rule in u converges doubly exponentially.
    weights = 0.08 * s * (1 + np.exp(-u)) * np.exp(-problem.model.alpha * s)
    jumps = last * problem.nodes.width[0] * np.exp(s)

    def integral(v: Array) -> Array:
        return np.array([problem.closure.extension(problem, one + jumps) @ weights for one in v])

    fit = np.polynomial.Chebyshev.interpolate(integral, 12, domain=problem.v[[0, -1]])
    return np.asarray(fit(problem.v))


def _exchange(problem: fp.Problem) -> float:
    """The rate of jumps to the next node, times the spacing."""
    h = float(problem.nodes.width[0])
    if problem.model.alpha == 2:
        return problem.model.diffusion / h
    return h * float(problem.jumps.diagonal(1)[problem.grid.nv // 2 - 1])


def _blown_back(problem: fp.Problem, force: Array, side: int) -> Matrix:
    """Half of an absorbing node's cell lies inside, where a strong inward force saves a particle.

    Without this, the upwind flux would move the edge inward by half a cell.
    """
    from scipy import sparse

    inward, face, neighbour = (1, 1, 1) if side == 0 else (-1, -2, -2)
    speed, move = inward * force[face] / 2, np.zeros((problem.grid.nv, 1))
    saved = 1 - _exchange(problem) / speed if speed > _exchange(problem) else 0.0
    move[[side, neighbour], 0] = -saved / 2, saved / 2
    edge = np.zeros(problem.grid.nv)
    edge[side] = problem.nodes.width[0]
    return sparse.csr_array(move) @ sparse.csr_array([edge @ problem.jumps])


def _face_force(problem: fp.Problem, t: float) -> Array:
    problem.force_at(problem.v, t)  # A pole on a node would hide between two faces.
    return problem.force_at((problem.v[:-1] + problem.v[1:]) / 2, t)


def _balancing_flux(problem: fp.Problem, equilibrium: Array) -> tuple[Array, Array]:
    """The paper's drift: its flux of M, −(VM), cancels the jumps of M in every cell."""
    require_visible_tail(problem, equilibrium)
    gains = (problem.jumps @ equilibrium)[1:-1] * problem.nodes.width[0]
    if np.array_equal(equilibrium, equilibrium[::-1]):
        gains = (gains + gains[::-1]) / 2  # Round-off would break the symmetry of the far tails.
    flux = (np.r_[0, gains.cumsum()] - np.r_[gains[::-1].cumsum()[::-1], 0]) / 2
    return flux / (2 * equilibrium[:-1]), flux / (2 * equilibrium[1:])


def _diffusive_flux(problem: fp.Problem, t: float) -> tuple[Array, Array]:
    """F f − D ∂v f. With an equilibrium it is −D M ∂v(f / M), the limit of the paper's scheme."""
    force = _face_force(problem, t)
    conductance = problem.model.diffusion / problem.nodes.width[0]
    if (equilibrium := problem.equilibrium) is None:
        return force / 2 + conductance, force / 2 - conductance
    with np.errstate(all="ignore"):
        # Where M underflows, log M still has the slope F / D.
        seen = np.minimum(equilibrium[:-1], equilibrium[1:]) > 1e-290
        ratio = np.where(seen, equilibrium[1:] / equilibrium[:-1], np.exp(force / conductance))
        return conductance * (1 + ratio) / 2, -conductance * (1 + 1 / ratio) / 2

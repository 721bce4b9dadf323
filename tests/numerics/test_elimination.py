import numpy as np
import pytest

from fracfp_framework.numerics.elimination import Elimination


@pytest.mark.parametrize("size", [1, 7, 48, 130])
def test_it_solves_what_a_plain_solver_does(size):
    random = np.random.default_rng(size)
    rates, losses, u = random.random((size, size)), random.random(size), random.random((size, 2))
    matrix = np.diag(rates.sum(axis=0) + losses) - rates
    elimination = Elimination(rates, losses, random.permutation(size))
    np.testing.assert_allclose(elimination.solve(u), np.linalg.solve(matrix, u), 1e-11)
    np.testing.assert_allclose(elimination.solve(u, True), np.linalg.solve(matrix.T, u), 1e-11)


def test_a_climb_of_a_hundred_steps_keeps_its_digits():
    """Each step up is a tenth as likely as the step down, and the top one leads out."""
    rates, top = np.eye(100, k=-1) + 10 * np.eye(100, k=1), np.arange(100) == 99
    masses = Elimination(rates, 0.0 * top, np.arange(100)).null_vector()
    np.testing.assert_allclose(masses, 10.0 ** np.arange(99, -1, -1), 1e-13)
    times = Elimination(rates, 1.0 * top, np.arange(100)).solve(np.ones(100), transposed=True)
    assert times[0] == pytest.approx(sum((10**n - 1) // 9 for n in range(1, 101)), 1e-13)

"""The paper's experiments. The figures are a separate implementation's.

Its table 1 takes long, and is checked only where test_docs.py runs docs/paper.md.
"""

import numpy as np
import pytest
from scipy.linalg import eigh

from helpers import distance, noticed, problem, quietly, refused, run

TEST_1 = {
    0.8: [4.825e-2, 3.954e-2, 1.519e-2, 5.076e-3, 1.438e-3, 3.737e-4],
    1: [2.967e-2, 1.348e-2, 4.927e-3, 1.468e-3, 3.896e-4, 9.989e-5],
    1.5: [9.729e-3, 5.277e-3, 1.656e-3, 4.516e-4, 1.175e-4, 3.005e-5],
}


@pytest.fixture(scope="module")
def test_3():
    return run("case=hypocoercivity")


@pytest.mark.parametrize(
    ("alpha", "tail_weight", "rates", "poincare"),
    [
        (0.8, 20.64256, [0, 0.772246, 0.831905], 0.3759),
        (1, 15.91728, [0, 1.004688, 1.006905], 0.4815),
        (1.5, 10.36612, [0, 1.013455, 1.477516], 0.7002),
    ],
)
def test_structure(alpha, tail_weight, rates, poincare):
    p = problem(f"model.alpha={alpha} grid.nv=129")
    matrix = p.collision()
    assert p.weight[0] - 0.25 == pytest.approx(tail_weight, rel=1e-6)
    assert np.abs(matrix @ p.equilibrium).max() < 1e-14
    assert np.abs(p.weight @ matrix).max() < 1e-12
    assert np.sort(-np.linalg.eigvals(matrix).real)[:3] == pytest.approx(rates, abs=2e-6)
    p = p.with_nv(257)
    norm = np.diag(p.weight / p.equilibrium)
    form = -norm @ p.collision()
    assert eigh((form + form.T) / 2, norm, eigvals_only=True)[1] == pytest.approx(
        poincare, abs=1e-4
    )


@pytest.mark.parametrize("alpha", TEST_1)
def test_1(alpha):
    with quietly():
        errors = [
            run(f"case=convergence model.alpha={alpha} grid.nv={2**n + 1}").error_max.max()
            for n in range(5, 11)
        ]
    assert errors == pytest.approx(TEST_1[alpha], rel=5e-3)


@pytest.mark.parametrize("grid", ["grid.nv=257", "grid.nv=801 grid.v_max=50"])
@pytest.mark.parametrize(("alpha", "error"), [(2, 3.398e-4), (1.999999, 3.399e-4)])
def test_1_is_continuous_up_to_alpha_2(alpha, error, grid):
    ds = run(f"case=convergence model.alpha={alpha} {grid}")
    assert ds.error_max[-1] == pytest.approx(error, rel=2e-4)
    assert ds.error_l2.max() < 0.1  # Round-off divided by the Gaussian would be 1e120.


def test_2():
    ds = run("case=heavy_tails")
    exponents = ds.fracfp.tail_exponent(12, 19).sel(t=[0.5, 2])
    assert exponents.values == pytest.approx([2.17, 2.11], abs=5e-3)
    assert ds.minimum[1:].min() > 0
    with noticed("negative.*operator.positive=true") as notices:
        early = run("case=heavy_tails time.end=0.05 time.save_every=0.01")
    assert sum("negative" in str(notice.message) for notice in notices) == 1
    assert early.minimum.min() == pytest.approx(-1.3e-2, abs=5e-4)


def test_3_has_the_published_error_and_decays(test_3):
    assert test_3.error_max.max() == pytest.approx(4.505e-2, rel=5e-4)
    assert test_3.fracfp.decay_rate("distance", 10, 20) == pytest.approx(1.01, abs=5e-3)
    assert distance(test_3.mass, 2 * np.pi * np.ones(701)) < 1e-2


def test_3_loses_hypocoercive_energy_at_every_step():
    ds = run("case=hypocoercivity time.end=15 time.save_every=0.01 output.f=last")
    assert (ds.hypocoercive_energy.diff("t") < 0).all()


@pytest.mark.parametrize(
    ("t", "x", "v", "expected"),
    [(0, 0, 1, 1.11091476588756), (1, 2, -3, 0.0129097193133690), (3.5, 1, 0.5, 0.308154563711369)],
)
def test_3_exact_solution(t, x, v, expected):
    p = problem("case=hypocoercivity grid.nx=3")
    mean, wave, _ = np.fft.fft(p.initial.exact(p)(t)[:, list(p.v).index(v)]) / 3
    assert (mean + 2 * wave * np.exp(1j * x)).real == pytest.approx(expected, rel=1e-12)


def test_an_unstable_grid_is_refused_with_the_fewest_nodes_that_do():
    coarse = "model.alpha=0.8 grid.v_max=100 grid.nv="
    with refused(r"unstable. Use grid.nv ≥ (\d+)") as error:
        run(f"{coarse}65")
    enough = int(str(error.value).partition("≥ ")[2].partition(",")[0])
    assert np.linalg.eigvals(problem(f"{coarse}{enough}").collision()).real.max() < 1e-12
    with refused("unstable"):
        run(f"{coarse}{enough - 2}")


def test_a_slower_tail_gives_the_right_jumps_for_data_that_have_it():
    def jumps(words):
        p = problem(f"model.alpha=1.5 {words}")
        return (p.jumps @ (1 + p.v**2) ** -0.65)[list(p.v).index(12)]

    wide = jumps("grid.v_max=512 grid.nv=8193")
    assert abs(jumps("closure.exponent=1.3") - wide) < abs(jumps("") - wide) / 50

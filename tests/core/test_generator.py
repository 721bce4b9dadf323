"""The generator, which is all that the tasks use."""

import numpy as np
import pytest

import fracfp_framework as fp
import fracfp_plugins as plugins
from helpers import distance, problem, refused, run


def test_what_the_generator_loses_is_what_flows_out():
    generator = problem("operator=interval grid.v_max=1 grid.nv=33 model.alpha=0.5").generator()
    u, values = np.random.default_rng(0).random((2, 33)) * generator.space.weights["v"]
    assert generator.apply(u).sum() == pytest.approx(-generator.losses @ u, 1e-9)
    assert values @ generator.apply(u) == pytest.approx(generator.apply_transposed(values) @ u)
    assert (
        distance(generator.resolvent(2).solve(2 * u)[1:-1], generator.solver(0.5)(u)[1:-1]) < 1e-9
    )


class Killing(plugins.WholeLine):
    disowns = ("mass",)

    def correct(self, problem, matrix):
        return matrix - 0.3 * np.eye(len(matrix))


@pytest.mark.parametrize("force", [plugins.Friction(), lambda v: -(v**3)])
def test_an_operator_that_removes_mass_has_rates_but_no_steady_state(force):
    with refused("no steady state.*doesn't keep the mass"):
        fp.simulate(operator=Killing(), force=force, task=plugins.Steady())
    rates = fp.simulate(operator=Killing(), force=force, task=plugins.Spectrum(1)).decay_rate
    assert rates[0] == pytest.approx(0.3, 1e-6)


def test_an_operator_that_resets_confines_without_a_force():
    class Resetting(plugins.WholeLine):
        def correct(self, problem, matrix):
            gains = np.outer(fp.stable_pdf(problem.v, 2), problem.weight)
            return matrix + gains - np.eye(len(matrix))

    model, steady = fp.Model(alpha=1.5), plugins.Steady()
    ds = fp.simulate(operator=Resetting(), force=plugins.NoForce(), model=model, task=steady)
    k = np.linspace(0, 3, 601) ** 2
    transform = np.exp(-k * k / 2) / (1 + k**1.5)
    exact = np.trapezoid(np.cos(k) * transform * 2 * k**0.5, k**0.5) / np.pi
    assert ds.fracfp.at(1).f.item() == pytest.approx(exact, 2e-5)


def test_the_slowest_rate_of_a_rare_escape_is_one_over_its_mean_time():
    words = "operator=interval operator.left=-1 operator.right=1 model.alpha=2 grid.nv=769"
    words += " model.diffusion=0.0125 accuracy.estimate=false"
    rates = run(f"{words} task=spectrum task.modes=3").decay_rate
    assert rates[0] * run(f"{words} task=exit_time").exit_time.max() == pytest.approx(1, 1e-9)
    assert rates[0] < 1e-16
    np.testing.assert_allclose(rates[1:], [1, 2], 1e-6)


def test_too_many_modes_for_the_memory_are_refused_by_name(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "4000")
    with refused("task.modes=3000 needs"):
        run("task=spectrum grid.nv=30001 task.modes=3000")

import numpy as np
import pytest

import fracfp_framework as fp
from fracfp_framework import testing


@pytest.mark.parametrize("operator", ["centred_differences", "huang_oberman"])
@pytest.mark.parametrize("closure", ["equilibrium_tail", "algebraic_tail", "confined", "absorbing"])
def test_operators_and_closures_mix_with_the_built_ins(operator, closure):
    testing.check_all(f"operator={operator}", f"closure={closure}", "model.alpha=1.3")


@pytest.mark.parametrize("integrator", ["pade", "crank_nicolson"])
@pytest.mark.parametrize("transport", ["upwind", "eulerian", "semi_lagrangian"])
@pytest.mark.parametrize("operator", ["centred_differences", "whole_line"])
def test_integrators_and_transports_mix_with_the_built_ins(operator, integrator, transport):
    testing.check_all(f"operator={operator}", f"integrator={integrator}", f"transport={transport}")


def test_centred_differences_converge_at_second_order():
    run = ["case=convergence", "operator=centred_differences", "model.alpha=1.5", "integrator=pade"]
    coarse, fine = (fp.run(*run, f"grid.nv={nv}").error_max.max() for nv in (257, 513))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.1)


def test_upwind_converges_to_exact_transport_at_first_order():
    def error(nx):
        run = ["initial=wave", "grid.nv=65", f"grid.nx={nx}", "time.end=0.5", "time.dt=0.002"]
        upwind, exact = (fp.run(*run, f"transport={name}") for name in ("upwind", "spectral"))
        return abs(upwind.f - exact.f).max()

    assert np.log2(error(32) / error(64)) == pytest.approx(1, abs=0.1)


@pytest.mark.filterwarnings("ignore::fracfp_framework.FracfpWarning")
def test_equilibrium_tail_beats_a_power_law_in_a_small_box():
    def error(closure):
        run = ["task=spectrum", "task.modes=2", "model.alpha=1.5", "grid.v_max=3"]
        return abs(fp.run(*run, f"closure={closure}").decay_rate[1] - 1)  # The exact rate is 1.

    assert error("equilibrium_tail") < error("algebraic_tail")

"""With terms, a tolerance alone finds the nodes that it needs."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ai_zeros, erf

from helpers import distance, run

HALF_LINE = "operator=interval operator.left=0 operator.right=inf"
AIRY, AIRY_PRIME = -np.array(ai_zeros(2)[:2])


def solved(words, tolerance=1e-6):
    ds = run(f"{'' if 'force=' in words else 'force=none'} {words} accuracy.tolerance={tolerance}")
    assert ds.tolerance_met
    return ds


@pytest.mark.parametrize("alpha", [0.7, 1.5])
def test_the_steady_state_of_a_free_flight_under_resetting(alpha):
    def exact(v):
        return quad(lambda k: 1 / (1 + k**alpha), 0, np.inf, weight="cos", wvar=v)[0] / np.pi

    ds = solved(f"task=steady model.alpha={alpha} terms.resetting.rate=1")
    assert distance(ds.fracfp.at([0.1, 1, 5]).f, [exact(v) for v in (0.1, 1, 5)]) < 1e-6


@pytest.mark.parametrize(("alpha", "time"), [(1, 2.73416044), (1.5, 2.27786330), (2, math.e - 1)])
def test_the_time_of_a_search_with_restarts(alpha, time):
    terms = "terms.resetting.rate=1 terms.resetting.to=1"
    ds = solved(f"task=exit_time {HALF_LINE} model.alpha={alpha} {terms}")
    assert ds.fracfp.at(1).exit_time == pytest.approx(time, rel=1e-6)


@pytest.mark.parametrize(
    ("alpha", "rates"), [(1, [AIRY_PRIME[0], AIRY[0], AIRY_PRIME[1]]), (2, [1, 3, 5])]
)
def test_the_rates_under_a_parabolic_killing_wherever_it_lies(alpha, rates):
    ds = solved(
        f"task=spectrum task.modes=3 model.alpha={alpha} terms.killing.formula='(v-300)**2'"
    )
    assert ds.decay_rate.values == pytest.approx(rates, rel=1e-6)


def test_a_uniform_source_in_an_interval_builds_up_the_exit_time():
    edges = "operator=interval operator.left=-1 operator.right=1"
    ds = solved(f"task=steady {edges} model.alpha=1.5 terms.source.formula=1")
    assert distance(ds.f, (1 - ds.v**2) ** 0.75 / math.gamma(2.5)) < 1e-6


def test_a_square_well_of_killing_in_si_units():
    killing = "terms.killing.formula='1e3*(abs(v-3e-6)>1e-6)'"
    ds = solved(f"task=spectrum task.modes=1 model.alpha=2 model.diffusion=1e-12 {killing}")
    wavenumber = brentq(lambda k: k * np.tan(k) - np.sqrt(1e3 - k**2), 0, 1.57)
    assert ds.decay_rate[0] == pytest.approx(wavenumber**2, rel=1e-6)


def test_a_drift_with_weak_noise_carries_particles_far_from_a_far_reset_point():
    force = "force=expression force.formula=1 model.alpha=2 model.diffusion=1e-3"
    ds = solved(f"task=steady {force} terms.resetting.rate=0.1 terms.resetting.to=300")
    away, root = ds.v - 300, math.sqrt(1 + 4e-4)
    assert distance(ds.f, 0.1 / root * np.exp((away - root * abs(away)) / 2e-3)) < 1e-6


def test_a_short_pulse_of_a_source_with_steps_fills_an_empty_line():
    source = "terms.source.formula='(abs(v-2)<1)*(abs(t-0.52)<0.003)' time.save_every=0.5"
    ds = solved(f"model.alpha=2 initial=expression initial.formula=0 {source}", 1e-3)
    v, spread = ds.v.values, 2 * math.sqrt(0.48)
    assert distance(ds.f[-1], 0.003 * (erf((v - 1) / spread) - erf((v - 3) / spread))) < 1e-3
    assert ds.mass.values == pytest.approx([0, 0, 0.012], rel=1e-9)
    assert not ds.error_estimate[:2].any()

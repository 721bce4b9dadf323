"""The accessor is right beyond the nodes, or says that it can't be."""

import math

import numpy as np
import pytest

import fracfp_framework as fp
from fracfp_framework.plots.choose import figure_of
from helpers import noticed, quietly, refused, run

QUARTIC = "task=steady force=expression force.formula=-v**3"


def stable_beyond(speed, alpha, diffusion):
    """The first term of the series for P(|V| > speed)."""
    scale = diffusion / alpha
    return 2 / math.pi * math.gamma(alpha) * math.sin(math.pi * alpha / 2) * scale * speed**-alpha


def test_a_box_without_a_tail_weight_continues_its_power_law():
    ds = run(QUARTIC)
    assert ds.fracfp.probability_beyond(20) == pytest.approx(2.657e-5, rel=0.02)
    assert ds.fracfp.quantile(1 - 2.657e-5 / 2) == pytest.approx(20, rel=0.01)
    assert ds.fracfp.integral(np.square) == pytest.approx(1, rel=5e-3)
    for power in (3, 4):
        with noticed("diverges"):
            ds.fracfp.integral(lambda v, power=power: abs(v) ** power)


@pytest.mark.parametrize(
    ("operator", "speed", "tolerance"),
    [("huang_oberman", 1e5, 0.01), ("whole_line", 4e6, 1e-3), ("whole_line", 1e9, 1e-3)],
)
def test_far_probabilities_and_quantiles_follow_the_stable_tail(operator, speed, tolerance):
    ds = run(f"task=steady model.alpha=1.5 model.diffusion=1.5 operator={operator}")
    exact = stable_beyond(speed, 1.5, 1.5)
    assert ds.fracfp.probability_beyond(speed) / exact == pytest.approx(1, rel=tolerance)
    assert ds.fracfp.quantile(exact / 2) == pytest.approx(-speed, rel=tolerance)


def test_a_moment_that_converges_slowly_includes_what_lies_past_the_last_node():
    ds = run("task=steady model.alpha=1.5 model.diffusion=1.5 operator=whole_line")
    exact = 2**1.3 * math.gamma(1.15) * math.gamma(1 - 1.3 / 1.5) / math.gamma(0.35) / math.pi**0.5
    assert ds.fracfp.integral(lambda v: abs(v) ** 1.3) == pytest.approx(exact, rel=1e-3)


def test_a_sweep_knows_the_tail_of_each_job(cli):
    cli("-m", "task=steady", "model.alpha=1.2,1.5", "hydra.sweep.dir=s")
    found = fp.open_sweep("s").fracfp.probability_beyond(1e5)
    np.testing.assert_allclose(found, [stable_beyond(1e5, a, 1) for a in (1.2, 1.5)], rtol=0.02)


def test_a_tail_that_has_not_settled_gives_a_notice():
    with quietly():
        ds = run("force=none model.diffusion=10 time.save_every=1")
    with noticed("nothing reliable about speeds above"):
        ds.fracfp.probability_beyond(100)
    with noticed("nothing reliable"):
        ds.fracfp.quantile(0.999)
    with noticed("depends on speeds above"):
        ds.fracfp.integral(lambda v: abs(v) ** 0.5)


def test_an_oscillation_is_followed_between_the_nodes_or_gives_a_notice():
    ds = run("task=steady operator=whole_line model.alpha=0.8")
    assert ds.fracfp.integral(np.cos) == pytest.approx(np.exp(-1 / 0.8), abs=1e-6)
    with noticed("oscillates"):
        ds.fracfp.integral(lambda v: np.exp(1e3j * v))


def test_a_decay_that_is_not_exponential_yet_has_a_notice_and_no_line():
    words = "operator=whole_line transport=spectral initial=wave grid.nx=16 grid.nv=129"
    with quietly():
        ds = run(f"{words} model.alpha=1.5")
    with noticed("isn't exponential yet"):
        ds.fracfp.decay_rate()
    labels = [text for a in figure_of(ds).axes for text in a.get_legend_handles_labels()[1]]
    assert not any(label.startswith("rate") for label in labels)


@pytest.mark.parametrize(
    ("ask", "match"),
    [
        (lambda ds: ds.fracfp.integral(ds.v), "must be a function"),
        (lambda ds: ds.fracfp.integral(lambda v: v[:3]), "one value for each"),
        (lambda ds: ds.fracfp.quantile("median"), "Give a number"),
        (lambda ds: ds.fracfp.tail_exponent(-15, -8, "left"), "without their sign"),
        (lambda ds: fp.Model(diffusion=lambda v: v), "model.diffusion takes one real number"),
        (lambda ds: fp.Model(alpha=[1, 2]), "model.alpha takes one real number"),
        (lambda ds: fp.Grid(nv="65"), "grid.nv takes one real number"),
        (lambda ds: fp.Time(save_at=0.5), "list of times"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(ask, match):
    with refused(match):
        ask(run("time.end=0.05"))


@pytest.mark.parametrize(("centre", "mass"), [(0, "4.99"), (0.035, "0.0109")])
def test_the_notice_of_unresolved_data_gives_their_mass(centre, mass):
    formula = f"initial.formula='stable_pdf((v-{centre})/0.01,2)/0.01'"
    with quietly(), noticed(f"mass is {mass} on these nodes"):
        run("initial=expression time.end=0.05", formula)

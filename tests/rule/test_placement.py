import numpy as np
import pytest
import yaml

import fracfp_framework as fp
import fracfp_plugins as plugins
from fracfp_framework.rule.centres import Centre, CentredMap
from fracfp_framework.toolkit import PlacedOperator
from helpers import assert_same_run, distance, problem, refused, run

AUTO = "operator=whole_line operator.centres=auto force=expression"


def centres(words):
    own = problem(f"{AUTO} {words}")
    return [Centre(*centre) for centre in own.operator.explicit(own).centres]


@pytest.mark.parametrize(("left", "right"), [(-np.inf, np.inf), (-3, np.inf), (-3, 1e4 + 1)])
def test_the_nodes_integrate_peaks_of_any_width(left, right):
    peaks = [Centre(-1, 1e-2), Centre(1e4, 1e-4)]
    nodes = CentredMap([*peaks, Centre(5e3, 5e3)], left, right, 1e12, 1e-10).stretch(513).nodes()
    for place, width, _ in peaks:
        f = fp.stable_pdf((nodes.v - place) / width, 2) / width
        assert f @ nodes.width == pytest.approx(1, abs=1e-7)


def test_wells_barriers_and_steps_get_centres():
    wells = centres("model.diffusion=1e-3 force.formula='(v-500)-(v-500)**3' initial=point")
    for place, width in ((499, 5e-4), (501, 5e-4)):
        assert any(c.place == place and width / 2 < c.width < 2 * width for c in wells)
    steps = centres("model.alpha=1.5 force.formula='-v-sign(v-0.3)'")
    assert any(abs(c.place - 0.3) <= c.width < 1e-4 for c in steps)


def test_the_cauchy_wells_under_weak_noise():
    """f is a multiple of 1 / |(v − p)(v − q)|², for the roots of F = iD below the real axis."""
    ds = run(f"{AUTO} task=steady model.diffusion=1e-3 force.formula='v-v**3'")
    roots = np.roots([-1, 0, 1, -1e-3j])
    f = 1 / np.abs(np.prod(ds.v.values[:, None] - roots[roots.imag < 0], axis=1)) ** 2
    assert distance(ds.f, f / (f @ ds.weight.values)) < 1e-6
    assert ds.fracfp.at(1).f == pytest.approx(318.310204, rel=1e-6)


def test_the_config_holds_the_list_so_that_a_longer_run_keeps_its_nodes(cli):
    words = f"{AUTO} force.formula='3-v' model.alpha=1.5 initial=point time.save_every=0.5"
    ds = run(f"{words} output.path=a.nc")
    config = yaml.safe_load(ds.config)
    assert all(len(centre) in (2, 3) for centre in config["operator"]["centres"])
    cli("resume", "a.nc", "time.end=1.5")
    assert_same_run("a.nc", run("time.end=1.5 output.path=b.nc", config=config))


def test_an_outside_operator_gets_placed_nodes():
    class HalfLine(PlacedOperator):
        def edges(self, problem):
            return 1e3, np.inf

    ds = fp.simulate(
        model=fp.Model(2, 1e-4),
        operator=HalfLine(),
        closure=plugins.Edges(left="wall"),
        force=lambda v: -1 + 0 * v,
        task=plugins.Steady(),
    )
    assert ds.fracfp.at(1e3 + 1e-4).f == pytest.approx(1e4 / np.e, rel=1e-6)


@pytest.mark.parametrize(
    ("centres", "match"),
    [
        ("[1,2]", "centres"),
        ("[[0,-1]]", "A width"),
        ("[]", "empty"),
        ("[[0,1,2,3]]", "doesn't fit"),
    ],
)
def test_centres_that_mean_nothing_are_refused(centres, match):
    with refused(match):
        run(f"operator=whole_line operator.centres={centres}")

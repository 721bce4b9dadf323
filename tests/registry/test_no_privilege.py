"""A built-in plugin gets nothing that an empty subclass of it doesn't."""

import re
from dataclasses import fields

import pytest
import xarray as xr

import fracfp_framework as fp
import fracfp_plugins as plugins
from fracfp_framework.core import abilities
from fracfp_framework.core.kinds import GROUPS, KINDS
from helpers import quietly, run, write

SMALL = "grid.nv=65 grid.nx=4 model.alpha=1.5 time.end=0.2 time.save_every=0.2 time.dt=0.05"
KINETIC = "transport=spectral initial=wave model.alpha=2"
#: What a plugin needs beside it, or is more telling with.
NEEDS = {
    "operator=whole_line": "task=steady force=expression force.formula=40-v",
    "operator=interval": "operator.left=-1 operator.right=inf task=exit_time",
    "operator=periodic": "force=none initial=point",
    "closure=absorbing": "task=exit_time grid.v_max=1",
    "closure=edges": "task=exit_time grid.v_max=1",
    "transport=eulerian": "initial=wave model.alpha=2",
    "transport=semi_lagrangian": "initial=wave model.alpha=2",
    "transport=spectral": "initial=wave model.alpha=2",
    "transport=plane": "grid.nx=33 grid.nv=33 transport.velocity=v-x model.alpha=2 task=steady",
    "force=expression": "force.formula=-v**3",
    "force=none": "initial=point model.alpha=2",
    "field=expression": "field.formula=1",
    "field=poisson": KINETIC,
    "initial=cauchy_wave": "transport=spectral model.alpha=1 accuracy.tolerance=0.1",
    "initial=wave": "transport=spectral model.alpha=2",
    "initial=expression": "initial.formula='(0<v<1)'",
    "initial=file": "initial.path=start.nc",
    "task=spectrum": "model.alpha=2",
    "task=exit_time": "closure=absorbing grid.v_max=1",
}
BUILT_IN = [
    (kind, *item) for kind in GROUPS for item in getattr(plugins, f"fracfp_{kind}s")().items()
]
SUBCLASS = """
import fracfp_framework as fp
import fracfp_plugins

class Mine(fracfp_plugins.{cls}):
    pass

@fp.hookimpl
def fracfp_{kind}s():
    return {{"mine": Mine}}
"""


@pytest.mark.parametrize("tolerance", ["", "accuracy.tolerance=1e-2"])
@pytest.mark.parametrize(("kind", "name", "cls"), BUILT_IN, ids=lambda x: getattr(x, "__name__", x))
def test_an_empty_subclass_gives_the_same_result(kind, name, cls, tolerance):
    write("mine.py", SUBCLASS.format(cls=cls.__name__, kind=kind))
    words = f"{SMALL} {tolerance} {NEEDS.get(f'{kind}={name}', '')}"
    with quietly():
        if name == "file":
            run(f"{SMALL} output.path=start.nc")
        own, other = run(f"{kind}={name} {words}"), run(f"plugins=[mine.py] {kind}=mine {words}")
    xr.testing.assert_equal(own, other)
    assert own.attrs.get("tolerance_met") == other.attrs.get("tolerance_met")


def test_empty_subclasses_of_the_diagnostics_give_the_same_result():
    built_in = plugins.fracfp_diagnostics()
    results = []
    for classes in (built_in, {n: type("Mine", (cls,), {}) for n, cls in built_in.items()}):
        with quietly():
            results.append(
                fp.simulate(
                    plugins.Wave(),
                    grid=fp.Grid(nv=65, nx=4),
                    time=fp.Time(end=0.1),
                    transport=plugins.Spectral(),
                    diagnostics={name: cls() for name, cls in classes.items()},
                )
            )
    xr.testing.assert_equal(*results)


def test_a_subclass_of_the_line_follows_a_far_peak_to_eight_digits():
    ds = fp.simulate(
        operator=type("Mine", (plugins.WholeLine,), {})(),
        force=lambda v: 40 - v,
        task=plugins.Steady(),
        model=fp.Model(alpha=1.5),
        accuracy=fp.Accuracy(tolerance=1e-8),
    )
    assert abs(ds.f - fp.stable_pdf(ds.v - 40, 1.5)).max() < 1e-8 * ds.f.max()


def test_a_closure_that_changes_its_parent_keeps_its_box():
    class Reflecting(plugins.Confined):
        def edge_rates(self, problem, flow):
            return flow.drift + flow.leak / 2

    steady, accuracy = plugins.Steady(), fp.Accuracy(tolerance=0.1)
    assert fp.simulate(closure=Reflecting(), task=steady, accuracy=accuracy).v.max() <= 32


@pytest.mark.parametrize("kind", KINDS)
def test_a_protocol_lists_all_the_abilities_of_its_kind(kind):
    own = getattr(abilities, f"{kind.title()}Abilities", abilities.CommonAbilities)
    listed = set(re.findall(r"`(\w+)", KINDS[kind].protocol.__doc__))
    assert {member.name for member in fields(own)} <= listed

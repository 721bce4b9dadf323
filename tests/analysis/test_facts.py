"""Results tell what the accessor needs, and those of earlier releases do without."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fracfp_framework.analysis.facts import fact
from fracfp_framework.analysis.layout import space_of
from fracfp_framework.engine.layout import checksum
from helpers import placed_nodes, quietly, refused, run

STORED = ("v_centre", "v_last_cell", "v_checksum")


@pytest.mark.parametrize("words", ["", "operator=whole_line model.skew=0.9 model.alpha=1.1"])
def test_facts_that_a_result_lacks_are_derived(words):
    with quietly():
        new = run(f"task=steady accuracy.estimate=false {words}")
    old = new.drop_attrs().assign_attrs({k: new.attrs[k] for k in set(new.attrs) - set(STORED)})
    for name in STORED[:2]:
        assert fact(old, name) == new.attrs[name]
    for ds in (old, new):
        with refused("no longer those of the run"):
            ds.assign_coords(v=1.05 * ds.v).fracfp.integral()
    with refused("no longer those of the run"):
        new.assign_coords(v=new.v + 0.5).fracfp.integral()


@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-9, 1e4), (1e4, -100)])
@pytest.mark.parametrize(("law", "reach"), [(stats.cauchy, 1e10), (stats.norm, 9)])
def test_placed_nodes_may_have_any_unit_and_centre(law, reach, unit, shift):
    u, weight = placed_nodes([(0, 1), (0.3, 1e-5)], 385, reach)
    v, weight = unit * (u + shift), unit * weight
    attrs = {"v_max": 16 * unit, "v_centre": unit * shift, "v_checksum": checksum(v, weight)}
    attrs |= {"tail_exponent": 2.0} if law is stats.cauchy else {}
    ds = xr.Dataset({"f": ("v", law.pdf(u) / unit), "weight": ("v", weight)}, {"v": v}, attrs)
    q = np.array([1e-4, 0.3, 0.6, 0.99])
    np.testing.assert_allclose(ds.fracfp.quantile(q) / unit - shift, law.ppf(q), rtol=1e-6)
    mean = ds.fracfp.integral(lambda v: np.tanh(v / unit - shift + 1))
    assert mean == pytest.approx(law.expect(lambda u: np.tanh(u + 1)), rel=1e-6)


def test_the_mean_over_x_uses_its_weights():
    v = np.linspace(-12, 12, 241)
    f = (("x", "v"), stats.norm.pdf(v, [[-1], [1]]))
    weights = {"weight": ("v", np.full(241, 0.1)), "x_weight": ("x", [1.0, 3.0])}
    ds = xr.Dataset({"f": f, **weights}, {"x": [0.0, 1.0], "v": v})
    assert space_of(ds, ds.f.dims).integral(ds.f.values) == pytest.approx(4)
    lower = stats.norm.cdf([1, -1]) @ [0.25, 0.75]
    assert ds.fracfp.quantile(lower) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_rates_assume_no_unit_of_time(unit):
    t = np.linspace(0, 4, 41)
    ds = xr.Dataset({"y": ("t", 1 / (1 + t)), "wave": ("t", np.cos(5 * t))}, {"t": unit * t})
    with pytest.warns(UserWarning, match="isn't exponential"):
        ds.fracfp.decay_rate("y")
    assert unit * ds.fracfp.oscillation("wave").frequency == pytest.approx(5)
    with refused("evenly spaced"):
        ds.assign_coords(t=unit * t**2).fracfp.oscillation("wave")

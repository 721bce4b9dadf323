"""What the figure of a sweep must show."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_hex

import fracfp_framework as fp
from fracfp_framework.cli.main import command
from fracfp_framework.plots import sweeps
from fracfp_framework.plots.choose import figure_of
from helpers import noticed, refused


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Two schemes and four values of α, of which the last fails."""
    folder = tmp_path_factory.mktemp("sweep")
    words = "-m grid.nv=65 grid.v_max=8 time.end=0.1 integrator=implicit_euler,tr_bdf2"
    command([*words.split(), "model.alpha=1,1.2,1.5,3", f"hydra.sweep.dir={folder}"])
    return fp.open_sweep(folder).load()


def made_up(**sizes):
    """A sweep of bells, which is quicker than running one."""
    labels = {
        name: (name, np.linspace(1, 2, size), {"long_name": f"force.{name}"})
        for name, size in sizes.items()
    }
    ds = xr.Dataset(coords={**labels, "v": np.linspace(-5, 5, 41)}, attrs={"swept": "yes"})
    width = sum(ds[name] for name in sizes)
    return ds.assign(f=np.exp(-(ds.v**2) / width), status=xr.full_like(width, "complete", object))


def entries(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def looks(axes):
    return [(to_hex(line.get_color()), line.get_linestyle()) for line in axes.lines]


def test_two_keys_are_told_apart_by_a_legend_beside_the_panels(sweep):
    figure = figure_of(sweep)
    figure.draw_without_rendering()
    colours, styles = zip(*looks(figure.axes[0]), strict=True)
    assert (len(set(colours)), len(set(styles)), len(set(looks(figure.axes[0])))) == (3, 2, 6)
    assert entries(figure) == [
        "α = 1",
        "α = 1.2",
        "α = 1.5",
        "integrator: implicit_euler",
        "integrator: tr_bdf2",
    ]
    box = figure.legends[0].get_window_extent()
    assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes)
    assert box.x1 <= figure.bbox.x1


def test_compared_schemes_show_their_errors_and_a_failed_job_is_named(sweep):
    figure = figure_of(sweep)
    assert [axes.get_ylabel() for axes in figure.axes] == ["f", "largest error", "estimated error"]
    expected = sweep.error_estimate.sel(integrator="tr_bdf2", alpha=1.5)[1:]
    np.testing.assert_array_equal(figure.axes[2].lines[-1].get_ydata(), expected)
    assert (
        "not complete: integrator: implicit_euler, α = 3; integrator: tr_bdf2"
        in figure.get_supxlabel()
    )
    assert "force: friction" in figure.get_suptitle()


def test_a_selection_is_followed_and_named(sweep):
    figure = figure_of(chosen := sweep.sel(integrator="tr_bdf2", t=0.05))
    assert figure.get_suptitle().endswith("tr_bdf2")
    assert figure.axes[0].get_title() == "At t = 0.05"
    np.testing.assert_array_equal(figure.axes[0].lines[1].get_ydata(), chosen.f.sel(alpha=1.2))
    one = figure_of(chosen.sel(alpha=1.5))
    assert "α = 1.5" in one.get_suptitle()
    assert "slope −2.5" in one.axes[1].get_legend_handles_labels()[1]
    with refused("No job of this sweep is complete"):
        figure_of(sweep.sel(alpha=3))


def test_many_values_get_a_colour_bar():
    figure = figure_of(made_up(a=11, b=2))
    assert figure.axes[-1].get_ylabel() == "a"
    assert figure.axes[-1].get_ylim() == (1, 2)
    assert entries(figure) == ["b = 1", "b = 2"]


def test_a_key_with_too_many_values_for_styles_gets_a_panel_for_each(monkeypatch):
    titles = [axes.get_title() for axes in figure_of(made_up(a=6, b=5)).axes]
    assert titles == ["b = 1", "b = 1.25", "b = 1.5", "b = 1.75", "b = 2"]
    monkeypatch.setattr(sweeps, "_MOST_PANELS", 2)
    with noticed("2 of the 5 values of b"):
        assert len(figure_of(made_up(a=5, b=5)).axes) == 2


def test_a_refinement_in_time_shows_its_slope_at_a_selected_time():
    steps = fp.sweep("operator=whole_line", "time.end=0.1", "time.dt=0.05,0.025")
    errors = steps.error_max.sel(t=0.1)
    slope = np.log2(errors.sel(dt=0.05) / errors.sel(dt=0.025)).item()
    assert figure_of(steps.sel(t=0.1)).axes[0].texts[0].get_text() == f"{slope:.2f}"

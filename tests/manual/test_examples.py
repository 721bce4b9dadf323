"""The examples agree with their independent answers, and the tutorial says what it prints."""

import re
import runpy
import warnings
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest

import fracfp_framework as fp
from helpers import ROOT

DOCS = ROOT / "docs"

#: For each script, the variables that measure its disagreement, and how large they may be.
BOUNDS = {
    "anomalous_diffusion": {"errors": 1e-4},
    "barrier_crossing": {"jump_error": 0.04, "brownian_error": 1e-7},  # One jump is a limit.
    "duffing": {"error": 1e-5},
    "decisions": {"deviations": 3},  # In standard errors.
    "first_passage": {"errors": 5e-3},  # The law is a limit too.
    "interval_exit": {"time_error": 1e-9, "chance_error": 1e-9},
    "landau_damping": {"errors": 5e-4},
    "magnetised_plasma": {"errors": 1e-4},
    "maier_stein": {"deviation": 3},  # In standard errors.
    "multiplicative_noise": {"errors": 1e-5},
    "quartic_well": {"error": 1e-6},
    "ratchet": {"deviation": 3, "gaussian_current": 1e-10},  # The first is in standard errors.
    "resetting_search": {"error": 1e-6},
    "subdiffusion": {"error": 1e-4},
    "tempered_flight": {"error": 1e-4},
    "walls": {"errors": 1e-6},
}


@pytest.fixture(autouse=True)
def without_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_meets_its_check_without_a_notice_and_is_in_the_gallery(script):
    with warnings.catch_warnings(action="error", category=fp.FracfpWarning):
        names = runpy.run_path(str(script))
    for name, bound in BOUNDS[script.stem].items():
        assert np.max(names[name]) < bound, name
    assert [path.name for path in Path().iterdir()] == [f"{script.stem}.png"]
    gallery = (DOCS / "gallery.md").read_text("utf-8")
    assert f"(../examples/{script.name})" in gallery
    assert f"(pictures/example_{script.stem}.png)" in gallery


def test_the_tutorial_prints_what_it_shows_and_its_particles_agree(capsys):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.DOTALL)
    names = {}
    with warnings.catch_warnings(action="error", category=fp.FracfpWarning):
        exec("".join(code for language, code in blocks if language == "python"), names)
    shown = "".join(text for language, text in blocks if language == "text")
    assert capsys.readouterr().out.split() == shown.split()
    for t, sample in names["snapshots"].items():
        quartiles = names["flight"].fracfp.quantile([0.25, 0.5, 0.75]).sel(t=t).values
        below = (sample[:, None] < quartiles).mean(axis=0)
        assert below == pytest.approx([0.25, 0.5, 0.75], abs=1.5 / np.sqrt(sample.size))  # 3 σ.


def test_the_notebook_is_the_tutorial():
    page, notebook = (
        [(cell.cell_type, cell.source) for cell in jupytext.read(DOCS / name).cells]
        for name in ("tutorial.md", "tutorial.ipynb")
    )
    assert notebook == page, "Run: jupytext --to notebook --update docs/tutorial.md"

"""Draw the manual's pictures: python benchmarks/pictures.py [NAME ...]

A name is one of the functions here, each of which compares several runs, or "pages" for the
pictures that the pages and the gallery's scripts draw themselves.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from xarray import DataArray

import fracfp_framework as fp
from fracfp_framework.plots.style import STYLE, panels

_ROOT = Path(__file__).parent.parent
_FOLDER = _ROOT / "docs/pictures"


def overview() -> Figure:
    figure = Figure(figsize=(13, 3.3), layout="constrained")
    steady, escape, plane, vortex = figure.subplots(1, 4)
    v, strengths = np.linspace(-2.2, 2.2, 400), 1 / np.linspace(2, 30, 15)
    for alpha in (2, 1.5, 1):
        well = {"alpha": alpha, "force": "v - v**3"}
        steady.plot(v, fp.solve("steady", **well, diffusion=0.2).fracfp.at(v)["f"])
        ds = fp.solve("exit_time", **well, diffusion=strengths, domain=(-np.inf, 0)).fracfp.at(-1)
        escape.semilogy(1 / ds["diffusion"], ds["exit_time"], label=f"α = {alpha}")
    steady.set(title="A double well", xlabel="v", ylabel="density", ylim=(0, None))
    escape.set(title="Time to leave one well", xlabel="1 / noise strength", ylabel="mean time")
    escape.legend()
    ds = fp.solve("steady", alpha=1.5, diffusion=0.25, force="x - x**3 - v/2", tolerance=1e-3)
    plane.pcolormesh(v, v, ds.fracfp.at(v, v)["f"].T, cmap="magma", vmin=0, shading="gouraud")
    x, speed = np.meshgrid(grid := np.linspace(-2.2, 2.2, 45), grid)
    lines = {"color": "#ffffff70", "linewidth": 0.6, "arrowsize": 0.6, "density": 0.7}
    plane.streamplot(x, speed, speed, x - x**3 - speed / 2, **lines)
    plane.set(title="With inertia, α = 1.5", xlabel="x", ylabel="v", xlim=(-2.2, 2.2))
    f = _vortex(1.5)
    vortex.pcolormesh(f["x"], f["v"], f.T, cmap="magma", vmin=0, shading="gouraud")
    vortex.set(title="Two beams in a plasma", xlabel="x", ylabel="v", ylim=(-5, 5))
    return figure


def _vortex(alpha: float) -> DataArray:
    nodes = ("grid.nx=128", "grid.nv=769", "operator.reach=1e4", "operator.focus=7")
    return fp.run("case=two_stream", f"model.alpha={alpha}", *nodes)["f"][-1].sel(v=slice(-7, 7))


def landau_damping() -> Figure:
    figure, (axes,) = panels(1, title="Landau damping")
    for alpha in (2, 1.9, 1.5):
        ds = fp.run("case=landau_damping", f"model.alpha={alpha}")
        axes.semilogy(ds["t"], ds["field_energy"], label=f"α = {alpha}")
    axes.set(xlabel="t", ylabel="field energy", ylim=(1e-15, None))
    axes.legend(loc="lower left")
    return figure


def two_stream() -> Figure:
    figure, axes = panels(3, title="Two streams: f at t = 35")
    for panel, alpha in zip(axes, (2, 1.5, 1), strict=True):
        f = _vortex(alpha)
        mesh = panel.pcolormesh(f["x"], f["v"], f.T, cmap="Reds", vmin=0, shading="gouraud")
        panel.set(title=f"α = {alpha}", xlabel="x", ylabel="v", ylim=(-6, 6))
        figure.colorbar(mesh, ax=panel)
    return figure


def kramers() -> Figure:
    figure, (axes,) = panels(1, title="Steady state in the potential −cos x")
    for alpha in (2, 1.5, 1):
        ds = fp.run("case=kramers", f"model.alpha={alpha}", "grid.nx=96")
        axes.plot(ds["x"], ds.fracfp.integral(), label=f"α = {alpha}")
    axes.set(xlabel="x", ylabel="density", ylim=(0, None))
    axes.legend(loc="upper center")
    return figure


def noises() -> Figure:
    figure, (peak, tails) = panels(2, title="Steady states under friction, α = 1.5")
    settings = {
        "symmetric": "model.skew=0",
        "skew 1": "model.skew=1",
        "tempering 0.5": "model.tempering=0.5",
        "gaussian 1": "model.gaussian=1",
        "modulation 1 + 0.8 tanh v": "model.modulation='1+0.8*tanh(v)'",
    }
    for label, setting in settings.items():
        f = fp.run("task=steady", "operator=whole_line", "model.alpha=1.5", setting)["f"]
        peak.plot(f["v"], f)
        tails.loglog(f["v"], f.where(f["v"] > 0.5), label=label)
    peak.set(xlabel="v", ylabel="f", xlim=(-5, 5), ylim=(0, None))
    tails.set(xlabel="v", xlim=(1, 100), ylim=(1e-9, 1))
    tails.legend(loc="lower left")
    return figure


def pages() -> None:
    """The tests follow each page and run each script, and leave their pictures behind."""
    with TemporaryDirectory() as folder:
        tests = ["tests/manual/test_docs.py", "tests/manual/test_examples.py"]
        command = [sys.executable, "-m", "pytest", "-q", f"--basetemp={folder}", *tests]
        subprocess.run(command, cwd=_ROOT, check=True)
        for picture in Path(folder).glob("*[0-9]/*.png"):
            prefix = "example_" if picture.parent.name.startswith("test_an_example") else ""
            shutil.copy(picture, _FOLDER / f"{prefix}{picture.name}")


if __name__ == "__main__":
    if not sys.argv[1:] or "pages" in sys.argv:
        pages()
    with matplotlib.rc_context(STYLE):
        for draw in (overview, landau_damping, two_stream, kramers, noises):
            if sys.argv[1:] and draw.__name__ not in sys.argv:
                continue
            draw().savefig(_FOLDER / f"{draw.__name__}.png")

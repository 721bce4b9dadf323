"""`fracfp plot`."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from fracfp_framework.api import open_sweep
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.storage.reader import open_result
from fracfp_framework.storage.safety import writing


def plot(arguments: Sequence[str]) -> None:
    parser = ArgumentParser("fracfp plot", description="Save a figure that suits a result.")
    parser.add_argument("path", type=Path, help="a result, sweep.nc, or the folder of a sweep")
    parser.add_argument("-o", "--output", type=Path, help="the picture: .png, .pdf or .svg")
    options = parser.parse_args(arguments)
    try:
        import matplotlib
    except ImportError:
        raise FracfpError(
            "Plots need matplotlib. Install fracfp with its extra named plot."
        ) from None
    from fracfp_framework.plots.choose import figure_of
    from fracfp_framework.plots.style import STYLE

    path: Path = options.path
    ds = open_sweep(path) if path.is_dir() else open_result(path)
    picture: Path = options.output or (path / "sweep" if path.is_dir() else path).with_suffix(
        ".png"
    )
    if (status := ds.attrs.get("status")) != "complete":
        notice(f"{path} has the status {status}, so the figure shows only part of it.")
    with matplotlib.rc_context(STYLE):
        figure = figure_of(ds)
        if picture.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
            raise FracfpError(f"{picture} is no picture's name. End it in .png, .pdf or .svg.")
        with writing(picture):
            picture.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(picture)
    print(picture)

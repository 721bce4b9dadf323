"""An evolution as an animated GIF."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from xarray import DataArray, Dataset

from fracfp_framework.analysis.facts import origin
from fracfp_framework.analysis.layout import other_axes
from fracfp_framework.analysis.marginals import is_planar
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.plots.choose import footnote, require_f
from fracfp_framework.plots.kinetic import RIPPLE, PhaseSpace
from fracfp_framework.plots.plane import Map, maps, with_marginals
from fracfp_framework.plots.profiles import (
    Curve,
    draw_equilibrium,
    draw_profiles,
    draw_tail,
    outward,
    tail_sides,
)
from fracfp_framework.plots.style import STYLE, density_of, entitle, legend, panels, shades

_MOST_FRAMES = 200
_SECONDS = 6  # How long a film lasts, as far as the next two allow.
_SHORTEST, _LONGEST = 40, 400  # Milliseconds for one frame.
_PAUSE = 1200  # Milliseconds on the last frame.
_SAMPLES = 9  # Times from which the limits of the axes are chosen.

#: Shows f at one time, and gives the artists that have changed.
Update = Callable[[DataArray], list[Artist]]


def film_of(ds: Dataset) -> bytes:
    """One frame for each saved time, on axes that stay as they are."""
    _require_evolution(ds)
    if "v_start" in ds.attrs and ds.sizes["t"] > 1:  # A point has no density yet.
        ds = ds.isel(t=slice(1, None))
    count = ds.sizes["t"]
    if count > _MOST_FRAMES:
        notice(f"The film shows {_MOST_FRAMES} of the {count} saved times, evenly spread.")
    with matplotlib.rc_context(STYLE):
        frames = _frames(ds.isel(t=_spread(count, _MOST_FRAMES)))
    each = int(np.clip(1000 * _SECONDS / len(frames), _SHORTEST, _LONGEST))
    durations = [each] * (len(frames) - 1) + [_PAUSE]
    gif = BytesIO()
    frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return gif.getvalue()


def _require_evolution(ds: Dataset) -> None:
    still = "For a still picture, end the name in .png, .pdf or .svg."
    if "swept" in ds.attrs:
        raise FracfpError(
            f"A film shows one run, and this is a sweep. Give one job's file. {still}"
        )
    if "f" not in ds or "t" not in ds.dims:
        raise FracfpError(f"A film needs an evolution, and this result has no time. {still}")
    if "t" not in ds["f"].dims:
        raise FracfpError(
            f"A film needs f at every saved time. Run again with output.f=all. {still}"
        )
    require_f(ds)


def _spread(count: int, most: int) -> list[int]:
    return [round(i) for i in np.linspace(0, count - 1, min(count, most))]


def _frames(ds: Dataset) -> list[Image.Image]:
    samples = [ds["f"].isel(t=i).compute() for i in _spread(ds.sizes["t"], _SAMPLES)]
    if is_planar(ds):
        figure, (place,) = maps(1)
        top, update = with_marginals(figure, place, samples, Map.of(ds, samples))
        axes = [top]
    else:
        kinetic = other_axes(ds["f"])
        figure, row = panels(2 if kinetic else 1 + len(tail_sides(ds)))
        update = (_in_phase_space if kinetic else _profile)(axes := list(row), ds, samples)
    clock = axes[0].set_title("t = 0", loc="left")
    axes[0].set_title(RIPPLE if axes[0].get_title().startswith(RIPPLE) else "")
    entitle(figure, ds)
    footnote(figure, ds)
    for artist in [*update(samples[0]), clock]:
        artist.set_animated(True)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    for index in range(ds.sizes["t"]):
        f = ds["f"].isel(t=index).compute()
        clock.set_text(f"t = {float(f['t']):.6g}")
        canvas.restore_region(background)
        for artist in [*update(f), clock]:
            figure.draw_artist(artist)
        frames.append(Image.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
    # One palette for all, or the colours would flicker.
    sheet = np.concatenate([np.asarray(frames[i]) for i in _spread(len(frames), 3)])
    palette = Image.fromarray(sheet).quantize(255, Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 247] = 255  # The paper stays white.
    palette.putpalette(colours.ravel().tolist())
    return [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]


def _profile(axes: list[Axes], ds: Dataset, samples: list[DataArray]) -> Update:
    """The samples set the limits, and are then hidden."""
    curves = [Curve(f, ds, {"alpha": 0}) for f in samples]
    linear, *tails = axes
    draw_profiles(linear, curves, in_time=True)
    for panel, side in zip(tails, tail_sides(ds), strict=True):
        draw_tail(panel, curves, side)
    draw_equilibrium(linear, ds, samples[-1])
    legend(linear, loc="upper right")
    lines = []
    for panel in axes:
        panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
        lines += panel.plot([], [], color=shades(3)[1], linewidth=2.5)

    def update(f: DataArray) -> list[Artist]:
        lines[0].set_data(f["v"], f)
        for line, side in zip(lines[1:], tail_sides(ds), strict=True):
            line.set_data(*outward(Curve(f, ds, {}), side, origin(ds)))
        return list(lines)

    return update


def _in_phase_space(axes: list[Axes], ds: Dataset, samples: list[DataArray]) -> Update:
    """f(x, v), beside its density."""
    view = PhaseSpace.of(ds, samples)
    mesh = view.draw(axes[0], samples)
    densities = density_of(ds)
    (line,) = axes[1].plot(densities["x"], densities.isel(t=0), color=shades(3)[1], linewidth=2.5)
    axes[1].update_datalim([(0, float(densities.min())), (0, float(densities.max()))])
    axes[1].autoscale_view()
    axes[1].set(xlabel="x", ylabel="density", ylim=axes[1].get_ylim())

    def update(f: DataArray) -> list[Artist]:
        mesh.set_array(view.part(f).T.to_numpy())
        line.set_ydata(densities.sel(t=f["t"]).to_numpy())
        return [mesh, line]

    return update

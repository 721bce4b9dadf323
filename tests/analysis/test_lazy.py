"""Data that dask holds give the answers of data in memory."""

import dask
import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_framework.analysis import layout
from fracfp_framework.cli.main import command
from helpers import noticed, quietly, refused, run

pytestmark = pytest.mark.filterwarnings(
    "ignore:Consolidated metadata", "ignore:The data type", "ignore:variable None has data"
)

OVER_V = {
    "at": lambda a: a.at([-40, 0.3]),
    "mass": lambda a: a.integral(),
    "integral": lambda a: a.integral(np.tanh),
    "beyond": lambda a: a.probability_beyond([1, 100]),
    "quantile": lambda a: a.quantile(0.3),
    "exponent": lambda a: a.tail_exponent(),
}
SMALL = "grid.nv=65 grid.v_max=8 time.end=0.2 time.save_every=0.1"


@pytest.fixture(autouse=True)
def in_threads():
    with dask.config.set(scheduler="threads"):
        yield


@pytest.fixture(scope="module")
def sweeps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweeps")
    for name, keys in {"same": "model.alpha=1,1.5,3", "other": "grid.nv=65,129,257"}.items():
        words = f"-m {SMALL} {keys}".replace("grid.nv=65 ", "", name == "other").split()
        command([*words, f"hydra.sweep.dir={folder / name}"])
    return folder


def assert_same_answers(chunked, ds, questions):
    assert any(variable.chunks for variable in chunked.variables.values())
    with quietly():
        for ask in questions:
            xr.testing.assert_allclose(ask(chunked.fracfp), ask(ds.fracfp))
    assert all(variable.chunks for variable in chunked.data_vars.values() if variable.ndim)


def drawn(accessor):
    from matplotlib import pyplot

    pyplot.close(figure := accessor.plot())
    lines = [np.asarray(line.get_ydata()) for axes in figure.axes for line in axes.lines]
    return xr.DataArray(np.concatenate(lines))


def test_a_kinetic_run_in_chunks_along_every_dimension():
    with quietly():
        ds = run("case=landau_damping grid.nv=65 time.end=6 time.save_every=0.3 output.path=a.nc")
    chunked = xr.open_dataset("a.nc", chunks={"t": 11, "x": 4, "v": 40})
    in_time = [lambda a: a.oscillation(), lambda a: a.decay_rate("density"), drawn]
    assert_same_answers(chunked, ds, [*OVER_V.values(), *in_time])


def test_an_escape_from_zarr():
    with quietly():
        ds = run(f"{SMALL} operator=interval force=none initial=point")
    ds.chunk(t=2).to_zarr("a.zarr")
    questions = [ask for name, ask in OVER_V.items() if name != "exponent"]
    questions += [lambda a: a.first_passage_density("left"), drawn]
    assert_same_answers(xr.open_zarr("a.zarr"), ds, questions)


@pytest.mark.parametrize("name", ["same", "other"])
def test_a_sweep_from_zarr_from_its_file_and_from_its_folder(sweeps, name):
    sweep = fp.open_sweep(sweeps / name)
    sweep.chunk(t=2).to_zarr("s.zarr")
    first = {"alpha": 1} if name == "same" else {"nv": 65}
    questions = [*OVER_V.values(), lambda a: a.job(**first), lambda a: a.decay_rate(), drawn]
    questions += [lambda a: a.orders(), lambda a: a.orders("f")] * (name == "other")
    assert_same_answers(xr.open_zarr("s.zarr"), sweep, questions)
    for chunked in (sweep.chunk(t=1), xr.open_dataset(sweeps / name / "sweep.nc", chunks={})):
        assert_same_answers(chunked, sweep, [OVER_V["beyond"]])


def test_stacked_runs_never_get_the_tail_of_the_first(sweeps):
    files = [sweeps / f"same/{number}/result.nc" for number in (0, 1)]
    sweep = fp.open_sweep(sweeps / "same").sel(alpha=[1, 1.5], t=0.2)

    def labelled(ds):
        return ds.assign(tail_exponent=ds.tail_exponent).expand_dims(alpha=[ds.alpha])

    stacked = xr.open_mfdataset(files, preprocess=labelled).sel(t=0.2)
    with quietly():
        expected = sweep.fracfp.quantile(0.9999)
        xr.testing.assert_allclose(stacked.fracfp.quantile(0.9999), expected)
    plain = xr.open_mfdataset(files, combine="nested", concat_dim="run").sel(t=0.2)
    with noticed("nothing reliable"):
        np.testing.assert_allclose(plain.fracfp.quantile(0.9999), expected, rtol=0.5)
    with refused("Select one run"):
        plain.fracfp.plot()


def test_f_is_read_in_pieces_and_a_notice_comes_at_once(sweeps, monkeypatch):
    sweep = fp.open_sweep(sweeps / "same").load()
    expected = sweep.fracfp.integral(np.tanh)
    monkeypatch.setattr(layout, "_AT_ONCE", 150)
    sizes = []

    def seen(ds, piece):
        sizes.append(piece.size)
        return piece

    xr.testing.assert_identical(layout.in_pieces(sweep, sweep.f.chunk(t=1), seen), sweep.f)
    assert max(sizes) <= 150
    xr.testing.assert_allclose(sweep.chunk(t=1).fracfp.integral(np.tanh), expected)
    with noticed("diverges"):
        sweep.chunk(t=1).fracfp.integral(np.square)

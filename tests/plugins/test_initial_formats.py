"""Users' files, as their own programs and spreadsheets write them."""

import gzip
import pickle
import re
from functools import cache
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_plugins import File
from helpers import distance, noticed, problem, refused, run, write

V = np.linspace(-16, 16, 65)
X = np.arange(4) * np.pi / 2
F = np.exp(-((V - 1) ** 2) / 8)
FX = np.outer([1, 2, 4, 3], F)
ROWS = "".join(f"{v!r},{f!r}\n" for v, f in zip(V.tolist(), F.tolist(), strict=True))
CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]

nodes = cache(lambda: problem("grid.nv=65 grid.nx=4 transport=spectral"))


def sample(path="a.nc", **options):
    return File(Path(path), **options).sample(nodes())


def netcdf(form="NETCDF4", times=None, kind="f8", clock="t"):
    """An open file with v, and with `times` in a variable along the record dimension `time`."""
    file = netCDF4.Dataset("a.nc", "w", format=form)
    file.createDimension("v", len(V))
    file.createVariable("v", "f8", "v")[:] = V
    if times is not None:
        file.createDimension("time", None)
        file.createVariable(clock, kind, "time")[:] = np.array(times)
        file.createVariable("f", "f8", ("time", "v"))[:] = np.outer(np.arange(len(times)), F)
    return file


@pytest.mark.parametrize(
    ("kind", "attributes", "gap"),
    [
        ("f8", {}, np.ma.masked),
        ("f4", {}, np.ma.masked),
        ("i2", {"scale_factor": 1e-4}, np.ma.masked),
        ("f8", {"valid_min": 0.0}, -999),
        ("f8", {"valid_range": [0.0, 2.0]}, 999),
        ("f8", {"missing_value": -1.0}, -1),
    ],
)
def test_a_value_that_the_file_marks_as_missing_is_refused(kind, attributes, gap):
    with netcdf() as file:
        file.createVariable("f", kind, "v").setncatts(attributes)
        file["f"][:] = F
    assert distance(sample(), F) < 1e-4
    with netCDF4.Dataset("a.nc", "a") as file:
        file["f"][32] = gap
    with refused("at v=0.*missing"):
        sample()


@pytest.mark.parametrize("written", ["t", "f"])
def test_an_unwritten_last_record_is_refused_and_the_others_are_read(written):
    with netcdf("NETCDF3_CLASSIC", [0, 2]) as file:
        file[written][2] = 4
    with refused("missing"):
        sample()
    assert distance(sample(time=2), F) == 0


@pytest.mark.parametrize("form", [*CLASSIC, "NETCDF4"])
@pytest.mark.parametrize("times", [None, [0, 1]])
def test_a_file_that_lacks_any_of_its_end_is_refused(form, times):
    with netcdf(form, times, "i2") as file:
        file.title = "odd"
        if times is None:
            file.createVariable("f", "f8", "v")[:] = F
    assert distance(sample(), F) == 0
    whole = Path("a.nc").read_bytes()
    for size in (len(whole) - 1, len(whole) - 8, len(whole) // 2, 40):
        Path("a.nc").write_bytes(whole[:size])
        with refused("cut short"):
            sample()


@pytest.mark.parametrize("clock", ["t", "time", "Time"])
def test_a_time_is_chosen_by_its_value(clock):
    netcdf(times=[0, 2, 1e8 + 1, 1e8], clock=clock).close()
    assert [sample(time=t).max() for t in (0, 2, 1e8, None)] == [0, 1, 3, 2]
    with refused("doesn't hold f at initial.time=1"):
        sample(time=1)


def test_records_without_times_are_counted_with_a_notice():
    netcdf(times=[0, 2, 4], clock="energy").close()
    with noticed("counts its records from 0"):
        assert distance(sample(time=1), F) == 0


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("time", [None, 2])
def test_times_that_are_text_get_a_message(form, time):
    xr.DataArray([F, F], {"time": ["9:00", "10:00"], "v": V}, name="f").to_netcdf("a.nc", "w", form)
    with refused("times that aren't numbers, such as '9:00'"):
        sample(time=time)


def test_a_variable_in_a_group_is_found_with_the_axes_around_it():
    with netcdf() as file:
        file.createVariable("run1/f", "f8", "v")[:] = F
    assert distance(sample(), F) == 0
    with netCDF4.Dataset("a.nc", "a") as file:
        file.createVariable("run2/late/f", "f8", "v")[:] = 2 * F
    with refused("one of: run1/f, run2/late/f"):
        sample()
    ds = run("grid.nv=65 time.end=0.01 initial=file initial.path=a.nc initial.variable=run1/f")
    assert distance(ds.f[0], F) == distance(sample(variable="/run2/late/f"), 2 * F) == 0


def test_v_may_lie_along_a_dimension_of_another_name():
    xr.Dataset({"v": ("row", V), "density": ("row", F)}).to_netcdf("a.nc")
    assert distance(sample(), F) == 0


def swapped(rows):
    return "".join(",".join(row.split(",")[::-1]) + "\n" for row in rows.split())


def named_rows(name):
    return "".join(f"{name.format(n)},{row}\n" for n, row in enumerate(ROWS.split(), start=1))


TABLES = {
    "bare": ROWS,
    "header": "v,f\n" + ROWS,
    "units and a title": "Measured on Monday\n\nVelocity (m/s), f(v)\nm/s,s/m\n" + ROWS,
    "tabs": ("v [m/s],density\n" + ROWS).replace(",", "\t"),
    "spaces": "  v (m/s)   f\n" + ROWS.replace(",", "    "),
    "decimal commas": "sep=;\nv;f\n" + ROWS.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": ROWS.replace(",", " ").replace(".", ","),
    "quotes": '"v","f"\n' + "".join(f'"{v}","{f}"\n' for v, f in zip(V, F, strict=True)),
    "comments": "# by hand, in 2020\n% v is the speed\n" + ROWS.replace("\n", " # ok\n#\n", 2),
    "f first": "f,v\n" + swapped(ROWS),
    "f first, in a comment": "# columns: f v\n" + swapped(ROWS),
    "a title that ends in velocity": "# Initial velocity\n" + ROWS,
    "such a title, and spaces": "# Initial v\n" + ROWS.replace(",", " "),
    "v last, in a comment": "# density velocity\n" + swapped(ROWS),
    "R": '"v" "f"\n' + named_rows('"r{}"').replace(",", " "),
    "R with commas": '"v","f"\n' + named_rows('"{}"'),
    "R without quotes": ("v,f\n" + named_rows("{}")).replace(",", "\t"),
    "long gaps": re.sub("[,\n]", " " * 200_000 + r"\g<0>", "v,f\n" + ROWS, count=4),
    "an index": ",v,f\n" + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
    "a column of text": "note,v,f\n" + "".join(f"ok,{row}\n" for row in ROWS.split()),
    "descending": "\r".join(ROWS.split()[::-1]),
    "empty cells": ",,\n" + ROWS.replace("\n", ",\r\n") + ",,\n",
    "Fortran": ROWS.replace("e", "D"),
    "a typeset minus": ROWS.replace("-", "−"),
    "two rows": "\n".join(" ".join(map(str, row)) for row in (V, F)),
    **{e: ("v,f (m²)\n" + ROWS).encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
}


@pytest.mark.parametrize("form", TABLES)
def test_each_form_of_a_table_gives_the_same_numbers(form):
    text = TABLES[form]
    Path("a.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    assert distance(sample("a.txt"), F) == 0


def test_a_title_that_may_name_the_columns_gets_a_notice_if_the_values_cannot_tell():
    rising = "".join(f"{v},{v + 17}\n" for v in V)
    with noticed("first column .* was taken as v"):
        assert distance(sample(write("a.csv", "# Initial velocity\n" + rising)), V + 17) == 0


def test_a_small_file_that_declares_a_huge_variable_is_named():
    with netcdf() as file:
        file.createDimension("x", 10**10)
        file.createVariable("f", "f8", ("x", "v"), chunksizes=(1, 1))
    with refused(r"f in .*a.nc, with the shape \(10000000000, 65\), needs about"):
        sample()


def test_a_table_may_have_x_and_t_and_several_variables():
    t, x, v = (a.ravel() for a in np.meshgrid([0, 2], X, V, indexing="ij"))
    f = np.ravel([FX, 2 * FX])
    np.savetxt("a.dat", np.c_[v, x, t, f, 3 * f][::-1], header="v x t f g")
    assert distance(sample("a.dat"), 2 * FX) == 0
    assert distance(sample("a.dat", variable="g", time=0), 3 * FX) == 0


def test_columns_with_other_names_are_taken_in_order_with_a_notice():
    with noticed("column speed .* was taken as v"):
        assert distance(sample(write("a.csv", "speed,count\n" + ROWS)), F) == 0


@pytest.mark.parametrize(
    ("text", "match"),
    [
        ("v,f\n0,1\n1,\n2,1", "missing value in line 3"),
        ("0 1\n1 nan\n2 1", "missing value in line 2"),
        ("v,f\n0,1\n#N/A,2\n2,1", "line 3"),
        ("v,f\n#DIV/0!,2\n1,1\n2,1", "'#DIV/0!' in line 2"),
        ("v,f\n####,2\n1,1\n2,1", "'####' in line 2"),
        ("O.5,1\n1,2\n2,1", "'O.5' in line 1"),
        ("v,f\n0,1\n1,2\nTotal,3", "'Total' in line 4"),
        ("v,f\n0,1,5\n1,2,5", "3 cells in line 2"),
        ("0;1,500\n1;2,250", "1,500 in line 1, so a comma may mark decimals or thousands"),
        ("0,5;1.500\n1;2", "0,5 in line 1, beside 1.500"),
        (
            "v;f\n0;850\n1;1.500\n2;900",
            "1.500 in line 3, so a point may mark",
        ),
        ("v\tf\n0\t850\n1\t1.500", "a point may mark"),
        ("v,f\n1,0,5\n2,0,7", "3 cells in line 2"),
        ("v,f\n0,\n1,\n2,", "no values in its column f"),
        ("v;f\n0,5;\n1,5;", "no values in its column f"),
        ("v,f\n,1\n,2", "no values in its column v"),
        ("0\n1\n2", "values in only one column"),
        ("v,f\n0,1", "only one row"),
        ("# velocity at x\n0 1 2\n1 2 3\n2 3 4", "none is named v"),
        pytest.param("1,1\n" * 5_000_000, "limit of 1200000 lines", id="long"),
        ("0 1 2\n1 2 3\n2 3 4", "3 column.*none is named v"),
        ("0.1,1\n0.5,2\n0.2,3", "v in its second column"),
        ("v,f\n0,1\n1,2\n0,3", "v=0 twice, in lines 2 and 4"),
        ("v,a,b\n0,1,2\n1,2,3", "initial.variable to one of: a, b"),
        ("v,f,f\n0,1,2\n1,2,3", "two columns for f"),
        ("x,v,f\n0,0,1\n0,1,1\n1,0,1", "don't fill a grid"),
        ("Dear reader,\nthis is a letter.", "neither NetCDF, .npz nor a table"),
        ("", "is empty"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_with_its_line(text, match):
    with refused(match):
        sample(write("a.csv", text))


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"v": V, "f": F, "notes": {"never": "read"}}, F),
        ({"velocity": V[:, None], "pdf": F[:, None], "t": 3.0}, F),
        ({"v": V, "x": X, "f": FX.T}, FX),
        (dict(zip("xv", np.meshgrid(X, V), strict=True), f=FX.T), FX),
        ({"v": V, "x": X, "t": [1, 0], "f": [FX, 0 * FX]}, FX),
    ],
)
def test_an_npz_is_read_by_its_names_and_shapes(arrays, expected):
    np.savez_compressed("a.npz", **arrays)
    assert distance(sample("a.npz"), expected) == 0


def test_the_order_of_an_npz_with_equal_axes_is_told():
    np.savez("a.npz", x=X, v=V[::16][:4], f=np.ones((4, 4)))
    with noticed("interpolated"), noticed(r"in the order \(x, v\)"):
        sample("a.npz")


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize(
    ("save", "match"),
    [
        (lambda file: np.savez(file, v=V, f=[Trap()]), "pickled objects"),
        (lambda file: pickle.dump(Trap(), file), "is a pickle"),
        (lambda file: np.savez(file, V, F), "no array v, only arr_0, arr_1"),
        (lambda file: np.savez(file, v=V, f=F[1:]), r"shape \(64,\), but v has \(65,\)"),
        (lambda file: (np.savez(file, v=V, f=F), file.truncate(900)), "cut short"),
        (lambda file: np.save(file, F), "without its axes"),
        (lambda file: file.write(gzip.compress(ROWS.encode())), "Unpack it"),
        (lambda file: file.write(F.tobytes() + bytes(8)), "neither NetCDF"),
    ],
)
def test_other_files_are_refused_for_what_they_are(save, match):
    with Path("a.npz").open("wb") as file:
        save(file)
    with refused(match):
        sample("a.npz")
    assert not Path("unpickled").exists()


def test_a_run_reads_its_file_once_and_a_later_run_sees_an_edit(monkeypatch):
    opened, load = [], np.load
    monkeypatch.setattr(np, "load", lambda *a, **k: opened.append(a) or load(*a, **k))
    initial = File(Path("a.npz"))
    for count, save in enumerate((np.savez, np.savez_compressed), start=1):
        save("a.npz", v=V, f=count * F)
        initial.sample(nodes())[:] = 0
        ds = fp.simulate(initial, grid=fp.Grid(nv=65), time=fp.Time(end=0.01))
        assert (distance(ds.f[0], count * F), len(opened)) == (0, count)

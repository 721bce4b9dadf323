"""Data as people save them, and faults that are named with their rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fracfp_framework as fp
from fracfp_framework.fitting.data import Data, Outcome
from helpers import noticed, refused, write

COLUMNS = {"exit_time": "rt", "side": "choice"}
FRAME = pd.DataFrame({"rt": [0.5, 1.25, 2], "choice": ["left", "right", "right"], "c": [1, 2, 2]})
MODEL = {"alpha": 2, "force": "c", "domain": (-1, 1), "start": 0}
TEXTS = {
    "plain": FRAME.to_csv(index=False),
    "with pandas' index": FRAME.to_csv(),
    "German": "Test 3;;\r\nRT [s];Choice;c\r\n0,5;Left;1\r\n1,25;RIGHT;2\r\n2;right;2\r\n;;\r\n",
    "savetxt": "# rt choice c\n5.0e-01 0.0e+00 1\n1.25e+00 1.0e+00 2\n2.0e+00 1.0e+00 2\n",
    "R": '"rt" "choice" "c"\n"1" 0.5 FALSE 1\n"2" 1.25 TRUE 2\n"3" 2 TRUE 2\n',
    "with names": 'who\trt\tchoice\tc\nAnn Lee\t0.5\t0\t1\n"Bo, Jr."\t1.25\t1\t2\n\t2\t1\t2\n',
}


def require_the_frame(data):
    assert data.values.tolist() == [0.5, 1.25, 2]
    assert data.outcomes.tolist() == [Outcome.LEFT, Outcome.RIGHT, Outcome.RIGHT]
    assert data.numbers("c").tolist() == [1, 2, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", TEXTS)
def test_a_table_is_read_as_it_was_saved(name, encoding):
    Path("a.csv").write_bytes(TEXTS[name].encode(encoding))
    require_the_frame(Data("a.csv", COLUMNS))


@pytest.mark.parametrize("data", [FRAME, FRAME.to_xarray(), FRAME.to_dict("list")], ids=type)
def test_arrays_are_read_alike(data):
    require_the_frame(Data(data, COLUMNS))


def test_a_dataset_has_a_row_for_each_combination_of_its_dimensions():
    data = Data(xr.Dataset({"v": (("t", "draw"), [[1, 2], [3, 4]])}, {"t": [5, 6]}), None)
    assert (data.values.tolist(), data.times.tolist()) == ([1, 2, 3, 4], [5, 5, 6, 6])


def test_a_censored_row_needs_no_side():
    write("a.csv", "exit_time,Censored,side\n1,no,left\n2,yes,\n")
    assert Data("a.csv", None).outcomes.tolist() == [Outcome.LEFT, Outcome.CENSORED]


@pytest.mark.parametrize(
    ("text", "match"),
    [
        ("time,choice,c\n1,0,1\n", "no column rt. Choose from: c, choice, time"),
        ("rt,choice,c\n1,0,1\n,1,1\n", "missing value in line 3"),
        ("rt,choice,c\n1,0,1\n2,1,\n", "missing value in line 3"),
        ("rt,choice,c\n1,0,1\n2,,1\n", "choice has a missing value in line 3 of a.csv"),
        ("rt,choice,c\n1,0,1\n\n-2,1,1\n", "rt has a negative time in line 4"),
        ("rt,choice,c\n1,2,1\n", "'2' in line 2 .* left or right"),
        ("rt,choice,c\nslow,1,1\n", "'slow' in line 2"),
        ("rt,choice,c\n1,5,0,1\n", "4 cells in line 2"),
        ("rt choice c\n1 0 1\n2 1\n3 1 1\n", "2 cells in line 3"),
        ("rt,choice,rt\n1,0,1\n", "two columns rt"),
        ("rt,choice,c\n", "no rows"),
        ("1,0,1\n2,1,1\n", "no line with the names"),
    ],
)
def test_a_fault_in_a_table_is_named_with_its_line(text, match):
    with refused(match):
        fp.log_likelihood(write("a.csv", text), columns=COLUMNS, **MODEL)


@pytest.mark.parametrize(
    ("data", "columns", "match"),
    [
        (FRAME.assign(rt=[1, None, 2]).set_axis([7, 8, 9]), COLUMNS, "missing value in row 8"),
        (FRAME.assign(rt=[1, np.inf, 2]), COLUMNS, "infinite in row 1"),
        (FRAME.assign(rt=pd.to_timedelta(FRAME.rt, "s")), COLUMNS, "row 0, which isn't a number"),
        (FRAME.assign(choice=["left", None, "left"]), COLUMNS, "missing value in row 1"),
        (FRAME.assign(c=["easy", "hard", "easy"]), COLUMNS, "'easy' in row 0"),
        (FRAME[:0], COLUMNS, "no rows"),
        (FRAME, None, "neither a column exit_time nor a column v"),
        (FRAME, {"rt": "exit_time"}, "the other way round"),
        (FRAME, {"exit_time": "rt", "sid": "choice"}, "Did you mean side"),
        ({"exit_time": [1, 2], "c": [0]}, None, "one value for each row"),
        ({"exit_time": np.ma.masked_less([1, 2], 2)}, None, "missing value in row 0"),
        ({"exit_time": [1], "v": [0]}, None, "both"),
        ({"v": [0], "t": [0], "c": 1}, None, "t is 0 in row 0"),
        ([1, 2], None, "got a list"),
        ("nowhere.csv", None, "can't be read"),
    ],
)
def test_a_fault_in_arrays_is_named_with_its_row(data, columns, match):
    with refused(match):
        fp.log_likelihood(data, columns=columns, **MODEL)


def test_a_line_that_might_have_been_a_row_is_told():
    with noticed("Line 3 of a.csv starts like a comment"):
        Data(write("a.csv", "who,exit_time\nA,1\n#2,3\nB,2\n"), None)
    with noticed("Line 3 of a.csv is empty"):
        Data(write("a.csv", 'exit_time\n1\n""\n2\n'), None)


def test_a_condition_with_thousands_of_values_gets_advice_at_once():
    data = {"exit_time": np.ones(3000), "c": np.linspace(0, 1, 3000)}
    with refused("depends on c, with 3000 different values.*Round them"):
        fp.log_likelihood(data, **MODEL)

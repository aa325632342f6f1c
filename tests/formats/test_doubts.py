"""Where a reading is a guess, the items stay and the user is warned. Where it is not, all is quiet."""

import datetime
import logging

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mkptk

HEAD = "project,value,cost,staff\nA,52,40,6\nB,34,25,2\nC,61,50,7\n"
LIMITS = "capacity,,110,12\n"
ONE_ROW = "project,value,cost\n"


def read(tmp_path, caplog, text, name="table.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    instance = mkptk.read(tmp_path / name, **options)
    return instance, " ".join(r.getMessage() for r in caplog.records if r.levelno >= logging.WARNING)


@pytest.mark.parametrize(
    ("text", "items", "warning"),
    [
        (ONE_ROW + "A,10,1\nB,20,2\nC,30,3\nD,40,4\nE,70,7\ncapacity,,9", 5, "count as items"),
        (ONE_ROW + "A,10,1\nB,20,2\nC,30,3\nD,45,4\ncapacity,,9", 4, ""),
        (HEAD + "Full package,147,115,15\n" + LIMITS, 4, "count as items"),
        (ONE_ROW + "A,52,40\nB,34,25\nIT,86,65\nC,61,50\ncapacity,,90", 4, "'IT'"),
        (HEAD + "Portfolio,147,115,5\n" + LIMITS, 4, "'Portfolio'"),
        ("value,cost\n52,40\n34,25\n61,50\n147,115\ncapacity,120", 4, "count as items"),
        (HEAD + "Average per project,49,38.3,5\n" + LIMITS, 3, "statistic"),
        (HEAD + "Max,61,50,7\nMin,34,25,2\n" + LIMITS, 3, "statistic"),
        (HEAD + "Max,61,12,1\n" + LIMITS, 4, ""),
        (HEAD + "Average,49,38,5\n" + LIMITS, 3, ""),
        (HEAD + "Median,20,12,1\n" + LIMITS, 3, "If it is an item"),
        (HEAD.replace("52,40,6", "tbd,tbd,tbd") + LIMITS, 2, "'A'"),
        (HEAD.replace("A,52,40,6", ",EUR,EUR,FTE") + LIMITS, 2, ""),
        ("project,value,cost,year\nA,52,400,1\nB,34,250,2\ncapacity,,1,000", 2, "put quotes"),
        (ONE_ROW + "A,52,400k\nB,34,500\nC,61,300k\ncapacity,,600k", 3, "'500' was read as it stands"),
        (ONE_ROW + "A,52,1.2k\nB,34,800\ncapacity,,1.5k", 2, ""),
        (ONE_ROW + "A,52,6:30\nB,34,0:04:10\ncapacity,,7:00", 2, "hours and minutes"),
        ("Project ID,project,value,cost\n7,A,52,40\n9,B,34,25\n,capacity,,50", 2, ""),
    ],
)
def test_rows_and_cells_in_doubt(tmp_path, caplog, text, items, warning):
    instance, said = read(tmp_path, caplog, text)
    assert instance.n_items == items
    assert warning in said
    assert bool(warning) == bool(said)


def test_an_item_without_a_profit_does_not_vanish(tmp_path, caplog):
    with pytest.raises(mkptk.InputError, match="profit is empty"):
        read(tmp_path, caplog, "cost,project,value\n40,A,52\n25,B,\n50,capacity,")


@pytest.mark.parametrize(
    ("cells", "capacity", "warns"),
    [
        (("400k€", "300k€"), 900000, True),
        (("400k€", "300k€"), "900k", True),
        (("400k€", "300k€"), 500, False),
        (("40%", "70%"), 100, True),
        (("40%", "70%"), "100%", False),
        (("400", "300"), "$1M", True),
        (("$1.2M", "$0.9M"), 2, True),
    ],
)
def test_a_capacity_in_another_unit(tmp_path, caplog, cells, capacity, warns):
    text = ONE_ROW + f"A,52,{cells[0]}\nB,34,{cells[1]}"
    assert ("one unit" in read(tmp_path, caplog, text, capacity={"cost": capacity})[1]) == warns


def test_durations_are_not_rounded():
    takes = [datetime.timedelta(seconds=seconds) for seconds in (1.5, 2.25)]
    frame = pd.DataFrame({"name": ["A", "B"], "value": [1, 2], "time": takes})
    instance = mkptk.read(frame, capacity={"time": np.timedelta64(3500, "ms")})
    assert (instance.weights.tolist(), instance.capacities.tolist()) == ([[1.5, 2.25]], [3.5])


@pytest.mark.parametrize(
    ("title", "rows", "warning"),
    [
        ("Summary", [["Column", "Min", "Max"], ["cost ($k)", 25, 50]], "'Min'"),
        ("Status", [["Resource", "Budget used"], ["cost ($k)", 65]], "'Budget used'"),
        ("Limits", [["cost ($k)", ">=", 60]], "'>='"),
        ("Limits", [["cost ($k)", 60], ["Max projects", 1]], "1 other number"),
        ("Limits", [["cost ($)", 60000]], "different units"),
        ("Limits", [["Resource", "Limit"], ["cost ($k)", 60]], ""),
    ],
)
def test_capacities_on_a_sheet_that_says_more(tmp_path, caplog, title, rows, warning):
    book = openpyxl.Workbook()
    sheets = {book.active: [["project", "value", "cost ($k)"], ["A", 52, 40], ["B", 34, 25]]}
    for sheet, cells in (sheets | {book.create_sheet(title): rows}).items():
        for row in cells:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    mkptk.read(tmp_path / "book.xlsx")
    said = " ".join(r.getMessage() for r in caplog.records if r.levelno >= logging.WARNING)
    assert warning in said
    assert bool(warning) == bool(said)


@pytest.mark.parametrize(
    "array",
    [
        "array2d(1..N, 1..2, [1, 4, 2, 5, 3, 6])",
        "array2d(1..3, 1..M, [1, 4, 2, 5, 3, 6])",
        "array2d(ITEMS, 1..2, [1, 4, 2, 5, 3, 6])",
        "array2d({1, 2, 3}, {1, 2}, [1, 4, 2, 5, 3, 6])",
        "array2d(1..2, 1..N, [1, 2, 3, 4, 5, 6])",
        "[[1, 4], [2, 5], [3, 6]]",
        "[[1, 2, 3], [4, 5, 6]]",
    ],
)
def test_minizinc_arrays_by_item_or_by_resource(tmp_path, caplog, array):
    instance, said = read(tmp_path, caplog, f"N=3; M=2; c=[7,8,9]; b=[4,9]; a={array};", "data.dzn")
    assert (instance.weights.tolist(), said) == ([[1, 2, 3], [4, 5, 6]], "")


def test_minizinc_sets_that_tell_nothing(tmp_path, caplog):
    text = "N=3; M=2; c=[7,8,9]; b=[4,9]; a=array2d(I, J, [1,2,3,4,5,6]);"
    assert "do not say" in read(tmp_path, caplog, text, "data.dzn")[1]


def test_a_layout_chosen_against_the_lines_gets_a_warning(tmp_path, caplog):
    assert (
        "--format orlib" in read(tmp_path, caplog, "3 2 105\n89 69 52\n52 28 13\n20 39 13\n52 39", "p.txt")[1]
    )

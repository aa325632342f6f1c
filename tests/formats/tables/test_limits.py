"""Limits are found where people put them, and none is lost without a word."""

import pytest
from support import CASES

import mkptk

FOODS = "Food,Price,Grams,Energy,Protein\nOats,0.3,80,300,10\nEggs,0.5,120,150,12\nBeans,0.6,400,350,20\n"
DIET = mkptk.Instance(
    [0.3, 0.5, 0.6],
    [[300, 150, 350], [10, 12, 20]],
    [700, 60],
    None,
    ["Oats", "Eggs", "Beans"],
    ["Energy", "Protein"],
    rules=[mkptk.Total([300, 150, 350], at_least=500), mkptk.Total([10, 12, 20], at_least=25)],
    minimize=True,
)


def read(tmp_path, text, **options):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return mkptk.read(tmp_path / "table.csv", **options)


@pytest.mark.parametrize("start", ["{},,", ",,{}", ",{},", "{},-,"])
@pytest.mark.parametrize(
    ("least", "most"),
    [
        ("Minimum per day", "Maximum per day"),
        ("Min. daily intake", "Max. daily intake"),
        ("Min/day", "Max/day"),
        ("At least", "At most"),
        ("Lower bound", "Upper bound"),
        ("Minimum budget", "Budget"),
        ("Minimum protein (per person)", "Limit per person"),
    ],
)
def test_rows_of_limits_under_any_plain_label(tmp_path, start, least, most):
    text = f"{FOODS}{start.format(least)},500,25\n{start.format(most)},700,60\n"
    assert read(tmp_path, text, minimize=True) == DIET


@pytest.mark.parametrize(
    "name", ["Minimum viable product", "Min Woo Lee", "Max Power", "Minimum spend of budget"]
)
def test_an_item_without_a_profit_is_no_row_of_limits(tmp_path, name):
    with pytest.raises(mkptk.InputError, match=r"row 3.*profit is empty"):
        read(tmp_path, FOODS.replace("Eggs", f"{name},,1,2,3\nEggs"), capacity={"Energy": 700})


@pytest.mark.parametrize(
    ("row", "warning"),
    [("Max Power,,,700,60", "read as the capacities"), ("Minimum per day,0,,500,25", "it is an item")],
)
def test_a_row_that_could_be_either_gets_a_warning(tmp_path, caplog, row, warning):
    read(tmp_path, FOODS + row, capacity={"Energy": 700})
    assert warning in caplog.text


def test_rows_of_limits_are_no_items_in_a_marked_table(tmp_path):
    source = CASES / "tables/limits_under_unit_column.csv"
    lines = zip(source.read_text().splitlines(), ["chosen", 1, 0, 1, 0, "", "", ""], strict=True)
    (tmp_path / "answer.csv").write_text("".join(f"{line},{mark}\n" for line, mark in lines))
    verdict = mkptk.check(mkptk.read(source, minimize=True), tmp_path / "answer.csv")
    assert (verdict.items, verdict.faults) == ([0, 2], [])

"""Limits are found where people put them, and none is lost without a word."""

import csv
import json
import re
import shlex
import subprocess
import sys

import openpyxl
import pytest
from support import CASES
from typer.testing import CliRunner

import mkptk
from mkptk.cli import app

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


def solve(*arguments):
    return CliRunner().invoke(app, ["solve", *map(str, arguments)], catch_exceptions=False).stdout


with (CASES / "tables/expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_tables_as_people_export_them(row):
    answer = json.loads(solve(CASES / "tables" / row["file"], *shlex.split(row["arguments"]), "--json"))
    assert (answer["status"], str(answer["value"])) == ("optimal", row["optimum"])


def test_the_answer_shows_the_totals_that_have_minimums(tmp_path):
    printed = solve(CASES / "tables/limits_first_column.csv", "--minimize", "--output", tmp_path / "a.xlsx")
    assert re.search(r"total +reached +minimum +over\nEnergy +650 +500 +150\nProtein +30 +25 +5\n", printed)
    assert ("Protein", 30, 25, 5, None) in openpyxl.load_workbook(tmp_path / "a.xlsx")["summary"].values


def read_book(tmp_path, titles, sheets, rows=(), **options):
    book = openpyxl.Workbook()
    items = [["project", "NPV", "mandatory", *titles], ["A", 9, "yes", *[6] * len(titles)], *rows]
    for sheet, cells in [
        (book.active, items),
        *((book.create_sheet(t), cells) for t, cells in sheets.items()),
    ]:
        for row in cells:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    instance = mkptk.read(tmp_path / "book.xlsx", **options)
    return dict(zip(instance.resource_names, instance.capacities.tolist(), strict=True))


CAPEX = ["Capex 2027", "Capex 2028"]
BY_YEAR = [["Year", "Capex budget"], [2027, 100], [2028, 75]]


@pytest.mark.parametrize(
    ("titles", "sheet", "rows", "warning"),
    [
        (CAPEX, "Sheet2", BY_YEAR, ""),
        (["2027 capex ($k)", "capex_2028"], "Budgets", BY_YEAR, ""),
        (["Capex (2027)", "Capex (2028)"], "Budgets", BY_YEAR, ""),
        (["Capex FY27", "Capex FY2028"], "Budgets", BY_YEAR, ""),
        ([2027, 2028], "Budgets", [["Fiscal year", "Budget"], [2028, 75], [2027, 100]], ""),
        (["Year 1", "Year 2"], "Budgets", [["Year", "Value"], [1, 100], [2, 75]], ""),
        (CAPEX, "Capex limits", [[2027, 100], [2028, 75]], ""),
        (CAPEX, "Plan", [["Budgets by year"], [], [None, 2027, 2028], ["Capex", 100, 75]], ""),
        (CAPEX, "Plan", [["Resource", "Year", "Limit"], ["Capex", 2027, 100], ["Capex", "FY28", 75]], ""),
        (CAPEX, "Plan", [["Capex budget 2027", 100], ["Total capex budget 2028", 75]], ""),
        ([*CAPEX, "FTE 2027"], "Limits", [["Year", "Capex", "FTE"], [2027, 100, 8], [2028, 75]], ""),
        (CAPEX, "Plan", [["Year", "Budget"], [2027, 100], [2028, 75]], "by the period alone"),
        (["Cost 2027", "Cost 2028"], "Plan", BY_YEAR, "by the period alone"),
        (CAPEX, "Plan", [*BY_YEAR, [2029, 50]], "2 other number"),
        (
            CAPEX,
            "Budgets",
            [["Year", "Capex spent", "Capex"], [2027, 3, 100], [2028, 4, 75]],
            "'Capex spent'",
        ),
        (["Capex 2027 ($)", CAPEX[1]], "Budgets", [["Year", "Capex ($k)"], *BY_YEAR[1:]], "different units"),
    ],
)
def test_budgets_by_year(tmp_path, caplog, titles, sheet, rows, warning):
    assert read_book(tmp_path, titles, {sheet: rows}) == dict(
        zip(map(str, titles), [100, 75, 8], strict=False)
    )
    assert warning in caplog.text
    assert bool(warning) == bool(caplog.records)


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        (["Capex 2027", "Opex 2027"], [["Year", "Budget"], [2027, 100]]),
        (["Staff 2027"], BY_YEAR),
        (["Capex"], BY_YEAR),
        (["Cost"], [["Cost of capital", 0.08], ["Total cost", 130]]),
        (CAPEX, [["Year", "Minimum capex"], *BY_YEAR[1:]]),
        (CAPEX, [["Year", "Capex"], [2027, 100], [2027, 90]]),
    ],
)
def test_a_sheet_that_is_unclear_is_named_and_the_lack_of_limits_comes_first(tmp_path, caplog, titles, rows):
    assert read_book(tmp_path, titles, {"Budgets": rows}) == {}
    assert re.match("The table has no capacity, .*'Budgets'", caplog.messages[0])
    assert "'Budgets' seems to hold limits" in caplog.messages[1]


@pytest.mark.parametrize("title", ["Minimum budget", "Budget spent"])
def test_a_sheet_whose_title_means_something_else_gives_no_capacities(tmp_path, caplog, title):
    assert read_book(tmp_path, CAPEX, {title: BY_YEAR}) == {}
    assert title in caplog.text


def test_every_sheet_that_is_passed_over_is_named(tmp_path, caplog):
    caplog.set_level("INFO", "mkptk")
    sheets = {"Notes": [["Hello"]], "Budgets": BY_YEAR}
    assert list(read_book(tmp_path, CAPEX, sheets, [["capacity", None, None, 7, 8]]).values()) == [7, 8]
    assert "Sheets passed over: 'Notes', 'Budgets'." in caplog.messages
    assert [
        "'Budgets'" in record.getMessage() for record in caplog.records if record.levelname == "WARNING"
    ] == [True]


@pytest.mark.parametrize(("limits", "options"), [("capacity,,,inf,inf", {}), ("", {"include": "Oats"})])
def test_a_table_without_a_limit_says_so_first(tmp_path, caplog, limits, options):
    read(tmp_path, FOODS.replace("0.3", "-0.3") + limits, **options)
    assert caplog.messages[0].startswith("The table has no capacity")


@pytest.mark.parametrize(
    ("title", "cells", "flag"),
    [
        ("Max servings", ["3", "2"], "--quantity"),
        ("Units available", ["3", "2"], "--quantity"),
        ("Max weight", ["3", "2"], "--capacity"),
        ('Bob\'s $HOME `cost` = "a\\b" (k€) ' + "very " * 20 + "long!", ["1,5", "2"], "--capacity"),
        ("crane time", ["1:30", "0:20"], "--capacity"),
        ("share", ["10%", "20%"], "--capacity"),
        ("owner's team", ["a", "a"], "--count"),
        ("net revenue", ["3", "2"], "--profit"),
    ],
)
def test_a_hint_can_be_pasted_into_a_shell(tmp_path, caplog, title, cells, flag):
    caplog.set_level("INFO", "mkptk")
    with (tmp_path / "a.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [
            ["name", "value", "w", title],
            ["a", 5, 1, cells[0]],
            ["b", 4, 1, cells[1]],
            ["limit", "", 9, ""],
        ]
        csv.writer(file, delimiter=";").writerows(rows)
    assert '"value": 9,' in solve(tmp_path / "a.csv", "--json")
    (hint,) = [found[0] for message in caplog.messages if (found := re.search("--.*", message))]
    echo = f'"{sys.executable}" -c "import json, sys; print(json.dumps(sys.argv[1:]))" {hint}'
    pasted = json.loads(subprocess.run(echo, shell=True, capture_output=True).stdout)
    assert pasted[0] == flag
    assert json.loads(solve(tmp_path / "a.csv", *pasted, "--json"))["value"] != 9


@pytest.mark.parametrize("titles", [CAPEX, [2027, 2028]])
def test_the_capacities_of_another_table_are_its_own(tmp_path, titles):
    other = {"Last year": [["project", "NPV", *titles], ["B", 4, 5, 5], ["capacity", None, 7, 8]]}
    with pytest.raises(mkptk.InputError, match="--sheet"):
        read_book(tmp_path, titles, other)
    assert read_book(tmp_path, titles, other, sheet="Sheet") == {}

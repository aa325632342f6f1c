"""Which column names the items, what tells namesakes apart, and rows without a profit."""

import csv
import json

import pandas as pd
import pytest
from support import CASES, as_hinted
from typer.testing import CliRunner

import mkptk
from mkptk.cli import app

TABLES = CASES / "tables"
TWICE = {"profit": "Points", "capacity": {"Salary": 110}}
FLAGS = ["--profit", "Points", "--capacity", "Salary=90"]


def cli(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def read(tmp_path, text, **options):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return mkptk.read(tmp_path / "table.csv", **options)


def test_names_that_repeat_point_to_what_tells_the_rows_apart(tmp_path, caplog):
    assert mkptk.read(TABLES / "first_name.csv", **TWICE).item_names == ("Alex", "Alex", "Sam")
    mkptk.read(TABLES / "same_name_twice.csv", **TWICE)
    read(tmp_path, "name,value,cost\na,1,1\na,2,1\ncapacity,,1")
    mkptk.read(TABLES / "first_name.csv", names="nickname", **TWICE)
    ends = ["--names 'Nickname'", "--include 'Alex Stone (CPT)'", "a column called id."]
    assert all(said.endswith(as_hinted(end)) for said, end in zip(caplog.messages, ends, strict=True))


@pytest.mark.parametrize(("names", "message"), [("Nick", "is no column"), ("Points", "is the profit")])
def test_a_column_that_cannot_hold_the_names(names, message):
    with pytest.raises(mkptk.InputError, match=f"--names '{names}' {message}"):
        mkptk.read(TABLES / "first_name.csv", names=names, **TWICE)


def test_the_labels_of_limits_and_totals_may_stay_in_their_own_column(tmp_path):
    text = "kind,name,sku,value,cost\nx,a,11,1,2\nx,b,12,3,4\n,Total,,4,6\n,minimum,,,1\n,capacity,,,5"
    instance = read(tmp_path, text, names="sku")
    assert (instance.item_names, instance.capacities.tolist(), len(instance.rules)) == (("11", "12"), [5], 1)


@pytest.mark.parametrize(
    ("names", "shown"),
    [("First Name", "Alex (1-1)"), ("Nickname", "Alex Stone (1-1)"), ("Id", "1-1 (Alex Stone)")],
)
def test_outputs_for_people_show_an_id_and_a_name(names, shown):
    arguments = [TABLES / "first_name.csv", *FLAGS, "--names", names]
    for command in (["solve"], ["alternatives"], ["explain"], ["core"], ["sweep", "Salary"]):
        assert shown in cli(command[0], *arguments, *command[1:])
    assert json.loads(cli("solve", *arguments, "--json"))["item_names"][0] == shown.partition(" (")[0]


def test_swaps_tell_namesakes_apart(tmp_path):
    (tmp_path / "a.csv").write_text("name,id,value,cost\nAl,p1,5,1\nAl,p2,3,1\ncapacity,,,1")
    cli("explain", tmp_path / "a.csv", "--names", "name", "--output", tmp_path / "why.csv")
    swaps = pd.read_csv(tmp_path / "why.csv")[["swaps in", "swaps out"]]
    assert swaps.values.tolist() == [["Al (p2)", "Al (p1)"]] * 2


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_answer_is_checked_by_the_chosen_names(tmp_path, suffix):
    instance = mkptk.read(TABLES / "first_name.csv", names="Nickname", **TWICE)
    mkptk.write_solution(instance, result := mkptk.solve(instance), tmp_path / f"a.{suffix}")
    verdict = mkptk.check(instance, tmp_path / f"a.{suffix}")
    assert (verdict.items, verdict.faults) == (result.items, [])
    mkptk.write(instance, tmp_path / f"b.{suffix}")
    assert mkptk.read(tmp_path / f"b.{suffix}", profit="Points", names="Nickname") == instance


def test_namesakes_in_a_sorted_answer_keep_their_rows(tmp_path):
    instance = mkptk.read(TABLES / "same_name_twice.csv", **TWICE)
    mkptk.write_solution(instance, result := mkptk.solve(instance), tmp_path / "a.csv")
    header, *rows = (tmp_path / "a.csv").read_text().splitlines()
    (tmp_path / "a.csv").write_text("\n".join([header, *rows[3:], *rows[:3]]))
    assert mkptk.check(instance, tmp_path / "a.csv").items == result.items


@pytest.mark.parametrize(
    ("given", "items"),
    [("alex stone", [0, 3]), ("Alex Stone (UTIL)", [3]), ("3", [3]), (3, [3])],
)
def test_a_flag_takes_every_row_of_a_name_or_one_of_them(given, items):
    without, within = (
        mkptk.read(TABLES / "same_name_twice.csv", **TWICE, **{flag: given})
        for flag in ("exclude", "include")
    )
    assert [item for item in range(6) if not without.fits([item])] == items
    assert [item for item in range(6) if within.fits([item])] == items


def test_ids_name_items_in_flags_and_in_rules(tmp_path):
    text = "id,name,value,cost,requires\n7,a,1,1,\n8,b,2,1,a\n9,c,2,1,8\ncapacity,,,3,"
    for names in ("id", "name"):
        instance = read(tmp_path, text, names=names, include="b", exclude="9")
        assert [instance.fits(items) for items in ([0], [1], [0, 1], [0, 1, 2])] == [
            False,
            False,
            True,
            False,
        ]
    with pytest.raises(mkptk.InputError, match="no item is called '1'"):  # It is no number, beside such ids.
        read(tmp_path, text, exclude="1")


@pytest.mark.parametrize("profit", ["", "n/a", "#N/A", "TBD"])
def test_an_excluded_row_needs_no_profit(tmp_path, profit):
    text = f"name,value,cost,excluded\na,5,1,\nb,{profit},1,yes\nc,{profit},1,\nd,2,1,\ncapacity,,9,"
    with pytest.raises(mkptk.InputError, match=r"^\S+ B4, row 4.*--skip-empty-profit$"):
        read(tmp_path, text)
    assert read(tmp_path, text, skip_empty_profit=True).item_names == ("a", "b", "d")
    for options in ({"exclude": "c"}, {"exclude": 2}, {"exclude": "c", "skip_empty_profit": True}):
        instance = read(tmp_path, text, **options)
        assert [instance.fits([item]) for item in range(4)] == [True, False, False, True]
    mkptk.write_solution(instance, mkptk.solve(instance), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open() as file:
        assert [row["value"] for row in csv.DictReader(file)] == ["5", "", "", "2", ""]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a,5,1,\nb,,1,yes", {}, "profit is empty"),
        ("a,5,1,\nb,1O,1,", {}, "not a number"),
        ("a,,1,", {}, "leaves none"),
        ("a,,1,\nb,,1,\nc,1,1,", {"exclude": 1}, "give its name"),
    ],
)
def test_what_the_flag_does_not_skip(tmp_path, rows, options, message):
    with pytest.raises(mkptk.InputError, match=message):
        read(tmp_path, f"name,value,cost,mandatory\n{rows}\ncapacity,,9,", skip_empty_profit=True, **options)


def test_gaps_in_a_frame_are_skipped_too():
    frame = pd.read_csv(TABLES / "empty_profit.csv")
    assert mkptk.read(frame, skip_empty_profit=True, **TWICE).profits.tolist() == [20, 14, 11]

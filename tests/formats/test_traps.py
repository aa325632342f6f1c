"""Files that invite a misreading. Each is read rightly, with a warning for any guess, or refused."""

import csv
import datetime
import re
import shlex
import subprocess
import sys
import unicodedata
import zipfile

import openpyxl
import pandas as pd
import pytest
from support import CASES, run_cli
from typer.testing import CliRunner

import mkptk
from mkptk.cli import app

TRAPS = CASES / "traps"
with (TRAPS / "expected.csv").open(encoding="utf-8") as file:
    ROWS = [row for row in csv.DictReader(file) if not row["file"].startswith("false_proof")]
REFUSALS = {
    "unquoted_thousands.csv": "row 4 has 6 cells",
    "formulas_cached_zero.xlsx": "6 cells.*D2.*D7.*Open and save",
    "formulas_unsaved.xlsx": "7 cells.*D2.*D8.*Open and save",
    "formulas_ref_error.xlsx": "'staff': '#REF!'",
}
WARNINGS = {
    "hidden_rows.xlsx": "hidden rows 3, 6 .*--skip-hidden",
    "total_all_projects.csv": "'All projects'.*left out",
    "score_and_npv.csv": "'NPV @ 8%' was taken as the profit, and not 'Score'.*--profit",
    "empty_capacity.csv": "staff.*--capacity",
    "array_formula.xlsx": "no capacity",
    "formula_empty_string.xlsx": "no capacity",
    "by_item_crlf.txt": "by-item.*--format no-optimum",
}
TABLE = "project,value,cost,staff\nA,52,40,6\nB,34,25,2\nC,61,50,7\nD,28,15,5\ncapacity,,110,12\n"
ROWS_OF_TABLE = [
    [int(cell) if cell.isdigit() else cell or None for cell in row] for row in csv.reader(TABLE.split())
]
FOUR = mkptk.Instance(
    [52, 34, 61, 28], [[40, 25, 50, 15], [6, 2, 7, 5]], [110, 12], None, list("ABCD"), ["cost", "staff"]
)


def read_csv(tmp_path, text, **options):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return mkptk.read(tmp_path / "table.csv", **options)


def read_book(tmp_path, sheets, merge=(), **options):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merge:
        book.worksheets[0].merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    return mkptk.read(tmp_path / "book.xlsx", **options)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_traps(row, monkeypatch, caplog):
    monkeypatch.chdir(TRAPS)
    done = CliRunner().invoke(app, ["solve", row["file"], *shlex.split(row["arguments"]), "--json"])
    if row["file"] in REFUSALS:
        assert "error" in row["optimum"]
        with pytest.raises(mkptk.InputError, match=REFUSALS[row["file"]]):
            raise done.exception
        return
    assert (
        f'"status": "optimal", "stop_reason": "proof", "value": {row["optimum"].split()[0]},' in done.stdout
    )
    assert bool(caplog.records) == (row["file"] in WARNINGS)
    assert re.search(WARNINGS.get(row["file"], ""), caplog.text)


def test_the_flags_that_the_warnings_name():
    done = run_cli("solve", TRAPS / "hidden_rows.xlsx", "--skip-hidden", "--json")
    assert '"value": 990' in done.stdout and "Warning" not in done.stderr
    assert "\nWarning: The hidden rows" in run_cli("solve", TRAPS / "hidden_rows.xlsx").stderr
    assert mkptk.solve(mkptk.read(TRAPS / "empty_capacity.csv", capacity={"staff": 12})).value == 1500


def test_a_warning_shows_in_python_with_no_logging_set_up():
    code = f"import mkptk; mkptk.read({str(TRAPS / 'empty_capacity.csv')!r})"
    assert "staff" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr


def test_a_frames_own_index_names_its_items(caplog):
    frame, limits = pd.read_csv(TRAPS / "frame_integer_index.csv", index_col=0), {"cost": 1100, "staff": 12}
    for indexed in (frame, frame.rename_axis("code")):
        assert mkptk.solve(mkptk.read(indexed, capacity=limits)).item_names == ["101", "205", "518", "623"]
    assert mkptk.read(frame.assign(name=list("abcdef")), capacity=limits).item_names == tuple("abcdef")
    assert not caplog.records


def test_names_match_in_any_unicode_form(tmp_path):
    instance = mkptk.read(TRAPS / "names_nfc.csv")
    assert mkptk.check(instance, TRAPS / "names_nfd_answer.csv").items == [0, 1, 4, 5]
    answer = unicodedata.normalize("NFD", '{"items": [1], "item_names": ["Crèche"]}')
    (tmp_path / "a.json").write_text(answer, encoding="utf-8")
    assert mkptk.check(instance, tmp_path / "a.json").faults == []


@pytest.mark.parametrize(
    ("cells", "limit", "expected"),
    [
        (["50%", "12.5 %"], "100%", [0.5, 0.125, 1]),
        (["$1.2M", "$750k"], "$1bn", [1_200_000, 750_000, 10**9]),
        (["£2m", "£300"], "2.5M", [2 * 10**6, 300, 2_500_000]),
        (["400 K€", "250 K€"], "500", [400, 250, 500]),
        (["1.5 M€", "250 k€"], "2 M€", [1_500_000, 250_000, 2 * 10**6]),
        (["6:30", "0:20"], "26:00", [390, 20, 1560]),
        (["0:00:30", "0:20"], "1:00", [30, 1200, 3600]),
    ],
)
def test_scales_percentages_and_times(tmp_path, cells, limit, expected):
    rows = f"name,value,w\na,1,{cells[0]}\nb,1,{cells[1]}\n"
    for instance in (
        read_csv(tmp_path, f"{rows}limit,,{limit}"),
        read_csv(tmp_path, rows, capacity={"w": limit}),
    ):
        assert [*instance.weights[0], *instance.capacities] == expected


def test_durations_in_a_frame():
    frame = pd.DataFrame({"value": [1, 2], "crane": pd.to_timedelta(["1h", "30h"])})
    instance = mkptk.read(frame, capacity={"crane": datetime.timedelta(hours=2)})
    assert [*instance.weights[0], *instance.capacities] == [60, 1800, 120]
    with pytest.raises(mkptk.InputError, match="times"):
        mkptk.read(frame, capacity={"crane": 2})


def test_names_that_look_like_amounts_stay_names(tmp_path):
    assert read_csv(tmp_path, "race,value,cost\n5k,1,1\n10k,2,1\n21k,4,1\nlimit,,2").item_names == (
        "5k",
        "10k",
        "21k",
    )


def test_all_bad_cells_are_named_at_once(tmp_path):
    with pytest.raises(mkptk.InputError, match=r"4 cells.*C2.*'4O'.*B3.*empty.*D4.*#N/A.*C5.*'15m'"):
        read_csv(
            tmp_path, TABLE.replace("40", "4O").replace("34", "").replace("7", "#N/A").replace("15", "15m")
        )


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TABLE.replace("capacity", "Everything,175,130,20\ncapacity"), "left out"),
        (TABLE.replace("A,", "Portfolio,175,,\nA,"), "left out"),
        (
            TABLE.replace("C,", "IT,86,65,8\nC,").replace(
                "capacity", "HR,89,65,12\nAll,175,130,20\ncapacity"
            ),
            "left out",
        ),
        (TABLE.replace("A,", "IT,86,,\nA,").replace("C,", "HR,89,,\nC,"), "left out"),
        (TABLE.replace("25,2", "25,2,"), "a cell too many"),
        (
            "\n".join(
                f"{row},{note}"
                for row, note in zip(TABLE.split(), ["Must finish by", "May", *"    "], strict=True)
            ),
            "rule",
        ),
        (
            "\n".join(
                f"{row},{note}" for row, note in zip(TABLE.split(), ["land", *["2 ha"] * 5], strict=True)
            ),
            "'2 ha'",
        ),
        (
            "\n".join(
                f"{row},{note}" for row, note in zip(TABLE.split(), ["revenue", *"1234 "], strict=True)
            ),
            "--profit",
        ),
        ("\n".join(f"{row},{note}" for row, note in zip(TABLE.split(), ["id", *"1234 "], strict=True)), None),
        (
            "\n".join(
                f"{row},{note}" for row, note in zip(TABLE.split(), ["profit centre", *"abcd "], strict=True)
            ),
            None,
        ),
    ],
)
def test_what_could_change_the_answer_gets_a_warning(tmp_path, caplog, text, warning):
    assert read_csv(tmp_path, text) == FOUR
    assert (warning in caplog.text) if warning else not caplog.records


def test_an_item_that_happens_to_be_a_sum_stays(tmp_path, caplog):
    assert read_csv(tmp_path, TABLE.replace("capacity", "E,175,9,9\ncapacity")).n_items == 5
    assert not caplog.records
    assert read_csv(tmp_path, TABLE.replace("C,", "A and B,86,65,8\nC,")).n_items == 5
    assert "count as items" in caplog.text


def test_a_column_with_a_capacity_is_no_rival_for_the_profit(tmp_path, caplog):
    instance = read_csv(tmp_path, "name,Score,Total value\na,3,500\nb,4,600\ncapacity,,900")
    assert instance.profits.tolist() == [3, 4]
    assert not caplog.records


def test_a_table_without_a_header_is_told_so(tmp_path, caplog):
    with pytest.raises(mkptk.InputError, match="no header"):
        read_csv(tmp_path, "1,94,485\n2,506,326\n")
    read_csv(tmp_path, "1,94,485\n2,506,326\n", profit="94", capacity={"485": 900})
    assert "taken as the header" in caplog.text


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Budgets", [["resource", "value"], ["Cost", 110], ["Staff", 12]]),
        ("Sheet2", [["Plan for 2027"], ["what", "spent", "limit"], ["staff", 3, 12], ["cost", 9, 110]]),
        ("Limits", [["staff", "cost"], [12, 110]]),
    ],
)
def test_capacities_on_another_sheet(tmp_path, title, rows):
    sheets = {"Projects": ROWS_OF_TABLE[:-1], title: rows}
    assert read_book(tmp_path, sheets) == read_book(tmp_path, sheets, sheet="projects") == FOUR
    assert read_book(tmp_path, sheets, capacity={"cost": 5}).capacities.tolist() == [5, 12]


def test_a_sheet_that_does_not_speak_of_limits_gives_none(tmp_path):
    with pytest.raises(mkptk.InputError, match="no capacities"):
        read_book(tmp_path, {"Projects": ROWS_OF_TABLE[:-1], "Summary": [["cost", 130], ["staff", 20]]})


def test_merged_cells_that_only_make_a_row_taller_or_a_title_wider_change_nothing(tmp_path):
    rows = [["Value of projects"], *ROWS_OF_TABLE[:2], [], *ROWS_OF_TABLE[2:]]
    assert read_book(tmp_path, {"a": rows}, merge=["A1:D1", "A3:A4", "B3:B4", "C3:C4"]) == FOUR


@pytest.mark.parametrize(("results", "warns"), [((6, 2), False), ((6, 0), True)])
def test_results_that_the_writing_program_was_given_are_read(tmp_path, caplog, results, warns):
    with (
        zipfile.ZipFile(TRAPS / "formulas_cached_zero.xlsx") as old,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name)
            for result in (*results, 7, 5, 3, 1):
                text = text.replace(b"</f><v>0</v>", b"</f><v>%.1f</v>" % result, 1)
            new.writestr(name, text)
    assert mkptk.read(tmp_path / "a.xlsx").weights[1].tolist() == [*results, 7, 5, 3, 1]
    assert ("formulas in D3" in caplog.text) == warns


@pytest.mark.parametrize(
    ("name", "encoding", "warns"), [("Крыша", "cp1251", True), ("Café", "cp1252", False)]
)
def test_names_in_another_script_and_a_legacy_encoding_get_a_warning(tmp_path, caplog, name, encoding, warns):
    (tmp_path / "a.csv").write_bytes(TABLE.replace("A,", f"{name},").encode(encoding))
    mkptk.read(tmp_path / "a.csv")
    assert ("--encoding" in caplog.text) == warns

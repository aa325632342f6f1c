import csv
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from support import CASES

import mkptk

CLEAN = (CASES / "projects.csv").read_text(encoding="utf-8")
PROJECTS = mkptk.read(CASES / "projects.csv")


def read_csv(tmp_path, text, saved_as="utf-8", **options):
    (tmp_path / "table.csv").write_bytes(text.encode(saved_as))
    return mkptk.read(tmp_path / "table.csv", **options)


def same_numbers(instance, other=PROJECTS):
    return all(
        (getattr(instance, part) == getattr(other, part)).all()
        for part in ("profits", "weights", "capacities")
    )


@pytest.mark.parametrize("name", ["projects_excel_de.csv", "projects_report.csv"])
def test_the_sample_tables_are_one_instance(name):
    instance = mkptk.read(CASES / name)
    assert same_numbers(instance)
    assert instance.item_names == PROJECTS.item_names


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " , ").replace("\n", " \r\n\r\n"),
        "Budget and value, 2027\nPrepared for the board\n\n" + CLEAN + ",,,\nSource: finance\n",
        "".join(f"{at - 1 if at else ''},{line}\n" for at, line in enumerate(CLEAN.splitlines())),
        CLEAN.replace("\n", ",,\n").replace("capacity", "Capacity (max):"),
        CLEAN.replace("Solar roof", "Subtotal,3350.5,1500,9.5\nSolar roof") + "Grand total,10481.5,5490,24\n",
        CLEAN.replace("capacity", ",10481.5,5490,24\ncapacity"),
        CLEAN.replace("2100", "2'100").replace("1100", "1 100 €").replace("1720", '"1,720.00"'),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, saved_as):
    assert read_csv(tmp_path, text, saved_as) == PROJECTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;value;cost\na;1.250;3\ncapacity;;5", "ambiguous.*--decimal"),
        ("name;value;cost\na;1.5;3\nb;2,5;1\nc;1,250;1\ncapacity;;5", "row 4.*ambiguous"),
        ("name,value,cost\na,1,250.5,3\ncapacity,,5", "row 2 has 4 cells"),
        ("name,value,cost\na,,3\ncapacity,,5", "row 2.*profit is empty"),
        ("name,value,cost\na,1\ncapacity,,5", "row 2 ends before"),
        ("name,NPV 2026,NPV 2027,cost\na,1,2,3\ncapacity,,,5", "--profit"),
        ("name,worth,cost\na,1,3\ncapacity,,5", "--profit"),
        ("name,value,cost\na,1,$3\nb,1,€3\ncapacity,,5", "mixes"),
        ("name,value,cost\na,1,3\ncapacity,,5O", "row 3.*5O"),
        ("name,value,cost\na,1,3\ncapacity,,5\nlimit,,6", "both give capacities"),
        ("name,value,cost\na,1,3\nTotal,7,2\ncapacity,,5", "not the sum"),
        ("name,value,cost,cost\na,1,3,3\ncapacity,,5,6", "name of its own"),
        ('name,value,cost\n"a,1,3\nb,1,3\ncapacity,,5', "quote"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(mkptk.InputError, match=message):
        read_csv(tmp_path, text)


def test_options_settle_the_rest(tmp_path):
    text = "name;worth;cost\nżółw;1.250;3\nb;7;\n"
    instance = read_csv(
        tmp_path, text, "cp1250", profit="Worth", decimal=",", capacity={"COST": "2.5"}, encoding="cp1250"
    )
    assert instance == mkptk.Instance([1250, 7], [[3, 0]], [2.5], None, ["żółw", "b"], ["cost"])
    assert mkptk.read(CASES / "projects_no_capacity.csv", capacity={"budget": 2500, "staff": 13}) == PROJECTS
    assert mkptk.read(CASES / "projects.csv", capacity={"staff": 9}).capacities.tolist() == [2500, 9]


def test_items_whose_names_hold_a_label_stay_items(tmp_path):
    text = CLEAN.replace("Solar roof", "Total rewrite").replace("Mobile app", "Capacity upgrade")
    assert same_numbers(read_csv(tmp_path, text))


def test_it_says_what_it_used_and_ignored(caplog):
    with caplog.at_level("INFO", "mkptk"):
        mkptk.read(CASES / "projects_report.csv")
    assert all(
        part in caplog.text
        for part in ("'Value'", "Budget, Staff", "Owner", "Rows ignored, as totals or notes: 13")
    )


def test_dataframes():
    frame = pd.read_csv(CASES / "projects.csv")
    assert (
        mkptk.read(frame)
        == mkptk.read(frame.set_index("project"))
        == mkptk.read(frame.convert_dtypes())
        == PROJECTS
    )
    narrow = pd.DataFrame({"value": [1, 2], "w": pd.array([0.1, 0.2], dtype="float32")})
    assert mkptk.read(narrow, capacity={"w": 0.3}).fits([0, 1])


def test_workbooks(tmp_path):
    path, frame = tmp_path / "book.xlsx", pd.read_csv(CASES / "projects.csv")
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"notes": ["hello"]}).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="Plan", startrow=2, startcol=1)
    assert mkptk.read(path) == PROJECTS
    book = openpyxl.load_workbook(path)
    book.copy_worksheet(book["Plan"])["E5"] = "=1+1"
    book.save(path)
    with pytest.raises(mkptk.InputError, match="--sheet"):
        mkptk.read(path)
    with pytest.raises(mkptk.InputError, match=r"row 5.*formulas"):
        mkptk.read(path, sheet="plan copy")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**26)
    with pytest.raises(mkptk.InputError, match="unpacks"):
        mkptk.read(tmp_path / "bomb.xlsx")


@pytest.mark.parametrize("source", ["projects_report.csv", "projects_excel_de.csv"])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_the_answer_table_reads_back_as_instance_and_as_solution(tmp_path, source, suffix):
    instance, path = mkptk.read(CASES / source), tmp_path / f"answer.{suffix}"
    result = mkptk.solve(instance)
    mkptk.write_solution(instance, result, path)
    assert mkptk.read(path) == instance
    verdict = mkptk.check(instance, path)
    assert (verdict.items, verdict.value, verdict.faults) == (result.items, Decimal("5161.5"), [])


def test_formulas_in_names_stay_text(tmp_path):
    instance = read_csv(tmp_path, "name,value,@cost,owner\n=1+1,2,1,-x\nb,1,1,y\ncapacity,,1,\n")
    result = mkptk.solve(instance)
    mkptk.write_solution(instance, result, tmp_path / "out.csv")
    mkptk.write_solution(instance, result, tmp_path / "out.xlsx")
    with (tmp_path / "out.csv").open() as file:
        assert list(csv.reader(file))[:2] == [
            ["name", "value", "'@cost", "owner", "chosen"],
            ["'=1+1", "2", "1", "'-x", "1"],
        ]
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert mkptk.read(tmp_path / "out.csv") == mkptk.read(tmp_path / "out.xlsx") == instance


def test_labelled_subtotals_and_averages_are_no_items(tmp_path):
    text = (
        "project,value,cost,ROI\nA,10,5,2\nIT total,10,5,2\nC,3,3,1\nD,6,2,3\nTotal "
        "HR,9,5,1.8\nAverage,6.3,3.3,2\nlimit,,10,"
    )
    assert read_csv(tmp_path, text).item_names == ("A", "C", "D")


def test_a_typed_capacity_follows_the_tables_decimal_mark(tmp_path):
    text = "project;value;cost\nA;1.250;500,5\n"
    typed = [
        read_csv(tmp_path, text, capacity={"cost": limit}).capacities[0]
        for limit in ("1.000", "1,000", "2.5")
    ]
    assert typed == [1000, 1, 2.5]


def test_pandas_labels_in_another_order_are_refused():
    with pytest.raises(mkptk.InputError, match="different orders"):
        mkptk.Instance(pd.Series({"a": 1, "b": 5}), pd.DataFrame({"b": [9], "a": [1]}), [3])


def test_a_row_of_units_and_a_stray_byte_change_nothing(tmp_path):
    text = CLEAN.replace("staff\n", "staff\n-,$,k€,-\n").replace("Solar roof", "Solar\xa0roof")
    (tmp_path / "table.csv").write_bytes(text.encode() + b"Checked by Ren\xe9\n")
    assert mkptk.read(tmp_path / "table.csv") == PROJECTS

"""A cell means what its workbook shows, or what its own column of a frame holds."""

import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import CASES

import mkptk

NARROW = np.array([0.1, 0.2], dtype=np.float32)


def named(*names):
    return mkptk.Instance([1] * len(names), [[1] * len(names)], [9], None, names, ["cost"])


def edited(source, target, old, new):
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(target, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return target


@pytest.mark.parametrize(
    ("saved", "shown"),
    [
        (b"28.999999999999996", "29"),
        (b"0.30000000000000004", "0.3"),
        (b"7.0000000000000007E-2", "0.07"),
        (b"1234.56789012345", "1234.56789012345"),
        (b"9007199254740993", "9007199254740993"),
    ],
)
def test_a_number_is_what_excel_shows(tmp_path, saved, shown):
    path = edited(CASES / "tables/formula_17_digits.xlsx", tmp_path / "a.xlsx", b"28.999999999999996", saved)
    assert Decimal(str(mkptk.read(path).capacities[0])) == Decimal(shown)


def test_our_own_workbooks_keep_every_digit(tmp_path):
    weights = [[0.1 + 0.2, 28.999999999999996, 1 / 3], [2**53 + 1, 1, Decimal("0.12345678901234567891")]]
    instance = mkptk.Instance([2 / 3, 0.07, 123456.789012345], weights, [29.000000000000004, 2**53 + 2])
    mkptk.write(instance, tmp_path / "a.xlsx")
    assert mkptk.read(tmp_path / "a.xlsx") == instance


@pytest.mark.parametrize(
    ("column", "weights"),
    [
        (pd.array([0.1, None], dtype="Float32"), [0.1, 0]),
        (pd.Categorical(NARROW), [0.1, 0.2]),
        (pd.arrays.SparseArray(NARROW), [0.1, 0.2]),
        (pd.Series([NARROW[0], Decimal("0.2")], dtype=object), [0.1, 0.2]),
        (pd.array([2**53 + 1, None], dtype="Int64"), [2**53 + 1, 0]),
        (pd.Series([2**53 + 1, 0.5], dtype=object), [2**53 + 1, 0.5]),
        (["0.1", 2], [0.1, 2]),
        ([True, False], [1, 0]),
    ],
)
def test_each_column_of_a_frame_keeps_its_own_type(column, weights):
    frame = pd.DataFrame({"name": ["a", "b"], "value": [1.5, 2], "w": column})
    assert mkptk.read(frame, capacity={"w": 1}).weights.tolist() == [weights]


def test_any_text_comes_back_from_a_workbook(tmp_path):
    instance = named(
        "a\uffffb", "a\x01b", "a\r\nb", "a_x000D_b", "a_x0041\x02b", "x005F_", "a" + "\x03" * 9000 + "b"
    )
    mkptk.write(instance, tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
    assert mkptk.read(tmp_path / "a.xlsx") == instance


@pytest.mark.parametrize(
    ("saved", "name"),
    [
        ("a_x000D_\nb", "a\r\nb"),
        ("a_x005F_x000D_", "a_x000D_"),
        ("_xD83D__xDE00_", "😀"),
        ("_xD83D_", "\ufffd"),
    ],
)
def test_escapes_in_shared_strings(tmp_path, saved, name):
    source = CASES / "traps/array_formula.xlsx"
    first = mkptk.read(source).item_names[0]
    path = edited(source, tmp_path / "a.xlsx", f"<si><t>{first}<".encode(), f"<si><t>{saved}<".encode())
    assert mkptk.read(path).item_names[0] == name


@pytest.mark.parametrize("name", ["a" * 32_768, "😀" * 16_384], ids=["letters", "pairs"])
def test_a_text_too_long_for_a_cell_is_never_cut_silently(tmp_path, caplog, name):
    mkptk.write(named(name[1:]), tmp_path / "a.xlsx")
    assert mkptk.read(tmp_path / "a.xlsx").item_names == (name[1:],)
    with pytest.raises(mkptk.InputError, match="32,767 characters"):
        mkptk.write(named(name), tmp_path / "a.xlsx")
    mkptk.write_solution(named(name), mkptk.solve(named(name)), tmp_path / "a.xlsx")
    assert "A2 of the sheet 'items' was cut" in caplog.text
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"].value.endswith("…")

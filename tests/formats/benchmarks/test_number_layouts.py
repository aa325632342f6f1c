import contextlib
import csv
import textwrap
from decimal import Decimal

import numpy as np
import pytest
from support import CASES

import mkptk
from mkptk.formats.benchmarks import tokens

SMALL = mkptk.Instance([60, 50, 40, 30], [[4, 3, 2, 1], [1, 2, 5, 3]], [7, 8])
TEXTS = {
    "orlib": "4 2 130\n60 50 40 30\n4 3 2 1\n1 2 5 3\n7 8\n",
    "sac94": "2 4\n60 50 40 30\n7 8\n4 3 2 1\n1 2 5 3\n130\n",
    "no-optimum": "4 2\n60 50 40 30\n4 3 2 1\n1 2 5 3\n7 8\n",
    "by-item": "4 2\n60 4 1\n50 3 2\n40 2 5\n30 1 3\n7 8\n",
}
LAYOUT_FILES = {
    "OR5x100-0.25_1.dat": "cb5x100_00",
    "HP1.dat": "hp1",
    "WEING8.DAT": "weing8",
    "mk_gk03.prb": "gk03",
    "gk01_no_optimum.dat": "gk01",
    "mk_gk02_by_item.txt": "gk02",
    "mknap1-6.dzn": "pet7",
}


def read_text(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "file.txt").write_bytes(text.encode(encoding))
    return mkptk.read(tmp_path / "file.txt", **options)


def rewrapped(text):
    words = text.split()
    for count in (1, 2, 3, 4, 5, 7, 10, len(words)):
        yield "\n".join(" ".join(words[at : at + count]) for at in range(0, len(words), count))
    for width in (12, 40, 79):
        yield textwrap.fill(" ".join(words), width)


@pytest.mark.parametrize("layout", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_each_layout_is_recognised_however_it_is_saved(tmp_path, layout, encoding):
    text = TEXTS[layout]
    for variant in (
        text,
        text.replace("\n", "\r\n") + "\x1a",
        text.replace("\n", "\r"),
        "My instance\n# 2 rows\n" + text.replace(" ", "\t"),
    ):
        assert read_text(tmp_path, variant, encoding) == SMALL


@pytest.mark.parametrize("layout", TEXTS)
def test_other_line_breaks_give_the_same_instance_or_name_the_flag(tmp_path, layout):
    for text in rewrapped(TEXTS[layout]):
        assert read_text(tmp_path, text, format=layout) == SMALL
        try:
            assert read_text(tmp_path, text) == SMALL
        except mkptk.InputError as error:
            assert "--format" in str(error)


@pytest.mark.parametrize("layout", TEXTS)
def test_a_missing_extra_or_mistyped_number_is_never_read_as_another_layout(tmp_path, layout):
    text = TEXTS[layout]
    for damaged in (
        text.replace("50 ", ""),
        text.replace("50 ", "50 50 "),
        text.replace("50", "5O"),
        text.replace("7 8", "7"),
    ):
        with pytest.raises(mkptk.InputError):
            read_text(tmp_path, damaged)


def test_a_file_of_several_says_how_to_choose(tmp_path):
    text = "2\n" + TEXTS["orlib"] + TEXTS["orlib"].replace("60", "8706.1")
    with pytest.raises(mkptk.InputError, match="--index 0 to 1"):
        read_text(tmp_path, text)
    with pytest.raises(mkptk.InputError, match="from 0 to 1"):
        read_text(tmp_path, text, index=2)
    assert read_text(tmp_path, text, index=1).value([0]) == Decimal("8706.1")
    with pytest.raises(mkptk.InputError, match=r"instance 1 of 2.*17 numbers.*found 15"):
        read_text(tmp_path, text[:-4], index=0)


def test_blocks_may_end_anywhere(tmp_path, monkeypatch):
    monkeypatch.setattr(tokens, "_BLOCK", 3)
    for text in TEXTS.values():
        assert read_text(tmp_path, text) == read_text(tmp_path, text.replace("\n", " \n ")) == SMALL


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("truncated.txt", "17 numbers.*found 13"),
        ("absurd_header.txt", "limit"),
        ("profit_overflow.json", r"2\^62"),
        ("short_row.json", "2 weights.*3 profits"),
        ("bins_not_resources.json", "each resource needs its own row"),
        ("projects_no_capacity.csv", "--capacity budget="),
        ("projects_typo.csv", "row 4, column 'budget': '65O'"),
    ],
)
def test_the_bad_cases_name_their_cause(name, message):
    with pytest.raises(mkptk.InputError, match=f"{name}: .*{message}"):
        mkptk.read(CASES / name)


@pytest.mark.parametrize(("file", "name"), LAYOUT_FILES.items())
def test_the_layouts_that_circulate(data, tmp_path, file, name):
    instance = mkptk.read(data / "layouts" / file)
    assert mkptk.identify(instance).name == name
    for text in rewrapped((data / "layouts" / file).read_text()):
        try:
            assert read_text(tmp_path, text) == instance
        except mkptk.InputError as error:
            assert "--format" in str(error)


def test_rewrapped_public_files_are_never_misread(data, tmp_path):
    for path in (data / "sac94").iterdir():
        instance = mkptk.read(path)
        for text in rewrapped(path.read_text()):
            try:
                assert read_text(tmp_path, text) == instance, path
            except mkptk.InputError as error:
                assert "--format" in str(error)


ONE_ROW = mkptk.Instance([24, 13, 37, 18], [[12, 7, 20, 8]], [30])
ONE_ROW_TEXTS = [
    ("n-capacity", "4 30\n24 12\n13 7\n37 20\n18 8\n"),
    ("n-capacity", "\n4\n30\n\n24 12\n13 7\n37 20\n18 8\n"),
    ("n-capacity", "4 30\n24 12\n13 7\n37 20\n18 8\n1 1 0 1\n"),
    ("capacity-n", "30 4\n24 12\n13 7\n37 20\n18 8\n"),
    ("numbered", "4\n1 24 12\n2 13 7\n3 37 20\n4 18 8\n30\n"),
    ("by-item", "4 1\n24 12\n13 7\n37 20\n18 8\n30\n"),
    ("no-optimum", "4 1\n24 13 37 18\n12 7 20 8\n30\n"),
    ("knappi", "knapPI_1\nn 4\nc 30\nz 55\ntime 0.00\n1,24,12,1\n2,13,7,1\n3,37,20,0\n4,18,8,1\n-----\n"),
]


@pytest.mark.parametrize(("layout", "text"), ONE_ROW_TEXTS)
def test_the_layouts_of_one_row(tmp_path, caplog, layout, text):
    assert read_text(tmp_path, text) == read_text(tmp_path, text, format=layout) == ONE_ROW
    assert not caplog.records
    lines = text.splitlines()
    for lost in range(len(lines)):
        # A selection, a name or a remark may go; any other line is missed.
        with contextlib.suppress(mkptk.InputError):
            assert read_text(tmp_path, "\n".join(lines[:lost] + lines[lost + 1 :])) == ONE_ROW, lost


@pytest.mark.parametrize("layout", TEXTS)
def test_a_title_decides_nothing_that_the_numbers_or_the_flag_do(tmp_path, caplog, layout):
    text = "problem SMALL.DAT\n" + TEXTS[layout]
    assert read_text(tmp_path, text) == read_text(tmp_path, text, format=layout) == SMALL
    assert read_text(tmp_path, text + text.replace("SMALL", "B"), index=1).name == "b"
    assert not caplog.records


def test_a_title_settles_the_last_doubt_with_a_warning(tmp_path, caplog):
    instance = read_text(tmp_path, "problem A.DAT\n1 3 5 6 2 9 4 5 6 11")
    assert instance.profits.tolist() == [5, 6, 2]
    assert "--format orlib" in caplog.text


def test_random_files_in_any_layout_are_read_rightly(tmp_path):
    def lines(*rows):
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    for seed in range(150):
        rng = np.random.default_rng(seed)
        n, m = int(rng.integers(4, 25)), int(rng.integers(1, 6))
        p, w = rng.integers(1, 99, n), rng.integers(1, 99, (m, n))
        c = w.sum(axis=1) // 2
        texts = [
            lines([n, m, 0], p, *w, c),
            lines([m, n], p, c, *w, [0]),
            lines([n, m], p, *w, c),
            lines([n, m], *np.vstack([p, w]).T, c),
        ]
        for text in texts[: 2 if n == m + 1 else 4]:  # A square block of numbers reads both ways.
            for title in ("", "problem X.DAT\n"):
                assert read_text(tmp_path, title + text) == mkptk.Instance(p, w, c), text


def test_numbers_after_free_text_get_a_warning(tmp_path, caplog):
    assert read_text(tmp_path, f"first\n{TEXTS['orlib']}second\n{TEXTS['orlib']}") == SMALL
    assert "from line 8 on" in caplog.text


@pytest.mark.parametrize(
    "weights",
    [
        "array2d(1..M, 1..N, [4, 3, 2, 1, 1, 2, 5, 3])",
        "array2d(1..N, 1..M, [4, 1, 3, 2, 2, 5, 1, 3])",
        "array2d(0..3, 0..1, [4, 1, 3, 2, 2, 5, 1, 3])",
        "array2d(ITEM, ROW, [4, 1, 3, 2, 2, 5, 1, 3]); ITEM = {p, q, r, s}; ROW = 1..2",
        "[| 4, 1 | 3, 2 /* 9, 9 | */ | 2, 5 | 1, 3 |]",
        "[| 4, 3, 2, 1 % 50 /*\n | 1, 2, 5, 3 |]",
    ],
)
def test_minizinc_weights_follow_their_index_sets_or_rows(tmp_path, weights):
    assert (
        read_text(tmp_path, f"/* N = 9; */ N = 4; M = 2; c = [60, 50, 40, 30]; b = [7, 8]; a = {weights};")
        == SMALL
    )


def test_minizinc_weights_of_another_shape_are_refused(tmp_path):
    with pytest.raises(mkptk.InputError, match="M × N"):
        read_text(tmp_path, "N=4; M=2; c=[6, 5, 4, 3]; b=[7, 8]; a=[| 4, 3, 2 | 1, 1, 2, 5, 3 |];")


def test_the_public_one_row_files(data, caplog):
    with (data / "kp/best_known.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        instance = mkptk.read(data / "kp" / row["file"], index=int(row["index"]))
        assert (instance.weights.shape, instance.capacities[0]) == (
            (1, int(row["items"])),
            int(row["capacity"]),
        )
        result = mkptk.solve(instance, iterations=20, threads=1)
        assert result.value <= Decimal(row["value"]) <= result.bound, row["file"]
    assert len(rows) == 58
    assert not caplog.records


def test_no_public_file_gets_a_warning(data, caplog):
    for folder in ("layouts", "sac94", "gk"):
        for path in (data / folder).iterdir():
            mkptk.read(path)
    assert len(mkptk.read_all(data / "orlib/mknap2.txt")) == 48
    assert not caplog.records

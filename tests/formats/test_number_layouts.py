import textwrap
from decimal import Decimal

import pytest
from support import CASES

import mkptk
from mkptk.formats import tokens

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
        ("negative_weight.json", "item 1 in resource 0"),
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

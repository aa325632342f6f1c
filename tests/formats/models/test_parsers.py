"""What LP and MPS texts mean, what is warned of, and what is refused."""

import bz2
import contextlib
import csv
import gzip
import lzma
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CASES, SCALE, run_cli

import mkptk
from mkptk import InputError

MODELS = CASES / "models"
with (MODELS / "expected.csv").open() as file:
    EXPECTED = list(csv.DictReader(file))
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
LP = """Maximize
 gain: x
Subject To
 most: x <= 9
 least: x >= -9
Bounds
General
 x
End
"""
MPS = """NAME
ROWS
 N cost
 L most
 G least
COLUMNS
 M 'MARKER' 'INTORG'
 x cost -1
 x most 1 least 1
 M 'MARKER' 'INTEND'
RHS
 R most 9 least -9
BOUNDS
 UP B x 20
ENDATA
"""
FIXED = """NAME          two words
ROWS
 N  the cost
 L  the room
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    old desk  the cost            -9   the room             6
    a lamp    the cost       -.6D+01
              the room             3
    MARKER    'MARKER'                 'INTEND'
RHS
              the room            13
BOUNDS
 BV           old desk
 UP           a lamp               3
ENDATA
"""


def read(folder, text, changes=(), **options):
    path = folder / ("model.mps" if "ROWS" in text else "model.lp")
    for old, new in dict(changes).items():
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return mkptk.read(path, **options)


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_case_gives_its_optimum_or_names_the_variable_that_is_no_bounded_integer(case):
    if case["refusal"]:
        with pytest.raises(InputError, match=case["refusal"]):
            mkptk.read(MODELS / case["file"])
    else:
        result = mkptk.solve(mkptk.read(MODELS / case["file"]))
        assert (result.status, result.value) == ("optimal", Decimal(case["optimum"]))


@pytest.mark.parametrize(
    ("text", "changes", "optimum"),
    [
        (LP, {"Maximize\n gain:": "MAXIMISE", "Subject To\n": "s.t.", "General\n": "gen"}, 9),
        (LP, {"Subject To": "such  that:", "most: x <= 9": "most:2x=<7;"}, 3),
        (LP, {"gain: x": "max:\n+2\nx - - 1.5 + x", "most: ": "st : "}, Decimal("28.5")),
        (LP, {"most: x <= 9": "\\* two\nlines *\\ x < 6 \\ x <= 2\n/* x <= 1 */"}, 6),
        (LP, {"most: x <= 9": "\\* a remark\n x <= 4\n\\* another *\\"}, 4),
        (LP, {"most: x <= 9": "1 <= 2 x <= 7"}, 3),
        (LP, {"most: x <= 9": "7 >= 2 x >= 1", "Maximize": "min"}, 1),
        (LP, {"most: x <= 9": "0 <= 3\n x <= 5 empty: >= -1"}, 5),
        (LP, {"most: x <= 9": "empty: >= 1\n x <= 5"}, None),
        (LP, {"x <= 9": "0.1 x + 0.2 x <= 0.9"}, 3),
        (LP, {"x <= 9": "0.69999999999999996 x + 0.10000000000000001 x = 2.3999999999999999"}, 3),
        (LP, {"gain: x": "gain: 9007199254740993.0 x + 1e17", "<= 9": "<= 1"}, 10**17 + 2**53 + 1),
        (LP, {"Bounds": "Bounds\n x FREE", "Maximize": "Minimize"}, -9),
        (LP, {"Bounds": "Bounds\n -Infinity <= x <= +inf", "Maximize": "Minimize"}, -9),
        (LP, {"Bounds": "Bounds\n x >= -1e+30 x <= 2.5 y = 1", "gain: x": "x + y"}, 3),
        (LP, {"Bounds": "Bounds\n 4 >= x\n idle <= 1"}, 4),
        (LP, {"Bounds": "Bounds\n x <= -1"}, None),
        (LP, {"Bounds": "Bounds\n x = 0", "General": "Binaries"}, 0),
        (LP, {" x": " a-b[1,c-d]"}, 9),
        (LP, {" x": " 2e1x", "End": "Semi-Continuous\nSOS\nEnd"}, 9),
        (MPS, {"NAME\n": "OBJSENSE\nMAXIMUM\n", "cost -1": "cost 2"}, 18),
        (MPS, {"NAME\n": "*SENSE:Maximize\nOBJSENSE MIN\n"}, -9),
        (MPS, {"\n ": "\n", "R most": "RHS most", "BOUNDS": "  bounds"}, -9),
        (MPS, {"R most 9 least -9": "most 7", "UP B x": "UP x"}, -7),
        (MPS, {"UP B x 20": "BV x 1"}, -1),
        (MPS, {" G least": " N least", "cost -1": "cost -1 $ a remark"}, -9),
        (MPS, {" G least": "LAZYCONS\n E least", "least -9": "least 3"}, -3),
        (MPS, {"G least": "G least", "BOUNDS": "RANGES\n R least -12\nBOUNDS"}, -3),
        (MPS, {"G least": "E least", "BOUNDS": "RANGES\n R least 12\nBOUNDS"}, -3),
        (MPS, {"L most": "E most", "cost -1": "cost 1", "BOUNDS": "RANGES\n R most -2\nBOUNDS"}, 7),
        (MPS, {"most 9": "most 1.7976931348623157e308"}, -20),
        (MPS, {"UP B x 20": "FR B x\n UP B x 4"}, -4),
        (FIXED, {}, -21),
    ],
)
def test_dialects_are_read_with_no_warning(tmp_path, caplog, text, changes, optimum):
    assert mkptk.solve(read(tmp_path, text, changes)).value == optimum
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "changes", "optimum", "warning"),
    [
        (LP, {"x <= 9": "x + 2 <= 6"}, 4, "Line 4: the row 'most' has a constant"),
        (LP, {"Bounds": "Bounds\n x <= 5", "General": "Binary"}, 1, "Line 9: 'x' is binary"),
        (LP, {"Bounds": "User Cuts\n x <= 3"}, 3, "Line 6: user cuts"),
        (LP, {"Bounds": "Bounds\nx <= -1\n x Free"}, -1, "Line 8: 'x' keeps its upper bound"),
        (LP, {"General": "Integers"}, 9, "Line 7: 'x' is under Integers"),
        (LP, {" x\nEnd": "bin\nEnd", " x": " bin"}, 9, "Line 8: 'bin' is read as a variable"),
        (LP, {"End": "End\n x <= 1"}, 9, "Line 9: what follows End"),
        (LP, {"Subject": "\\* constant term = 4 *\\\nSubject"}, 9, "Line 3: GLPK .* constant, '4'"),
        (MPS, {"NAME": "*SENSE:Maximize", "cost -1": "cost 1"}, 9, "Line 1: only this comment"),
        (MPS, {"cost -1": "cost 1"}, 0, "states no sense.*--maximize"),
        (MPS, {" UP B x 20\n": ""}, -1, "Line 8: the integer variable 'x' has no bound"),
        (MPS, {"UP B x 20": "LO B x 0"}, -9, "Line 14: .* no upper bound"),
        (MPS, {"x 20": "x -1", "cost -1": "cost 1"}, -9, "Line 14: 'x' has only a negative upper"),
        (MPS, {"x 20": "x 20\n UP B y 1"}, -9, "Line 15: 'y' has a bound but"),
        (MPS, {"x 20": "x 20\n BV B x"}, -1, "Line 15: 'x' is binary"),
        (MPS, {"x 20": "x 3\n UP B x 5\n UP B x 6"}, -3, "Line 15 and 1 more: 'x' is given a second"),
        (MPS, {"BOUNDS": " R most 4\nBOUNDS"}, -9, "Line 13: 'most' is given a second"),
        (MPS, {"x 20": "x 20\n LO C x 1"}, -9, "Line 15: 'C' is a further set"),
        (MPS, {"cost -1": "cost -1 most 2"}, -3, "Line 9: 'x' is in one row twice"),
        (MPS, {"BOUNDS": " R cost 5\nBOUNDS"}, -14, "Line 13: the RHS of 'cost' is subtracted"),
        (MPS, {"NAME": "OBJNAME least", "G least": "N least", " least -9": ""}, 0, "Line 1: OBJNAME"),
        (MPS, {" G least": "USERCUTS\n G least"}, -9, "Line 6: the user cut 'least'"),
        (MPS, {"ENDATA": "ENDATA\nIMPORTANCES"}, -9, "Line 15: what follows ENDATA"),
    ],
)
def test_what_solvers_read_differently_gets_a_warning(tmp_path, caplog, text, changes, optimum, warning):
    assert mkptk.solve(read(tmp_path, text, changes)).value == optimum
    assert re.search(f"WARNING.*{warning}", caplog.text)


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (LP, {"gain: x": "gain: x\n + [ x ^ 2 ] / 2"}, "line 3: quadratic"),
        (LP, {"x >= -9": "x + [x*x] >= -9"}, "line 5: quadratic"),
        (LP, {"least:": "least: x = 1 ->"}, "line 5: indicator"),
        (LP, {"End": "SOS\n s: S1:: x:1\nEnd"}, "line 9: SOS"),
        (LP, {"End": "semi\n x\nEnd"}, "line 9: semi-continuous variables, such as 'x'"),
        (LP, {"End": "General Constraints\n g: x = ABS ( y )\nEnd"}, "line 9: general constraints"),
        (LP, {"End": "PWLObj\n x: (0, 1) (1, 2)\nEnd"}, "line 9: piecewise"),
        (LP, {"Maximize": "Maximize multi-objectives"}, "line 1: several objectives"),
        (LP, {"Bounds": "Minimize\n x"}, "line 6: 'Minimize' starts a second objective"),
        (LP, {"Maximize\n gain: x": "/* */\nmax: 3x;"}, "line 2: this is lp_solve's"),
        (LP, {"Maximize": "Title\nMaximize"}, "line 1: an LP file starts with"),
        (LP, {"x <= 9": "x <= 9 y", "least:": "-"}, "line 4: .* not 'most: x <= 9 y'"),
        (LP, {"x <= 9": "x"}, "line 5: .* before 'least:' is incomplete"),
        (LP, {"x <= 9": "x\n 2 x <= 9"}, "line 5: .*missing before '2'"),
        (LP, {"x <= 9": "x + <= 9"}, "line 4: .*term is missing"),
        (LP, {"x <= 9": "2,5 x <= 9"}, "line 4: .*missing before 'x'"),
        (LP, {"x <= 9": "2 * x <= 9"}, "line 4: .*write a product"),
        (LP, {"x <= 9": "1 <= x >= 9"}, "line 4: .*make no range"),
        (LP, {"x <= 9": "1e999 x <= 9"}, "line 4: .*finite"),
        (LP, {"x <= 9": "1e-200 x <= 9"}, "line 4: .*smaller than the limit"),
        (LP, {"x <= 9": "x <= -inf"}, "line 4: .*nothing can meet"),
        (LP, {"Bounds": "Bounds\n 2 x <= 5"}, "line 7: expected a bound"),
        (LP, {"End": " x <= 5\nEnd"}, "line 9: General lists variables, and '<='"),
        (LP, {"End\n": ""}, "line 8: the line End is missing"),
        (MPS, {"ENDATA": "QUADOBJ\n x x 2\nENDATA"}, "line 15: quadratic"),
        (MPS, {"ENDATA": "QCMATRIX most\n x x 2\nENDATA"}, "line 15: quadratic"),
        (MPS, {"ENDATA": "ENDATA\nNAME\nQUADOBJ\n x x 2\nENDATA"}, "line 17: quadratic"),
        (MPS, {"ENDATA": "SOS\n S1 SOS s 1\nENDATA"}, "line 15: SOS"),
        (MPS, {"INTORG": "SOSORG"}, "line 7: SOS"),
        (MPS, {"ENDATA": "INDICATORS\n IF most x 1\nENDATA"}, "line 15: indicator"),
        (MPS, {"ENDATA": "BRANCHING\nENDATA"}, "line 15: the section 'BRANCHING'"),
        (MPS, {"UP B": "SC B"}, "line 14: semi-continuous"),
        (MPS, {"N cost": "N cost 2 1 0 0"}, "line 3: several objectives"),
        (MPS, {"G least": "G most"}, "line 5: two rows"),
        (MPS, {"x most": "x mots"}, "line 9: ROWS has no row 'mots'"),
        (MPS, {"R most": "R mots"}, "line 12: ROWS has no row 'mots'"),
        (MPS, {"cost -1": "cost nan"}, "line 8: 'nan' is not a number"),
        (MPS, {"x 20": "x 2_0"}, "line 14: '2_0' is not a number"),
        (MPS, {"NAME": "OBJSENSE UP"}, "line 1: OBJSENSE takes"),
        (MPS, {"NAME": "OBJNAME most"}, "line 1: OBJNAME names 'most'"),
        (MPS, {"BOUNDS": "RANGES\n R cost 1\nBOUNDS"}, "line 14: .*no range"),
        (MPS, {"ENDATA\n": ""}, "line 14: the line ENDATA is missing"),
        (FIXED, {"room            13": "rom             13"}, "line 12: ROWS has no row 'the rom'"),
    ],
)
def test_what_we_cannot_read_is_refused_by_name_and_line(tmp_path, text, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, changes)


def test_a_derived_bound_is_rounded_inwards_below_zero_too(tmp_path):
    instance = read(tmp_path, LP, {"x <= 9": "0.5 x <= -1.2", "Bounds": "Bounds\n x free"})
    assert (instance.rules[-1].name, instance.rules[-1].at_most) == ("bounds of x", -3)


@pytest.mark.parametrize("kind", ["lp", "mps", "mps-min"])
def test_our_own_files_keep_every_digit(tmp_path, kind):
    long, tiny = Decimal("0.333333333333333333333333333333333334"), Decimal("1e-30")
    weights, rule = [[long, Decimal("0.69999999999999996")]], mkptk.Total([long, -tiny], at_least=0)
    mkptk.write(
        mkptk.Instance([long, 2**55 + 1], weights, [10**25 + 1], rules=[rule], minimize=True),
        tmp_path / "m",
        kind,
    )
    again = mkptk.read(tmp_path / "m")
    assert (again.profits.tolist(), again.weights.tolist()) == ([long, 2**55 + 1], weights)
    assert (again.capacities.tolist(), again.rules[0].coefficients) == ([10**25 + 1], {0: long, 1: -tiny})


def test_maximize_overrides_any_file(tmp_path, caplog):
    assert mkptk.solve(read(tmp_path, MPS, {"cost -1": "cost 1"}, maximize=True)).value == 9
    assert not caplog.records
    assert '"value": 9' in run_cli("solve", tmp_path / "model.mps", "--maximize", "--json").stdout
    mkptk.write(mkptk.read(tmp_path / "model.mps"), tmp_path / "costs.json")
    assert not mkptk.read(tmp_path / "costs.json", maximize=True).minimize
    assert mkptk.read(MODELS / "pulp_maximize.mps", minimize=True).minimize
    with pytest.raises(InputError, match="not both"):
        read(tmp_path, MPS, minimize=True, maximize=True)


@pytest.mark.parametrize("suffix", PACKERS)
def test_archives_are_unpacked_within_the_limits(tmp_path, monkeypatch, suffix):
    path, pack = tmp_path / f"van.lp.{suffix}", PACKERS[suffix]
    path.write_bytes(pack(LP[:20].encode()) + pack(LP[20:].encode()))
    assert (mkptk.read(path).name, mkptk.read(path)) == ("van", read(tmp_path, LP))
    whole = pack(LP.encode())
    for damaged in (whole[:-9], whole[:20] + bytes(9) + whole[29:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged or cut off"):
            mkptk.read(path)
    path.write_bytes(pack(LP.encode() + b" " * 2**21))
    assert mkptk.read(path) == read(tmp_path, LP)
    for limit in ("_ALWAYS_UNPACKED", "MAX_FILE_BYTES"):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="unpacks to more than"):
            patch.setattr(f"mkptk.formats.text.{limit}", 2**20)
            mkptk.read(path)


def test_a_table_may_be_packed_too(tmp_path):
    (tmp_path / "projects.csv.gz").write_bytes(gzip.compress((CASES / "projects.csv").read_bytes()))
    assert mkptk.read(tmp_path / "projects.csv.gz") == mkptk.read(CASES / "projects.csv")


TEXTS = [
    LP,
    MPS,
    FIXED,
    *(path.read_text() for path in sorted([*MODELS.glob("*.lp"), *MODELS.glob("*.mps")])),
]
WORDS = sorted({word for text in TEXTS for word in text.split()})
ODD = (
    "inf -inf 1e30 -1e30 1e999 1e-999 1e150 -0 .5 nan free [ ] : \\ \\* * $ -> = < + RANGES MI FR FX PL Lazy"
)
PIECES = st.sampled_from([*ODD.split(), "", "\n", "9" * 5000]) | st.sampled_from(WORDS) | st.text(max_size=4)


@settings(max_examples=600 * SCALE)
@given(
    st.sampled_from(TEXTS), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 2), PIECES), max_size=4)
)
def test_any_text_gives_a_model_or_an_input_error(tmp_path_factory, text, edits):
    kind, parts = "mps" if "ROWS" in text else "lp", re.split(r"(\s+)", text)
    for place, length, piece in edits:
        parts[place % len(parts) : place % len(parts) + length] = [piece]
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_text("".join(parts), encoding="utf-8")
    with contextlib.suppress(InputError):
        assert mkptk.read(path, format=kind).n_items > 0


@pytest.mark.parametrize("name", ["Int", "Gen", "Bin"])
def test_a_variable_named_like_a_short_heading_stays_a_variable(tmp_path, name):
    text = f"Maximize\nOBJ: 5 {name} + 4 x\nSubject To\nc: 2 {name} + x <= 3\nBinaries\n{name}\nx\nEnd\n"
    assert mkptk.solve(read(tmp_path, text)).value == 9

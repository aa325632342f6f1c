"""Rules in tables, JSON, LP and MPS files, and in the neighbouring benchmarks."""

import csv
import re
import subprocess
from decimal import Decimal

import pytest
from ruled import brute_force, random_instance
from support import CASES, SCALE, as_hinted, need_program

import mkptk
from mkptk import Choose, Conflicts, Exclude, Include, InputError, Requires, Total

ROWS = ["A,52,40", "B,34,25", "C,61,50", "D,28,15"]
PLAIN = mkptk.Instance([52, 34, 61, 28], [[40, 25, 50, 15]], [90], None, list("ABCD"), ["cost"])
DIET = """food,cost,protein,fat,stock
beans,3,9,1,4
eggs,4,13,10,2
rice,1,2,0,9
minimum,,40,,
capacity,,,15,
"""
MODEL = """Minimize
 cost: 3 x - 2 y + z + 7 ONE
Subject To
 demand: x + y + z >= 2
 room: y + 2 x <= 4.5
 one: ONE = 1
Bounds
 -3 <= x <= 5
 1 <= z <= 4
General
 x y z
End
"""


def read(tmp_path, text, name="table.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return mkptk.read(tmp_path / name, **options)


def with_column(title, cells):
    lines = [f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)]
    return "\n".join([f"project,value,cost,{title}", *lines, "capacity,,90,"])


@pytest.mark.parametrize(
    ("title", "cells", "rules"),
    [
        ("Must include", ["yes", "no", "1", ""], [Include([0, 2])]),
        ("MANDATORY?", ["", "x", "FALSE", "TRUE"], [Include([1, 3])]),
        ("excluded", ["", "", "Y", "0"], [Exclude([2])]),
        ("Requires", ["b; D", "", "-", "none"], [Requires(0, [1, 3])]),
        ("depends_on", ['"B, C"', "", "", ""], [Requires(0, [1, 2])]),
        ("Conflicts with", ["C", "", "A", "A;B"], [Conflicts([(0, 2), (0, 3), (1, 3)])]),
        ("Either/Or", ["site", "-", "Site ", ""], [Choose([0, 2], at_most=1)]),
    ],
)
def test_rule_columns(tmp_path, caplog, title, cells, rules):
    assert read(tmp_path, with_column(title, cells)) == PLAIN.with_rules(*rules)
    assert not caplog.records


@pytest.mark.parametrize(
    ("title", "cells", "notice"),
    [
        ("group", "aabb", as_hinted("--count 'group=..1'")),
        ("stock", "1231", as_hinted("--quantity 'stock'")),
        ("either-or", ["site", "site.", "", ""], "no other item has the label 'site.'"),
        ("required", ["2027", "", "", ""], "looks like a rule"),
    ],
)
def test_a_vague_column_is_no_rule_and_the_notice_says_what_to_do(tmp_path, caplog, title, cells, notice):
    caplog.set_level("INFO", "mkptk")
    assert read(tmp_path, with_column(title, cells)) == PLAIN
    assert notice in caplog.text


def test_a_capacity_makes_a_resource_and_a_profit_an_item_whatever_their_names(tmp_path):
    instance = read(tmp_path, "name,profit,mandatory\nminimum,5,1\nb,4,1\nc,2,0\ncapacity,,1\n")
    assert (instance.rules, instance.item_names, instance.resource_names) == (
        (),
        ("minimum", "b", "c"),
        ("mandatory",),
    )


def test_minimums_costs_and_quantities(tmp_path):
    instance = read(tmp_path, DIET, minimize=True, quantity="stock")
    assert (instance.minimize, instance.quantities.tolist(), instance.resource_names) == (
        True,
        [4, 2, 9],
        ("fat",),
    )
    assert mkptk.solve(instance).value == 13 == brute_force(instance)
    assert mkptk.solve(read(tmp_path, DIET, minimize=True, at_least={"protein": "10"})).value == 4


def test_flags_go_with_any_file(tmp_path):
    mkptk.write(PLAIN, tmp_path / "plain.json")
    ruled = mkptk.read(tmp_path / "plain.json", include="C", exclude=["A", 1], count="1..2")
    assert ruled == PLAIN.with_rules(Include([2]), Exclude([0, 1]), Choose(range(4), 1, 2))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (with_column("mandatory", ["maybe", "", "", ""]), {}, "D2.*'maybe' is neither"),
        (with_column("requires", ["Bb", "E", "", ""]), {}, "2 cells.*D2.*did you mean 'B'.*D3"),
        (with_column("conflicts with", ["A", "", "", ""]), {}, "D2.*itself"),
        (with_column("requires", ["", "", "", "A"]).replace("B,", "A,"), {}, "ambiguous"),
        (with_column("team", "aabb"), {"count": "team:c=1"}, "labels are a, b"),
        (with_column("team", "aabb"), {"count": "tema=1"}, "is no column"),
        (with_column("team", "aabb"), {"count": "team=3..2"}, "above"),
        (with_column("team", "aabb"), {"count": "team"}, "forms such as"),
        (with_column("stock", ["1", "2.5", "-1", ""]), {"quantity": "stock"}, "2 cells.*D3.*D4"),
        (with_column("team", "aabb"), {"include": "E"}, "no item is called 'E'"),
        (DIET + "min,,3,,\n", {"minimize": True}, "both give minimums"),
    ],
)
def test_bad_rules_in_a_table_are_refused_with_their_place(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_a_negative_number_is_taken_with_a_warning(tmp_path, caplog):
    assert read(tmp_path, with_column("note", "abcd").replace("25", "-25")).weights[0, 1] == -25
    assert re.search("WARNING.*Negative.*C3", caplog.text)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_is_written_with_the_rules_that_it_can_hold(tmp_path, suffix):
    rules = [Include([0]), Exclude([3]), Requires(1, [0, 2]), Conflicts([(2, 3)]), Choose([1, 3], at_most=1)]
    ruled = PLAIN.with_rules(*rules, Total([1, 0, -2, 5], at_least=-1), Total([40, 25, 50, 15], at_least=9))
    mkptk.write(ruled, tmp_path / f"ruled.{suffix}")
    assert mkptk.read(tmp_path / f"ruled.{suffix}") == ruled


@pytest.mark.parametrize(
    ("instance", "name"),
    [
        (PLAIN.with_rules(Choose([0, 1, 2], exactly=2)), "out.csv"),
        (PLAIN.with_rules(Include([0])), "out.txt"),
        (mkptk.Instance([1], [[1]], [5], quantities=[3]), "out.xlsx"),
        (mkptk.Instance([1], [[1]], [5], minimize=True), "out.dat"),
    ],
)
def test_a_format_that_cannot_hold_something_refuses(tmp_path, instance, name):
    with pytest.raises(InputError, match="cannot hold"):
        mkptk.write(instance, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_json_keeps_everything(tmp_path):
    for seed in range(80 * SCALE):
        mkptk.write(instance := random_instance(seed), tmp_path / "instance.json")
        again = mkptk.read(tmp_path / "instance.json")
        assert (again, again.rules) == (instance, instance.rules)
    model = read(tmp_path, MODEL, "model.lp")
    mkptk.write(model, tmp_path / "model.json")
    assert mkptk.read(tmp_path / "model.json") == model


def test_json_is_version_2_only_when_it_must_be(tmp_path, caplog):
    for instance, version in ((PLAIN, 1), (PLAIN.with_rules(Include([0])), 2)):
        mkptk.write(instance, tmp_path / "instance.json")
        text = (tmp_path / "instance.json").read_text()
        assert f'"format_version": {version}' in text
    assert read(tmp_path, text.replace('version": 2', 'version": 1'), "old.json") == PLAIN
    assert "format_version 2" in caplog.text
    with pytest.raises(InputError, match="rule 0: unknown key 'item'"):
        read(tmp_path, text.replace('"items"', '"item"'), "bad.json")


def small_instances(count):
    instances = map(random_instance, range(count * SCALE))
    return [i for i in instances if not re.search(r"\d{6}", f"{i.rules}{i.weights}{i.profits}{i.capacities}")]


@pytest.mark.parametrize("kind", ["lp", "mps", "mps-min"])
def test_lp_and_mps_files_read_back_with_the_same_optimum(tmp_path, kind):
    for instance in small_instances(250):
        mkptk.write(instance, tmp_path / "model", kind)
        best, sign = brute_force(instance), -1 if kind == "mps-min" and not instance.minimize else 1
        assert mkptk.solve(mkptk.read(tmp_path / "model")).value == (None if best is None else sign * best)


@pytest.mark.parametrize(("kind", "flag"), [("lp", "--lp"), ("mps-min", "--freemps")])
def test_glpk_agrees_on_our_exports(tmp_path, kind, flag):
    need_program("glpsol")
    for instance in [*small_instances(120), read(tmp_path, MODEL, "model.lp")]:
        if (best := mkptk.solve(instance).value) is not None and (instance.n_resources or kind != "lp"):
            mkptk.write(instance, tmp_path / "model", kind)
            subprocess.run(
                ["glpsol", flag, "model", "-o", "out"], cwd=tmp_path, check=True, capture_output=True
            )
            found = Decimal(re.search(r"Objective:.*= (\S+)", (tmp_path / "out").read_text())[1])
            assert found == (-best if kind == "mps-min" and not instance.minimize else best)


@pytest.mark.parametrize("method", ["auto", "highs", "cpsat"])
def test_a_model_is_answered_in_its_own_terms(tmp_path, method):
    instance = read(tmp_path, MODEL, "model.txt")
    result = mkptk.solve(instance, method)
    # By hand: x = -3 leaves room for y = 10, and z stays at its lower bound.
    assert (instance.item_names, result.counts.tolist()) == (("x", "y", "z"), [-3, 10, 1])
    assert (result.status, result.value, result.bound) == ("optimal", -21, -21)
    mkptk.write_solution(instance, result, tmp_path / "answer.json")
    assert mkptk.check(instance, tmp_path / "answer.json").faults == []
    for model in (mkptk.pyomo_model(instance), mkptk.cpsat_model(instance)[0]):
        assert mkptk.solve_model(instance, model).counts.tolist() == [-3, 10, 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x y z\n", "x z\n", "'y' is continuous.*HiGHS"),
        ("room: y +", "room: - y +", "'y' is unbounded.*HiGHS"),
        ("End\n", "", "cut off"),
        ("7 ONE\n", "7 ONE + [ x * x ] / 2\n", "quadratic"),
        (">= 2", ">= >= 2", "not a valid LP"),
    ],
)
def test_a_model_that_we_cannot_take_is_refused_with_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, MODEL.replace(old, new), "model.lp")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 2 1\n5\n1\n7.5 4\n3 1\n2\n9 4\n2 1\nSolutions by\n1 2 9\n", 12),
        ("2 1\n5\n2\n7 4\n3 1\n3\n9 4\n2 1\n20 6\n", 12),
        ("3 1 10\n5 6 7\n3 3 3\n2 3\n", 12),
        ("param n := 3;\nparam c := 9\nparam : V : p w :=\n0 5 3\n1 6 3\n2 7 3\n;\nset E :=\n1 2\n;", 12),
    ],
)
def test_groups_and_conflicts_are_known_by_their_content(tmp_path, text, value):
    assert mkptk.solve(read(tmp_path, text, "instance")).value == value


def test_a_multidemand_file_holds_six_instances_a_problem(tmp_path):
    profits = "".join(f"{5 + vector} -2 1\n" for vector in range(6))
    (tmp_path / "demand").write_text(f"1\n3 2\n1 1 1\n2 1 1\n2 3\n1 1 1\n0 1 0\n1 1\n{profits}")
    assert [mkptk.solve(instance).value for instance in mkptk.read_all(tmp_path / "demand")] == [
        6,
        7,
        5,
        9,
        10,
        8,
    ]


@pytest.mark.parametrize(
    ("folder", "files"),
    [
        ("mmkp", "I0[1-6]"),
        ("mip", "p0033|lseu|mod008|stein27|gt2"),
        ("dckp", "C3|R15|sparse_corr"),
        ("mdmkp", "mdmkp_ct1"),
    ],
)
def test_published_optima(data, folder, files):
    with (data / folder / "best_known.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if re.match(files, row["file"]) and row["status"] == "optimal"
        ]
    assert len(rows) >= 4
    for row in rows:
        result = mkptk.solve(mkptk.read(data / folder / row["file"], int(row["index"])), time_limit=60)
        assert (result.status, result.value) == ("optimal", Decimal(row["value"]))


def test_the_case_of_a_negative_weight():
    assert mkptk.solve(mkptk.read(CASES / "negative_weight.json")).value == 9

import itertools
import textwrap
from decimal import Decimal

import numpy as np
import pytest

import mkptk
from mkptk import InputError

TEXTS = {
    "qkp": "tiny\n4\n5 0 7 2\n3 0 -4\n6 0\n8\n\n0\n9\n4 3 5 2\n\nComments\n\nDensity : 66.00 %\n",
    "bmcp": "m=3  n=4  knapsack size=7\n\nThe weight of 3 items\n4 3 5\n\n"
    "The profit of 4 elements\n6 2 9 4\n\nRelation matrix\n1 1 0 0\n0 1 0 1\n0 0 1 1\n",
    "gap": "2 3\n4 6 5\n7 2 8\n3 4 5\n2 6 3\n7 8\n",
    "scp": "3 5\n4 2 7 3 6\n2\n1 3\n3\n2 3 5\n2\n4 5\n",
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "file").write_text(text)
        return mkptk.read(tmp_path / "file", **options)

    return read_text


def lines(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def subsets(n):
    return map(np.array, itertools.product((0, 1), repeat=n))


def random_qkp(rng):
    n = rng.integers(2, 6)
    table, weights = np.triu(rng.integers(-5, 9, (n, n))), rng.integers(1, 9, n)
    capacity = weights.sum() * 2 // 3
    triangle = (table[at, at + 1 :] for at in range(n))
    text = lines(["name"], [n], table.diagonal(), *triangle, [0], [capacity], weights)
    return text, max(x @ table @ x for x in subsets(n) if weights @ x <= capacity)


def random_bmcp(rng):
    m, n = rng.integers(1, 6, 2)
    weights, profits, covers = rng.integers(1, 9, m), rng.integers(0, 9, n), rng.integers(0, 2, (m, n))
    text = f"m={m} n={n} knapsack size=9\nThe weight of {m} items\n{lines(weights)}"
    text += f"The profit of {n} elements\n{lines(profits)}Relation matix\n{lines(*covers)}"
    return text, max(profits @ (x @ covers > 0) for x in subsets(m) if weights @ x <= 9)


def random_gap(rng):
    m, n = rng.integers(1, 4), rng.integers(3, 5)
    (costs, weights), capacities = rng.integers(1, 9, (2, m, n)), rng.integers(5, 25, m)
    plans = (np.eye(m, dtype=int)[:, agents] for agents in itertools.product(range(m), repeat=n))
    totals = [(costs * x).sum() for x in plans if ((weights * x).sum(axis=1) <= capacities).all()]
    return lines([m, n], *costs, *weights, capacities), min(totals, default=None)


def random_scp(rng):
    m, n = rng.integers(2, 6), rng.integers(3, 7)
    costs, rows = rng.integers(1, 5, n), [rng.permutation(n)[: rng.integers(1, n)] for _ in range(m)]
    text = lines([m, n], costs, *(part for row in rows for part in ([len(row)], row + 1)))
    return text, min(costs @ x for x in subsets(n) if all(x[row].any() for row in rows))


@pytest.mark.parametrize("layout", TEXTS)
def test_the_optimum_is_that_of_the_original_problem(read, caplog, layout):
    generate = {"qkp": random_qkp, "bmcp": random_bmcp, "gap": random_gap, "scp": random_scp}[layout]
    for seed in range(60):
        text, best = generate(np.random.default_rng(seed))
        assert read(text) == read(text, format=layout), text
        assert mkptk.solve(read(text), threads=1).value == best, text
    assert not caplog.records


@pytest.mark.parametrize(
    ("layout", "last_item", "resources", "last_rule"),
    [
        ("qkp", "pair 3-4", ("weight",), "both items force pair 1-4"),
        ("bmcp", "element 4", ("weight",), "element 4 requires an item that covers it"),
        ("gap", "job 3 to agent 2", ("agent 1", "agent 2"), "one agent for job 3"),
        ("scp", "column 5", (), "cover row 3"),
    ],
)
def test_names_survive_json(read, tmp_path, layout, last_item, resources, last_rule):
    mkptk.write(read(TEXTS[layout]), tmp_path / "copy.json")
    copy = mkptk.read(tmp_path / "copy.json")
    assert copy == read(TEXTS[layout])
    assert (copy.item_names[-1], copy.resource_names, copy.rules[-1].name) == (
        last_item,
        resources,
        last_rule,
    )


@pytest.mark.parametrize("layout", TEXTS)
@pytest.mark.parametrize("number", ["4.5", "4.000000000000000000001"])
def test_decimals_stay_exact(read, layout, number):
    instance = read(TEXTS[layout].replace("\n4 ", f"\n{number} ", 1))
    assert Decimal(number) in (instance.value([0]), *instance.usage([0]))


@pytest.mark.parametrize("layout", ["gap", "scp"])
def test_line_breaks_need_not_follow_the_records(read, layout):
    for width in (1, 14, 99):
        assert read(textwrap.fill(" ".join(TEXTS[layout].split()), width)) == read(TEXTS[layout])


def test_where_counts_agree_the_lines_decide(read):
    assert read(TEXTS["qkp"].replace("5 0 7", "2 0 7")).n_items == 8
    assert read("4 2 0\n7 2 3 1\n4 6 1 8\n0 9 4 3\n15 12\n").n_resources == 2
    with pytest.raises(InputError, match="--format"):
        read("4 2 0 7 2 3 1 4 6 1 8 0 9 4 3 5 2")
    with pytest.raises(InputError, match="--format"):
        read("2 2\n3 6\n2\n1 0 5\n5 5 5\n1")  # Groups that were cut off, with the count of an assignment.
    assert read("1 3\n4 5 6\n1 2 3\n9\n").minimize
    assert read("1 3\n4\n5\n6\n1\n2 3 9\n").n_resources == 3


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("qkp", "\n0\n9", "\n1\n9", "line 8: expected the 0 before the capacity, found '1'"),
        ("qkp", "5 2\n", "5\n", "line 10: expected 4 numbers for the weights, found 3 before the text on"),
        ("gap", "7 8\n", "7\n", "line 6: expected 2 numbers for the capacities, found 1; .* cut off"),
        ("gap", "7 8\n", "7 8\n9 9 9 9\n", "line 7: found 4 more numbers after the capacities"),
        ("gap", "2 6 3", "2 6x 3", "line 5: '6x' is not a number"),
        ("scp", "4 5\n", "4\n6\n", "line 9: expected a column from 1 to 5, found '6'"),
        ("scp", "4 5\n", "4 4.5\n", "line 8: expected a column's whole number"),
        ("scp", "2\n4 5\n", "0\n", "line 7: the count of columns in row 3 must be"),
        (
            "bmcp",
            "4 3 5",
            "4 3",
            "line 4: expected 3 numbers for the weights, found 2 before the text on line 6",
        ),
        ("bmcp", "6 2", "6 -2", "line 7: expected a profit of 0 or more"),
        ("bmcp", "0 1 0 1", "0 2 0 1", "line 11: expected 0 or 1"),
        ("bmcp", "0 0 1 1\n", "", "line 11: expected 4 numbers for what item 3 covers, .* cut off"),
        ("bmcp", "Relation matrix\n", "", "line 9: found 12 more numbers after the profits"),
        ("bmcp", "The weight", "The profit", "line 3: .* set-union"),
        ("bmcp", "m=3", "m=3000000000", "line 1: .* limit"),
    ],
)
def test_a_fault_is_named_with_its_line(read, layout, old, new, message):
    for asked in (None, layout):
        with pytest.raises(InputError, match=message):
            read(TEXTS[layout].replace(old, new), format=asked)


@pytest.mark.parametrize("layout", TEXTS)
@pytest.mark.parametrize("text", ["1e25 1e25\n1 2 3", "4000000 1\n1 2 3", "0 0 0 0", "words", "3"])
def test_absurd_headers_are_refused(read, layout, text):
    with pytest.raises(InputError):
        read(text, format=layout)


@pytest.mark.parametrize(
    ("text", "is_cut_off"),
    [
        ("4 2 0\n6 5 4 3\n4 3 2 1\n1 1", True),
        ("2 4\n6 5 4 3\n7 8\n4 3", True),
        ("2\n4 1 0\n6 5 4 3\n4 3 2 1\n7\n", True),
        ("5 30\n24 12\n13 7\n37 20", True),
        ("4\n1 24 12\n2 13 7\n3 37 20", True),
        ("4 2\n9\n4 6 5\n3 5 1\n2 4 4\n1 3 7\n3\n13 13\n12 16\n15 10", False),
        ("40 20\n9\n4 6 5\n3 5 1 8\n2 4", False),
    ],
)
def test_a_file_is_called_cut_off_only_if_its_lines_follow_a_layout(read, text, is_cut_off):
    with pytest.raises(InputError, match="--format") as caught:
        read(text)
    assert ("cut off" in str(caught.value), "not recognised" in str(caught.value)) == (
        is_cut_off,
        not is_cut_off,
    )


@pytest.mark.parametrize(
    ("file", "sizes"),
    [
        ("qkp/jeu_300_50_1.txt", (22834, 1, 22534)),
        ("bmcp/585_600_0.05_2000.txt", (1185, 1, 600)),
        ("gap/d20100", (2000, 20, 100)),
        ("scp/scpa1.txt", (3000, 0, 300)),
    ],
)
def test_the_sizes_of_public_files(data, caplog, file, sizes):
    instance = mkptk.read(data / file)
    assert (instance.n_items, instance.n_resources, len(instance.rules)) == sizes
    assert not caplog.records


@pytest.mark.parametrize(("file", "optimum"), [("scp/scp41.txt", 429), ("gap/c05100", 1931)])
def test_published_optima(data, file, optimum):
    result = mkptk.solve(mkptk.read(data / file), method="highs", threads=1, time_limit=60)
    assert (result.status, result.value) == ("optimal", optimum)

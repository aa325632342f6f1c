import contextlib
import random
import re
import subprocess
from itertools import product

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, ROOT, SCALE, brute_force, need_program, random_instance

import mkptk

WHOLE = st.integers(0, 9) | st.integers(0, 2**58)
FRACTIONAL = st.floats(1e-12, 1e9) | st.decimals(0, 1000, places=3) | st.decimals(0, 1, places=30)
NAMES = (
    st.text("ab é=+'\",;<&中1", min_size=1, max_size=6).map(lambda name: " ".join(name.split())).filter(bool)
)


@st.composite
def instances(draw, names):
    n, m = draw(st.integers(1, 4)), draw(st.integers(1, 4))
    rows = [
        draw(st.lists(draw(st.sampled_from([WHOLE, FRACTIONAL])), min_size=k, max_size=k))
        for k in [n] * (m + 1) + [m]
    ]
    labels = (
        [None, None]
        if names is None
        else [draw(st.lists(names, min_size=k, max_size=k, unique=True)) for k in (n, m)]
    )
    return mkptk.Instance(rows[0], rows[1:-1], rows[-1], None, *labels)


@pytest.mark.parametrize(
    ("suffix", "names"),
    [("json", st.text()), ("txt", None), ("csv", NAMES), ("csv", None), ("tsv", NAMES), ("xlsx", NAMES)],
)
@given(drawn=st.data())
def test_every_writer_round_trips(tmp_path_factory, suffix, names, drawn):
    instance, path = drawn.draw(instances(names)), tmp_path_factory.getbasetemp() / f"round_trip.{suffix}"
    mkptk.write(instance, path)
    assert mkptk.read(path) == instance


def test_a_table_that_would_read_back_differently_is_not_written(tmp_path):
    (tmp_path / "old.csv").write_text("kept")
    with pytest.raises(mkptk.InputError, match="JSON"):
        mkptk.write(mkptk.Instance([1, 2], [[1, 1]], [1], None, ["a", "capacity"]), tmp_path / "old.csv")
    with pytest.raises(mkptk.InputError, match="spare spaces"):  # A header's are dropped on reading.
        mkptk.write(mkptk.Instance([1], [[1]], [1], None, ["a"], ["b  c"]), tmp_path / "old.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.csv", "kept")]


def objective_by(solver, path):
    if solver == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        return highs.getObjectiveValue()
    need_program(solver)
    answer = path.with_name("answer")
    reading = "--lp" if path.suffix == ".lp" else "--freemps"
    words = [path, "solve", "solu", answer] if solver == "cbc" else [reading, path, "-o", answer]
    subprocess.run([solver, *words], check=True, capture_output=True)
    return float(re.search(r"(?:objective value|Objective: +profit =) (\S+)", answer.read_text())[1])


@pytest.mark.parametrize(
    ("solver", "kind"), [("highs", "mps"), *product(["highs", "cbc", "glpsol"], ["lp", "mps-min"])]
)
def test_other_solvers_read_the_export_and_find_the_same_optimum(tmp_path, caplog, solver, kind):
    awkward = ["a b", "a_b", "End", "1e5", "é<=:", "", "\\ *", "x\ny", "bin", "RHS" * 200]
    for seed in range(10):
        plain, path = random_instance(seed, ["small", "decimals"][seed % 2]), tmp_path / f"m.{kind[:3]}"
        names = (awkward[: plain.n_items], awkward[: plain.n_resources]) if seed % 3 else ()
        mkptk.write(
            mkptk.Instance(plain.profits, plain.weights, plain.capacities, "x\ny", *names), path, kind
        )
        optimum = float(brute_force(plain)) * (-1 if kind == "mps-min" else 1)
        assert objective_by(solver, path) == pytest.approx(optimum)
    assert ("--to mps-min" in caplog.text) == (kind == "mps")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nested"),
        ('{"profits": [1], "profits": [2]}', "twice"),
        ('{"profits": [true], "weights": [[1]], "capacities": [1]}', "true or false"),
        ('{"profits": [NaN], "weights": [[1]], "capacities": [1]}', "finite"),
        ('{"profits": [1e999], "weights": [[1]], "capacities": [1]}', "limits"),
        ('{"profits": [1,], "weights": [[1]], "capacities": [1]}', "line 1, column"),
        ('{"format_version": 3}', "upgrade"),
        ('{"values": [1]}', "missing profits"),
    ],
    ids=range(8),
)
def test_bad_json(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(mkptk.InputError, match=message):
        mkptk.read(tmp_path / "bad.json")


SEEDS = [
    *(
        path.read_bytes()
        for path in (*CASES.glob("projects*"), CASES / "tenths.json", ROOT / "data/bids.csv")
    ),
    *(
        path.read_bytes()
        for path in sorted((ROOT / "tests/stored/version_1").glob("*.*"))
        if path.suffix not in (".sqlite", ".pickle")
    ),
    b"2\n2 1 0\n5 6.5\n1 2\n3\n2 1 0\n5 6\n1 2\n3\n",
    b"problem A.DAT\n+++\n1 2\n5 6\n3\n1 2\n11\n",
    b"N=2;\nM=1;\nc=[5, 6];\nb=[3];\na=[|1, 2|];\n",
    b"% CATS\ngoods 2\nbids 2\ndummy 1\n0 5.5 0 2 #\n1 6 1 2 #\n",
]
PIECES = [
    *(bytes([code]) for code in b'\0\n\t ",;.-+e[]{}#=09\xff'),
    b"9" * 400,
    b"1e999999999",
    b"nan",
    b"null",
    b"Total",
    b"limit",
    "²".encode(),
]


def test_mutated_files_give_an_instance_or_the_one_error(tmp_path):
    rng, path, accepted = random.Random(0), tmp_path / "mutated", 0
    for _ in range(3000 * SCALE):
        data = bytearray(rng.choice(SEEDS))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 5, 40, 10**6])] = rng.choice([b"", rng.choice(PIECES)])
        path.write_bytes(data)
        with contextlib.suppress(mkptk.InputError):
            accepted += len(mkptk.read_all(path))
        with contextlib.suppress(mkptk.InputError):
            mkptk.check(mkptk.Instance([1] * 8, [[1] * 8], [3]), path)
    assert accepted > 100

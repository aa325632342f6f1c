"""Sends generated instances down each path of `auto`, and compares the answers with full enumeration.

    python tests/engine/differential.py CASES [FIRST_SEED]

Instances that can be enumerated are solved long before a handover, a core or a second thread would begin,
so the thresholds for those are lowered. The statistics and two spies show the paths that each case took.
"""

import contextlib
import sys
from collections import Counter
from fractions import Fraction
from math import lcm
from unittest import mock

import numpy as np

import mkptk
from mkptk.engine import auto, scheduler
from mkptk.engine.exact import enumeration, outside
from mkptk.engine.parameters import SEARCHES
from mkptk.presolve import cores
from mkptk.running.rounding import Rounding

PATHS = ("dense", "sparse", "handover", "cores", "rounding", "threads", "first try")
NESTED_ROWS = 1e8 * np.array([[8, 18, 9, 20, 29], [19, 29, 0, 0, 0]])
NESTED_CAPACITIES = 1e8 * np.array([57, 31])


def generate(seed):
    """An instance for the path `PATHS[seed % 7]`, with numbers of up to 1e15."""
    rng, path = np.random.default_rng(seed), PATHS[seed % len(PATHS)]
    sparse = path == "sparse" or (path != "dense" and rng.random() < (0.8 if path == "handover" else 0.25))
    n, m = int(rng.integers(10, 17)), int(rng.integers(7, 14) if sparse else rng.integers(1, 8))
    sizes = 10 ** rng.integers(1, 16, (m + 1, 1) if rng.random() < 0.5 else (1, 1))
    if path == "handover" and rng.random() < 0.3:
        sizes = np.minimum(sizes, 1000)  # HiGHS is asked only about small numbers.
    elif path == "handover":
        sizes = np.maximum(sizes, 2**31)
    rows = [
        lambda: rng.integers(1, sizes + 1, (m + 1, n)),
        lambda: sizes + rng.integers(0, 12, (m + 1, n)),
        lambda: sizes // 10 * rng.integers(1, 10, (m + 1, n)) + rng.integers(0, 10, (m + 1, n)),
    ][rng.integers(3) if sparse or path != "handover" else 1]()
    if sparse:
        used = rng.random((m, n)).argsort(axis=1) < rng.integers(2, 5, (m, 1))
        # One row's items within another's is what overflows in CP-SAT's presolve.
        used[0] |= used[1] | (rng.random(n) < 0.4)
        rows[1:] *= used
    if rng.random() < 0.3:
        rows[0] = rng.integers(1, 100, n)
    if path == "rounding":
        rows = rows / rng.choice([3, 7, np.pi], (m + 1, 1))
    # Capacities that a selection meets exactly, or misses by a hair, are where errors show.
    loads = rows[1:] @ (rng.random(n) < rng.uniform(0.3, 0.7))
    if rng.random() < (0.7 if path == "handover" else 0.2):
        loads = (rows[1:].sum(axis=1) * rng.uniform(0.4, 0.8, m)).astype(rows.dtype)
    loads = np.maximum(loads, rows[1:].max(axis=1))
    if sparse and path == "handover" and sizes.min() >= 2**31 and rng.random() < 0.5:
        # Five items on their own, with two rows shaped like those that are known to mislead CP-SAT.
        rows[1:3], rows[3:, :5] = 0, 0
        rows[1:3, :5] = NESTED_ROWS * rng.uniform(0.9, 1.1, (2, 5))
        loads[:2] = NESTED_CAPACITIES * rng.uniform(0.95, 1.05, 2)
    return mkptk.Instance(rows[0], rows[1:], loads if path == "rounding" else loads + rng.integers(-1, 2, m))


def enumerate_optimum(instance):
    def subset_sums(row, last):
        exact = [Fraction(str(number)) for number in [*row.tolist(), last]]
        unit = lcm(*(number.denominator for number in exact))
        *whole, limit = (int(number * unit) for number in exact)
        sums = np.zeros(1, dtype=np.int64 if sum(whole) < 2**63 else object)
        for number in whole:
            sums = np.concatenate([sums, sums + number])
        return sums, min(limit, sum(whole)), unit

    values, _, unit = subset_sums(instance.profits, 0)
    fits = np.ones(len(values), dtype=bool)
    for row, capacity in zip(instance.weights, instance.capacities.tolist(), strict=True):
        loads, limit, _ = subset_sums(row, capacity)
        fits &= loads <= limit
    return Fraction(int(values[fits].max()), unit)


def solve(instance, seed):
    """The result, and the paths that it took."""
    path, taken = PATHS[seed % len(PATHS)], set()
    with contextlib.ExitStack() as patches:

        def change(owner, name, value):
            patches.enter_context(mock.patch.object(owner, name, value))

        def spy(owner, name, mark):
            original = getattr(owner, name)
            change(
                owner, name, lambda *args, **keywords: taken.add(mark(*args)) or original(*args, **keywords)
            )

        spy(scheduler, "ThreadPoolExecutor", lambda *_: "threads")
        spy(Rounding, "round_up", lambda *_: "second search")
        if path == "handover" or (path in ("rounding", "threads") and seed % 5 == 0):
            change(scheduler, "SEARCHES", {name: SEARCHES[name] for name in ("highs", "cpsat")} | SEARCHES)
            change(outside, "LONGEST_WAIT", 0.0)
            change(outside, "DOUBT", 0.0)  # The solver's word then stands unchallenged, so it is tested too.
        elif path == "sparse":
            change(scheduler, "SEARCHES", {"push": SEARCHES["push"]} | SEARCHES)
        change(enumeration, "MOST_SELECTIONS", 0)
        if path != "first try" and (path != "rounding" or seed % 3):
            change(auto, "try_first", lambda *_: None)
        if path == "cores":
            change(cores, "first_size", lambda rows: 2)
        if path == "threads":
            change(scheduler, "SOLO_WORK", 0)
        result = mkptk.solve(instance, seed=seed, threads=3 if path == "threads" else 1, time_limit=60)
    taken |= {*result.statistics["searches"], *result.statistics["presolve"]}
    taken |= set() if result.statistics["presolve"] else {"first try"}
    scaled = instance._scaled
    if scaled.profits_rounded or scaled.tight is not scaled.relaxed:
        taken.add("rounding")
    return result, taken


def check(seed):
    instance = generate(seed)
    optimum, (result, taken) = enumerate_optimum(instance), solve(instance, seed)
    assert_true(instance, result, optimum, "rounding" in taken, seed)
    if "cpsat" in taken:
        # Alone, it has no incumbent to start from, and nothing to doubt its word.
        assert_true(instance, mkptk.solve(instance, "cpsat", threads=1), optimum, "rounding" in taken, seed)
    return taken


def assert_true(instance, result, optimum, rounded, seed):
    value = sum(Fraction(str(profit)) for profit in instance.profits[result.items].tolist())
    for row, capacity in zip(instance.weights, instance.capacities.tolist(), strict=True):
        assert sum(Fraction(str(w)) for w in row[result.items].tolist()) <= Fraction(str(capacity)), seed
    assert Fraction(result.value) == value <= optimum <= Fraction(result.bound), seed
    assert result.status == ("optimal" if result.bound == result.value else "feasible"), seed
    assert result.status == "optimal" or rounded, seed


def count_paths(seeds):
    return Counter(path for seed in seeds for path in check(seed))


if __name__ == "__main__":
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    counts, wrong = Counter(), 0
    for seed in range(first, first + int(sys.argv[1])):
        try:
            counts.update(check(seed))
        except AssertionError:
            wrong += 1
            print("wrong:", seed, flush=True)
    print(f"{wrong} wrong. Paths taken: {dict(counts)}")
    sys.exit(wrong > 0)

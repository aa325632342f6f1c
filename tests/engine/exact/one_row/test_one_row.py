"""The searches for one row, against a table of the best profit at every capacity."""

import csv
from decimal import Decimal

import numpy as np
import pytest
from support import SCALE

import mkptk
from mkptk.engine import auto
from mkptk.engine.exact.one_row import search
from mkptk.engine.exact.one_row.search import Knapsack
from mkptk.engine.exact.one_row.subset_sum import best_fill
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import Problem


def table_optimum(profits, weights, capacity, copies=None):
    best = np.zeros(capacity + 1, dtype=np.int64)
    for profit, weight in zip(np.repeat(profits, copies or 1), np.repeat(weights, copies or 1), strict=True):
        if weight <= capacity:
            best[weight:] = np.maximum(best[weight:], best[: capacity + 1 - weight] + profit)
    return int(best[-1])


def generate(seed, most_items=150):
    rng = np.random.default_rng(seed)
    n, top = rng.integers(1, most_items), int(rng.choice([3, 30, 300]))
    weights = rng.integers(0, top + 1, n)
    profits = [
        rng.integers(0, top + 1, n),
        weights + top // 10 + 1,
        np.maximum(weights - top // 10, 0),
        weights,
        3 * -(-weights // 3),
        weights + rng.integers(0, 3, n),
    ][seed % 6]
    if seed % 7 == 0:  # Only items far from the break item can fill the last units.
        weights = 16 * rng.integers(1, 30, 200) + np.append([1, 2, 4, 8], np.zeros(196, dtype=int))
        profits = 1000 * weights + rng.integers(-9, 10, 200)
    weights = weights * rng.choice([1, 1, 2])
    return profits, weights, int(weights.sum() * rng.random() ** 2 * 1.1)


def finish(profits, weights, capacity, target, budget):
    incumbent = Incumbent(Problem(profits, weights[None], np.array([capacity])), target - 1)
    knapsack = Knapsack(incumbent)
    while not knapsack.is_finished:
        knapsack.advance(budget)
    assert incumbent.bound == incumbent.value
    return incumbent.x, knapsack


def test_it_finds_the_optimum_through_pauses_epochs_and_growth(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_SIZE", 2)
    long_searches = 0
    for seed in range(400 * SCALE):
        profits, weights, capacity = generate(seed)
        optimum = table_optimum(profits, weights, capacity)
        x, knapsack = finish(
            profits, weights, capacity, optimum if seed % 5 == 0 else 0, 1 if seed % 2 else 10**9
        )
        assert (profits @ x, weights @ x <= capacity) == (optimum, True), seed
        long_searches += knapsack._programme.counters["best_epoch"] >= 2
    assert long_searches >= 10


def test_numbers_near_the_limit_of_int64():
    for seed in range(100 * SCALE):
        profits, weights, capacity = generate(seed, 40)
        unit = 2**62 // (int(max(profits.sum(), weights.sum(), capacity)) + 1)
        nudges = np.random.default_rng(seed).integers(0, 3, len(profits))
        # The nudges are too small for floats to see, and together too small to outweigh a unit.
        profits = profits * unit + nudges
        x, _ = finish(profits, weights * unit, capacity * unit + 1, 0, 10**9)
        assert (profits @ x, weights @ x <= capacity) == (table_optimum(profits, weights, capacity), True), (
            seed
        )


@pytest.mark.parametrize("first_try", [True, False])
def test_quantities_and_covering(first_try, without_enumeration, monkeypatch):
    if not first_try:
        monkeypatch.setattr(auto, "try_first", lambda *_: None)
    for seed in range(60 * SCALE):
        profits, weights, capacity = generate(seed, 40)
        copies = np.random.default_rng(seed).integers(0, 12, len(profits)).tolist()
        optimum = table_optimum(profits, weights, capacity, copies)
        packing = mkptk.solve(mkptk.Instance(profits, [weights], [capacity], quantities=copies))
        # What a cheapest cover leaves out is a best packing.
        demand = mkptk.Total(weights, at_least=int(weights @ copies) - capacity)
        covering = mkptk.solve(
            mkptk.Instance(profits, [], [], rules=[demand], quantities=copies, minimize=True)
        )
        assert (packing.status, covering.status) == ("optimal", "optimal")
        assert packing.value == optimum == profits @ copies - covering.value, seed


def test_past_its_memory_the_tree_takes_over(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_SIZE", 2)
    monkeypatch.setattr(search, "MOST_STATES", 4)
    weights = np.random.default_rng(0).integers(1, 1000, 60)
    result = mkptk.solve(instance := mkptk.Instance(weights + 100, [weights], [9000]), threads=1)
    assert (result.status, result.value) == ("optimal", table_optimum(weights + 100, weights, 9000))
    assert result.statistics["searches"]["tree"]["nodes"] > 0
    assert mkptk.solve(instance, params={"searches": "one_row"}).stop_reason == "finished"


def test_the_best_fill_of_a_subset_sum():
    for seed in range(200 * SCALE):
        rng = np.random.default_rng(seed)
        weights = rng.integers(1, 40, rng.integers(1, 12)) * 7 + rng.integers(0, 2)
        capacity = int(rng.integers(0, weights.sum() + 9))
        steps = best_fill(weights.tolist(), capacity)
        with pytest.raises(StopIteration) as end:
            while True:
                next(steps)
        assert weights @ end.value.value == table_optimum(weights, weights, capacity), seed


def test_auto_gives_a_hard_subset_sum_to_the_bit_sets():
    # Sums of these stay just above the multiples of 2,003, and the capacity is just below one.
    weights = np.outer([2003, 2004, 6010, 8013], 2 ** np.arange(9)).ravel()
    result = mkptk.solve(mkptk.Instance(weights, [weights], [2003 * 900 - 1]), iterations=5000, threads=1)
    assert (result.status, result.value) == ("optimal", table_optimum(weights, weights, 2003 * 900 - 1))
    assert result.statistics["searches"]["subset_sum"]["seconds"] > 0


def test_the_published_optima(data):
    with (data / "kp" / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["combo_seconds"] or 0) < 0.2]
    for row in rows:
        if row["file"] not in ("course/ks_82_0", "course/ks_106_0"):  # These take seconds.
            result = mkptk.solve(mkptk.read_all(data / "kp" / row["file"])[int(row["index"])], time_limit=60)
            assert (result.status, result.value) == ("optimal", Decimal(row["value"])), row

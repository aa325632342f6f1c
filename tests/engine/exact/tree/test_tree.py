import operator
from fractions import Fraction

import numpy as np
import pytest
from support import SCALE, STYLES, random_instance

import mkptk
from mkptk.engine.exact.tree import tree
from mkptk.engine.exact.tree.twins import find_twins
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import from_dense


def test_a_tree_that_outgrows_its_memory_claims_no_proof(monkeypatch):
    instance = mkptk.generate("chu-beasley", items=1500, resources=60, seed=0)
    good = mkptk.solve(instance, iterations=200, threads=1).value
    monkeypatch.setattr(tree, "MAX_STACK_BYTES", 0)
    result = mkptk.solve(instance, "bnb", iterations=200, threads=1)
    assert result.status == "feasible"
    assert result.bound > good


def test_many_copies_of_few_items_are_proved():
    rng = np.random.default_rng(0)
    kinds = rng.integers(1, 1000, (4, 12))
    rows = np.repeat(kinds, 400, axis=1)
    result = mkptk.solve(
        mkptk.Instance(rows[0], rows[1:], rows[1:].sum(axis=1) // 3), iterations=20_000, threads=1
    )
    assert result.status == "optimal"


@pytest.mark.parametrize("style", STYLES[:7])
def test_a_tree_finds_each_counts_best_value_when_nothing_less_will_do(style):
    """With the target at the optimum no room is to spare, so any prune that is too eager loses it."""
    for seed in range(25 * SCALE):
        instance = random_instance(seed, style, (8, 15))
        problem, n = instance._scaled.relaxed, instance.n_items
        subsets = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
        subsets = subsets[(subsets @ problem.weights.T <= problem.capacities).all(axis=1)]
        for count in np.unique(subsets.sum(axis=1)).tolist():
            best = int((subsets[subsets.sum(axis=1) == count] @ problem.profits).max())
            search = tree.Tree(
                tree.Columns(problem, find_twins(problem)),
                tree.Region(np.zeros(n, dtype=bool), np.arange(n), count, best),
            )
            found = None
            while search.depth and found is None:
                found = search.advance(best, 10**6)
            assert found is not None, (seed, count)
            assert problem.fits(found) and problem.value(found) >= best


def lagrangian_in_fractions(search, problem, count):
    """Of the root's own multipliers, on the rows as given, and scaled as the tree's bounds are."""
    rows, m = search._rows, len(problem.capacities)
    scales = [*rows.scales, *([] if search._rules is None else search._rules.scales)]
    prices = [
        Fraction(dual) * Fraction(scale) for dual, scale in zip(search._scratch.duals, scales, strict=False)
    ]
    centred = rows.table - (rows.shifts[: m + 2, None] // count) * rows.table[m]
    limits = (rows.limits - rows.shifts[: m + 2]).tolist()[:-1]
    table = [*centred.tolist(), *problem.rules.dense(centred.shape[1]).tolist()]
    prices = prices[: m + 2] + prices[len(rows.scales) :]
    gains = [sum(map(operator.mul, prices, column)) for column in zip(*table, strict=True)]
    paid = sum(map(operator.mul, prices, [*limits, 0, *problem.rules.limits.tolist()]))
    return sum(max(gain, 0) for gain in gains) - paid


@pytest.mark.parametrize("as_rules", [False, True])
def test_a_nodes_bound_is_never_below_its_value_in_fractions(as_rules):
    for seed in range(30):
        rows, n, count = np.random.default_rng(seed).integers(1, 2**55, (4, 100)), 100, 50
        problem = Problem(rows[0], rows[1:], rows[1:].sum(axis=1) // 2)
        if as_rules:
            problem = Problem(rows[0], rows[:0], rows[0, :0], from_dense(*problem[1:3]))
        region = tree.Region(np.zeros(n, dtype=bool), np.arange(n), count, 2**62)
        search = tree.Tree(tree.Columns(problem, None), region)
        # This target makes the cutoff 0, which then adds no margin of its own.
        while search.depth == 1 and search.nodes < 5:
            search.advance(int(search._rows.shifts[len(problem.capacities) + 1]), 1)
        exact = lagrangian_in_fractions(search, problem, count)
        assert exact <= Fraction(search._stack.frames["bound"][0]) <= exact * (1 + Fraction(1, 10**9)), seed

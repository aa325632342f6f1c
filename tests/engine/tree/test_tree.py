import numpy as np
import pytest
from support import SCALE, STYLES, random_instance

import mkptk
from mkptk.engine.tree import tree
from mkptk.problem.presolve import find_twins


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

"""The sieve loses no selection, on instances large enough that nodes are split before they are sifted."""

import numpy as np
import pytest
from support import SCALE, STYLES, random_instance

import mkptk
from mkptk.engine.exact.tree import forest, tree


def halves_optimum(instance):
    """Every selection, as a pair of halves."""
    table, half = np.vstack([instance.profits, instance.weights]), instance.n_items // 2
    first, second = (
        part @ ((np.arange(2 ** part.shape[1]) >> np.arange(part.shape[1])[:, None]) & 1)
        for part in (table[:, :half], table[:, half:])
    )
    fits = np.ones((first.shape[1], second.shape[1]), dtype=bool)
    for row, capacity in enumerate(instance.capacities, 1):
        fits &= first[row][:, None] <= capacity - second[row]
    return int((first[0][:, None] + second[0])[fits].max())


@pytest.fixture
def trees(monkeypatch):
    """Those that a solve plants. Each starts with the list's `caution`, and 99 turns its sieve off."""

    class Watched(tree.Tree):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self._stack.counters["caution"] = planted.caution
            planted.append(self)

    planted = type("Planted", (list,), {"caution": 0})()
    monkeypatch.setattr(forest, "Tree", Watched)
    return planted


@pytest.mark.parametrize("style", [s for s in STYLES if s not in ("decimals", "floats", "thirds")])
@pytest.mark.parametrize("caution", [0, 10])
def test_it_agrees_with_enumeration(trees, style, caution):
    trees.caution = caution
    for seed in range(12 * SCALE):
        instance = random_instance(seed, style, (19, 22))
        result = mkptk.solve(instance, "bnb", threads=1)
        assert (result.status, result.value) == ("optimal", halves_optimum(instance)), seed


def with_rules_and_copies(seed):
    rng, n = np.random.default_rng(seed), 36
    weights, copies = (
        rng.integers(1, 1000, (int(rng.choice([2, 5, 12])), n)),
        rng.choice([1, 1, 1 + seed % 4], n),
    )
    profits = weights.mean(axis=0).astype(int) + rng.integers(0, 400, n)
    rules = [
        *(mkptk.Choose(group.tolist(), at_most=2) for group in rng.permutation(n)[:16].reshape(4, 4)),
        mkptk.Conflicts(rng.permutation(n)[:12].reshape(6, 2).tolist()),
        *(mkptk.Requires(int(a), [int(b)]) for a, b in rng.permutation(n)[:8].reshape(4, 2)),
    ]
    return mkptk.Instance(
        profits, weights, weights @ copies // 3, rules=rules[: seed % 3 * 5], quantities=copies
    )


def test_it_saves_most_nodes_and_changes_no_optimum(trees):
    nodes = {0: 0, 99: 0}
    for seed in range(40 * SCALE):
        instance, values = with_rules_and_copies(seed), set()
        for trees.caution in nodes:
            trees.clear()
            result = mkptk.solve(instance, "bnb", threads=1)
            values.add((result.status, result.value))
            nodes[trees.caution] += sum(planted.nodes for planted in trees)
        assert len(values) == 1, seed
    assert 4 * nodes[0] < nodes[99]

"""The generated families on which the engine is studied. Each is a function of a seed."""

import importlib.util
import itertools
from functools import partial
from pathlib import Path

import numpy as np

import mkptk


def _load(path):
    spec = importlib.util.spec_from_file_location(path.replace("/", "_"), Path(__file__).parents[1] / path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


_PLAIN, _RULES = _load("make_families.py"), _load("rules/make_families.py")
_EVERYDAY = _load("everyday/families.py")


def generated(kind, resources, items, **options):
    return lambda seed: mkptk.generate(kind, items=items, resources=resources, seed=seed, **options)


def drawn(family, *arguments):
    return lambda seed: family(np.random.default_rng(seed), *arguments)


def large_bids(rng):
    """A single-unit auction whose bids overlap so much that its LP is weak."""
    weights = rng.permuted(np.arange(100)[:, None] < rng.integers(5, 20, 1000), axis=0).astype(int)
    return mkptk.Instance(rng.integers(50, 150, 1000) * weights.sum(axis=0), weights, np.ones(100, int))


def sparse_conflicts(rng, n=600):
    weights = rng.integers(1, 101, n)
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.02]
    return mkptk.Instance(weights + 10, [weights], [weights.sum() // 6], rules=[mkptk.Conflicts(pairs)])


def many_groups(rng):
    profits, weights = _RULES.correlated(rng, 10, 1000)
    rules = [mkptk.Choose(range(first, first + 10), exactly=1) for first in range(0, 1000, 10)]
    return mkptk.Instance(profits, weights, weights.sum(axis=1) // 10, rules=rules)


def wide_ranges(rng):
    profits, weights = _RULES.correlated(rng, 3, 12)
    return mkptk.Instance(profits, weights, rng.integers(10**9, 2 * 10**9, 3), quantities=10**6)


def subset_sum(rng):
    """No selection fills the capacity, so no search ends early."""
    weights = 3 * rng.integers(1, 10**5, 60) + (np.arange(60) == 0)
    return mkptk.Instance(weights, [weights], [weights.sum() // 6 * 3 + 2])


def hard_row(rng, n=2000):
    weights = rng.integers(1, 10**5, n)
    return mkptk.Instance(weights + 10**4 * np.where(weights % 6, 2, 3), [weights], [weights.sum() // 2])


PROVED = {
    "3x10": generated("chu-beasley", 3, 10),
    "3x20": generated("chu-beasley", 3, 20),
    "5x50": generated("chu-beasley", 5, 50),
    "5x100": generated("chu-beasley", 5, 100),
    "10x100": generated("chu-beasley", 10, 100),
    "5x250": generated("chu-beasley", 5, 250),
    "uncorrelated 10x300": generated("uncorrelated", 10, 300),
    "weakly correlated 2x200": generated("weakly-correlated", 2, 200),
    "uncorrelated 2x20000": generated("uncorrelated", 2, 20_000),
    "sparse 30x50": generated("sparse", 30, 50),
    "one row of 40": generated("weakly-correlated", 1, 40),
    "one row of 1000": generated("uncorrelated", 1, 1000),
    "one row, strongly correlated": generated("strongly-correlated", 1, 5000),
    "one row, hard": drawn(hard_row),
    "subset sum": drawn(subset_sum),
    "floats 40": drawn(_PLAIN.floats, 40),
    "identical 40": drawn(_PLAIN.identical, 40),
    "set packing 40": drawn(_PLAIN.set_packing, 40),
    "wide ranges": drawn(wide_ranges),
    **{family.__name__.replace("_", " "): drawn(family) for family in _RULES.FAMILIES},
}
HARD = {
    "10x500": generated("chu-beasley", 10, 500),
    "30x250": generated("chu-beasley", 30, 250),
    "30x500": generated("chu-beasley", 30, 500),
    "25x1500": generated("chu-beasley", 25, 1500),
    "100x500": generated("chu-beasley", 100, 500),
    "10x20000": generated("chu-beasley", 10, 20_000),
    "strongly correlated 5x250": generated("strongly-correlated", 5, 250),
    "sparse 100x500": generated("sparse", 100, 500),
    "sparse 500x2000": generated("sparse", 500, 2000, density=0.005),
    "set packing 250": drawn(_PLAIN.set_packing, 250),
    "large bids": drawn(large_bids),
    "auction B6": lambda seed: mkptk.generate("B6", seed=seed),
    "sparse conflicts": drawn(sparse_conflicts),
    "dense conflicts": drawn(partial(_RULES.conflicts, n=500)),
    "many groups": drawn(many_groups),
}
EVERYDAY = {
    name: lambda seed, family=family: family(np.random.default_rng(seed)).instance()
    for name, family in (_EVERYDAY.FAMILIES | _EVERYDAY.LARGE).items()
}

"""Write the instances of the studies in this folder: python baselines/rules/make_families.py [FIRST_SEED]

The engine was tuned on seeds from 100 on. The recorded results are for the seeds 0 to 4.
"""

import itertools
import sys
from pathlib import Path

import numpy as np

import mkptk
from mkptk import Choose, Conflicts, Requires, Total

SEEDS = 5


def correlated(rng, m, n):
    """As Chu and Beasley made theirs."""
    weights = rng.integers(1, 1001, (m, n))
    return (weights.mean(axis=0) + 500 * rng.random(n)).round(), weights


def projects(rng):
    """5×100 with 11 either-or groups, 10 prerequisites and 5 conflicts."""
    profits, weights = correlated(rng, 5, 100)
    rules = [Choose(group, at_most=1) for group in rng.permutation(100)[:33].reshape(11, 3)]
    rules += [Requires(item, [first]) for item, first in rng.permutation(100)[:20].reshape(10, 2)]
    rules += [Conflicts(rng.permutation(100)[:10].reshape(5, 2))]
    return mkptk.Instance(profits, weights, weights.sum(axis=1) // 2, rules=rules)


def demands(rng):
    """5×80 with 2 rows that must be reached."""
    profits, weights = correlated(rng, 5, 80)
    rules = [Total(row, at_least=row.sum() // 2) for row in rng.integers(1, 1001, (2, 80))]
    return mkptk.Instance(profits, weights, weights.sum(axis=1) // 2, rules=rules)


def groups(rng):
    """One of each of 20 groups of 10, within 5 resources."""
    profits, weights = correlated(rng, 5, 200)
    rules = [Choose(range(first, first + 10), exactly=1) for first in range(0, 200, 10)]
    return mkptk.Instance(profits, weights, weights.sum(axis=1) // 10, rules=rules)


def quantities(rng):
    """5×80 with up to 9 copies of each."""
    (profits, weights), most = correlated(rng, 5, 80), rng.integers(1, 10, 80)
    return mkptk.Instance(profits, weights, weights @ most // 2, quantities=most)


def covering(rng):
    """The cheapest of 100 items that meet 5 demands."""
    costs, supplies = correlated(rng, 5, 100)
    rules = [Total(row, at_least=row.sum() // 2) for row in supplies]
    return mkptk.Instance(costs, [], [], rules=rules, minimize=True)


def cash_flows(rng):
    """100 projects over 8 years. Each costs money at first, and then more and more likely returns some."""
    flows = rng.integers(1, 1001, (8, 100)) - (rng.random((8, 100)) * np.linspace(0, 700, 8)[:, None]).round()
    profits = (flows.mean(axis=0) + 500 * rng.random(100) - 150).round()
    return mkptk.Instance(profits, flows, flows.sum(axis=1) // 2)


def line_up(rng):
    """9 of 300 players under a salary cap, with limits on 5 positions and 20 teams."""
    salaries = 100 * rng.integers(30, 100, 300)
    points = (salaries / 400 * rng.uniform(0.7, 1.3, 300)).round(1)
    positions, teams = rng.choice(5, 300, p=[0.1, 0.3, 0.35, 0.15, 0.1]), rng.integers(20, size=300)
    ranges = ((1, 1), (2, 3), (3, 4), (1, 2), (1, 1))
    rules = [Choose(np.flatnonzero(positions == at), *ends) for at, ends in enumerate(ranges)]
    rules += [Choose(np.flatnonzero(teams == team), at_most=3) for team in range(20)]
    return mkptk.Instance(points, [salaries], [50_000], rules=[Choose(range(300), exactly=9), *rules])


def conflicts(rng, n=150):
    """One row, and a tenth to a half of all pairs in conflict."""
    weights, density = rng.integers(20, 101, n), rng.uniform(0.1, 0.5)
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < density]
    return mkptk.Instance(weights + 10, [weights], [rng.choice([450, 1500])], rules=[Conflicts(pairs)])


FAMILIES = (projects, demands, groups, quantities, covering, cash_flows, line_up, conflicts)

if __name__ == "__main__":
    folder, first = Path(__file__).parent / "generated", int(sys.argv[1]) if len(sys.argv) > 1 else 0
    folder.mkdir(exist_ok=True)
    for family, seed in itertools.product(FAMILIES, range(first, first + SEEDS)):
        mkptk.write(family(np.random.default_rng(seed)), folder / f"{family.__name__}_{seed}.json")

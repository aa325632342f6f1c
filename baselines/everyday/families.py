"""Everyday models, as a modeller states them. Each family is a function of a random generator.

The engine was tuned on seeds from 100 on. The recorded results are for seeds from 0.
"""

import numpy as np

import mkptk


class Model:
    """Variables run from 0. Those that a modeller would leave `continuous` are so for HiGHS."""

    def __init__(self, minimize=False):
        self.minimize, self.costs, self.uppers, self.continuous, self.rows = minimize, [], [], [], []

    def variables(self, costs, upper=1, continuous=False):
        costs, first = np.asarray(costs), len(self.costs)
        self.costs += costs.astype(int).ravel().tolist()
        self.uppers += [int(upper)] * costs.size
        self.continuous += [continuous] * costs.size
        return np.arange(first, first + costs.size).reshape(costs.shape)

    def row(self, *terms, **limits):
        """Each term is some variables and their coefficients. The limits are those of `Total`."""
        pairs = [np.broadcast_arrays(*term) for term in terms]
        entries = {int(j): int(a) for js, row in pairs for j, a in zip(js.flat, row.flat, strict=True) if a}
        self.rows.append((entries, {name: int(limit) for name, limit in limits.items()}))

    def instance(self):
        rules = [mkptk.Total(entries, **limits) for entries, limits in self.rows]
        return mkptk.Instance(self.costs, [], [], rules=rules, quantities=self.uppers, minimize=self.minimize)


def projects(rng, years, n):
    """Values that follow the costs, as in Chu and Beasley's instances."""
    costs = rng.integers(1, 1001, (years, n))
    return (costs.mean(axis=0) + 500 * rng.random(n)).round(), costs


def start_years(rng, n=40):
    """Each project runs for three of five years, and is worth less the later it starts."""
    values, costs = projects(rng, 3, n)
    model = Model()
    x = model.variables((values * 0.92 ** np.arange(3)[:, None]).round())
    for year in range(5):
        running = [(x[start], costs[year - start]) for start in range(3) if 0 <= year - start < 3]
        model.row(*running, at_most=costs.sum() // 12)
    for starts in x.T:
        model.row((starts, 1), at_most=1)
    return model


def carry_over(rng, n=100):
    values, costs = projects(rng, 5, n)
    model, budgets = Model(), costs.sum(axis=1) // 2
    x, left = model.variables(values), model.variables(np.zeros(5), budgets.sum(), continuous=True)
    for year in range(5):
        model.row((x, costs[year]), (left[year], 1), (left[year - 1], -(year > 0)), exactly=budgets[year])
    return model


def soft_budgets(rng, n=100):
    """A unit over budget costs about what it buys."""
    values, costs = projects(rng, 5, n)
    model = Model()
    x, over = model.variables(100 * values), model.variables(-rng.integers(30, 60, 5), 10**5, continuous=True)
    for year in range(5):
        model.row((x, costs[year]), (over[year], -1), at_most=costs[year].sum() // 2)
    return model


def worst_case(rng, n=80):
    values, costs = projects(rng, 5, n)
    model = Model()
    x, worst = model.variables(np.zeros(n)), model.variables(1, 10**6, continuous=True)
    for row in costs:
        model.row((x, row), at_most=row.sum() // 2)
    for _ in range(4):
        model.row((worst, 1), (x, -(values * rng.uniform(0.7, 1.3, n)).round()), at_most=0)
    return model


def pair_bonuses(rng, n=80, pairs=160, years=3):
    values, costs = projects(rng, years, n)
    model = Model()
    x, both = model.variables(values), model.variables(rng.integers(20, 200, pairs))
    for row in costs:
        model.row((x, row), at_most=row.sum() // 2)
    chosen = rng.permutation(np.transpose(np.triu_indices(n, 1)))[:pairs]
    for bonus, pair in zip(both, chosen, strict=True):
        for item in pair:
            model.row((bonus, 1), (x[item], -1), at_most=0)
    return model


def all_pairs(rng, n=250, density=0.4):
    """One budget, and much of the value in pairs."""
    costs, pairs = rng.integers(1, 51, n), np.transpose(np.nonzero(np.triu(rng.random((n, n)) < density, 1)))
    model = Model()
    x = model.variables(rng.integers(1, 101, n) * (rng.random(n) < density))
    model.row((x, costs), at_most=rng.uniform(0.1, 0.7) * costs.sum())
    for bonus, pair in zip(model.variables(rng.integers(1, 101, len(pairs))), pairs, strict=True):
        for item in pair:
            model.row((bonus, 1), (x[item], -1), at_most=0)
    return model


def coverage(rng, sites=300, needs=600, reach=0.09):
    """Sites under a budget cover the needs that lie near them."""
    here, there, costs = rng.random((sites, 2)), rng.random((needs, 2)), rng.integers(50, 150, sites)
    model = Model()
    x, covered = model.variables(np.zeros(sites)), model.variables(rng.integers(1, 100, needs))
    model.row((x, costs), at_most=65 / reach**2 / np.pi)
    for need, place in zip(covered, there, strict=True):
        model.row((need, 1), (x[np.hypot(*(here - place).T) < reach], -1), at_most=0)
    return model


def random_coverage(rng, sites=500, needs=500, density=0.06):
    """With no geometry the LP is weak."""
    model = Model()
    x, covered = model.variables(np.zeros(sites)), model.variables(rng.integers(100, 200, needs))
    model.row((x, rng.integers(100, 200, sites)), at_most=1800)
    for need in covered:
        model.row((need, 1), (x[rng.random(sites) < density], -1), at_most=0)
    return model


def set_covering(rng, rows=200, n=1000, density=0.04):
    model = Model(minimize=True)
    x = model.variables(rng.integers(1, 101, n))
    for _ in range(rows):
        model.row((rng.choice(x, 2 + rng.binomial(n, density), replace=False), 1), at_least=1)
    return model


def vans(rng, n=30, count=3):
    """Parcels by weight and volume."""
    values, sizes = projects(rng, 2, n)
    model = Model()
    x = model.variables(np.tile(values, (count, 1)))
    for van in x:
        for size in sizes:
            model.row((van, size), at_most=size.sum() / count * rng.uniform(0.4, 0.7))
    for parcel in x.T:
        model.row((parcel, 1), at_most=1)
    return model


def assignment(rng, jobs=60, agents=8, correlated=False):
    """Chu and Beasley's type C, or their type D, whose costs fall as weights rise."""
    weights = rng.integers(1, 101, (agents, jobs)) if correlated else rng.integers(5, 26, (agents, jobs))
    costs = 111 - weights + rng.integers(-10, 11, weights.shape)
    model = Model(minimize=True)
    x = model.variables(costs if correlated else rng.integers(10, 51, weights.shape))
    for agent, row in zip(x, weights, strict=True):
        model.row((agent, row), at_most=0.8 * row.sum() / agents)
    for job in x.T:
        model.row((job, 1), exactly=1)
    return model


def fewest_servers(rng, n=30, servers=12):
    needs, sizes = np.array([rng.integers(2, 17, n), rng.integers(4, 65, n)]), (32, 128)
    model = Model(minimize=True)
    x, used = model.variables(np.zeros((servers, n))), model.variables(np.ones(servers))
    for server, is_used in zip(x, used, strict=True):
        for need, size in zip(needs, sizes, strict=True):
            model.row((server, need), (is_used, -size), at_most=0)
    for machine in x.T:
        model.row((machine, 1), exactly=1)
    return model


def facility_location(rng, sites=12, clients=40):
    """With capacities, and one site for each client."""
    here, there, demands = rng.random((sites, 1, 2)), rng.random((clients, 2)), rng.integers(5, 36, clients)
    sizes = (rng.uniform(0.5, 1.5, sites) * 3 * demands.sum() / sites).round()
    model = Model(minimize=True)
    is_open = model.variables(rng.uniform(90, 110, sites) * np.sqrt(sizes) / 2)
    x = model.variables(10 * np.linalg.norm(here - there, axis=2) * demands)
    for site, opened, size in zip(x, is_open, sizes, strict=True):
        model.row((site, demands), (opened, -size), at_most=0)
        for served in site:
            model.row((served, 1), (opened, -1), at_most=0)
    for client in x.T:
        model.row((client, 1), exactly=1)
    return model


def squad(rng, n=400):
    """15 players, of whom 11 start and one is the captain, whose points count twice."""
    prices = 40 + (rng.random(n) ** 3 * 90).round()
    points = (10 * prices * rng.uniform(0.4, 1.3, n)).round()
    positions, clubs = rng.choice(4, n, p=[0.12, 0.33, 0.4, 0.15]), rng.integers(20, size=n)
    model = Model()
    picked, starts, captain = (model.variables(share * points) for share in (0.1, 0.9, 1))
    model.row((picked, prices), at_most=1000)
    model.row((starts, 1), exactly=11)
    model.row((captain, 1), exactly=1)
    for position, (count, least, most) in enumerate(((2, 1, 1), (5, 3, 5), (5, 2, 5), (3, 1, 3))):
        model.row((picked[positions == position], 1), exactly=count)
        model.row((starts[positions == position], 1), at_least=least, at_most=most)
    for club in range(20):
        model.row((picked[clubs == club], 1), at_most=3)
    for player in range(n):
        model.row((starts[player], 1), (picked[player], -1), at_most=0)
        model.row((captain[player], 1), (starts[player], -1), at_most=0)
    return model


def auction(rng, goods=200, bids=1000):
    """One unit of each good, and a few goods to a bid."""
    sizes = rng.integers(2, 7, bids)
    asked = rng.permuted(np.arange(goods)[:, None] < sizes, axis=0)
    model = Model()
    x = model.variables(sizes * rng.integers(500, 1500, bids))
    for good in asked:
        model.row((x[good], 1), at_most=1)
    return model


def many_budgets(rng):
    values, costs = projects(rng, 120, 250)
    model = Model()
    x = model.variables(values)
    for row in costs:
        model.row((x, row), at_most=row.sum() // 4)
    return model


FAMILIES = {
    "start years": start_years,
    "carry-over": carry_over,
    "soft budgets": soft_budgets,
    "worst case": worst_case,
    "pair bonuses": pair_bonuses,
    "coverage": coverage,
    "set covering": set_covering,
    "vans": vans,
    "assignment": assignment,
    "fewest servers": fewest_servers,
    "facility location": facility_location,
    "squad": squad,
}
# Sizes at which proofs are rare, so that values count.
LARGE = {
    "start years, 120": lambda rng: start_years(rng, 120),
    "pair bonuses, 200": lambda rng: pair_bonuses(rng, 200, 3000, 2),
    "all pairs": all_pairs,
    "coverage, 2,000": lambda rng: coverage(rng, 2000, 3000, 0.05),
    "random coverage": random_coverage,
    "set covering, 500": lambda rng: set_covering(rng, 500, 5000, 0.05),
    "vans, 60": lambda rng: vans(rng, 60, 5),
    "assignment, correlated": lambda rng: assignment(rng, correlated=True),
    "fewest servers, 100": lambda rng: fewest_servers(rng, 100, 40),
    "facility location, 30": lambda rng: facility_location(rng, 30, 120),
    "single-unit auction": auction,
    "120 budgets": many_budgets,
}

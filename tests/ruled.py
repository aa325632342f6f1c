"""Random small instances that mix every kind of rule, and their truth by brute force.

    python tests/ruled.py CASES [FIRST_SEED]

The brute force reads each rule's public fields, and shares no code with the judge.
"""

import itertools
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np

import mkptk
from mkptk import Choose, Conflicts, Exclude, Include, Requires, Total
from mkptk.engine import auto, tiny


def random_instance(seed, most_selections=20_000):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 15))
    quantities = rng.choice([0, 1, 1, 2, 3, 7], n) if rng.random() < 0.35 else None
    while quantities is not None and np.prod(quantities + 1.0) > most_selections:
        quantities[np.argmax(quantities)] //= 2
    uppers = np.ones(n, dtype=int) if quantities is None else quantities
    # Most limits are set around one selection, so that few instances are infeasible by accident.
    planted = rng.integers(0, uppers + 1) * (rng.random(n) < 0.8)
    signs = rng.choice([0, 0, 0.15, 0.5])

    def row():
        top = int(rng.choice([3, 10, 100, 10**4, 10**9, 10**15]))
        values = rng.integers(0, top, n) + top * (rng.random() < 0.15) * 20
        values *= np.where(rng.random(n) < signs, -1, 1) * (rng.random(n) < rng.choice([0.5, 1, 1]))
        unit = Decimal("0.01") if top <= 10**4 and rng.random() < 0.2 else 1
        return [int(value) * unit for value in values]

    def near(values):
        total, size = sum(v * int(c) for v, c in zip(values, planted, strict=True)), max(map(abs, values))
        return total, int(size * int(rng.integers(0, 3)) // 2), int(rng.random() < 0.04) * (int(size) + 1)

    def limits(values, floor=None):
        total, slack, miss = near(values)
        low, high = total - slack + miss, total + slack - miss
        low, high = (low, high) if floor is None else (max(low, floor), max(high, floor))
        options = [{"at_most": high}, {"at_least": low}, {"exactly": total + miss}]
        return [*options, {"at_least": min(low, high), "at_most": max(low, high)}][rng.integers(4)]

    def some(most):
        return rng.choice(n, min(n, rng.integers(1, most + 1)), replace=False).tolist()

    def rule(kind):
        if kind == 0:
            items = some(n)
            return Choose(items, **limits([int(item in items) for item in range(n)], 0))
        if kind == 1:
            return Requires(some(1)[0], some(3))
        if kind == 2:
            pairs = list(itertools.combinations(range(n), 2))
            return Conflicts([pair for pair in pairs if rng.random() < rng.choice([0.03, 0.1])])
        if kind == 3:
            return Include(some(2)) if rng.random() < 0.5 else Exclude(some(2))
        values = row()
        return Total(values if kind == 4 else dict(enumerate(values)), **limits(values))

    weights = [row() for _ in range(rng.integers(0, 5))]
    capacities = [total + slack - miss for total, slack, miss in map(near, weights)]
    rules = [rule(rng.integers(6)) for _ in range(rng.integers(not weights, 5))]
    shape = rng.random()
    if shape < 0.15:  # Groups
        groups = np.array_split(rng.permutation(n), max(1, n // rng.integers(2, 4)))
        keys = ["exactly", "at_most"][: rng.integers(1, 3)]
        rules = rules[:1] + [Choose(group, **{str(rng.choice(keys)): 1}) for group in groups]
    elif shape < 0.3:  # A conflict graph on a packing problem
        density, signs, quantities = rng.uniform(0.2, 0.7), 0, None
        weights = [row() for _ in range(rng.integers(0, 3))]
        capacities = [max(values) + sum(values) // int(rng.integers(2, 12)) for values in weights]
        rules = [Conflicts([pair for pair in itertools.combinations(range(n), 2) if rng.random() < density])]
    minimize = bool(rng.random() < 0.3) and not 0.15 <= shape < 0.3
    return mkptk.Instance(row(), weights, capacities, rules=rules, quantities=quantities, minimize=minimize)


def _totals(counts, row):
    """In hundredths if the row has decimals, with that factor."""
    values = [Fraction(str(value)) for value in row]
    factor = 1 if all(value.denominator == 1 for value in values) else 100
    return counts @ np.array([int(value * factor) for value in values]), factor


def _within(counts, row, at_least, at_most, exactly=None):
    totals, factor = _totals(counts, row)
    low, high = (at_least, at_most) if exactly is None else (exactly, exactly)
    holds = np.ones(len(counts), dtype=bool)
    if low is not None:
        holds &= totals >= -(-Fraction(str(low)) * factor // 1)
    if high is not None:
        holds &= totals <= Fraction(str(high)) * factor // 1
    return holds


def _holds(rule, counts):
    n, taken = counts.shape[1], counts > 0
    if isinstance(rule, Choose):
        row = [int(item in rule.items) for item in range(n)]
        return _within(counts, row, rule.at_least, rule.at_most, rule.exactly)
    if isinstance(rule, Total):
        given = rule.coefficients
        row = given if isinstance(given, tuple) else [given.get(item, 0) for item in range(n)]
        return _within(counts, row, rule.at_least, rule.at_most, rule.exactly)
    if isinstance(rule, Requires):
        return ~taken[:, rule.item] | taken[:, list(rule.prerequisites)].all(axis=1)
    if isinstance(rule, Conflicts):
        pairs = np.array(rule.pairs, dtype=int).reshape(-1, 2)
        return ~(taken[:, pairs[:, 0]] & taken[:, pairs[:, 1]]).any(axis=1)
    members = taken[:, list(rule.items)]
    return members.all(axis=1) if isinstance(rule, Include) else ~members.any(axis=1)


def all_selections(instance):
    """Every vector of copies, whether each fits, and its value."""
    uppers = np.ones(instance.n_items, dtype=int) if instance.quantities is None else instance.quantities
    counts = np.indices(uppers + 1).reshape(instance.n_items, -1).T
    fits = np.ones(len(counts), dtype=bool)
    for row, capacity in zip(instance.weights.tolist(), instance.capacities.tolist(), strict=True):
        fits &= _within(counts, row, None, capacity)
    for rule in instance.rules:
        fits &= _holds(rule, counts)
    return counts, fits, _totals(counts, instance.profits.tolist())


def brute_force(instance):
    """The best value, or None if nothing fits."""
    _, fits, (values, factor) = all_selections(instance)
    if not fits.any():
        return None
    return Fraction(int(values[fits].min() if instance.minimize else values[fits].max()), factor)


def check_result(instance, result, must_prove=True):
    counts, fits, (values, factor) = all_selections(instance)
    best, sign = brute_force(instance), -1 if instance.minimize else 1
    if result.value is not None:
        (at,) = np.flatnonzero((counts == result.counts).all(axis=1))
        assert fits[at]
        assert result.value == Fraction(int(values[at]), factor)
    if best is not None and result.bound is not None:
        assert sign * Fraction(result.bound) >= sign * best
    if must_prove or result.status in ("optimal", "infeasible"):
        assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)


if __name__ == "__main__":
    tiny.MOST_SELECTIONS = 0  # It is the searches that are on trial.
    first_try = auto.ends_at_first_try
    statuses, first = Counter(), int(sys.argv[2]) if len(sys.argv) > 2 else 0
    for seed in range(first, first + int(sys.argv[1])):
        instance, method = random_instance(seed), ("auto", "bnb")[seed % 3 == 0]
        auto.ends_at_first_try = first_try if seed % 3 == 1 else lambda run: False
        try:
            result = mkptk.solve(instance, method, seed=seed, threads=1, iterations=2000)
            check_result(instance, result)
            statuses[result.status] += 1
        except Exception as error:
            statuses["wrong"] += 1
            print(seed, method, repr(error)[:200], flush=True)
    print(dict(statuses))

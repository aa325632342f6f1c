"""Random small instances that mix every kind of rule, and their truth by brute force.

    python tests/ruled.py CASES [FIRST_SEED]

The brute force reads each rule's public fields, and shares no code with the judge.
"""

import itertools
import math
import sys
from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

import mkptk
from mkptk import Choose, Conflicts, Exclude, Include, Requires, Total
from mkptk.engine import auto
from mkptk.engine.exact import enumeration

RESIDUE = 0.1 + 0.2 - 0.3


def computed_floats(rng, n):
    """A row as users compute them."""
    small = rng.integers(1, rng.choice([3, 10, 100]), n)
    row = [
        lambda: small * 0.1,
        lambda: small * 1.1 * 10.0 ** rng.integers(-3, 7),
        lambda: small / rng.choice([3, 7]),
        lambda: small / rng.choice([2, 3, 7], n),
        lambda: small * rng.choice([math.pi, math.e], n),
        lambda: small * 10.0 ** rng.integers(-30, 14, n),
        lambda: 10 ** rng.uniform(-30, 15, n),
        lambda: rng.random(n),
        lambda: small * 1.0,
    ][rng.integers(9)]()
    residues = rng.choice([RESIDUE, RESIDUE, -RESIDUE, 1e-17, 1e-30], n)
    return np.where(rng.random(n) < rng.choice([0, 0.15, 0.4]), residues, row)


def random_instance(seed, most_selections=20_000, floats=False):
    """With `floats`, most rows are `computed_floats`, and a quantity may be in the thousands."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 15))
    quantities = rng.choice([0, 1, 1, 2, 3, 7], n) if rng.random() < 0.35 else None
    if floats and rng.random() < 0.05:
        quantities = np.append(1500, np.ones(n - 1, dtype=int))
    while quantities is not None and np.prod(quantities + 1.0) > most_selections:
        quantities[np.argmax(quantities)] //= 2
    uppers = np.ones(n, dtype=int) if quantities is None else quantities
    # Most limits are set around one selection, so that few instances are infeasible by accident.
    planted = rng.integers(0, uppers + 1) * (rng.random(n) < 0.8)
    signs = rng.choice([0, 0, 0.15, 0.5])

    def row():
        if floats and rng.random() < 0.8:
            values = computed_floats(rng, n) * np.where(rng.random(n) < signs, -1, 1)
            values = np.abs(values) if rng.random() < 0.5 and not signs else values
            return (values * (rng.random(n) < rng.choice([0.5, 1, 1]))).tolist()
        top = int(rng.choice([3, 10, 100, 10**4, 10**9, 10**12 if floats else 10**15]))
        values = rng.integers(0, top, n) + top * (rng.random() < 0.15) * 20
        values *= np.where(rng.random(n) < signs, -1, 1) * (rng.random(n) < rng.choice([0.5, 1, 1]))
        unit = Decimal("0.01") if top <= 10**4 and rng.random() < 0.2 else 1
        return [int(value) * unit for value in values]

    def near(values):
        total, size = sum(v * int(c) for v, c in zip(values, planted, strict=True)), max(map(abs, values))
        if isinstance(total, float):  # As floats add it up, as a person would round it, or exactly.
            with localcontext(prec=200):
                exact = sum(Decimal(str(v)) * int(c) for v, c in zip(values, planted, strict=True))
            if rng.random() < 0.4:
                return [total, round(total, 9), exact][rng.integers(3)], 0, 0
            return total, size * rng.random(), size * (rng.random() < 0.04)
        return total, int(size * int(rng.integers(0, 3)) // 2), int(rng.random() < 0.04) * (int(size) + 1)

    def limits(values, floor=None):
        total, slack, miss = near(values)
        low, high = (total - slack + miss, total + slack - miss) if slack or miss else (total, total)
        low, high = (low, high) if floor is None else (max(low, floor), max(high, floor))
        options = [{"at_most": high}, {"at_least": low}, {"exactly": total + miss if miss else total}]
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
    capacities = [
        total + slack - miss if slack or miss else total for total, slack, miss in map(near, weights)
    ]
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
    """Times the factor that makes them whole, with that factor."""
    values = [Fraction(str(value)) for value in row]
    factor = math.lcm(*(value.denominator for value in values))
    whole = [int(value * factor) for value in values]
    is_small = sum(map(abs, whole)) * int(counts.max(initial=1)) < 2**63
    return counts @ np.array(whole, dtype=np.int64 if is_small else object), factor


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


def _dense(weights):
    return weights if isinstance(weights, np.ndarray) else weights.toarray()


def all_selections(instance):
    """Every vector of copies, whether each fits, and its value."""
    uppers = np.ones(instance.n_items, dtype=int) if instance.quantities is None else instance.quantities
    counts = np.indices(uppers + 1).reshape(instance.n_items, -1).T
    fits = np.ones(len(counts), dtype=bool)
    for row, capacity in zip(_dense(instance.weights).tolist(), instance.capacities.tolist(), strict=True):
        fits &= _within(counts, row, None, None if capacity == math.inf else capacity)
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
    sign = -1 if instance.minimize else 1
    best = Fraction(sign * int((sign * values[fits]).max()), factor) if fits.any() else None
    if result.value is not None:
        (at,) = np.flatnonzero((counts == result.counts).all(axis=1))
        assert fits[at]
        assert result.value == Fraction(int(values[at]), factor)
    if best is not None and result.bound is not None:
        assert sign * Fraction(result.bound) >= sign * best
    if must_prove or result.status in ("optimal", "infeasible"):
        assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)


if __name__ == "__main__":
    enumeration.MOST_SELECTIONS = 0  # It is the searches that are on trial.
    first_try = auto.try_first
    statuses, first = Counter(), int(sys.argv[2]) if len(sys.argv) > 2 else 0
    for seed in range(first, first + int(sys.argv[1])):
        instance, method = random_instance(seed), ("auto", "bnb")[seed % 3 == 0]
        auto.try_first = first_try if seed % 3 == 1 else lambda *_: None
        try:
            result = mkptk.solve(instance, method, seed=seed, threads=1, iterations=2000)
            check_result(instance, result)
            statuses[result.status] += 1
        except Exception as error:
            statuses["wrong"] += 1
            print(seed, method, repr(error)[:200], flush=True)
    print(dict(statuses))

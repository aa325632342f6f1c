"""Sends instances of computed floats through every search and question, against brute force.

    python tests/floats.py CASES [FIRST_SEED]

A claim may be missing, but never wrong. Any warning of numpy's fails the case.
"""

import contextlib
import math
import sys
import warnings
from collections import Counter
from fractions import Fraction
from unittest import mock

import numpy as np
import scipy.sparse
from ruled import all_selections, brute_force, check_result, random_instance

import mkptk
from mkptk.engine import auto, scheduler
from mkptk.engine.exact import enumeration, outside
from mkptk.engine.parameters import SEARCHES
from mkptk.presolve import cores
from mkptk.problem import sparse_weights


def generate(seed):
    instance = random_instance(seed, most_selections=3000, floats=True)
    if seed % 5 or not instance.n_resources or instance.weights.dtype == object:
        return instance
    with mock.patch.object(sparse_weights, "MOST_HELD_DENSELY", 0):
        return restate(instance, weights=scipy.sparse.csr_array(instance.weights))


def restate(instance, **changes):
    parts = ("profits", "weights", "capacities", "rules", "quantities", "minimize")
    return mkptk.Instance(**{part: getattr(instance, part) for part in parts} | changes)


def with_capacities(instance, changes):
    capacities = [changes.get(at, own) for at, own in enumerate(instance.capacities.tolist())]
    return restate(instance, capacities=capacities)


def ranked(instance):
    """The copies and the value of each selection that fits, best first."""
    counts, fits, (values, factor) = all_selections(instance)
    order = np.argsort(values[fits] * (1 if instance.minimize else -1), kind="stable")
    return counts[fits][order], [Fraction(int(value), factor) for value in values[fits][order]]


def solve(instance, seed, method="auto", **options):
    result = mkptk.solve(instance, method, seed=seed, **{"threads": 1, "time_limit": 20} | options)
    check_result(instance, result, must_prove=False)
    return result.status in ("optimal", "infeasible")


def one_search(instance, seed):
    """The tree would end before any other search had a turn."""
    alone = list(SEARCHES)[seed // len(WAYS) % len(SEARCHES)]
    return solve(instance, seed, time_limit=0.03, params={"searches": alone})


def alternatives(instance, seed):
    found, (_, values) = mkptk.alternatives(instance, 6, threads=1), ranked(instance)
    assert len({result.counts.tobytes() for result in found}) == len(found)
    for result, value in zip(found, values[: len(found)], strict=True):
        check_selection(instance, result)
        assert result.status != "optimal" or result.value == value
    assert found.stop_reason != "exhausted" or len(found) == len(values)
    return [result.value for result in found] == values[:6]


def check_selection(instance, result):
    counts, values = ranked(instance)
    (at,) = np.flatnonzero((counts == result.counts).all(axis=1))
    assert result.value == values[at]


def explain(instance, seed):
    found, (counts, values) = mkptk.explain(instance, threads=1), ranked(instance)
    check_result(instance, found.result, must_prove=False)
    for item, row in enumerate(found.items.itertuples()):
        others = np.flatnonzero((counts[:, item] > 0) != row.chosen)
        assert not row.proved or row.value_otherwise == (values[others[0]] if len(others) else None)
    for at, row in enumerate(found.resources.itertuples()):
        if row.proved:
            weights = list(map(Fraction, map(str, sparse_weights.dense_row(instance.weights, at).tolist())))
            uses = [
                sum(weight * count for weight, count in zip(weights, selection.tolist(), strict=True))
                for selection, value in zip(*ranked(with_capacities(instance, {at: math.inf})), strict=True)
                if value != values[0] and (value < values[0]) == instance.minimize
            ]
            assert row.extra_needed == (min(uses) - Fraction(row.capacity) if uses else None)
    return found.items["proved"].all() and found.resources["proved"].all()


def sweep(instance, seed):
    if not instance.n_resources:
        return True
    limits = [float(instance.capacities[0]) * share for share in (1 / 3, 1, 1.1, 2)]
    results = mkptk.sweep(instance, 0, limits, threads=1)
    for limit, result in zip(limits, results, strict=True):
        check_result(with_capacities(instance, {0: limit}), result, must_prove=False)
    return all(result.status in ("optimal", "infeasible") for result in results)


def clash(instance, seed):
    rules = {
        f"r{at}": type(rule)(**vars(rule) | {"name": f"r{at}"}) for at, rule in enumerate(instance.rules)
    }
    names = mkptk.clash(restate(instance, rules=rules.values()), threads=1)
    assert bool(names) == (brute_force(instance) is None)
    if names:
        free = {at: math.inf for at in range(instance.n_resources) if str(at) not in names}
        kept = [mkptk.Conflicts([]), *(rule for name, rule in rules.items() if name in names)]
        assert brute_force(restate(with_capacities(instance, free), rules=kept)) is None
    return True


OUTSIDE_FIRST = {name: SEARCHES[name] for name in ("highs", "cpsat")} | SEARCHES
NO_ENUMERATION = [(enumeration, "MOST_SELECTIONS", 0)]
NO_SHORTCUTS = [*NO_ENUMERATION, (auto, "try_first", lambda *_: None)]
HAND_OVER = [(outside, "LONGEST_WAIT", 0.0), (outside, "DOUBT", 0.0), (scheduler, "SEARCHES", OUTSIDE_FIRST)]
# Each way has a check, which says whether all was proved, and what it changes to reach its path.
WAYS = {
    "enumeration": (solve, []),
    "first try": (solve, NO_ENUMERATION),
    "presolve": (solve, NO_SHORTCUTS),
    "cores": (solve, [*NO_SHORTCUTS, (cores, "first_size", lambda rows: 2)]),
    "threads": (lambda *case: solve(*case, threads=2), [*NO_SHORTCUTS, (scheduler, "SOLO_WORK", 0)]),
    "one search": (one_search, NO_SHORTCUTS),
    "handover": (solve, NO_SHORTCUTS + HAND_OVER),
    "bnb": (lambda *case: solve(*case, "bnb"), []),
    "cpsat or highs": (lambda instance, seed: solve(instance, seed, ("cpsat", "highs")[seed % 2]), []),
    "alternatives": (alternatives, NO_SHORTCUTS),
    "explain": (explain, NO_ENUMERATION),
    "sweep": (sweep, NO_SHORTCUTS),
    "clash": (clash, NO_SHORTCUTS),
}


def check(seed):
    """The way that the case took, and whether all was proved."""
    name, (run, changes) = list(WAYS.items())[seed % len(WAYS)]
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="error", category=RuntimeWarning))
        for change in changes:
            stack.enter_context(mock.patch.object(*change))
        return name, bool(run(generate(seed), seed))


if __name__ == "__main__":
    first, unproved, wrong = int(sys.argv[2]) if len(sys.argv) > 2 else 0, Counter(), 0
    for seed in range(first, first + int(sys.argv[1])):
        try:
            way, is_proved = check(seed)
            unproved[way] += not is_proved
        except Exception as error:
            wrong += 1
            print("wrong:", seed, list(WAYS)[seed % len(WAYS)], repr(error)[:200], flush=True)
    print(f"{wrong} wrong. Unproved: {dict(unproved)}")
    sys.exit(wrong > 0)

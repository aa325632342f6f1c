"""Instances too large to enumerate, against a CP-SAT model written here. Spies show the paths taken."""

from unittest import mock

import numpy as np
import pytest
from ortools.sat.python import cp_model
from support import SCALE

import mkptk
from mkptk import Choose, Conflicts, Requires, Total
from mkptk.engine.exact.tree.tree import Tree
from mkptk.presolve import cores, ranges

pytestmark = pytest.mark.usefixtures("without_shortcuts")


def second_opinion(instance):
    model, uppers = cp_model.CpModel(), instance.quantities
    x = [model.new_int_var(0, 1 if uppers is None else int(uppers[j]), "") for j in range(instance.n_items)]

    def total(row):
        return sum(int(a) * variable for a, variable in zip(row, x, strict=True))

    for row, capacity in zip(instance.weights, instance.capacities, strict=True):
        model.add(total(row) <= int(capacity))
    for rule in instance.rules:
        if isinstance(rule, Conflicts):
            for first, second in rule.pairs:
                model.add(x[first] + x[second] <= 1)
        elif isinstance(rule, Requires):
            model.add(x[rule.item] <= x[rule.prerequisites[0]])
        else:
            amount = sum(x[j] for j in rule.items) if isinstance(rule, Choose) else total(rule.coefficients)
            low, high = (rule.at_least, rule.at_most) if rule.exactly is None else (rule.exactly,) * 2
            model.add_linear_constraint(
                amount, -(2**60) if low is None else low, 2**60 if high is None else high
            )
    (model.minimize if instance.minimize else model.maximize)(total(instance.profits))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.absolute_gap_limit = 0
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return None if status == cp_model.INFEASIBLE else instance.value(dict(enumerate(map(solver.value, x))))


def knapsack(rng, m, n, share, rules=(), **options):
    weights = rng.integers(1, 100, (m, n))
    return mkptk.Instance(
        rng.integers(1, 100, n), weights, weights.sum(axis=1) // share, rules=rules, **options
    )


def pairs(rng, n, count):
    return [rng.choice(n, 2, replace=False).tolist() for _ in range(count)]


def groups(rng):
    ends = [{"exactly": 1} if rng.random() < 0.7 else {"at_most": 1} for _ in range(12)]
    return knapsack(rng, 3, 60, 7, [Choose(range(5 * g, 5 * g + 5), **ends[g]) for g in range(12)])


def many_rules(rng):
    rules = [Requires(item, [first]) for item, first in pairs(rng, 70, 50)]
    rules += [Choose(rng.choice(70, 6, replace=False), 1, 3) for _ in range(12)]
    return knapsack(rng, 2, 70, 3, [*rules, Conflicts(pairs(rng, 70, 35))])


def dense_conflicts(rng):
    rules = [Conflicts(pairs(rng, 70, rng.integers(250, 900))), Choose(range(30), at_most=3)]
    return knapsack(rng, int(rng.integers(3)), 70, int(rng.integers(3, 15)), rules)


def sparse_conflicts(rng):
    return knapsack(rng, 1, 120, 3, [Conflicts(pairs(rng, 120, 200))])


def demands(rng):
    rules = [Total(row, at_least=int(row.sum()) // 2) for row in rng.integers(-20, 100, (2, 30))]
    return knapsack(rng, 2, 30, 2, rules, minimize=rng.random() < 0.5)


def copies(rng):
    rules = [Choose(range(8), at_most=12), Total(rng.integers(-9, 10, 24), at_least=5)]
    return knapsack(rng, 3, 24, 1, rules, quantities=rng.integers(0, 9, 24))


def wide_ranges(rng):
    weights = rng.integers(1, 100, (2, 4))
    size = 10 ** int(rng.integers(3, 11))
    capacities, quantities = rng.integers(size, 100 * size, 2), rng.integers(size // 10, size, 4)
    return mkptk.Instance(rng.integers(1, 100, 4), weights, capacities, quantities=quantities)


FAMILIES = (groups, many_rules, dense_conflicts, sparse_conflicts, demands, copies, wide_ranges)


def instances(family, count=5):
    return [family(np.random.default_rng(seed)) for seed in range(count * SCALE)]


def assert_proves(instance, *method, **options):
    result, best = mkptk.solve(instance, *method, **options), second_opinion(instance)
    assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)
    return result


@pytest.mark.parametrize("family", FAMILIES)
def test_auto_and_bnb_prove_the_optimum(family):
    for at, instance in enumerate(instances(family)):
        assert_proves(instance, iterations=20_000, threads=1 + at % 2)
        assert_proves(instance, "bnb", iterations=20_000, threads=1)


def test_the_tableau_grows_for_broken_rules_and_never_holds_them_all():
    heights, advance = set(), Tree.advance

    def spy(tree, target, budget, lists_all):
        found = advance(tree, target, min(budget, 20_000), lists_all)
        heights.update(tree._stack.frames["height"][: tree.depth].tolist())
        return found

    with mock.patch.object(Tree, "advance", spy):
        for instance in instances(many_rules):
            assert_proves(instance, "bnb", threads=1, time_limit=100)
    assert len(heights) > 2
    assert max(heights) < 80  # of 109 rows


def test_groups_become_changes_from_a_base():
    results = [assert_proves(instance, threads=1, time_limit=100) for instance in instances(groups)]
    assert any("groups" in result.statistics["presolve"] for result in results)


@pytest.mark.parametrize("family", [many_rules, demands, copies, groups])
def test_a_growing_core_ends_in_the_same_proof(family, monkeypatch):
    monkeypatch.setattr(cores, "first_size", lambda rows: 4)
    results = [assert_proves(instance, threads=1, iterations=20_000) for instance in instances(family)]
    assert sum("cores" in result.statistics["presolve"] for result in results) >= 3


def test_a_range_that_cannot_be_narrowed_is_searched_in_digits(monkeypatch):
    rules = [Total([7, 11, 0], exactly=10**9 + 1)]
    instance = mkptk.Instance([7, 11, 5], [[7, 11, 2]], [10**9 + 8], rules=rules, quantities=10**9)
    monkeypatch.setattr(ranges, "NARROW", 10**9)
    result = mkptk.solve(instance, threads=1, time_limit=30)
    assert (result.status, result.value) == ("optimal", 10**9 + 1 + 3 * 5)
    assert result.statistics["presolve"]["digits"]["variables"] < 0


def test_the_clique_search_proves_alone():
    for instance in instances(dense_conflicts, 12):
        assert_proves(instance, threads=1, time_limit=20, params={"searches": "cliques"})


@pytest.mark.parametrize(
    ("search", "family"),
    [("swap", groups), ("swap", demands), ("swap", copies), ("push", dense_conflicts)],
)
def test_a_local_search_reaches_the_optimum_alone_and_offers_only_what_fits(search, family):
    offer = mkptk.running.run.Run.offer

    def strict_offer(run, *found):
        assert offer(run, *found)
        return True

    with mock.patch.object(mkptk.running.run.Run, "offer", strict_offer):
        results = [
            (mkptk.solve(instance, iterations=150, threads=1, params={"searches": search}), instance)
            for instance in instances(family)
        ]
    assert np.mean([result.value == second_opinion(instance) for result, instance in results]) >= 0.8
    assert any(len(result.trace) > 1 for result, _ in results)


def test_a_general_solver_gets_what_is_mostly_logic_and_may_prove_it_infeasible():
    rng = np.random.default_rng(0)
    parities = [Total(2 * rng.integers(1, 4, 40) + (np.arange(40) == 0), exactly=81 + odd) for odd in (0, 1)]
    instance = mkptk.Instance(rng.integers(1, 100, 40), [], [], rules=parities)
    for case in (instance, instances(many_rules)[1]):
        assert_proves(case, threads=1, time_limit=5, params={"searches": "swap+highs+cpsat"})

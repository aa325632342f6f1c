"""The compiled operators, on cases that a wrong operator fails. Item 0 is the best, unless said."""

import math
from collections import Counter

import numba
import numpy as np
import pytest

from mkptk.heuristics.genetic import chu_beasley, gga, guide
from mkptk.heuristics.local import hc, sa, ts
from mkptk.heuristics.local.walker import Walker
from mkptk.heuristics.memetic import breeding
from mkptk.heuristics.shared import operators
from mkptk.heuristics.shared import selection as sel
from mkptk.kernels.compiler.entries import jitted
from mkptk.kernels.rng import new_stream
from mkptk.problem.linear import Problem

_WRAPPERS = {}


def call(function, *arguments):
    """Helpers have no entry point for Python, so each gets a compiled caller."""
    if function not in _WRAPPERS:
        helper = jitted(function)
        _WRAPPERS[function] = numba.njit(lambda *values: helper(*values))
    return _WRAPPERS[function](*arguments)


def make_items(profits, weights, capacities, order=None):
    problem = Problem(np.array(profits), np.array(weights), np.array(capacities))
    order = np.arange(len(profits)) if order is None else np.array(order)
    return sel.ranked_items(problem, order, new_stream(np.random.default_rng(0)))


def roomy(n):
    return make_items(list(range(n, 0, -1)), [[1] * n], [n])


def packing(items, chosen):
    return sel.encode(items, np.isin(np.arange(len(items.profits)), list(chosen)))


def contents(items, selection):
    """The packed items, after checking that the running totals are still right."""
    x = sel.decode(items, selection)
    assert (sel.encode(items, x) == selection).all()
    return tuple(np.flatnonzero(x).tolist())


def outcomes(items, start, operate, times=2000):
    seen = Counter()
    for _ in range(times):
        selection = packing(items, start)
        operate(selection)
        seen[contents(items, selection)] += 1 / times
    return seen


def test_best_and_worst_items_are_found_across_words():
    items = roomy(130)
    selection = packing(items, [*range(64), 65, 127])
    assert call(sel.worst_packed, items, selection) == 127
    assert [call(sel.best_unpacked, items, selection, first) for first in (0, 65, 127, 130)] == [
        64,
        66,
        128,
        -1,
    ]
    assert call(sel.best_unpacked, items, packing(items, range(130)), 0) == -1


@pytest.mark.parametrize("members", [[0, 63, 64, 129], list(range(40, 70))])
@pytest.mark.parametrize("packed", [True, False])
def test_random_items_are_uniform(members, packed):
    items = roomy(130)
    selection = packing(items, members if packed else set(range(130)) - set(members))
    drawn = Counter(
        call(sel.random_packed if packed else sel.random_unpacked, items, selection)
        for _ in range(400 * len(members))
    )
    assert sorted(drawn) == members
    assert all(320 < count < 480 for count in drawn.values())


def test_repair_drops_the_worst_with_the_given_probability():
    items = make_items([1, 1, 1], [[1, 1, 1]], [2], order=[2, 0, 1])
    assert outcomes(items, [0, 1, 2], lambda s: call(operators.repair, items, s, 1.0)).keys() == {(0, 2)}
    seen = outcomes(items, [0, 1, 2], lambda s: call(operators.repair, items, s, 0.7))
    assert seen[0, 2] == pytest.approx(0.8, abs=0.03)


def test_fill_leaves_nothing_that_fits_and_checks_every_row():
    items = make_items([1] * 4, [[2, 1, 1, 0], [0, 0, 9, 9]], [2, 9])
    assert outcomes(items, [], lambda s: call(operators.fill_best_first, items, s)).keys() == {(0, 3)}
    assert outcomes(items, [], lambda s: call(operators.fill_at_random, items, s)).keys() == {
        (0, 3),
        (1, 2),
        (1, 3),
    }


def test_annealing_judges_the_move_after_repair():
    # Item 0 pushes out the worse-ranked item 1, at a loss of 10.
    items = make_items([10, 20], [[1, 1]], [1])

    def moved(temperature, metropolis=True):
        def move(selection):
            call(
                sa.annealing_move,
                items,
                Walker(selection, selection.copy(), 1.0, 1.0, temperature, 0.0, metropolis),
                0,
            )

        return outcomes(items, [1], move)[0,]

    assert moved(10.0) == pytest.approx(math.exp(-1), abs=0.03)
    assert moved(0.0) == 0
    assert moved(0.0, metropolis=False) == pytest.approx(1)


def test_hill_climbing_never_drops_the_item_it_adds():
    items = make_items([1, 1, 9], [[1, 1, 1]], [2])
    assert outcomes(items, [0, 1], lambda s: call(hc.force_in, items, s, 2), 1).keys() == {(0, 2)}


def test_tabu_items_are_skipped_until_their_time():
    items = roomy(3)
    state = ts.Tabu(packing(items, [1]), np.array([5, 0, 3]), 40, 1.0)
    assert [call(ts.best_allowed, items, state, now) for now in (2, 3, 5)] == [-1, 2, 0]


def test_waiting_parents_are_passed_over():
    population = np.array([[9], [8], [7]])
    assert [call(breeding.best_free_member, population, np.array([4, 2, 0]), now) for now in (1, 2, 4)] == [
        2,
        1,
        0,
    ]


def test_crossover_exchanges_a_tenth_of_the_smaller_parent():
    items = roomy(70)
    pair = np.array([packing(items, range(20)), packing(items, range(20, 70))])
    call(breeding.exchange_items, items, pair, np.zeros((2, 70), dtype=np.int64), 0.1)
    first, second = (contents(items, child) for child in pair)
    assert sorted(first + second) == list(range(70))
    assert (len(first), sum(item >= 20 for item in first)) == (20, 2)


def test_mutation_takes_only_missing_items_of_the_leader():
    items = roomy(5)
    seen = outcomes(
        items, [0, 1], lambda s: call(breeding.mutate_toward, items, s, packing(items, [1, 3]), 1)
    )
    assert seen.keys() == {(0, 3), (1, 3)}


def test_the_guide_and_the_four_fitnesses():
    items = make_items([40, 30, 20, 10, 5], [[1] * 5], [2])
    split = guide.Guide(2, 3, np.array([80.0, 45, 20, 5, 1]), 1.0, 0)
    assert outcomes(items, [], lambda s: call(guide.guided_start, items, split, s), 50).keys() == {(0, 1)}
    selection = packing(items, [0, 1, 3])
    values = [
        call(guide.fitness_of, items, split._replace(fitness=kind), selection, 100.0) for kind in range(4)
    ]
    assert values == [80, 130, 80 + (1 - 0.5) * 10, 2 * 80]


def test_single_point_crossover_cuts_by_item_number():
    items = make_items([1] * 4, [[1] * 4], [4], order=[3, 1, 0, 2])
    seen = outcomes(items, [0, 2], lambda s: call(gga.take_tail, items, s, packing(items, [1, 3]), 2), 1)
    assert seen.keys() == {(0, 3)}


def test_uniform_crossover_keeps_what_the_parents_share():
    items = roomy(4)
    seen = outcomes(
        items, [0, 1], lambda s: call(chu_beasley.cross_uniformly, items, s, packing(items, [0, 2]))
    )
    assert seen == pytest.approx(dict.fromkeys([(0,), (0, 1), (0, 2), (0, 1, 2)], 0.25), abs=0.04)


def test_a_binary_tournament_favours_the_fitter():
    items = roomy(2)
    wins = sum(call(operators.tournament, items, np.array([1.0, 2.0]), 2) for _ in range(2000))
    assert wins / 2000 == pytest.approx(0.75, abs=0.03)

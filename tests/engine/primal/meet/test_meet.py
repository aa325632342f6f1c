import tracemalloc

import numpy as np
import pytest
from engine.stages import stage_of
from support import STYLES, assert_sound, random_instance

import mkptk
from mkptk.bounds.lp import Relaxation, never
from mkptk.engine.counts import Counts
from mkptk.engine.primal.meet import search
from mkptk.engine.primal.meet.draw import draw
from mkptk.engine.primal.meet.join import Join
from mkptk.engine.primal.meet.keys import grid
from mkptk.engine.primal.meet.lists import cheapest, likeliest_pairs
from mkptk.engine.primal.meet.odds import COUNT, fit_odds
from mkptk.engine.primal.meet.search import MeetSearch
from mkptk.presolve.postsolve import Incumbent


def generated(items, resources, seed=0):
    instance = mkptk.generate("chu-beasley", items=items, resources=resources, seed=seed)
    return instance, instance._scaled.relaxed


def counts_of(problem):
    relaxation = Relaxation(problem)
    counts = Counts(problem, relaxation, relaxation.solve(), never)
    for _ in range(5):
        counts.open_next()
    return counts


def odds_below_the_bound(problem, share):
    count, dual = max(counts_of(problem).duals.items(), key=lambda pair: pair[1].bound)
    return count, fit_odds(problem, count, dual, int(dual.bound * (1 - share)))


def finish(generator):
    while True:
        try:
            next(generator)
        except StopIteration as end:
            return end.value


def all_subsets(size):
    return np.arange(2**size)[:, None] >> np.arange(size) & 1


def improving(problem, count, target):
    x = all_subsets(len(problem.profits))
    x = x[x.sum(axis=1) == count]
    return x[(x @ problem.profits >= target) & (x @ problem.weights.T <= problem.capacities).all(axis=1)]


def whole_halves(odds, rng):
    quarters = [
        cheapest(part, odds.costs, 10**6) for part in np.array_split(rng.permutation(len(odds.items)), 4)
    ]
    return [finish(likeliest_pairs(odds, *quarters[at : at + 2], 10**6, 10**6, rng)) for at in (0, 2)]


def joined(odds, halves, digits, rng):
    join = Join(odds, *halves)
    sides = finish(join.sort(grid(odds, halves[0].places, halves[1].places, digits, rng)))
    selections = set()
    for _, departures in join.candidates(*sides):
        selections |= {tuple(odds.base ^ np.isin(np.arange(len(odds.base)), items)) for items in departures}
    return selections


@pytest.mark.parametrize("seed", range(4))
def test_the_odds_meet_the_limits_on_average_and_foretell_the_number_of_selections(seed):
    _, problem = generated(20, 3, seed)
    count, odds = odds_below_the_bound(problem, 0.12)
    assert odds.mean(np.arange(20)) + odds.slacks == pytest.approx(odds.limits, abs=0.1)
    assert odds.base.sum() + odds.limits[COUNT] == count
    assert abs(odds.log_finds - np.log(len(improving(problem, count, odds.target)))) < 1


def test_the_cheapest_departures_are_those_of_brute_force():
    costs, places = np.random.default_rng(0).random(20), np.arange(3, 17)
    found = cheapest(places, costs, 300)
    assert np.sort(found.costs) == pytest.approx(np.sort(all_subsets(14) @ costs[places])[:300])
    assert [costs[found.flipped(entry)].sum() for entry in range(300)] == pytest.approx(found.costs)


@pytest.mark.parametrize("resources", [2, 10, 30])
def test_the_pairs_kept_are_the_likeliest(resources):
    _, odds = odds_below_the_bound(generated(150, resources)[1], 0.01)
    left, right = (cheapest(np.arange(start, 150, 8), odds.costs, 256) for start in (0, 1))
    kept = finish(likeliest_pairs(odds, left, right, 3000, 256**2, np.random.default_rng(0))).merged()

    masks = (left.masks[:, None] | right.masks << len(left.places)).ravel()
    flips, others = (
        masks[:, None] >> np.arange(len(kept.places)) & 1,
        np.setdiff1d(np.arange(150), kept.places),
    )
    misses = flips @ odds.effects[kept.places] - odds.mean(kept.places)
    spread = odds.covariance(others) + np.diag(odds.slack_variances)
    scores = flips @ odds.costs[kept.places] + 0.5 * (misses @ np.linalg.inv(spread) * misses).sum(axis=1)
    assert len(set(kept.masks)) == len(kept.masks) == pytest.approx(3000, rel=0.2)
    assert np.isin(kept.masks, masks[np.argsort(scores)[: len(kept.masks)]]).mean() > 0.93


@pytest.mark.parametrize(("resources", "share"), [(2, 0.06), (5, 0.1), (30, 0.17)])
def test_with_the_count_as_its_only_key_the_join_finds_every_improving_selection(
    resources, share, monkeypatch
):
    monkeypatch.setattr("mkptk.engine.primal.meet.join._MOST_FOUND", 10**5)
    _, problem = generated(20, resources)
    count, odds = odds_below_the_bound(problem, share)
    rng = np.random.default_rng(0)
    # Each half four times over, so that a cell has several blocks.
    halves = [half._replace(pairs=np.repeat(half.pairs, 4)) for half in whole_halves(odds, rng)]
    truth, found = set(map(tuple, improving(problem, count, odds.target))), joined(odds, halves, 0, rng)
    assert len(truth) > 20
    assert truth <= found
    assert len(found) < 1.2 * len(truth)


def test_most_improving_pairs_share_a_key_and_few_others_do():
    _, problem = generated(150, 5)
    _, odds = odds_below_the_bound(problem, 0.005)
    rng = np.random.default_rng(0)
    flips = rng.random((200_000, 150)) < odds.chances
    slacks = rng.exponential(odds.slacks, (len(flips), len(odds.slacks)))
    first, second = np.arange(0, 150, 2), np.arange(1, 150, 2)
    cells = grid(odds, first, second, 6, rng)
    own = flips[:, first] @ odds.effects[first]
    partners = odds.limits - slacks - own
    keys = (cells.first_start + own @ cells.lanes) % 2**16 >= 2**15
    partner_keys = (cells.second_start - partners @ cells.lanes) % 2**16 >= 2**15
    assert (keys == partner_keys).all(axis=1).mean() > 0.5
    assert (keys == partner_keys[::-1]).all(axis=1).mean() < 2**-7


@pytest.mark.parametrize(("items", "resources"), [(200, 5), (120, 10), (60, 30)])
def test_alone_it_reaches_the_optimum_that_branch_and_bound_proves(items, resources):
    instance, problem = generated(items, resources)
    proved, rng = mkptk.solve(instance, "bnb", time_limit=200), np.random.default_rng(0)
    meetings = MeetSearch(stage_of(problem, int(0.99 * proved.value)))
    incumbent = meetings.incumbent
    for _ in range(200):
        if incumbent.value < proved.value:
            assert meetings.step(5_000_000, rng) < 30_000_000
    assert (proved.status, proved.value) == ("optimal", incumbent.value)


@pytest.mark.parametrize("style", [style for style in STYLES if style not in ("huge", "ties")] + ["signed"])
def test_it_finds_selections_among_awkward_numbers(style):
    found = []
    for seed in range(4):
        if style == "signed":
            rows = np.random.default_rng(seed).integers(-500, 1000, (6, 150))
            instance = mkptk.Instance(rows[0], rows[1:], rows[1:].sum(axis=1) // 10)
        else:
            instance = random_instance(seed, style, items=(150, 300))
        problem, rng = instance._scaled.relaxed, np.random.default_rng(seed)
        known = problem.value(mkptk.solve(instance, iterations=2).x)
        # These two have a lone optimum, which a few draws seldom meet.
        meetings = MeetSearch(stage_of(problem, known - 1 - known // 1000 * (style in ("signed", "wild"))))
        with np.errstate(all="raise", under="ignore"):
            for _ in range(8):
                meetings.step(8_000_000, rng)
        found.append(meetings.incumbent.x is not None)
    assert any(found)


def test_a_few_kinds_of_identical_items_do_no_harm():
    for seed in range(4):
        instance = random_instance(seed, "ties", items=(150, 300))
        problem, rng = instance._scaled.relaxed, np.random.default_rng(seed)
        meetings = MeetSearch(stage_of(problem, int(0.9 * problem.value(mkptk.solve(instance).x))))
        assert max(meetings.step(8_000_000, rng) for _ in range(8)) < 50_000_000


def test_the_longest_lists_keep_to_500_megabytes():
    _, problem = generated(500, 10)
    _, odds = odds_below_the_bound(problem, 0.0015)
    tracemalloc.start()
    try:
        pieces = draw(
            problem, odds, Incumbent(problem, odds.target), search._MOST_HALVES, np.random.default_rng(0)
        )
        assert max(pieces) < 50_000_000
        assert 300e6 < tracemalloc.get_traced_memory()[1] < 500e6
    finally:
        tracemalloc.stop()


def test_auto_gives_it_most_of_the_work_and_repeats(monkeypatch):
    instance, _ = generated(500, 10)
    works, step = [], MeetSearch.step
    monkeypatch.setattr(MeetSearch, "step", lambda *given: works.append(step(*given)) or works[-1])
    first, again = (mkptk.solve(instance, iterations=300, threads=1).items for _ in range(2))
    assert first == again
    assert sum(works) > 2 * 150e6
    assert_sound(instance, mkptk.solve(instance, iterations=300, threads=2))


def test_it_gets_little_work_where_very_many_items_are_cheap(monkeypatch):
    instance, _ = generated(3000, 30, seed=1)
    works, step = [], MeetSearch.step
    monkeypatch.setattr(MeetSearch, "step", lambda *given: works.append(step(*given)) or works[-1])
    mkptk.solve(instance, iterations=500, threads=1)
    assert 0 < sum(works) < 0.3 * 500e6

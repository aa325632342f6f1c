import numpy as np
import pytest

import mkptk
from mkptk import Requires, Total
from mkptk.engine.primal.flip.flip_kernel import Recipe, advance, start
from mkptk.engine.primal.flip.state import choices_of_followers, new_walk
from mkptk.engine.stage import Stage
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.definitions import complete, definitions_of
from mkptk.running.budget import Budget
from mkptk.running.run import Run


def mixed(seed, n=25):
    """Pair bonuses, covered needs, an overspend and a worst case, under one budget."""
    rng = np.random.default_rng(seed)
    rows = [dict(enumerate(row)) for row in rng.integers(1, 30, (4, n)).tolist()]
    rules = [Requires(n + at, rng.choice(n, 2, replace=False)) for at in range(20)]
    rules += [
        Total({n + at: 1} | dict.fromkeys(rng.choice(n, 3).tolist(), -1), at_most=0) for at in range(20, 40)
    ]
    rules += [Total(rows[0], at_most=150), Total(rows[1] | {n + 40: -2}, at_most=100)]
    rules += [Total({j: -a for j, a in row.items()} | {n + 41: 1}, at_most=0) for row in rows[2:]]
    profits = [*rng.integers(1, 40, n + 40), -3, 1]
    return mkptk.Instance(profits, [], [], rules=rules, quantities=[1] * (n + 40) + [1000, 1000])


@pytest.mark.parametrize("seed", range(3))
def test_the_kept_gains_are_those_of_flipping_and_completing(seed):
    run, rng = Run(mixed(seed), Budget()), np.random.default_rng(seed)
    stage = next(Stage(run, Incumbent(run.problem), ()).presolved(("fixing", "auxiliary")))
    problem, definitions = stage.problem, definitions_of(stage.problem, stage.rows)
    walk = new_walk(problem, stage.rows, choices_of_followers(problem, stage.rows)[0], rng)
    assert len(walk.decisions) == 25

    def value_and_overload(taken):
        x = np.zeros_like(problem.profits)
        x[walk.decisions] = taken
        complete(definitions, x)
        rows = walk.limits.rows
        return np.array(
            [problem.profits @ x, walk.limits.weights @ np.maximum(rows.loads(taken) - rows.limits, 0)]
        )

    walk.limits.units[:] = 1
    for _ in range(5):
        start(walk, rng.random(25) < 0.5)
        advance(walk, Recipe(5, 0.1, 0.1), 100_000)
        now = value_and_overload(taken := walk.signs < 0)
        changes = [value_and_overload(taken ^ (np.arange(25) == item)) - now for item in range(25)]
        assert walk.counters["value"] == now[0]
        assert np.allclose(changes, np.transpose([walk.gains, walk.penalties]), atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_alone_it_reaches_the_optimum(seed):
    result = mkptk.solve(mixed(seed), params={"searches": "flip"}, iterations=40, threads=1)
    assert result.value == mkptk.solve(mixed(seed), "cpsat", threads=1).value


@pytest.mark.parametrize("seed", range(3))
def test_it_fills_bins_that_leave_almost_no_slack(seed):
    """The items are cut from eight full bins, so eight are the fewest."""
    rng = np.random.default_rng(seed)
    cuts = np.sort(rng.integers(10, 90, (2, 8, 2)), axis=2)
    sizes = np.diff(cuts, axis=2, prepend=0, append=100).reshape(2, 24)
    places = np.arange(12 * 24).reshape(12, 24)
    rules = [mkptk.Choose(item, exactly=1) for item in places.T]
    for used, own in enumerate(places.tolist(), places.size):
        rules += [Total(dict(zip(own, row.tolist(), strict=True)) | {used: -103}, at_most=0) for row in sizes]
    instance = mkptk.Instance([0] * places.size + [1] * 12, [], [], rules=rules, minimize=True)
    result = mkptk.solve(instance, params={"searches": "flip"}, iterations=200, threads=1)
    assert (result.status, result.value) == ("optimal", 8)

"""Each pass alone, by enumeration: what it gives lifts to what fits, and it loses no optimum unsaid."""

import itertools
from collections import Counter

import numpy as np
from ruled import random_instance
from support import SCALE

import mkptk
from mkptk.engine.stage import Stage
from mkptk.presolve import cliques, cores, digits, groups, ranges
from mkptk.presolve.fixing import restrict
from mkptk.presolve.passes import PASSES
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import NO_VALUE
from mkptk.running.budget import Budget
from mkptk.running.run import Run


def selections(problem):
    counts = itertools.product(*(range(upper + 1) for upper in problem.uppers.tolist()))
    return [x for each in counts if problem.fits(x := np.array(each, dtype=problem.nothing().dtype))]


def in_conflict(seed):
    rng = np.random.default_rng(seed)
    pairs = [pair for pair in itertools.combinations(range(7), 2) if rng.random() < 0.4]
    return mkptk.Instance(*rng.integers(1, 30, (1, 7)), rng.integers(1, 9, (1, 7)), [15]).with_rules(
        mkptk.Conflicts(pairs)
    )


def covering(seed):
    costs, *supplies = np.random.default_rng(seed).integers(1, 30, (3, 7))
    rules = [mkptk.Total(row, at_least=row.sum() // 3) for row in supplies]
    return mkptk.Instance(costs, [], [], rules=rules, minimize=True)


def assert_keeps_the_optimum(reduce, problem):
    """Returns whether the pass did anything."""
    stage = Stage(Run(mkptk.Instance([1], [[1]], [1]), Budget()), Incumbent(problem), ())
    optimum, has_reduced = max(map(problem.value, selections(problem)), default=NO_VALUE), False
    for reduction in reduce(stage):
        values, has_reduced = [reduction.rest, stage.incumbent.value], True
        for x in selections(reduction.problem):
            values.append(reduction.lift_value(reduction.problem.value(x)))
            assert problem.fits(lifted := reduction.lift(x)) and problem.value(lifted) >= values[-1]
            assert reduction.definitions or problem.value(lifted) == values[-1]
            if not reduction.definitions and len(reduction.terms) == 2:
                assert (reduction.lift(reduction.lower(lifted)) == lifted).all()
        assert max(values) >= optimum
    return has_reduced


def test_every_pass_keeps_an_optimum_and_is_reached(monkeypatch):
    monkeypatch.setattr(ranges, "NARROW", 1)
    monkeypatch.setattr(ranges, "WIDEST_SPAN", 1)
    monkeypatch.setattr(digits, "WIDEST_SPAN", 1)
    monkeypatch.setattr(cliques, "FEWEST_PAIRS", 2)
    monkeypatch.setattr(groups, "_FEWEST_GROUPS", 1)
    monkeypatch.setattr(cores, "first_size", lambda rows: 2)
    reached = Counter()
    for seed in range(1500 * SCALE):
        instance = {0: in_conflict, 1: covering}.get(seed % 50, random_instance)(seed)
        if np.prod((problem := instance._scaled.relaxed).uppers + 1) > 300:
            continue
        reached["fixing"] += assert_keeps_the_optimum(PASSES["fixing"], problem)
        # The other passes rely on that one.
        problem = restrict(problem, problem.nothing(), np.arange(len(problem.profits))).problem
        for name in PASSES.keys() - {"fixing"} if len(problem.profits) else ():
            reached[name] += assert_keeps_the_optimum(PASSES[name], problem)
    assert min(reached[name] for name in PASSES) >= 5, reached

"""The questions beside re-solving with cuts, and beside our own solve: python baselines/rules/questions.py"""

import time

import numpy as np
from make_families import line_up

import mkptk

COUNT, SEEDS = 150, range(3)


def timed(function, *arguments):
    began = time.perf_counter()
    return function(*arguments, threads=1, time_limit=600), time.perf_counter() - began


def by_cuts(instance, differ, method):
    """Only the solver's own time counts, with its model building."""
    values, seconds = [], 0.0
    for _ in range(COUNT):
        result = mkptk.solve(instance, method, threads=1, time_limit=600)
        values, seconds = [*values, result.value], seconds + result.seconds
        instance = instance.with_rules(mkptk.Choose(result.items, at_most=9 - -(-differ // 2)))
    return values, seconds


def mean(ratios):
    return np.exp(np.log(ratios).mean())


if __name__ == "__main__":
    mkptk.explain(line_up(np.random.default_rng(99)))  # Compiles.
    for differ in (1, 6):
        rows = []
        for seed in SEEDS:
            instance = line_up(np.random.default_rng(seed))
            found, ours = timed(mkptk.alternatives, instance, COUNT, differ)
            peers = [by_cuts(instance, differ, method) for method in ("highs", "cpsat")]
            assert differ > 1 or all(values == [result.value for result in found] for values, _ in peers)
            rows.append([ours, *(seconds for _, seconds in peers), min(s for _, s in peers) / ours])
        print(
            f"{COUNT} line-ups, differ={differ}: ours, highs, cpsat, ratio",
            [round(mean(c), 3) for c in np.array(rows).T],
        )
    rows = []
    for seed in range(10):
        instance = mkptk.generate("chu-beasley", tightness=(0.25, 0.5, 0.75)[seed % 3], seed=seed)
        solve = np.median([timed(mkptk.solve, instance)[1] for _ in range(3)])
        (found, ranking), (reasons, explaining) = (
            timed(mkptk.alternatives, instance, 100),
            timed(mkptk.explain, instance),
        )
        assert found[-1].status == "optimal"
        assert reasons.items["proved"].all() and reasons.resources["proved"].all()
        rows.append([solve, ranking / solve, explaining / solve])
    print(
        "5×100: a solve's seconds; the 100 best and explain, in solves",
        [round(mean(c), 3) for c in np.array(rows).T],
    )

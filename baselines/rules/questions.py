"""The questions beside re-solving with cuts, and beside our own solve.

python baselines/rules/questions.py [1] [6] [plain]     # the line-ups with that `differ`, and 5×100
"""

import math
import sys
import time

import numpy as np
from make_families import line_up

import mkptk

COUNT, SEEDS = 150, range(2)
PATIENCE = 20  # seconds, after which a peer is stopped and the ratio is a lower bound


def timed(function, *arguments):
    began = time.perf_counter()
    return function(*arguments, threads=1, time_limit=600), time.perf_counter() - began


def by_cuts(instance, differ, method):
    """Only the solver's own time counts, with its model building."""
    values, seconds = [], 0.0
    while len(values) < COUNT and seconds < PATIENCE:
        result = mkptk.solve(instance, method, threads=1, time_limit=600)
        values, seconds = [*values, result.value], seconds + result.seconds
        instance = instance.with_rules(mkptk.Choose(result.items, at_most=9 - math.ceil(differ / 2)))
    return values, seconds


def line_ups(differ):
    for seed in SEEDS:
        instance = line_up(np.random.default_rng(seed))
        found, ours = timed(mkptk.alternatives, instance, COUNT, differ)
        assert [result.status for result in found] == ["optimal"] * COUNT
        peers = {method: by_cuts(instance, differ, method) for method in ("cpsat", "highs")}
        # Above 1, the order of ties changes what is left.
        assert differ > 1 or all(
            values == [r.value for r in found[: len(values)]] for values, _ in peers.values()
        )
        theirs = ", ".join(
            f"{name} {seconds:.1f} s for {len(values)}" for name, (values, seconds) in peers.items()
        )
        ratio = min(seconds for _, seconds in peers.values()) / ours
        print(f"differ={differ}, seed {seed}: ours {ours:.3f} s, {theirs}; ratio {ratio:.0f}", flush=True)


def plain():
    rows = []
    for seed in range(10):
        instance = mkptk.generate("chu-beasley", tightness=(0.25, 0.5, 0.75)[seed % 3], seed=seed)
        solve = np.median([timed(mkptk.solve, instance)[1] for _ in range(3)])
        found, ranking = timed(mkptk.alternatives, instance, 100)
        reasons, explaining = timed(mkptk.explain, instance)
        assert found[-1].status == "optimal"
        assert reasons.items["proved"].all()
        assert reasons.resources["proved"].all()
        rows.append([solve, ranking / solve, explaining / solve])
    means = np.exp(np.log(rows).mean(axis=0)).round(3).tolist()
    print("5×100: a solve's seconds, and in solves the 100 best and explain:", means, flush=True)


if __name__ == "__main__":
    mkptk.explain(line_up(np.random.default_rng(99)))  # Compiles.
    for part in sys.argv[1:] or ["1", "6", "plain"]:
        plain() if part == "plain" else line_ups(int(part))

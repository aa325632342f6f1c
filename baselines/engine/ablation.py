"""What each search, pass and special case brings: the engine without it, on the generated families.

    python baselines/engine/ablation.py [VARIANT...]

It writes results/derived/ablation.csv: for each variant and family, the ratio of times and the value lost.
The budget is counted work, so the values repeat. Only the outside solvers, which need the clock, get seconds.
"""

import contextlib
import csv
import sys
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
from instances import EVERYDAY, HARD, PROVED

import mkptk
from mkptk.engine.parameters import NAMES
from mkptk.presolve.passes import PASSES

FAMILIES = PROVED | HARD | EVERYDAY
ITERATIONS, SECONDS, SEEDS = 600, 3, range(100, 103)
BY_THE_CLOCK = ("sparse 30x50", "sparse 100x500", "sparse conflicts", "fewest servers", "single-unit auction")
# Each special case: the search that it belongs to, and the change that takes it out.
CASES = {
    "first try": (None, "auto.try_first", lambda *_: None),
    "reward": ("swap", "scheduler.REWARD", 0.0),
    "estimate of a proof": ("tree", "exact.tree.forest.TreeSearch.share", lambda *_: 0.5),
    "twins": ("tree", "exact.tree.forest.find_twins", lambda _: None),
    "meet's own share": ("meet", "primal.meet.search.MeetSearch.share", lambda *_: 2.0),
    "cliques' own share": ("cliques", "exact.cliques.search.CliqueSearch.share", lambda *_: 1.0),
    "like items": ("swap", "primal.swap.search._LIKE_CORES", 0.0),
}


def run(instance, seed, variant, by_clock):
    """The fastest of a few runs."""
    params = {"searches": f"-{variant}"} if variant in NAMES else None
    budget = {"time_limit": SECONDS} if by_clock else {"iterations": ITERATIONS}
    with contextlib.ExitStack() as changes:
        if variant in PASSES:
            changes.enter_context(mock.patch.dict(PASSES, {variant: lambda _: ()}))
        elif variant in CASES:
            changes.enter_context(mock.patch(f"mkptk.engine.{CASES[variant][1]}", CASES[variant][2]))
        results = []
        while sum(result.seconds for result in results) < 0.05 and len(results) < 50:
            results.append(mkptk.solve(instance, seed=seed, threads=1, params=params, **budget))
    return min(results, key=lambda result: result.seconds)


def variants_that_apply(result, by_clock):
    searches = [name for name in result.statistics["searches"] if by_clock == (name in ("highs", "cpsat"))]
    if by_clock:
        return searches
    # The other passes rely on fixing, and the tree on digits.
    passes = [name for name in result.statistics["presolve"] if name not in ("fixing", "digits")]
    owners = searches if result.iterations else [*searches, None]
    return searches + passes + [name for name, (search, *_) in CASES.items() if search in owners]


def figures(whole, less, sign):
    pairs = list(zip(whole, less, strict=True))
    logs = [np.log(b.seconds / a.seconds) for a, b in pairs if a.status == "optimal"]
    losses = [100 if b.value is None else sign * 100 * float(1 - b.value / a.value) for a, b in pairs]
    return {
        "proofs": sum(result.status == "optimal" for result in whole),
        "proofs_without": sum(result.status == "optimal" for result in less),
        "time_ratio": round(np.exp(np.mean(logs)), 2) if logs else "",
        "percent_lost": round(np.mean(losses), 4),
    }


def study(wanted):
    for family, by_clock in [*product(FAMILIES, [False]), *product(BY_THE_CLOCK, [True])]:
        instances = [(FAMILIES[family](seed), seed) for seed in SEEDS]
        whole = [run(*instance, None, by_clock) for instance in instances]
        for variant in dict.fromkeys(v for result in whole for v in variants_that_apply(result, by_clock)):
            if not wanted or variant in wanted:
                less = []
                for at, instance in enumerate(instances):
                    less.append(run(*instance, variant, by_clock))
                    if whole[at].status == "optimal":  # Again, since the machine's speed drifts.
                        whole[at] = run(*instance, None, by_clock)
                sign = -1 if instances[0][0].minimize else 1
                yield {"without": variant, "family": family, **figures(whole, less, sign)}


if __name__ == "__main__":
    rows = [print(*row.values(), sep=", ", flush=True) or row for row in study(set(sys.argv[1:]))]
    if len(sys.argv) == 1:
        with (Path(__file__).parents[1] / "results/derived/ablation.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(sorted(rows, key=lambda row: row["without"]))

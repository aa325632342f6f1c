"""Time whole calls on small instances beside an older mkptk, and floats beside whole numbers.

python baselines/small/calls.py OLDER

OLDER is a folder that holds the older `mkptk` package, as `git archive 2b6eff9` gives it.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import mkptk

HERE = Path(__file__).parents[2]
SERVER = """
import json, sys, time
import numpy as np
from mkptk import Instance, solve
for line in sys.stdin:
    arrays, seconds = [np.array(part) for part in json.loads(line)], []
    while len(seconds) < 3 or sum(seconds) < 0.05:
        began = time.perf_counter()
        result = solve(Instance(*arrays), threads=1, time_limit=100)
        seconds.append(time.perf_counter() - began)
    print(json.dumps([float(np.median(seconds)), result.value, result.status]), flush=True)
"""


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def correlated(items, rows, seed):
    rng = np.random.default_rng([seed, items, rows])
    weights = rng.integers(1, 1001, (rows, items))
    profits = weights.sum(axis=0) // rows + rng.integers(0, 501, items)
    return profits, weights, weights.sum(axis=1) * (1 + seed % 3) // 4


def run_python(folder, arguments, **options):
    variables = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen([sys.executable, "-P", *arguments], env=variables, text=True, **options)


def compare_calls(older):
    """The two take turns on each instance, so that a drift in the machine's speed meets both."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    servers = [run_python(folder, ["-c", SERVER], **pipes) for folder in (HERE, older)]

    def ask(server, arrays):
        print(json.dumps([part.tolist() for part in arrays]), file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())

    public = {size: [mkptk.read(f"cb{size}_{k:02}") for k in range(30)] for size in ("5x100", "10x100")}
    groups = {f"{m}x{n}": [correlated(n, m, seed) for seed in range(30)] for n, m in ((20, 3), (50, 5))}
    groups |= {f"cb{size}": [(i.profits, i.weights, i.capacities) for i in public[size]] for size in public}
    for server in servers:
        for instances in groups.values():
            ask(server, instances[0])
    for name, instances in groups.items():
        answers = [[ask(server, arrays) for server in servers] for arrays in instances]
        assert all(ours[1:] == theirs[1:] == [ours[1], "optimal"] for ours, theirs in answers)
        ours, theirs = (geometric_mean([pair[side][0] for pair in answers]) for side in (0, 1))
        print(
            f"{name}: {1e3 * ours:.3f} ms, older {1e3 * theirs:.2f} ms, ratio {theirs / ours:.1f}", flush=True
        )
    for server in servers:
        server.communicate()


def count_proofs_of_floats():
    proved = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        weights = rng.random((5, 100))
        instance = mkptk.Instance(
            weights.mean(axis=0) + rng.random(100) / 2, weights, weights.sum(axis=1) / 2
        )
        proved += mkptk.solve(instance, threads=1).status == "optimal"
    print(f"computed floats, 5x100: {proved} of 100 end as optimal", flush=True)


def compare_floats_with_whole_numbers():
    def pair(seed, rows, items):
        profits, weights, capacities = correlated(items, rows, seed)
        noise = np.random.default_rng(seed).random((rows + 1, items))
        floats = (profits + noise[0], weights) if rows == 1 else (profits, weights + noise[1:])
        return (profits, weights, capacities), (*floats, capacities)

    def call(arrays, **options):
        began = time.perf_counter()
        result = mkptk.solve(mkptk.Instance(*arrays), threads=1, **options)
        return time.perf_counter() - began, result.gap

    times = [[min(call(arrays)[0] for _ in range(30)) for arrays in pair(seed, 1, 40)] for seed in range(30)]
    print(
        "one row of 40, whole and float profits, ms:", *(1e3 * geometric_mean(t) for t in np.transpose(times))
    )
    for options in ({"time_limit": 2}, {"gap_limit": 0.0001}):
        print(
            "5x200,000, whole and float weights:", options, *(call(a, **options) for a in pair(0, 5, 200_000))
        )


if __name__ == "__main__":
    compare_calls(Path(sys.argv[1]))
    count_proofs_of_floats()
    compare_floats_with_whole_numbers()

"""Proof times, and gaps at equal time, beside an older mkptk.

    python baselines/engine/beside_older.py OLDER proofs
    python baselines/engine/beside_older.py OLDER gaps [SECONDS [SEEDS [FAMILY...]]]

OLDER is a folder that holds the older package, as `git archive` gives it. For proofs the two take turns on
each instance. For gaps they run side by side, and change cores with each run.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from instances import HARD, PROVED

import mkptk


def serve():
    for line in sys.stdin:
        family, seed, seconds, core = json.loads(line)
        os.sched_setaffinity(0, {core})
        instance, times = (PROVED | HARD)[family](seed), []
        while sum(times) < 0.05:
            began = time.perf_counter()
            result = mkptk.solve(instance, threads=1, time_limit=seconds, seed=seed)
            times.append(time.perf_counter() - began)
        print(json.dumps([float(np.median(times)), float(result.value), result.status]), flush=True)


def ask(server, *question):
    print(json.dumps(question), file=server.stdin, flush=True)


def answer(server):
    return json.loads(server.stdout.readline())


def proofs(servers, *families):
    ratios = []
    for family in families or PROVED:
        runs = [[ask(s, family, seed, 5, 0) or answer(s) for s in servers] for seed in (0, *range(8))][1:]
        assert all(ours[1] == theirs[1] for ours, theirs in runs if ours[2] == theirs[2] == "optimal")
        ours, theirs = np.exp(np.log([[run[0] for run in pair] for pair in runs]).mean(axis=0))
        ratios.append(ours / theirs)
        print(
            f"{family}: {1e3 * ours:.3f} ms, older {1e3 * theirs:.3f} ms, ratio {ratios[-1]:.2f}", flush=True
        )
    print(f"geometric mean of the ratios: {np.exp(np.log(ratios).mean()):.3f}")


def gaps(servers, seconds=10, seeds=2, *families):
    for family in families or HARD:
        gains = []
        for seed in range(int(seeds)):
            for core, server in enumerate(servers):
                ask(server, family, seed, float(seconds), (core + seed) % 2)
            ours, theirs = (answer(server)[1] for server in servers)
            gains.append(100 * (ours - theirs) / theirs)
        print(f"{family}: better by {np.mean(gains):.4f} %:", *(f"{gain:.4f}" for gain in gains), flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(serve())
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    folders = Path(__file__).parents[2], Path(sys.argv[1])
    environments = (os.environ | {"PYTHONPATH": str(folder)} for folder in folders)
    both = [
        subprocess.Popen([sys.executable, __file__], env=variables, **pipes) for variables in environments
    ]
    {"proofs": proofs, "gaps": gaps}[sys.argv[2]](both, *sys.argv[3:])

"""Swaps scored each second by the vector kernel and by a plain loop: python baselines/swap_rate.py

NUMBA_CPU_NAME=x86-64-v3 measures it without AVX-512. This script reaches into private modules.
"""

import time

import numba
import numpy as np

import mkptk
from mkptk.engine.primal.swap.walk import Core, Scoring, SwapRun

PACKED, UNPACKED, STEPS = 48, 64, 20_000


@numba.njit
def plain_scans(leaving, entering, slacks, steps):
    """Only scores the swaps. LLVM is free to vectorise it."""
    total, scores = 0, np.zeros(entering.shape[1], dtype=np.int32)
    for step in range(steps):
        for weights in leaving:
            scores[:] = 0
            for i in range(len(slacks)):
                room = np.int32(slacks[i] + weights[i] + step % 7)
                for j in range(len(scores)):
                    scores[j] += max(np.int32(entering[i, j] - room), np.int32(0))
            total += scores.min()
    return total


def billions_a_second(scan):
    scan(2)
    began = time.perf_counter()
    scan(STEPS)
    return PACKED * UNPACKED * STEPS / (time.perf_counter() - began) / 1e9


def measure(m):
    problem = mkptk.generate(
        "chu-beasley", items=PACKED + UNPACKED, resources=m, tightness=0.43
    )._scaled.relaxed
    x, rng = np.arange(PACKED + UNPACKED) < PACKED, np.random.default_rng(0)
    rows = np.vstack([problem.weights, problem.profits]).astype(np.int32)
    target = int(1.2 * problem.value(x))

    def vector(steps):
        core, scoring = (
            Core(x, np.flatnonzero(x), np.flatnonzero(~x)),
            Scoring(np.ones(m + 1), np.zeros(len(x))),
        )
        SwapRun(problem, core, scoring, target, steps, rng).advance(target, steps)

    plain = billions_a_second(
        lambda steps: plain_scans(rows[:, x].T.copy(), rows[:, ~x].copy(), rows[:, 0].copy(), steps)
    )
    print(f"{m} rows: {billions_a_second(vector):.2f} billion a second; the plain loop {plain:.2f}")


if __name__ == "__main__":
    for resources in (5, 10, 30):
        measure(resources)

"""Time whole calls on one row, beside the best of OR-Tools' knapsack solvers on each instance.

python baselines/small/one_row.py

The classes are those of Pisinger, "Where are the hard knapsack problems?" (2005), with weights up to 1,000.
"""

import multiprocessing
import time

import numpy as np
from ortools.algorithms.python import knapsack_solver

import mkptk

RANGE, PEER_SECONDS, MOST_CELLS = 1000, 1.0, 2 * 10**9
KINDS = knapsack_solver.SolverType
PEERS = (
    KINDS.KNAPSACK_64ITEMS_SOLVER,
    KINDS.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER,
    KINDS.KNAPSACK_DYNAMIC_PROGRAMMING_SOLVER,
    KINDS.KNAPSACK_DIVIDE_AND_CONQUER_SOLVER,
    KINDS.KNAPSACK_MULTIDIMENSION_CP_SAT_SOLVER,
)
SPANNED = ("uncorrelated", "weakly correlated", "strongly correlated")
CLASSES = (
    *SPANNED,
    *("inverse strongly correlated", "almost strongly correlated", "subset sum", "similar weights"),
    *(f"spanner, {kind}" for kind in SPANNED),
    *("multiple strongly correlated", "profit ceiling", "circle"),
)


def items_of(kind, n, rng):
    if kind.startswith("spanner"):
        basis = -(-np.array(items_of(kind.removeprefix("spanner, "), 2, rng)) // 5)
        return basis[:, rng.integers(0, 2, n)] * rng.integers(1, 11, n)
    weights, other, tenth = rng.integers(1, RANGE + 1, n), rng.integers(1, RANGE + 1, n), RANGE // 10
    return {
        "uncorrelated": (other, weights),
        "weakly correlated": (np.maximum(1, weights + rng.integers(-tenth, tenth + 1, n)), weights),
        "strongly correlated": (weights + tenth, weights),
        "inverse strongly correlated": (weights, weights + tenth),
        "almost strongly correlated": (weights + tenth + rng.integers(-2, 3, n), weights),
        "subset sum": (weights, weights),
        "similar weights": (other, 100_000 + rng.integers(0, 101, n)),
        "multiple strongly correlated": (weights + np.where(weights % 6, 2, 3) * tenth, weights),
        "profit ceiling": (3 * -(-weights // 3), weights),
        "circle": ((2 / 3 * np.sqrt(4 * RANGE**2 - (weights - 2 * RANGE) ** 2)).astype(int), weights),
    }[kind]


def median_seconds(call):
    """And the call's answer. A quick call is repeated."""
    seconds = []
    while len(seconds) < 15 and sum(seconds) < 0.03:
        began = time.perf_counter()
        answer = call()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds)), answer


def _serve(channel, peer, data):
    def call():
        solver = knapsack_solver.KnapsackSolver(peer, "")
        solver.init(*data)
        return solver.solve(), solver.is_solution_optimal()

    channel.send(None)
    channel.send(median_seconds(call))


def best_peer(data, value):
    """Each runs in a process, since most ignore a time limit. One that cannot win any more is stopped."""
    best, (profits, _, (capacity,)) = PEER_SECONDS, data
    for peer in PEERS:
        by_table = peer in PEERS[2:4]
        if (peer == PEERS[0] and len(profits) > 64) or (by_table and len(profits) * capacity > MOST_CELLS):
            continue
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, peer, data))
        process.start()
        ours.recv()
        if ours.poll(0.05 + best):
            seconds, (found, is_proved) = ours.recv()
            assert found == value or not is_proved, (found, value)
            best = min(best, seconds) if is_proved else best
        process.kill()
        process.join()
    return best


def measure(kind, n, share):
    profits, weights = items_of(kind, n, np.random.default_rng([n, share, CLASSES.index(kind)]))
    data = profits.tolist(), [weights.tolist()], [max(int(weights.max()), int(weights.sum()) * share // 101)]
    seconds, result = median_seconds(lambda: mkptk.solve(mkptk.Instance(*data), threads=1))
    assert result.status == "optimal", (kind, n, share)
    return seconds, best_peer(data, result.value)


if __name__ == "__main__":
    for rows in (1, 2):  # Loading the kernels is not timed.
        mkptk.solve(mkptk.generate("chu-beasley", items=300, resources=rows, seed=0))
    for n, shares in ((50, (10, 30, 50, 70, 90)), (200, (25, 75)), (1000, (25, 75)), (10_000, (25, 75))):
        times = np.array([[measure(kind, n, share) for share in shares] for kind in CLASSES])
        by_class = np.exp(np.log(times).mean(axis=1))
        ours, peer = np.exp(np.log(by_class).mean(axis=0))
        stopped = int((times[:, :, 1] == PEER_SECONDS).sum())
        print(f"{n} items: {1e3 * ours:.3f} ms, peer {1e3 * peer:.3f} ms, ratio {peer / ours:.2f}; ", end="")
        print(f"our longest {times[..., 0].max():.3f} s; no peer ended on {stopped} of {times[..., 0].size}")
        print("   ", ", ".join(f"{kind} {b / a:.2g}" for kind, (a, b) in zip(CLASSES, by_class, strict=True)))

"""Each compiled method makes the same improvements at the same iterations as its algorithm in `thesis.py`."""

import numpy as np
import pytest
from heuristics import thesis

import mkptk
from mkptk.methods import METHODS

MEMETIC = {"population": 12, "queue": 5, "local_steps": 4, "crossover_share": 0.3}
HARMONY = {"memory": 5, "draws": 50, "pbw": 0.2, "hmcr": 0.92, "par": 0.5}
LEARNING = HARMONY | {"learning_period": 7}
GGA = {"population": 12, "elites": 2, "tournament": 2, "delta": "4", "alpha": 0.5, "refill": False}
ANNEALING = {"temperature": 400, "cooling": 2}
CASES = [
    ("hc", thesis.hill_climbing, 130, {}),
    ("sa", thesis.walk(thesis.sa_move), 400, ANNEALING),
    ("sa", thesis.walk(thesis.sa_move), 300, {"variant": "printed"}),
    ("sls", thesis.walk(thesis.sls_move), 300, {"walk_probability": 0.7}),
    ("slsa", thesis.walk(thesis.slsa_move), 400, ANNEALING | {"walk_probability": 0.8}),
    ("ts", thesis.tabu_search, 200, {"tabu_size": 6}),
    ("ts", thesis.tabu_search, 200, {"tabu_size": 55}),
    ("ga", thesis.memetic, 60, MEMETIC),
    ("ga", thesis.memetic, 60, MEMETIC | {"variant": "printed", "queue": 0}),
    ("ga-sa", thesis.memetic, 40, MEMETIC | {"temperature": 400, "cooling": 150}),
    ("ga-sls", thesis.memetic, 40, MEMETIC | {"walk_probability": 0.6}),
    ("msa", thesis.memetic, 40, MEMETIC | {"walk_probability": 0.6, "mutated_items": 2}),
    ("hs", thesis.harmony("hs"), 80, HARMONY),
    ("sghs", thesis.harmony("sghs"), 80, LEARNING),
    (
        "sghs",
        thesis.harmony("sghs"),
        150,
        LEARNING | {"duplicates": False, "pbw": 0, "hmcr": 0.99, "draws": 90},
    ),
    ("sahs-sls", thesis.harmony("sahs-sls"), 60, LEARNING | {"local_steps": 3}),
    *(
        ("gga", thesis.guided_ga, 25, GGA | {"fitness": name})
        for name in ("efficiency", "reward", "similarity")
    ),
    ("plain-ga", thesis.guided_ga, 25, GGA | {"variant": "printed", "alpha": 0}),
    ("chu-beasley", thesis.chu_beasley, 150, {"population": 10}),
]


def best_first(seed):
    instance = mkptk.generate("chu-beasley", items=60, resources=3, tightness=0.3, seed=seed)
    order = np.argsort(-instance.profits / instance.weights.sum(axis=0))
    return mkptk.Instance(instance.profits[order], instance.weights[:, order], instance.capacities)


@pytest.mark.parametrize(
    ("method", "algorithm", "iterations", "params"), CASES, ids=[case[0] for case in CASES]
)
def test_the_main_loop_follows_the_thesis(method, algorithm, iterations, params):
    late_improvements = 0
    for seed in range(5):
        instance = best_first(seed)
        if method in ("hs", "sghs"):  # They have no efficiency, and list their items by profit.
            order = np.argsort(-instance.profits, kind="stable")
            instance = mkptk.Instance(
                instance.profits[order], instance.weights[:, order], instance.capacities
            )
        else:
            params = params | {"efficiency": "simple"}
        knapsack, expected = thesis.Knapsack(instance, seed), [(0, 0)]
        for iteration, x in algorithm(knapsack, METHODS[method].parameters.parse(params), iterations):
            if knapsack.value(x) > expected[-1][1]:
                expected.append((iteration, knapsack.value(x)))
        result = mkptk.solve(instance, method, iterations=iterations, seed=seed, params=params)
        assert [step[1:] for step in result.trace] == expected[1:], seed
        late_improvements += sum(4 * iteration > iterations for iteration, _ in expected)
    assert late_improvements >= 2  # Otherwise the traces would say little of the loop.

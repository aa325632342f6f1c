"""Benchmark your own heuristic: python examples/own_heuristic.py"""

import numpy as np

import mkptk


def noisy_greedy(instance, seed, time_limit):
    """Yields selections for ever. The study stops it at the time limit, and keeps the best."""
    rng = np.random.default_rng(seed)
    efficiency = mkptk.efficiencies(instance, "scaled")
    while True:
        room, items = instance.capacities.copy(), []
        for item in np.argsort(-efficiency * rng.normal(1, 0.05, instance.n_items)):
            if (instance.weights[:, item] <= room).all():
                room -= instance.weights[:, item]
                items.append(item)
        yield items


if __name__ == "__main__":
    instances = [mkptk.generate("chu-beasley", items=60, seed=seed) for seed in range(6)]
    found = mkptk.compare(instances, [noisy_greedy, "sls", "auto"], time_limit=0.2, out="studies/own")
    print(found.summary[["method", "mean_gap", "hit_rate"]], found.verdict, sep="\n")

"""Cargo loading with several copies of each crate, and a least number of some, in CP-SAT.

Each copy is an item. Without the least numbers, `mkptk.solve` takes the same instance and is faster.
"""

from collections import Counter
from itertools import pairwise

import mkptk

# name: (revenue, kilograms, cubic metres, copies available, copies promised)
CRATES = {
    "pumps": (950, 420, 1.1, 4, 0),
    "textiles": (380, 90, 1.6, 6, 1),
    "medicine": (1400, 150, 0.9, 2, 0),
    "tyres": (610, 310, 1.4, 5, 2),
}
LIMITS = {"kilograms": 2100, "cubic metres": 10.5}


def load_cargo(crates, limits):
    """Returns the result, and how many crates of each kind to load."""
    kinds = [kind for kind, crate in crates.items() for _ in range(crate[3])]
    revenues, *weights = ([crates[kind][column] for kind in kinds] for column in range(3))
    instance = mkptk.Instance(revenues, weights, limits.values(), resource_names=list(limits))
    model, x = mkptk.cpsat_model(instance)
    for kind, crate in crates.items():
        copies = [x[item] for item in range(len(kinds)) if kinds[item] == kind]
        model.add(sum(copies) >= crate[4])
        # Copies are loaded in order, so the solver never tries the same load twice.
        for earlier, later in pairwise(copies):
            model.add_implication(later, earlier)
    result = mkptk.solve_model(instance, model)
    return result, Counter(kinds[item] for item in result.items)


if __name__ == "__main__":
    result, load = load_cargo(CRATES, LIMITS)
    print(result.status, result.value, dict(load))

"""Write the instances of families.toml that `mkptk generate` does not make.

python baselines/make_families.py [FOLDER [SEED]]
"""

import sys
from pathlib import Path

import numpy as np

import mkptk


def half_full(profits, weights):
    return mkptk.Instance(profits, weights, weights.sum(axis=1) // 2)


def correlated_profits(rng, weights):
    return weights.mean(axis=0) + 500 * rng.random(weights.shape[1])


def mixed_scales(rng, n):
    weights = rng.integers(1, 1001, (6, n))
    scales = np.array([1, 1, 10**3, 10**3, 10**6, 10**6])[:, None]
    return half_full(
        correlated_profits(rng, weights).round(), weights * scales + rng.integers(0, scales, (6, n))
    )


def decimals(rng, n):
    weights = (1000 * rng.random((5, n))).round(2)
    return half_full(correlated_profits(rng, weights).round(2), weights)


def floats(rng, n):
    weights = 1000 * rng.random((5, n))
    return half_full(correlated_profits(rng, weights), weights)


def identical(rng, n):
    weights = rng.integers(1, 1001, (5, n // 2))
    copies = rng.integers(5, 60, n // 2)
    return half_full(
        np.repeat(correlated_profits(rng, weights).round(), copies), np.repeat(weights, copies, axis=1)
    )


def set_packing(rng, n):
    """Single-unit auctions: each bid wants two to six goods."""
    weights = np.zeros((n, 4 * n), dtype=int)
    for column in weights.T:
        column[rng.choice(n, rng.integers(2, 7), replace=False)] = 1
    return mkptk.Instance((weights.sum(axis=0) * rng.uniform(50, 150, 4 * n)).round(), weights, np.ones(n))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "generated"
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    folder.mkdir(exist_ok=True)
    for family in (mixed_scales, decimals, floats, identical, set_packing):
        for n in (40, 250):
            mkptk.write(family(np.random.default_rng([seed, n]), n), folder / f"{family.__name__}_{n}.json")

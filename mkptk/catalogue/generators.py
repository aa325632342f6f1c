"""Seeded random instances."""

import numbers

import numpy as np

from mkptk.errors import InputError, check_whole, shorten
from mkptk.instance import Instance, Origin, with_origin
from mkptk.problem.limits import check_size

FAMILIES = ("chu-beasley", "uncorrelated", "weakly-correlated", "strongly-correlated", "sparse")
# Thesis, Table 4.3: bids, goods, most units of a good in a bid, range of prices, range of supplies.
AUCTIONS = {
    "B1": (1400, 1500, 110, (322, 325), (900, 920)),
    "B2": (1300, 900, 200, (600, 605), (1200, 1230)),
    "B3": (800, 800, 400, (400, 420), (800, 830)),
    "B4": (900, 900, 250, (200, 210), (1000, 1100)),
    "B5": (700, 1000, 60, (100, 105), (200, 220)),
    "B6": (1000, 600, 55, (150, 155), (100, 115)),
    "B7": (1100, 1500, 70, (700, 710), (200, 220)),
    "B8": (1500, 1500, 90, (800, 820), (600, 630)),
    "B9": (1500, 1000, 300, (10000, 10500), (3000, 3100)),
    "B10": (1200, 1000, 120, (500, 510), (900, 950)),
}


def generate(
    kind: str,
    *,
    items: int | None = None,
    resources: int | None = None,
    tightness: float | None = None,
    density: float | None = None,
    seed: int = 0,
) -> Instance:
    """A random instance of a family, or one of the thesis's auctions "B1" to "B10".

    By default a family has 100 items and 5 resources, and each capacity is half its row's sum
    (`tightness`). `density`, by default 0.05, is the share of non-zero weights in "sparse".
    """
    check_whole("seed", seed, 0)
    rng = np.random.default_rng(seed)
    if str(kind).upper() in AUCTIONS:
        if (items, resources, tightness, density) != (None,) * 4:
            raise InputError(f"the auction {kind} has its own sizes, and takes only a seed")
        return _auction(kind.upper(), rng, seed)
    if kind not in FAMILIES:
        raise InputError(f"unknown kind {shorten(kind)}. The kinds are: {', '.join(FAMILIES)}, and B1 to B10")
    if density is not None and kind != "sparse":
        raise InputError("density is only for the kind sparse")
    n, m = 100 if items is None else items, 5 if resources is None else resources
    check_whole("items", n, 1)
    check_whole("resources", m, 1)
    check_size(n, m)
    share = _share("tightness", tightness, 0.5)
    weights = rng.integers(1, 1001, (m, n))
    if kind == "sparse":
        used = rng.random((m, n)) < _share("density", density, 0.05)
        used[rng.integers(m, size=n), np.arange(n)] = True
        weights *= used
    mean = weights.sum(axis=0) // np.count_nonzero(weights, axis=0)
    if kind == "uncorrelated":
        profits = rng.integers(1, 1001, n)
    elif kind == "weakly-correlated":
        profits = np.maximum(1, mean + rng.integers(-100, 101, n))
    elif kind == "strongly-correlated":
        profits = mean + 100
    else:
        profits = (weights.sum(axis=0) if kind == "sparse" else mean) + rng.integers(0, 501, n)
    capacities = np.ceil(share * weights.sum(axis=1))
    return Instance(profits, weights, capacities, f"{kind}-{m}x{n}-{share}-seed{seed}")


def _share(name: str, value: float | None, default: float) -> float:
    if value is not None and not (isinstance(value, numbers.Real) and 0 < value <= 1):
        raise InputError(f"{name} must be above 0 and at most 1, not {shorten(value)}")
    return default if value is None else value


def _auction(name: str, rng: np.random.Generator, seed: int) -> Instance:
    bids, goods, most, (cheapest, dearest), (fewest, supply) = AUCTIONS[name]
    instance = Instance(
        rng.integers(10 * cheapest, 10 * dearest + 1, bids) / 10,
        rng.integers(0, most + 1, (goods, bids)),
        rng.integers(fewest, supply + 1, goods),
        f"{name}-seed{seed}",
    )
    return with_origin(instance, Origin(goods))

"""LP and MPS files for other solvers, in the user's units."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from mkptk.formats.text import notices
from mkptk.instance import Instance, given_item_names, given_resource_names
from mkptk.kernels.arrays import Array
from mkptk.problem.numeric import spell

_BANNER = "Multidimensional knapsack, written by mkptk (format_version 1)"
_TERMS_PER_LINE = 4


def _identifiers(prefix: str, count: int, names: Sequence[str] | None) -> list[str]:
    """The number keeps each one unique and clear of keywords; the rest is the name, made safe."""
    if names is None:
        return [f"{prefix}{at}" for at in range(count)]
    plain = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names)
    return [
        f"{prefix}{at}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:40]}".rstrip("_")
        for at, name in enumerate(plain)
    ]


def _labels(instance: Instance) -> tuple[list[str], list[str]]:
    return (
        _identifiers("x", instance.n_items, given_item_names(instance)),
        _identifiers("r", instance.n_resources, given_resource_names(instance)),
    )


def write_lp(instance: Instance) -> Iterator[str]:
    items, resources = _labels(instance)

    def terms(row: Array, used: list[int]) -> Iterator[str]:
        for count, j in enumerate(used, 1):
            yield f" + {spell(row[j])} {items[j]}" + ("\n" if count % _TERMS_PER_LINE == 0 else "")

    yield f"\\ {_BANNER}\nMaximize\n profit:"
    yield from terms(instance.profits, list(range(len(items))))
    yield "\nSubject To\n"
    for resource, row, capacity in zip(resources, instance.weights, instance.capacities, strict=True):
        yield f" {resource}:"
        yield from terms(row, np.flatnonzero(row).tolist() or [0])
        yield f" <= {spell(capacity)}\n"
    yield "Binary\n"
    yield from (f" {item}\n" for item in items)
    yield "End\n"


def write_mps(instance: Instance) -> Iterator[str]:
    """Free-format MPS that maximises."""
    notices.warning(
        "This MPS file maximises by an OBJSENSE section, which CBC ignores and GLPK refuses. "
        "For those, write --to mps-min, or an LP file."
    )
    yield f"* {_BANNER}\nNAME knapsack\nOBJSENSE\n    MAX\n"
    yield from _mps_sections(instance, "")


def write_minimising_mps(instance: Instance) -> Iterator[str]:
    """Free-format MPS with the profits negated, which every solver reads alike."""
    yield f"* {_BANNER}\n* The profits are negated, so the optimum is minus the objective.\n"
    yield "NAME knapsack FREE\n"
    yield from _mps_sections(instance, "-")


def _mps_sections(instance: Instance, sign: str) -> Iterator[str]:
    items, resources = _labels(instance)
    yield "ROWS\n N profit\n"
    yield from (f" L {resource}\n" for resource in resources)
    yield "COLUMNS\n    MARKER 'MARKER' 'INTORG'\n"
    for item, profit, column in zip(items, instance.profits, instance.weights.T, strict=True):
        yield f"    {item} profit {sign * bool(profit)}{spell(profit)}\n"
        yield from (f"    {item} {resources[i]} {spell(column[i])}\n" for i in np.flatnonzero(column))
    yield "    MARKER 'MARKER' 'INTEND'\nRHS\n"
    yield from (
        f"    RHS {r} {spell(capacity)}\n" for r, capacity in zip(resources, instance.capacities, strict=True)
    )
    yield "BOUNDS\n"
    yield from (f" BV BOUND {item}\n" for item in items)
    yield "ENDATA\n"

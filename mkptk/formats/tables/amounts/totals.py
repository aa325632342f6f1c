"""Totals under any name: the profit is the others' sum, and each weight is a sum or blank."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mkptk.errors import shorten
from mkptk.formats.tables.amounts.numbers import Column, Numbers
from mkptk.formats.tables.cells.numerals import Value, is_number
from mkptk.formats.tables.cells.wording import cell_at, words
from mkptk.formats.tables.structure.parts import Parts
from mkptk.kernels.arrays import Floats

_ROUNDING = 1e-3  # of a total that was rounded for display
# Two items add up to a third by chance, or as a bundle. Three hardly ever add up to a fourth.
_FEWEST_PARTS = 3
_BUNDLE_WORDS = {"bundle", "combo", "kit", "pack", "package", "set"}


class _Sum(NamedTuple):
    row: int
    parts: list[int]


def without_totals(parts: Parts, numbers: Numbers) -> tuple[Parts, Numbers]:
    """Leave out the totals that no label gave away. Rows that are only numbered are never left out."""
    grid = parts.grid

    def may_be_an_item(at: int) -> bool:
        name = cell_at(grid.rows[parts.items[at]], parts.name)
        return parts.name is None or is_number(name) or bool(_BUNDLE_WORDS.intersection(words(name)))

    if not numbers.weights:  # A profit alone is too often the others' sum by chance.
        return parts, numbers
    sure, doubtful = _find_totals(numbers.profits, list(numbers.weights.values()))
    if any(may_be_an_item(found.row) for found in sure):
        sure, doubtful = [], [found for found in sure if len(found.parts) >= _FEWEST_PARTS]
    else:
        doubtful = [f for f in doubtful if len(f.parts) >= _FEWEST_PARTS or not may_be_an_item(f.row)]
    for sums, outcome in (
        (sure, "were left out as totals. To keep one as an item, move it in among the others"),
        (doubtful, "count as items; delete any total"),
    ):
        if rows := sorted({parts.items[found.row] for found in sums}):
            named = ", ".join(
                f"{at + grid.first_row} ({shorten(cell_at(grid.rows[at], parts.name or 0))})"
                for at in rows[:20]
            )
            parts.doubts.append(f"The row(s) {named} add up other rows, and {outcome}.")
    if not sure:
        return parts, numbers
    kept = sorted({*range(len(parts.items))} - {found.row for found in sure})
    profits, *weights = (
        [row[at] for at in kept] if isinstance(row, list) else row[kept]
        for row in (numbers.profits, *numbers.weights.values())
    )
    numbers = numbers._replace(profits=profits, weights=dict(zip(numbers.weights, weights, strict=True)))
    return parts._replace(items=[parts.items[at] for at in kept]), numbers


def _find_totals(
    profits: Sequence[Value], weights: Sequence[Sequence[Value]]
) -> tuple[list[_Sum], list[_Sum]]:
    """The rows that are surely totals, and those that may be."""
    doubtful: list[_Sum] = []
    for order in (range(len(profits)), range(len(profits))[::-1]):
        sums = _running_sums(order, profits, weights)
        if sums and sums[-1].row == order[-1] and _account_for_every_row(sums, len(order)):
            weightless = all(row[found.row] is None for found in sums for row in weights)
            if weightless or len(order) - len(sums) >= _FEWEST_PARTS:
                return sums, []
        doubtful += [found for found in sums if not _may_be_chance(found, profits, weights)]
        # A total may sum some columns and average others.
        others, last = order[:-1], order[-1]
        sums_profits = len(others) >= _FEWEST_PARTS and profits[last] and _adds_up([profits], others, last)
        if sums_profits and any(_adds_up([row], others, last) for row in weights):
            doubtful.append(_Sum(last, list(others)))
    return [], doubtful


def _account_for_every_row(sums: list[_Sum], rows: int) -> bool:
    """One total of all, or a subtotal for each item, with or without a total of all after them."""
    items = rows - len(sums)
    subtotals = sums[:-1] if len(sums[-1].parts) == items else sums
    return not subtotals or sum(len(found.parts) for found in subtotals) == items


def _may_be_chance(found: _Sum, profits: Sequence[Value], weights: Sequence[Sequence[Value]]) -> bool:
    """With one resource, small round numbers such as 10, 20, 30 often add up."""
    if len(weights) > 1 or len(found.parts) >= _FEWEST_PARTS or weights[0][found.row] is None:
        return False
    digits = (str(row[found.row]).replace(".", "").strip("0") for row in (profits, *weights))
    return all(len(significant) < 2 for significant in digits)


def _running_sums(order: range, profits: Sequence[Value], weights: Sequence[Sequence[Value]]) -> list[_Sum]:
    """The rows that add up the items since the last such row, or all the items so far."""
    sums: list[_Sum] = []
    items: list[int] = []
    if not any(_adds_up(weights, order[:place], order[place]) for place in _first_candidates(order, profits)):
        return sums
    since, part, whole = 0, 0.0, 0.0
    for at in order:
        profit = float(profits[at] or 0)
        tolerance = _ROUNDING * abs(profit) if at == order[-1] else 1e-9 * abs(profit)
        for first, total in ((since, part), (0, whole)):
            close = profit and abs(total - profit) <= tolerance and len(items) - first > 1
            if close and _adds_up(weights, items[first:], at):
                sums.append(_Sum(at, items[first:]))
                since, part = len(items), 0.0
                break
        else:
            items.append(at)
            part, whole = part + profit, whole + profit
    return sums


def _first_candidates(order: range, profits: Column) -> list[int]:
    """The places in the order whose profit is near the sum of all before. The first sum is among them."""
    ordered = _floats(profits, order)
    with np.errstate(all="ignore"):
        is_near = np.abs(np.cumsum(ordered) - 2 * ordered) <= 2 * _ROUNDING * np.abs(ordered)
    return list((2 + np.flatnonzero((is_near & (ordered != 0))[2:])).tolist())


def _floats(column: Column, rows: Sequence[int]) -> Floats:
    if isinstance(column, list):
        return np.array([float(column[at] or 0) for at in rows])
    return np.asarray(
        column[np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, range) else rows], dtype=float
    )


def _adds_up(weights: Sequence[Column], items: Sequence[int], total: int) -> bool:
    return all(
        (stated := row[total]) is None
        or abs(float(_floats(row, items).sum()) - float(stated)) <= _ROUNDING * abs(float(stated))
        for row in weights
    )

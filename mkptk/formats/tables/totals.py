"""Totals under any name: the profit is the others' sum, and each weight is a sum or blank."""

from collections.abc import Sequence

from mkptk.errors import shorten
from mkptk.formats.tables.columns import cell_at
from mkptk.formats.tables.grids import Grid
from mkptk.formats.tables.numbers import Numbers
from mkptk.formats.tables.numerals import Value, is_number
from mkptk.formats.tables.parts import Parts

_ROUNDING = 1e-3  # of a total that was rounded for display
# Two items add up to a third by chance, or as a bundle. Three hardly ever add up to a fourth.
_FEWEST_PARTS = 3


def without_totals(grid: Grid, parts: Parts, numbers: Numbers) -> tuple[Parts, Numbers]:
    """Leave out the totals that no label gave away. Rows that are only numbered are never totals."""
    found = _find_totals(numbers.profits, numbers.weights) if parts.name is not None else ([], [])
    sure, doubtful = (
        [at for at in rows if not is_number(cell_at(grid.rows[parts.items[at]], parts.name))]
        for rows in found
    )
    for positions, outcome in (
        (sure, "were left out as totals"),
        (doubtful, "count as items; delete any total"),
    ):
        if rows := [parts.items[at] for at in positions]:
            named = ", ".join(
                f"{at + grid.first_row} ({shorten(cell_at(grid.rows[at], parts.name))})" for at in rows[:20]
            )
            parts.doubts.append(f"The row(s) {named} add up other rows, and {outcome}.")
    if not sure:
        return parts, numbers
    kept = sorted({*range(len(parts.items))} - {*sure})
    profits, *weights = ([row[at] for at in kept] for row in (numbers.profits, *numbers.weights))
    return parts._replace(items=[parts.items[at] for at in kept]), numbers._replace(
        profits=profits, weights=weights
    )


def _find_totals(profits: Sequence[Value], weights: Sequence[Sequence[Value]]) -> tuple[list[int], list[int]]:
    """The positions of the rows that are surely totals, and of those that may be."""
    doubtful: list[int] = []
    for order in (range(len(profits)), range(len(profits))[::-1]):
        sums = _running_sums(order, profits, weights)
        weightless = all(row[at] is None for at in sums for row in weights)
        # Sure, if they account for every row.
        if sums[-1:] == [order[-1]] and (weightless or len(order) - len(sums) >= _FEWEST_PARTS):
            return sorted(sums), []
        doubtful += [at for at in sums if all(row[at] is None for row in weights) or len(weights) > 1]
    return [], sorted(set(doubtful))


def _running_sums(order: range, profits: Sequence[Value], weights: Sequence[Sequence[Value]]) -> list[int]:
    """The rows that add up the items since the last such row, or all the items so far."""
    sums: list[int] = []
    items: list[int] = []
    since, part, whole = 0, 0.0, 0.0
    for at in order:
        profit = float(profits[at] or 0)
        tolerance = _ROUNDING * profit if at == order[-1] else 1e-9 * profit
        if profit > 0 and any(
            abs(total - profit) <= tolerance
            and len(items) - first > 1
            and _adds_up(weights, items[first:], at)
            for first, total in ((since, part), (0, whole))
        ):
            sums.append(at)
            since, part = len(items), 0.0
        else:
            items.append(at)
            part, whole = part + profit, whole + profit
    return sums


def _adds_up(weights: Sequence[Sequence[Value]], items: list[int], total: int) -> bool:
    return all(
        (stated := row[total]) is None
        or abs(sum(float(row[at] or 0) for at in items) - float(stated)) <= _ROUNDING * float(stated)
        for row in weights
    )

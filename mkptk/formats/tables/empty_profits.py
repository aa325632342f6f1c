"""Rows without a profit. One that is excluded needs none, and a flag leaves the others out."""

from collections.abc import Sequence

from mkptk.errors import InputError
from mkptk.formats.tables.columns import (
    EXCLUDED,
    MANDATORY,
    NO,
    YES,
    cell_at,
    is_missing,
    list_columns,
    plain,
    rule_of,
)
from mkptk.formats.tables.grids import Grid
from mkptk.formats.tables.names import read_names
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.parts import Parts
from mkptk.formats.text import notices


def settle_empty_profits(grid: Grid, parts: Parts, options: TableOptions, limited: Sequence[int]) -> Parts:
    """Any that is neither `unpriced` nor skipped is left for the reader of numbers to refuse."""
    excluded = _marked(grid, parts, EXCLUDED, limited)
    if not (excluded or options.flags.exclude or options.skip_empty_profit):
        return parts
    profits = grid.cells(parts.items, parts.profit)
    missing = set(filter(is_missing, set(profits)))
    empty = {at for at, cell in zip(parts.items, profits, strict=True) if cell in missing}
    if empty and options.flags.exclude:
        items = options.flags.excluded(read_names(grid, parts, limited), len(parts.items))
        excluded |= {parts.items[item] for item in items}
    parts = parts._replace(unpriced=frozenset(empty & excluded))
    if not options.skip_empty_profit or not (
        skipped := empty - excluded - _marked(grid, parts, MANDATORY, limited)
    ):
        return parts
    if len(skipped) == len(parts.items):
        raise InputError("no row has a profit, so --skip-empty-profit leaves none")
    rows = (f"{at + grid.first_row} {cell_at(grid.rows[at], parts.name)}" for at in sorted(skipped)[:100])
    notices.info("%d row(s) without a profit were left out: %s.", len(skipped), list_columns(rows))
    return parts._replace(items=[at for at in parts.items if at not in skipped])


def _marked(grid: Grid, parts: Parts, rule: str, limited: Sequence[int]) -> set[int]:
    rows: set[int] = set()
    for column, title in enumerate(parts.header):
        kind, is_sure = rule_of(title)
        if kind == rule and column not in (parts.profit, *limited):
            marks = list(map(plain, grid.texts(parts.items, column)))
            if is_sure or set(marks) <= YES | NO:
                rows.update(at for at, mark in zip(parts.items, marks, strict=True) if mark in YES)
    return rows

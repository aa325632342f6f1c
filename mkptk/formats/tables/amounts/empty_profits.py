"""Rows without a profit. One that is excluded needs none, and a flag leaves the others out."""

from mkptk.formats.tables.cells.wording import NO, YES, cell_at, is_missing, list_columns, plain
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.structure.columns import EXCLUDED, MANDATORY, rule_of
from mkptk.formats.tables.structure.names import read_names
from mkptk.formats.tables.structure.parts import Parts


def settle_empty_profits(parts: Parts, options: TableOptions) -> Parts:
    """Any that is neither `unpriced` nor skipped is left for the reader of numbers to refuse."""
    excluded = _marked(parts, EXCLUDED)
    if not (excluded or options.flags.exclude or options.skip_empty_profit):
        return parts
    profits = parts.cells(parts.profit)
    missing = set(filter(is_missing, set(profits)))
    empty = {at for at, cell in zip(parts.items, profits, strict=True) if cell in missing}
    if empty and options.flags.exclude:
        items = options.flags.excluded(read_names(parts), len(parts.items))
        excluded |= {parts.items[item] for item in items}
    parts = parts._replace(unpriced=frozenset(empty & excluded))
    if options.skip_empty_profit and (skipped := empty - excluded - _marked(parts, MANDATORY)):
        grid = parts.grid
        rows = (f"{at + grid.first_row} {cell_at(grid.rows[at], parts.name)}" for at in sorted(skipped)[:100])
        parts.notes.append(f"{len(skipped)} row(s) without a profit were left out: {list_columns(rows)}.")
        return parts.without(skipped, "no row has a profit, so --skip-empty-profit")
    return parts


def _marked(parts: Parts, rule: str) -> set[int]:
    rows: set[int] = set()
    for column, title in enumerate(parts.header):
        kind, is_sure = rule_of(title)
        if kind == rule and column not in (parts.profit, *parts.limited):
            marks = list(map(plain, parts.texts(column)))
            if is_sure or set(marks) <= YES | NO:
                rows.update(at for at, mark in zip(parts.items, marks, strict=True) if mark in YES)
    return rows

"""An answer as the sheets of a workbook: the user's own table, and a summary."""

import math
import re
from decimal import Decimal

from mkptk.auctions import left_over
from mkptk.formats.tables.cells.grid import Cell, Row
from mkptk.formats.tables.output.layout import TableLayout, shown_choices
from mkptk.formats.tables.output.styled import Share, Sheet
from mkptk.instance import Instance, as_counts, statement_of
from mkptk.problem.numeric import add, exact, exact_dot, negative, spell
from mkptk.problem.selections import Selection
from mkptk.result import Result
from mkptk.rules import Total

ITEMS, SUMMARY = "items", "summary"
STATUSES = {
    "optimal": "optimal: proved the best",
    "feasible": "feasible: not proved the best",
    "infeasible": "infeasible: nothing keeps all the rules",
    "unknown": "unknown: nothing was found in time",
}
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,11})(?:\.[0-9]{0,2}[1-9])?")
_MOST_NAMED, _MOST_RULES = 60, 200


def item_sheet(rows: list[Row], n_items: int, layout: TableLayout | None, has_chosen: bool) -> Sheet:
    """A text file's other columns are all text. Those that are plainly numbers become numbers."""
    first = int(layout is not None and layout.name is None)
    others = {first + column for column in (layout.other_cells if layout else ())}
    others -= {first + column for column in (layout and layout.minimums) or ()}
    table = [list(row) for row in rows]
    for column in others if layout and layout.separator else ():
        cells = [row[column] for row in table[1 : n_items + 1] if column < len(row)]
        if all(isinstance(cell, str) and (not cell or _PLAIN_NUMBER.fullmatch(cell)) for cell in cells):
            for row, cell in zip(table[1:], cells, strict=False):
                row[column] = Decimal(cell) if cell else ""
    marked = {at for at in range(1, n_items + 1) if has_chosen and rows[at][-1]}
    return Sheet(table, marked=marked, bold=range(n_items + 1, len(rows)), as_typed=others)


def summary_sheet(instance: Instance, result: Result) -> Sheet:
    rows: list[Row] = [
        ["Answer", instance.name or ""],
        ["Cost" if instance.minimize else "Value", "none" if result.value is None else result.value],
        ["Status", STATUSES[result.status]],
    ]
    if result.status == "feasible" and result.gap is not None:
        rows += [["Best possible", result.bound], ["Gap", Share(result.gap / 100)]]
    rows.append(["Items chosen", f"{len(result.items)} of {instance.n_items}"])
    headings = [0]

    def section(heading: Row, body: list[Row]) -> None:
        if body:
            headings.append(len(rows) + 1)
            rows.extend([[], heading, *body])

    if result.value is not None:
        section(["Resource", "Used", "Limit", "Left", "Share used"], _usage(instance, result))
        section(["Total", "Reached", "Minimum", "Over"], minimum_rows(instance, result))
        section(
            ["Chosen"],
            [[name] for name in shown_choices(instance, result) if len(result.items) <= _MOST_NAMED],
        )
    section(["Rules"], [[rule.name] for rule in instance.rules if len(instance.rules) <= _MOST_RULES])
    return Sheet(rows, headings, bold=(1,), is_table=False)


def minimum_rows(instance: Instance, selection: Selection) -> list[Row]:
    """For each total that has a minimum: its name, what it reaches, the minimum, and the difference."""
    counts, rows = as_counts(instance, selection), list[Row]()
    for rule, row in zip(instance.rules, statement_of(instance).conditions, strict=True):
        if isinstance(rule, Total) and (least := rule.at_least) is not None:
            total = exact_dot(row.coefficients, counts[row.items[0]])
            name = rule.name.removesuffix(f" at least {spell(least)}")
            rows.append([name, total, least, add(total, negative(least))])
    return rows


def _usage(instance: Instance, result: Result) -> list[Row]:
    rows = list[Row]()
    amounts = instance.usage(result), map(exact, instance.capacities.tolist()), left_over(instance, result)
    for name, used, limit, left in zip(instance.resource_names, *amounts, strict=True):
        share: Cell = Share(float(used) / float(limit)) if 0 < limit < math.inf else ""
        rows.append([name, used, "none", "", ""] if limit == math.inf else [name, used, limit, left, share])
    return rows

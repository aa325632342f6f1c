"""Tables: a row an item, with a name, a profit and a column a resource."""

import contextlib
import math

from mkptk.errors import InputError, shorten
from mkptk.formats.tables import remarks
from mkptk.formats.tables.amounts.empty_profits import settle_empty_profits
from mkptk.formats.tables.amounts.limits import AllLimits, OtherSheets, find_limits
from mkptk.formats.tables.amounts.numbers import Numbers, read_in_bulk, read_numbers
from mkptk.formats.tables.amounts.totals import without_totals
from mkptk.formats.tables.cells.grid import Cell, Grid, from_text
from mkptk.formats.tables.cells.wording import plain, words
from mkptk.formats.tables.options import TableOptions
from mkptk.formats.tables.output.layout import TableLayout
from mkptk.formats.tables.rules.rule_columns import RuleColumns
from mkptk.formats.tables.structure.columns import column_for, rule_of
from mkptk.formats.tables.structure.names import Names, read_names
from mkptk.formats.tables.structure.parts import Parts, find_header, find_parts
from mkptk.instance import Instance, Origin, with_origin
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import spell, times
from mkptk.rules import Conflicts

_COST_TITLES = ("cost", "costs", "price")


def to_instance(
    grid: Grid, name: str | None, options: TableOptions, report: bool = True, elsewhere: OtherSheets = None
) -> Instance:
    parts = _find_parts(grid, options)
    limits = find_limits(parts, options, elsewhere)
    parts = parts._replace(limited=sorted({*limits.upper.columns, *limits.lower.columns}))
    has_flags = options.counts or options.flags.has_rules
    if not (parts.limited or has_flags or any(rule_of(title)[1] for title in parts.header)):
        raise remarks.no_capacities(parts, options)
    parts, numbers = _read_numbers(parts, limits, options)
    names = read_names(parts)
    columns = RuleColumns(parts, names)
    bidders, quantities = columns.bidders(), columns.quantities(options.quantity, options.decimal)
    rules = columns.rules(numbers, options.counts, with_copies=quantities is not None)
    titles = [parts.header[column] for column in numbers.capacities] + [f"one bid of {b}" for b in bidders]
    if not (titles or rules or has_flags):
        raise remarks.no_capacities(parts, options)
    if report:
        is_limited = bool(bidders or numbers.minimums or options.counts or options.flags.counts)
        if not is_limited and all(limit == math.inf for limit in numbers.capacities.values()):
            remarks.warn_of_no_limit(parts, options)
        remarks.report(parts, names, limits.upper.columns, {*numbers.minimums, *columns.used}, options)
    instance = Instance(
        numbers.profits,
        [*map(numbers.weights.get, numbers.capacities), *bidders.values()],
        [*numbers.capacities.values(), *[1] * len(bidders)],
        name,
        names.names or None,
        titles or None,
        rules=rules or ([] if titles else [Conflicts([])]),
        quantities=quantities,
        minimize=options.flags.minimize,
    )
    return with_origin(instance, _origin(parts, numbers, names))


def _find_parts(grid: Grid, options: TableOptions) -> Parts:
    parts = find_parts(grid, options.profit or _cost_title(grid, options))
    if grid.separator:
        parts = parts._replace(header=list(map(from_text, parts.header)))
    if options.names is not None:
        column = column_for("--names", options.names, parts.header, [parts.profit], "is the profit")
        parts = parts._replace(name=column)
    if grid.separator == ",":
        remarks.check_commas(parts)
    return (
        parts.without(grid.hidden, "every item is hidden, so --skip-hidden") if options.skip_hidden else parts
    )


def _cost_title(grid: Grid, options: TableOptions) -> str | None:
    """What is minimised by default: a column of costs that has no limit."""
    limited = [words(title) for title in (*(options.capacity or ()), *(options.at_least or ()))]
    for title in _COST_TITLES if options.flags.minimize else ():
        if [title] not in limited and find_header(grid, title) is not None:
            if find_header(grid, None) is None:
                return title
            with contextlib.suppress(InputError):
                find_parts(grid, title)
                return title
    return None


def _read_numbers(parts: Parts, limits: AllLimits, options: TableOptions) -> tuple[Parts, Numbers]:
    """Also the parts, without the rows that turn out to be no items."""
    check_size(len(parts.items), len(parts.limited))
    parts = settle_empty_profits(parts, options)
    source = (parts, limits, options.decimal)
    parts, numbers = without_totals(parts, read_in_bulk(*source) or read_numbers(*source))
    if parts.unpriced and settle_empty_profits(parts, options).unpriced != parts.unpriced:
        raise InputError("rows that were left out have moved the number of an excluded row; give its name")
    for column, factor in limits.factors.items():
        numbers.capacities[column] = scaled = times(numbers.capacities[column], factor)
        parts.notes.append(f"The capacity of {shorten(parts.header[column])} is now {spell(scaled)}.")
    gaps = {column: row for column, row in numbers.weights.items() if isinstance(row, list) and None in row}
    if gaps:
        parts.notes.append(
            f"{sum(row.count(None) for row in gaps.values())} empty weight cell(s) were read as 0."
        )
        numbers.weights.update({column: [value or 0 for value in row] for column, row in gaps.items()})
    return parts, numbers


def _origin(parts: Parts, numbers: Numbers, names: Names) -> Origin:
    grid, resources, others = parts.grid, list(numbers.capacities), dict[int, list[Cell]]()
    for column in sorted({*range(len(parts.header))} - {parts.name, parts.profit, *resources}):
        if column in numbers.minimums:
            others[column] = list(numbers.weights[column])
        elif grid.separator:
            others[column] = parts.texts(column)
        else:
            others[column] = [grid.text(c) if isinstance(c, str) else c for c in parts.cells(column)]
    unpriced = [item for item, at in enumerate(parts.items) if at in parts.unpriced]
    columns = (parts.header, parts.name, parts.profit, resources, others)
    layout = TableLayout(*columns, grid.separator, grid.encoding, numbers.minimums, names.column, unpriced)
    is_auction = "bidder" in map(plain, parts.header) or "supply" in map(plain, grid.row(parts.capacity))
    return Origin(len(resources) if is_auction else None, layout)

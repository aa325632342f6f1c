"""A table's layout for an instance that came from none, with as many of its rules as columns can state."""

from collections import defaultdict

from mkptk.formats.tables.cells.grid import Cell
from mkptk.formats.tables.output.layout import TableLayout
from mkptk.formats.tables.structure.columns import CONFLICTS, EITHER_OR, EXCLUDED, MANDATORY, REQUIRES
from mkptk.instance import Instance, statement_of, unique_names
from mkptk.problem.conditions import Conditions
from mkptk.problem.numeric import exact


def new_layout(instance: Instance) -> tuple[TableLayout, list[str]]:
    """The layout, and the names of the rules that it lacks."""
    n, m, names = instance.n_items, instance.n_resources, instance.item_names
    header, cells = ["name", "profit", *instance.resource_names], dict[int, list[Cell]]()
    marks: dict[str, list[list[str]]] = defaultdict(lambda: [[] for _ in range(n)])
    minimums, lacking = dict[int, Cell](), []
    resources = {tuple(map(exact, row.tolist())): 2 + at for at, row in enumerate(instance.weights)}
    for number, rule in enumerate(statement_of(instance).conditions):
        if title := _title_of(rule):
            for first, *others in rule.items.tolist():
                for item in [first, *others] if title == EITHER_OR else [first]:
                    label = f"group {number}" if title == EITHER_OR else names[others[0]] if others else "yes"
                    marks[title][item] += [label] * (label not in marks[title][item])
        elif rule.at_most is None:
            row: list[Cell] = [0] * n
            for item, coefficient in zip(rule.items[0].tolist(), rule.coefficients.tolist(), strict=True):
                row[item] = exact(coefficient)
            column = resources.pop(tuple(row), len(header))
            if column == len(header):
                header.append(unique_names([*header, rule.rule.partition(" at least ")[0]])[-1])
                cells[column] = row
            minimums[column] = rule.at_least
        else:
            lacking.append(rule.rule)
    for title, lists in marks.items():
        cells[len(header)] = ["; ".join(labels) for labels in lists]
        header.append(title)
    return TableLayout(header, 0, 1, list(range(2, m + 2)), cells, minimums=minimums), lacking


def _title_of(rule: Conditions) -> str | None:
    if rule.by_presence:
        return CONFLICTS if rule.at_most else REQUIRES
    if not (rule.coefficients == 1).all() or not rule.items.shape[1]:
        return None
    titles = {(1, None): MANDATORY, (0, 0): EXCLUDED} if rule.items.shape[1] == 1 else {(None, 1): EITHER_OR}
    return next((title for ends, title in titles.items() if ends == (rule.at_least, rule.at_most)), None)

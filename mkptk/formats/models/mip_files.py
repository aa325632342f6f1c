"""LP and MPS files for other solvers, in the user's units."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mkptk.formats.text import notices
from mkptk.instance import (
    Instance,
    finite_capacities,
    given_item_names,
    given_resource_names,
    is_plain,
    scaled_of,
    statement_of,
)
from mkptk.problem.conditions import Conditions
from mkptk.problem.numeric import exact, negative, spell
from mkptk.problem.sparse_weights import nonzero_rows

_TERMS_PER_LINE = 4
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}


class _Column(NamedTuple):
    name: str
    profit: Any
    lowest: int
    highest: int


class _Row(NamedTuple):
    name: str
    columns: list[int]
    entries: list[Any]
    sense: str
    limit: Any


def _identifiers(prefix: str, count: int, names: Sequence[str] | None) -> list[str]:
    """The number keeps each one unique and clear of keywords; the rest is the name, made safe."""
    if names is None:
        return [f"{prefix}{at}" for at in range(count)]
    plain = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names)
    return [
        f"{prefix}{at}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:40]}".rstrip("_")
        for at, name in enumerate(plain)
    ]


def _banner(instance: Instance) -> str:
    return f"Multidimensional knapsack, written by mkptk (format_version {1 if is_plain(instance) else 2})"


def _columns(instance: Instance) -> list[_Column]:
    """The items; a flag for each whose copies are in a conflict; and the constant, as a column fixed at 1."""
    statement, names = statement_of(instance), _identifiers("x", instance.n_items, given_item_names(instance))
    parts = (part.tolist() for part in (instance.profits, *statement.ranges))
    columns = list(map(_Column._make, zip(names, *parts, strict=True)))
    columns += [_Column(f"any{item}", 0, 0, 1) for item in scaled_of(instance).flagged]
    return columns + [_Column("one", statement.shift.constant, 1, 1)] * bool(statement.shift.constant)


def _resource_rows(instance: Instance) -> Iterator[_Row]:
    names = _identifiers("r", instance.n_resources, given_resource_names(instance))
    rows = zip(names, nonzero_rows(instance.weights), finite_capacities(instance), strict=True)
    for name, (items, weights), capacity in rows:
        yield _Row(name, items.tolist(), weights.tolist(), "<=", capacity)


def _rule_rows(instance: Instance) -> list[_Row]:
    statement = statement_of(instance)
    highest = statement.ranges[1].tolist()
    flags = {item: instance.n_items + at for at, item in enumerate(scaled_of(instance).flagged.tolist())}
    rows = [_Row("any", [item, flag], [1, -highest[item]], "<=", 0) for item, flag in flags.items()]
    for rule in statement.conditions:
        for items, (sense, limit) in itertools.product(rule.items.tolist(), _sides(rule)):
            entries = rule.coefficients.tolist()
            if rule.by_presence and rule.at_most:
                items = [flags.get(item, item) for item in items]
            elif rule.by_presence:  # One copy of a prerequisite allows every copy of the item.
                entries = [1, -max(highest[items[0]], 1)]
            rows.append(_Row(rule.rule, items, entries, sense, limit))
    names = _identifiers("c", len(rows), [row.name for row in rows])
    return [row._replace(name=name) for row, name in zip(rows, names, strict=True)]


def _sides(rule: Conditions) -> list[tuple[str, Any]]:
    if rule.at_least == rule.at_most:
        return [("=", rule.at_most)]
    return [side for side in ((">=", rule.at_least), ("<=", rule.at_most)) if side[1] is not None]


def write_lp(instance: Instance) -> Iterator[str]:
    columns = _columns(instance)

    def terms(used: Sequence[int], entries: Sequence[Any]) -> Iterator[str]:
        for count, (j, entry) in enumerate(zip(used or [0], entries or [0], strict=True), 1):
            term = f" {'-' if entry < 0 else '+'} {spell(entry).lstrip('-')} {columns[j].name}"
            yield term + ("\n" if count % _TERMS_PER_LINE == 0 else "")

    yield f"\\ {_banner(instance)}\n{'Minimize' if instance.minimize else 'Maximize'}\n profit:"
    yield from terms(range(len(columns)), [column.profit for column in columns])
    yield "\nSubject To\n"
    for row in itertools.chain(_resource_rows(instance), _rule_rows(instance)):
        yield f" {row.name}:"
        yield from terms(row.columns, row.entries)
        yield f" {row.sense} {spell(row.limit)}\n"
    if general := [column for column in columns if column[2:] != (0, 1)]:
        yield "Bounds\n"
        yield from (f" {column.lowest} <= {column.name} <= {column.highest}\n" for column in general)
        yield "General\n"
        yield from (f" {column.name}\n" for column in general)
    if len(general) < len(columns):
        yield "Binary\n"
        yield from (f" {column.name}\n" for column in columns if column[2:] == (0, 1))
    yield "End\n"


def write_mps(instance: Instance) -> Iterator[str]:
    """Free-format MPS in the instance's own sense."""
    if instance.minimize:
        yield from write_minimising_mps(instance)
        return
    notices.warning(
        "This MPS file maximises by an OBJSENSE section, which CBC ignores and GLPK refuses. "
        "For those, write --to mps-min, or an LP file."
    )
    yield f"* {_banner(instance)}\nNAME knapsack\nOBJSENSE\n    MAX\n"
    yield from _mps_sections(instance, negated=False)


def write_minimising_mps(instance: Instance) -> Iterator[str]:
    """Free-format MPS that minimises, which every solver reads alike."""
    yield f"* {_banner(instance)}\n"
    if not instance.minimize:
        yield "* The profits are negated, so the optimum is minus the objective.\n"
    yield "NAME knapsack FREE\n"
    yield from _mps_sections(instance, negated=not instance.minimize)


def _mps_sections(instance: Instance, negated: bool) -> Iterator[str]:
    columns, rules = _columns(instance), _rule_rows(instance)
    resources = _identifiers("r", instance.n_resources, given_resource_names(instance))
    in_rules: dict[int, list[str]] = {}
    for row in rules:
        for j, entry in zip(row.columns, row.entries, strict=True):
            in_rules.setdefault(j, []).append(f"    {columns[j].name} {row.name} {spell(entry)}\n")
    yield "ROWS\n N profit\n"
    yield from (f" L {resource}\n" for resource in resources)
    yield from (f" {_MPS_SENSES[row.sense]} {row.name}\n" for row in rules)
    yield "COLUMNS\n    MARKER 'MARKER' 'INTORG'\n"
    by_item = nonzero_rows(instance.weights.T)
    for j, (name, profit, _, _) in enumerate(columns):
        yield f"    {name} profit {spell(negative(exact(profit)) if negated else profit)}\n"
        entries = zip(*next(by_item, ((), ())), strict=True)
        yield from (f"    {name} {resources[i]} {spell(weight)}\n" for i, weight in entries)
        yield from in_rules.get(j, ())
    yield "    MARKER 'MARKER' 'INTEND'\nRHS\n"
    limits = [
        *zip(resources, finite_capacities(instance), strict=True),
        *((row.name, row.limit) for row in rules),
    ]
    yield from (f"    RHS {name} {spell(limit)}\n" for name, limit in limits)
    yield "BOUNDS\n"
    for name, _, low, high in columns:
        yield (
            f" BV BOUND {name}\n"
            if (low, high) == (0, 1)
            else f" LO BOUND {name} {low}\n UP BOUND {name} {high}\n"
        )
    yield "ENDATA\n"

"""Saved answers: writing them, reading them, and checking them against an instance."""

import os
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from mkptk.errors import InputError, shorten
from mkptk.formats import json_format
from mkptk.formats.atomic import write_text
from mkptk.formats.tables.columns import cell_at, plain
from mkptk.formats.tables.grids import Grid, from_text, read_csv
from mkptk.formats.tables.output import CHOSEN
from mkptk.formats.tables.parts import find_parts
from mkptk.formats.tables.sheets import choose_sheet
from mkptk.formats.tables.workbook import Workbook, is_workbook
from mkptk.formats.text import blaming, decode, read_bytes
from mkptk.formats.writing import TABLE_FORMATS, write_table
from mkptk.instance import Instance, as_mask, check_instance, given_item_names, names_of
from mkptk.problem.numeric import Number, exact, spell
from mkptk.result import Result

FORMAT_VERSION = 1
_YES, _NO = {"1", "1.0", "yes", "y", "true", "x"}, {"0", "0.0", "no", "n", "false", ""}


@dataclass(frozen=True)
class Verdict:
    """What `check` found. The solution is sound when `faults` is empty."""

    items: list[int]
    value: Number
    usage: list[Number]
    faults: list[str]


def solution_fields(instance: Instance, result: Result) -> dict[str, Any]:
    names = ("method", "status", "stop_reason", "value", "bound", "gap", "items", "item_names")
    fields = {
        name: getattr(result, name) for name in (*names, "seconds", "iterations", "seed", "threads", "trace")
    }
    return {
        "format_version": FORMAT_VERSION,
        "instance": instance.name,
        **fields,
        "usage": instance.usage(result.items),
    }


def write_solution(instance: Instance, result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result as JSON, or for .csv, .tsv and .xlsx as the table with a `chosen` column."""
    check_instance(instance)
    kind = Path(path).suffix.lower()[1:]
    if kind in TABLE_FORMATS:
        write_table(instance, path, kind, as_mask(instance.n_items, result.items))
    else:
        write_text(path, json_format.dumps(solution_fields(instance, result)) + "\n")


def check(instance: Instance, path: str | os.PathLike[str]) -> Verdict:
    """Read a saved solution and judge it exactly.

    It may be what `write_solution` saves, a JSON list of item numbers, or bare item numbers.
    """
    check_instance(instance)
    with blaming(path):
        fields = _read_fields(Path(path), instance)
        as_mask(instance.n_items, fields["items"], "the solution")
    items = fields["items"]
    value, usage = instance.value(items), instance.usage(items)
    faults = [
        f"resource {shorten(name)} is overloaded: {spell(used)} used of {spell(capacity)}"
        for name, used, capacity in zip(instance.resource_names, usage, instance.capacities, strict=True)
        if used > exact(capacity)
    ]
    stated, bound = fields.get("value"), fields.get("bound")
    if stated is not None and not (_is_number(stated) and exact(stated) == value):
        faults.append(f"the stated value is {shorten(stated)}, but the items are worth {spell(value)}")
    if _is_number(bound) and exact(bound) < value and not faults:
        faults.append(f"the stated bound, {shorten(bound)}, is below the items' value")
    names = fields.get("item_names")
    if isinstance(names, list):
        names = list(map(_comparable, names))
    own_names = list(map(_comparable, names_of(instance, items)))
    if given_item_names(instance) and names not in (None, own_names, list(map(str, items))):
        faults.append("the items have other names in this instance, so the solution belongs to another")
    return Verdict(sorted(items), value, usage, faults)


def _comparable(name: object) -> str:
    """Systems differ in whether they write é as one character or as two."""
    return unicodedata.normalize("NFC", str(name).replace("\xa0", " ").strip())


def _is_number(value: object) -> bool:
    return type(value) in (int, float, Decimal) and Decimal(exact(value)).is_finite()


def _read_fields(path: Path, instance: Instance) -> dict[str, Any]:
    data = read_bytes(path)
    if is_workbook(data):
        book = Workbook(data)
        return _table_fields(book.grid(choose_sheet(book, None, CHOSEN)), instance)
    text = decode(data)
    if text.content.lstrip().startswith(("{", "[")):
        fields = json_format.loads(text.content)
        if isinstance(fields, list):
            return {"items": fields}
        json_format.check_version(fields, FORMAT_VERSION)
        if not isinstance(fields.get("items"), list):
            raise InputError('a solution needs a list of item numbers under "items"')
        return dict(fields)
    if re.fullmatch(r"[0-9\s,;]*", text.content) and not re.search(r"[0-9]{20}", text.content):
        return {"items": list(map(int, re.findall(r"[0-9]+", text.content)))}
    if CHOSEN not in text.content.lower():
        raise InputError(f"expected JSON, item numbers, or a table with a column called {CHOSEN}")
    return _table_fields(read_csv(text), instance)


def _table_fields(grid: Grid, instance: Instance) -> dict[str, Any]:
    """Rows are matched by name where names are unique, so that the table may have been sorted."""
    parts = find_parts(grid, CHOSEN, marks_only=True)
    names = [from_text(_comparable(cell_at(grid.rows[at], parts.name))) for at in parts.items]
    numbers = {_comparable(name): item for item, name in enumerate(instance.item_names)}
    by_name = len(numbers) == instance.n_items and all(name in numbers for name in names)
    if not by_name and len(names) != instance.n_items:
        raise InputError(
            f"the table has {len(names)} items, and the instance {instance.n_items}, with other names"
        )
    items, chosen_names = [], []
    for position, (at, name) in enumerate(zip(parts.items, names, strict=True)):
        mark = plain(cell_at(grid.rows[at], parts.profit))
        if mark not in _YES | _NO:
            raise InputError(f"row {at + grid.first_row}: {CHOSEN} is {shorten(mark)}; write 1 or 0")
        if mark in _YES:
            items.append(numbers[name] if by_name else position)
            chosen_names.append(name)
    return {"items": items, "item_names": None if by_name or parts.name is None else chosen_names}

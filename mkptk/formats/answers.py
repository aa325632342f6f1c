"""Saved answers: writing them, reading them, and checking them against an instance."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from mkptk.atomic import write_text
from mkptk.certificates.checker import Refusal
from mkptk.certificates.checking import certified_optimum
from mkptk.errors import InputError, shorten
from mkptk.formats import json_format
from mkptk.formats.tables.cells.grid import Grid, from_text, read_csv
from mkptk.formats.tables.cells.wording import NO, YES, cell_at, plain
from mkptk.formats.tables.cells.workbook import Workbook, is_workbook
from mkptk.formats.tables.output.layout import names_in
from mkptk.formats.tables.structure.columns import CHOSEN
from mkptk.formats.tables.structure.names import Names
from mkptk.formats.tables.structure.parts import find_parts
from mkptk.formats.tables.structure.sheets import choose_sheet
from mkptk.formats.text import blaming, decode, read_bytes
from mkptk.formats.writing import TABLE_FORMATS, write_table
from mkptk.instance import (
    Instance,
    as_counts,
    check_instance,
    faults_of,
    given_item_names,
    names_of,
    origin_of,
    statement_of,
)
from mkptk.problem.numeric import Number, exact, spell, to_decimal
from mkptk.result import Result, selection_of

FORMAT_VERSION = 2  # An answer without copies is still written as version 1.


@dataclass(frozen=True)
class Verdict:
    """What `check` found. The solution is sound when `faults` is empty."""

    items: list[int]
    value: Number
    usage: list[Number]
    faults: list[str]
    counts: list[int] = field(default_factory=list, repr=False, compare=False)  # the copies of each item
    proved: Literal["optimal", "infeasible"] | None = None  # by the certificate, if one was given


def solution_fields(instance: Instance, result: Result) -> dict[str, Any]:
    names = ("method", "status", "stop_reason", "value", "bound", "gap", "items", "item_names")
    fields = {
        name: getattr(result, name) for name in (*names, "seconds", "iterations", "seed", "threads", "trace")
    }
    return {
        "format_version": FORMAT_VERSION if isinstance(selection_of(result), dict) else 1,
        "instance": instance.name,
        **fields,
        "usage": instance.usage(result),
        "counts": result.counts,
    }


def write_solution(instance: Instance, result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result as JSON, or for .csv, .tsv and .xlsx as the table with a `chosen` column.

    A workbook also gets a summary.
    """
    check_instance(instance)
    kind = Path(path).suffix.lower()[1:]
    if kind in TABLE_FORMATS:
        write_table(instance, path, kind, result)
    else:
        write_text(path, json_format.dumps(solution_fields(instance, result)) + "\n")


def check(
    instance: Instance, path: str | os.PathLike[str], *, certificate: str | os.PathLike[str] | None = None
) -> Verdict:
    """Read a saved solution and judge it exactly.

    It may be what `write_solution` saves, a JSON list of item numbers, or bare item numbers.
    A `certificate` must prove that it is optimal, or that nothing fits if it holds no selection.
    """
    check_instance(instance)
    with blaming(path):
        fields = _read_fields(Path(path), instance)
        items, copies = fields["items"], _copies(fields)
        if any(isinstance(item, bool) for item in items):
            raise InputError("the solution holds true or false; give the numbers of the chosen items, from 0")
        as_counts(instance, items, "the solution")
        selection = items if copies is None else dict(zip(items, copies, strict=True))
        counts = as_counts(instance, selection, "the solution")
    value, usage, faults = instance.value(selection), instance.usage(selection), faults_of(instance, counts)
    stated, bound = fields.get("value"), fields.get("bound")
    if stated is not None and not (_is_number(stated) and exact(stated) == value):
        faults.append(f"the stated value is {shorten(stated)}, but the items are worth {spell(value)}")
    if (
        _is_number(bound)
        and not faults
        and (exact(bound) > value if instance.minimize else exact(bound) < value)
    ):
        side = "above" if instance.minimize else "below"
        faults.append(f"the stated bound, {shorten(bound)}, is {side} the items' value")
    names = fields.get("item_names")
    if isinstance(names, list):
        names = list(map(_comparable, names))
    own_names = list(map(_comparable, names_of(instance, items)))
    if given_item_names(instance) and names not in (None, own_names, list(map(str, items))):
        faults.append("the items have other names in this instance, so the solution belongs to another")
    verdict = Verdict(sorted(items), value, usage, faults, counts.astype(int).tolist())
    if certificate is None:
        return verdict
    is_blank = not items and stated is None  # as a run without a selection saves it
    if is_blank and fields.get("status") == "infeasible":
        return _with_certificate(replace(verdict, faults=[]), instance, certificate, None, is_blank)
    return _with_certificate(verdict, instance, certificate, Fraction(value), is_blank)


def _with_certificate(
    verdict: Verdict, instance: Instance, path: str | os.PathLike[str], value: Fraction | None, is_blank: bool
) -> Verdict:
    try:
        optimum = certified_optimum(statement_of(instance), path)
    except Refusal as refusal:
        return replace(verdict, faults=[*verdict.faults, f"the certificate is refused: {refusal}"])
    if optimum is None and is_blank:
        return replace(verdict, faults=[], proved="infeasible")
    if optimum == value:
        return replace(verdict, proved=None if verdict.faults else "optimal")
    shown = "nothing fits" if optimum is None else f"the optimum is {spell(to_decimal(Fraction(optimum)))}"
    return replace(verdict, faults=[*verdict.faults, f"the certificate proves that {shown}"])


def _copies(fields: dict[str, Any]) -> list[Any] | None:
    """Of each of the `items`. None where all are 1: `items` alone then says what is taken."""
    counts = fields.get("counts")
    if "copies" in fields or not isinstance(counts, list) or all(count in (0, 1) for count in counts):
        return fields.get("copies")
    if [item for item, count in enumerate(counts) if count] != sorted(fields["items"], key=_as_key):
        raise InputError("the items are not those whose counts are other than 0")
    return [counts[item] for item in fields["items"]]


def _as_key(item: object) -> int:
    return item if type(item) is int else -1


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
        if "items" not in fields and isinstance(fields.get("counts"), list):
            fields["items"] = [item for item, count in enumerate(fields["counts"]) if count]
        fields.pop("copies", None)
        if not isinstance(fields.get("items"), list):
            raise InputError('a solution needs a list of item numbers under "items"')
        return dict(fields)
    if re.fullmatch(r"[0-9\s,;]*", text.content) and not re.search(r"[0-9]{20}", text.content):
        return {"items": list(map(int, re.findall(r"[0-9]+", text.content)))}
    if CHOSEN not in text.content.lower():
        raise InputError(f"expected JSON, item numbers, or a table with a column called {CHOSEN}")
    return _table_fields(read_csv(text), instance)


def _table_fields(grid: Grid, instance: Instance) -> dict[str, Any]:
    """Rows are matched by name, or by name and tag, where that is unique: the table may have been sorted."""
    parts, layout = find_parts(grid, CHOSEN, marks_only=True), origin_of(instance).table
    header = list(map(from_text, parts.header))

    def like(column: int | None) -> int | None:
        title = "" if column is None else layout.header[column]
        return header.index(title) if title and header.count(title) == 1 else None

    def texts(column: int | None) -> list[str]:
        return [""] * len(parts.items) if column is None else list(map(_comparable, parts.texts(column)))

    name_column, tag_column = (like(layout.name), like(layout.tag)) if layout else (None, None)
    name_column = parts.name if name_column is None else name_column
    keys = names = texts(name_column)
    own: Sequence[str] = instance.item_names
    if tag_column is not None and len(set(own)) < len(own):
        keys, own = list(Names(names, texts(tag_column)).shown), names_in(instance).shown
    numbers = {_comparable(key): item for item, key in enumerate(own)}
    by_name = len(numbers) == instance.n_items and all(key in numbers for key in keys)
    if not by_name and len(names) != instance.n_items:
        raise InputError(
            f"the table has {len(names)} items, and the instance {instance.n_items}, with other names"
        )
    items, chosen_names, copies = [], [], []
    for position, (at, name) in enumerate(zip(parts.items, names, strict=True)):
        mark = plain(cell_at(grid.rows[at], parts.profit))
        if mark not in YES | NO and not re.fullmatch(r"-?[0-9]{1,18}(?:\.0)?", mark):
            raise InputError(
                f"row {at + grid.first_row}: {CHOSEN} is {shorten(mark)}; write 1 or 0, or the copies"
            )
        if count := 1 if mark in YES else 0 if mark in NO else int(mark.removesuffix(".0")):
            items.append(numbers[keys[position]] if by_name else position)
            chosen_names.append(name)
            copies.append(count)
    names_to_check = None if by_name or name_column is None else chosen_names
    return {"items": items, "copies": copies, "item_names": names_to_check}

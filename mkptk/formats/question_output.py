"""The answers to questions, as JSON and as tables. A command prints these, or saves them."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mkptk.atomic import write_text
from mkptk.errors import InputError
from mkptk.formats import json_format
from mkptk.formats.answers import solution_fields
from mkptk.formats.tables.cells.grid import Row, csv_lines
from mkptk.formats.tables.output.answer_sheets import SUMMARY, summary_sheet
from mkptk.formats.tables.output.layout import names_in
from mkptk.formats.tables.output.styled import Sheet, write_workbook
from mkptk.instance import Instance
from mkptk.problem.numeric import Number, add, negative
from mkptk.questions.reasons import Explanation
from mkptk.questions.runners_up import Alternatives
from mkptk.result import Result

FORMAT_VERSION = 1
_SUFFIXES = (".json", ".xlsx", ".csv", ".tsv")
_MOST_MARKS = 1_000_000  # cells of the sheet of items by selections


class Report(NamedTuple):
    fields: dict[str, Any]
    tables: dict[str, Sheet]  # printed; a CSV file holds the first
    extras: dict[str, Sheet]  # only in a workbook


def check_report_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(_SUFFIXES)}")


def write_report(report: Report, path: str | os.PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_text(path, json_format.dumps(report.fields) + "\n")
    elif suffix == ".xlsx":
        write_workbook(path, report.tables | report.extras)
    else:
        write_text(
            path, csv_lines(next(iter(report.tables.values())).rows, "\t" if suffix == ".tsv" else ",")
        )


def _fields(instance: Instance, **fields: Any) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "instance": instance.name, **fields}


def _word(instance: Instance) -> str:
    return "cost" if instance.minimize else "value"


def _cell(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return (
        ""
        if value is None
        else "; ".join(value)
        if isinstance(value, list)
        else "inf"
        if value == math.inf
        else value
    )


def _changes(names: Sequence[str], before: Result | None, after: Result) -> tuple[list[str], list[str]]:
    """The items that enter and those that leave, with their copies where that is more than one."""
    if after.value is None:
        return [], []
    steps = after.counts - (0 if before is None else before.counts)

    def named(moves: Any) -> list[str]:
        return [
            names[at] + f" ×{moves[at]}" * int(moves[at] > 1) for at in np.flatnonzero(moves > 0).tolist()
        ]

    return named(steps), named(-steps)


def _marks(instance: Instance, titles: Sequence[Any], results: Sequence[Result]) -> dict[str, Sheet]:
    """The items that some selection has, by selection."""
    if not results or instance.n_items * len(results) > _MOST_MARKS or len(results) > 1000:
        return {}
    counts = np.array([result.counts for result in results]).T
    rows: list[Row] = [["item", *titles]]
    shown = names_in(instance).shown
    for item in np.flatnonzero(counts.any(axis=1)).tolist():
        rows.append([shown[item], *(count or "" for count in counts[item].tolist())])
    rows.append([_word(instance), *(_cell(result.value) for result in results)])
    return {"selections": Sheet(rows, bold=(len(rows) - 1,), is_table=False)}


def of_alternatives(instance: Instance, found: Alternatives) -> Report:
    rows: list[Row] = [["rank", _word(instance), "loss", "status", "in", "out"]]
    shown = names_in(instance).shown
    for rank, result in enumerate(found, 1):
        loss = abs(add(found[0].value or 0, negative(result.value or 0)))
        moves = _changes(shown, found[0] if rank > 1 else None, result)
        rows.append([rank, result.value, loss, result.status, *map(_cell, moves)])
    answers = [solution_fields(instance, result) for result in found]
    fields = _fields(instance, stop_reason=found.stop_reason, alternatives=answers)
    extras = _marks(instance, [f"#{rank + 1}" for rank in range(len(found))], found)
    return Report(fields, {"alternatives": Sheet(rows)}, extras)


def _with_tags(frame: Any, swaps: dict[str, list[list[int]]], shown: Sequence[str]) -> Any:
    named = {title: [[shown[item] for item in cell] for cell in column] for title, column in swaps.items()}
    return frame.assign(**named).set_axis(shown)


def of_explanation(instance: Instance, found: Explanation, clash: list[str]) -> Report:
    fields, tables = _fields(instance, result=solution_fields(instance, found.result), clash=clash), {}
    for name, frame in (("items", found.items), ("resources", found.resources)):
        fields[name] = [
            {"name": label, **row} for label, row in zip(frame.index, frame.to_dict("records"), strict=True)
        ]
        # Where all is proved, the bounds only repeat the values.
        shown = frame.drop(
            columns=["bound_otherwise", "extra_at_least"] * int(frame["proved"].all()), errors="ignore"
        )
        shown = (
            _with_tags(shown, found._swaps, names_in(instance).shown)
            if name == "items" and len(shown)
            else shown
        )
        titles = [name[:-1], *(title.replace("_", " ").replace("value", _word(instance)) for title in shown)]
        body = [list(map(_cell, row)) for row in shown.itertuples()]
        missing, word = ("value_otherwise", "impossible") if name == "items" else ("extra_needed", "no gain")
        for at in np.flatnonzero(frame[missing].isna() & frame["proved"]).tolist():
            body[at][1 + list(shown).index(missing)] = word
        marked = {item + 1 for item in found.result.items} if name == "items" else ()
        tables[name] = Sheet([titles, *body], marked=marked)
    extras = {SUMMARY: summary_sheet(instance, found.result)} | (
        of_clash(instance, clash).tables if clash else {}
    )
    return Report(fields, tables, extras)


def of_sweep(instance: Instance, resource: int, capacities: list[Number], results: list[Result]) -> Report:
    name, points, before = instance.resource_names[resource], [], None
    rows: list[Row] = [[name, _word(instance), "used", "status", "enter", "leave"]]
    names = names_in(instance)
    for capacity, result in zip(capacities, results, strict=True):
        enter, leave = _changes(names.names, before, result)
        used = None if result.value is None else instance.usage(result)[resource]
        moves = _changes(names.shown, before, result)
        rows.append(list(map(_cell, (capacity, result.value, used, result.status, *moves))))
        points.append(
            {"capacity": capacity, **solution_fields(instance, result), "enter": enter, "leave": leave}
        )
        before = before if result.value is None else result
    fields = _fields(instance, resource=name, results=points)
    return Report(fields, {"sweep": Sheet(rows)}, _marks(instance, list(map(_cell, capacities)), results))


def of_clash(instance: Instance, names: list[str]) -> Report:
    rows: list[Row] = [["these cannot all hold"], *([name] for name in names)]
    return Report(_fields(instance, feasible=not names, clash=names), {"clash": Sheet(rows)}, {})

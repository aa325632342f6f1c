"""A column of cells as numbers in one unit and under one decimal mark, with every cell that will not do."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.grid import Cell
from mkptk.formats.tables.cells.numerals import PERCENT, TIME, Numeral, Value, read_numeral
from mkptk.formats.text import parse_number

_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_DOUBTFUL = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_TRUTHS = {"True": 1, "TRUE": 1, "False": 0, "FALSE": 0}
_MOST_LISTED = 50


class Fault(NamedTuple):
    order: tuple[int, int]
    text: str
    advice: str = ""


class BadCells(InputError):
    places: list[tuple[int, int]]  # each one's row and column


Place = Callable[[int], tuple[tuple[int, int], str]]  # a cell's row and column, and its address


def raise_faults(faults: list[Fault]) -> None:
    """One error for all of a table's bad cells."""
    if faults:
        texts = [fault.text for fault in sorted(faults)[:_MOST_LISTED]]
        more = f"; and {len(faults) - len(texts)} more" * (len(faults) > len(texts))
        advice = "".join(f". {advice}" for advice in dict.fromkeys(f.advice for f in faults) if advice)
        error = BadCells(
            f"{len(faults)} cells need mending. " * (len(faults) > 1) + "; ".join(texts) + more + advice
        )
        error.places = [fault.order for fault in faults]
        raise error


class NumberColumn:
    """A column's cells, read as far as that is possible before the decimal mark is known."""

    def __init__(self, cells: Sequence[Cell], place: Place) -> None:
        self._cells, self._place = cells, place
        self._values: list[Value] = []
        self._open: dict[int, dict[str, Value]] = {}  # the cells that depend on the mark
        self._points: list[int] = []  # the plain cells that only a decimal point can read
        self._marked: dict[int, Numeral] = {}  # the cells with a unit or a scale
        self.faults: list[Fault] = []
        for at, cell in enumerate(cells):
            if isinstance(cell, str) and _PLAIN.fullmatch(cell) and not _DOUBTFUL.fullmatch(cell):
                self._values.append(parse_number(cell))
                if not self._points and "." in cell:
                    self._points.append(at)
            elif (numeral := read_numeral(_TRUTHS.get(cell, cell))) is None:
                self._values.append(0)
                advice = "Open and save the workbook, so that it holds its formulas' results"
                self.blame(at, f"{shorten(cell)} is not a number", advice * cell.startswith("="))
            else:
                self._values.append(0)
                self._take(at, numeral.readings)
                if numeral.unit or numeral.power:
                    self._marked[at] = numeral
        self.units = {numeral.unit: at for at, numeral in self._marked.items() if numeral.unit}
        # Where every sign is the same k€, the column counts in k€.
        kinds = {(numeral.unit, numeral.power, numeral.scale_in_unit) for numeral in self._marked.values()}
        self.unit_power = max(
            (power for _, power, in_unit in kinds if in_unit and len(kinds) == 1), default=0
        )
        for at, numeral in () if self.unit_power else self._marked.items():
            self._take(at, numeral.scaled())
        self._check_units()

    def blame(self, at: int, problem: str, advice: str = "") -> None:
        order, address = self._place(at)
        self.faults.append(Fault(order, f"{address}: {problem}", advice))

    def _take(self, at: int, readings: dict[str, Value]) -> None:
        self._values[at] = next(iter(readings.values()))
        if len(readings) == 1 or readings["."] != readings[","]:
            self._open[at] = readings

    def _bare(self) -> list[int]:
        return [at for at, value in enumerate(self._values) if value and at not in self._marked]

    def _check_units(self) -> None:
        if len(self.units) > 1:
            self.blame(max(self.units.values()), f"the column mixes {' and '.join(self.units)}; use one")
        elif TIME in self.units:
            for at in self._bare():
                self.blame(at, f"{shorten(self._cells[at])} stands among times", "Write times as in 12:30")

    @property
    def is_scaled(self) -> bool:
        return any(numeral.power for numeral in self._marked.values())

    @property
    def unit_doubt(self) -> str | None:
        """Why some numbers may not mean what they were taken for."""
        if TIME in self.units:
            forms = {self._cells[at].count(":"): shorten(self._cells[at]) for at in self._marked}
            mixed = len(forms) > 1
            return f"{forms[1]} was read as hours and minutes, beside {forms[2]}" if mixed else None
        bare = self._bare() if self.is_scaled else []
        if not bare:
            return None
        sample, first = shorten(self._cells[next(iter(self._marked))]), shorten(self._cells[bare[0]])
        if self.unit_power:
            return f"{first} was taken to be in the unit of {sample}"
        if PERCENT in self.units:
            large = [self._cells[at] for at in bare if (self._values[at] or 0) > 1]
            return f"{shorten(large[0])} stands among percentages, and 1 is 100%" if large else None
        # 800 beside 1.2k is ordinary. 500 beside 400k has likely lost its k.
        least = min(
            abs(float(self._values[at] or 0)) for at, numeral in self._marked.items() if numeral.power
        )
        small = [self._cells[at] for at in bare if 100 * abs(float(self._values[at] or 0)) < least]
        return f"{shorten(small[0])} was read as it stands, beside {sample}" if small else None

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell insists on."""
        return {next(iter(r)) for r in self._open.values() if len(r) == 1} | (
            {"."} if self._points else set()
        )

    @property
    def own_mark(self) -> str | None:
        return table_mark([self], None)

    def values(self, mark: str | None) -> list[Value]:
        for at, readings in (*((at, {".": self._values[at]}) for at in self._points), *self._open.items()):
            cell = shorten(self._cells[at])
            if mark is None and len(readings) == 2:
                problem = f"{cell} is ambiguous: it may be {readings['.']} or {readings[',']}"
                self.blame(at, problem, "Name the decimal mark with --decimal . or --decimal ,")
            elif mark is not None and mark not in readings:
                self.blame(
                    at, f"{cell} is not a number with {mark!r} as the decimal mark", "Use one mark throughout"
                )
            else:
                self._values[at] = readings[mark] if mark else next(iter(readings.values()))
        return list(self._values)


def table_mark(columns: list[NumberColumn], separator: str | None) -> str | None:
    """The decimal mark on which the columns agree, if they show one."""
    marks = set().union(*(column.marks for column in columns))
    if not marks and separator == ",":
        return "."
    return marks.pop() if len(marks) == 1 else None

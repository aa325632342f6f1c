"""The MPS format, with its fields apart by spaces or in fixed columns."""

import math
import re
from collections.abc import Callable
from typing import Any

from mkptk.errors import InputError, shorten
from mkptk.formats.models.draft import Draft, finite, plus, unsupported

_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear functions"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "CSECTION": "cones",
    "SCENARIOS": "scenarios",
}
_OPENING = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")  # Their value may be on the heading's line.
_FIXED_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}).*")
_SENSE_COMMENT = re.compile(r"\*\s*SENSE\s*:\s*(MAX|MIN)", re.IGNORECASE)
# Of each type of bound: the lower and the upper bound that it sets, where ... is the line's value.
_BOUNDS: dict[str, tuple[Any, Any]] = {
    "LO": (..., None), "LI": (..., None), "UP": (None, ...), "UI": (None, ...), "FX": (..., ...),
    "FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf), "BV": (None, None),
}  # fmt: skip
_SECOND_VALUE = "{} is given a second value, and the first is kept. SCIP keeps the last."


def parse_mps(text: str, draft: Draft, is_fixed: bool) -> None:
    """Fields in fixed columns may be empty, or have spaces in them."""
    parser = _Parser(draft)
    lines = text.split("\n")
    read: Callable[[list[str]], None] = parser.outside_sections
    for draft.line, line in enumerate(lines, 1):
        fields = line.split()
        if not fields:
            continue
        if fields[0][0] == "*" and (line[0] == "*" or not parser.rows):
            parser.comment(line)
        elif fields[0].upper() in parser.readers and parser.is_heading(line, fields):
            if fields[0].upper() == "ENDATA":
                parser.finish()
                _check_rest(lines[draft.line :], draft)
                return
            read = parser.open_section(fields)
        else:
            fields = parser.fixed_fields(line) if is_fixed else fields
            read(parser.without_remark(fields) if "$" in line else fields)
    raise InputError("the line ENDATA is missing; is the file cut off?")


def _check_rest(lines: list[str], draft: Draft) -> None:
    """Some files have their quadratic terms in a second part."""
    end = draft.line
    rest = [
        (at, line.split()[0]) for at, line in enumerate(lines, end + 1) if line.strip() and line[0] != "*"
    ]
    for draft.line, word in rest:
        if word in _UNSUPPORTED:
            raise unsupported(f"{_UNSUPPORTED[word]} ({word})")
    if rest:
        draft.doubt("what follows ENDATA is not read.", line=end)


class _Parser:
    def __init__(self, draft: Draft) -> None:
        self.rows: dict[str, dict[int, Any]] = {}
        self._draft = draft
        self._types: dict[str, str] = {}
        self._values: dict[str, dict[str, tuple[Any, int]]] = {"RHS": {}, "RANGES": {}}  # with their lines
        self._first_sets: dict[str, str] = {}
        self._section, self._section_line, self._last_column = "", 0, ""
        self._objective: str | None = None
        self._objective_line = 0
        self._is_marked = False
        self._marked: dict[int, int] = {}  # the columns between integer markers, with their lines
        self._bound_lines: dict[int, int] = {}
        self.readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self.outside_sections,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._entries,
            **dict.fromkeys(self._values, self._limits),
            "BOUNDS": self._bound,
            **dict.fromkeys(_UNSUPPORTED, self._refuse_section),
            "ENDATA": self.outside_sections,
        }

    def comment(self, line: str) -> None:
        """PuLP states the sense only there."""
        draft = self._draft
        if draft.minimize is None and (found := _SENSE_COMMENT.search(line)):
            draft.minimize = found[1].upper() == "MIN"
            draft.sense_comment = None if draft.minimize else draft.line

    def is_heading(self, line: str, fields: list[str]) -> bool:
        word = fields[0].upper()
        if len(fields) == 1:
            return True
        if word in _OPENING:
            return not self.rows or (len(fields) == 2 and not line[0].isspace())
        return word in _UNSUPPORTED and not line[0].isspace()

    def open_section(self, fields: list[str]) -> Callable[[list[str]], None]:
        self._section, self._section_line = fields[0].upper(), self._draft.line
        read = self.readers[self._section]
        if fields[1:] and self._section != "NAME":
            read(fields[1:])
        return read

    def fixed_fields(self, line: str) -> list[str]:
        found = _FIXED_FIELDS.fullmatch(line.ljust(61))
        if not found or line[61:62].strip():
            self._draft.line = 0  # The file is in free format, and that parser's error is the one to show.
            raise InputError("the fields are not in fixed columns")
        kind, name, *others = (field.strip() for field in found.groups())
        if self._section == "COLUMNS":
            name = name or self._last_column
        return [field for field in (kind, name, *others) if field]

    def outside_sections(self, fields: list[str]) -> None:
        raise self._malformed(fields, "a heading such as NAME, OBJSENSE or ROWS")

    def _malformed(self, fields: list[str], expected: str) -> InputError:
        if len(fields) == 1 and fields[0].isalpha() and fields[0].isupper():
            return InputError(f"the section {shorten(fields[0])} is not supported")
        return InputError(f"not a valid MPS file: expected {expected}, not {shorten(' '.join(fields), 60)}")

    def _refuse_section(self, fields: list[str]) -> None:
        self._draft.line = self._section_line
        raise unsupported(f"{_UNSUPPORTED[self._section]} ({self._section})")

    def _sense(self, fields: list[str]) -> None:
        found = re.fullmatch("(MAX|MIN)(?:IMI[SZ]E|IMUM)?", " ".join(fields).upper())
        if not found:
            raise InputError(f"OBJSENSE takes MAX or MIN, not {shorten(' '.join(fields))}")
        self._draft.minimize, self._draft.sense_comment = found[1] == "MIN", None

    def _objective_name(self, fields: list[str]) -> None:
        self._objective, self._objective_line = " ".join(fields), self._draft.line

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            raise unsupported("several objectives")
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise self._malformed(fields, "N, L, G or E and the name of a row")
        if (name := fields[1]) in self.rows:
            raise InputError(f"two rows are called {shorten(name)}")
        if self._section == "USERCUTS":
            self._draft.doubt(
                "the user cut {} is read as a row that must hold. Some solvers may pass it.", name
            )
        self.rows[name], self._types[name] = {}, kind

    def without_remark(self, fields: list[str]) -> list[str]:
        """A dollar sign starts one, unless it starts a name."""
        for at, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self.rows and field not in self._draft.columns:
                return fields[:at]
        return fields

    def _entries(self, fields: list[str]) -> None:
        draft, rows = self._draft, self.rows
        if len(fields) != 3 or fields[1] not in rows:
            if len(fields) > 2 and fields[-2].strip("'\"").upper() == "MARKER" and fields[-2] not in rows:
                self._marker(fields[-1].strip("'\"").upper())
                return
            if len(fields) < 3 or not len(fields) % 2:
                raise self._malformed(fields, "a column, a row and a number")
        name = self._last_column = fields[0]
        at = draft.columns.setdefault(name, len(draft.columns))
        if self._is_marked and at not in self._marked:
            self._marked[at] = draft.line
        for place in range(1, len(fields), 2):
            if (entries := rows.get(fields[place])) is None:
                raise InputError(f"ROWS has no row {shorten(fields[place])}")
            value = draft.coefficient(fields[place + 1])
            if at in entries:
                draft.doubt(
                    "{} is in one row twice, and the two are added. Some solvers keep only one.", name
                )
                value = plus(entries[at], value)
            entries[at] = value

    def _marker(self, kind: str) -> None:
        if kind.startswith("SOS"):
            raise unsupported(f"SOS constraints ({kind})")
        if kind not in ("INTORG", "INTEND"):
            raise InputError(f"a marker is INTORG or INTEND, not {shorten(kind)}")
        self._is_marked = kind == "INTORG"

    def _limits(self, fields: list[str]) -> None:
        if len(fields) < 2:
            raise self._malformed(fields, "a row and a number")
        if len(fields) % 2:
            self._check_set(fields.pop(0))
        for place in range(0, len(fields), 2):
            if (kind := self._types.get(name := fields[place])) is None:
                raise InputError(f"ROWS has no row {shorten(name)}")
            value = self._draft.number(fields[place + 1])
            if kind == "N" and self._section == "RANGES":
                raise InputError(f"the row {shorten(name)} is of type N, so it can have no range")
            if self._values[self._section].setdefault(name, (value, self._draft.line))[0] != value:
                self._draft.doubt(_SECOND_VALUE, name)

    def _check_set(self, name: str) -> None:
        if self._first_sets.setdefault(self._section, name) != name:
            self._draft.doubt("{} is a further set of values, and is read too. CPLEX and SCIP skip it.", name)

    def _bound(self, fields: list[str]) -> None:
        draft, kind, rest = self._draft, fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            raise unsupported(f"semi-continuous variables, such as {shorten(' '.join(fields))},")
        if kind not in _BOUNDS or not rest:
            raise self._malformed(fields, f"one of {', '.join(_BOUNDS)} and a column")
        has_value = ... in _BOUNDS[kind] or len(rest) == 3
        has_value |= len(rest) == 2 and rest[0] in draft.columns and rest[1] not in draft.columns
        if not 1 + has_value <= len(rest) <= 2 + has_value:
            raise self._malformed(fields, "the type of a bound, a column and a number")
        value, name = self._draft.number(rest.pop()) if has_value else None, rest.pop()
        if rest:
            self._check_set(rest[0])
        if name not in draft.columns:
            draft.doubt(
                "{} has a bound but is not under COLUMNS, so it is in no row. Some solvers refuse that.", name
            )
        at = draft.column(name)
        self._bound_lines[at] = draft.line
        if kind == "BV":
            draft.binaries[at] = draft.line
        elif kind in ("LI", "UI"):
            draft.integers.add(at)
        for known, end in zip((draft.lower, draft.upper), _BOUNDS[kind], strict=True):
            if end is not None:
                end = value if end is ... else end
                if abs(known.get(at, math.inf)) == math.inf:
                    known[at] = end
                elif known[at] != end:
                    draft.doubt(_SECOND_VALUE, name)

    def finish(self) -> None:
        draft, (sides, ranges) = self._draft, self._values.values()
        end = draft.line
        self._finish_objective()
        for (name, kind), entries in zip(self._types.items(), self.rows.values(), strict=True):
            if kind != "N":
                limit, draft.line = sides.get(name, (0, end))
                lower, upper = _row_limits(kind, limit, ranges[name][0] if name in ranges else None)
                draft.add_row(name, entries, lower, upper)
        draft.line = end
        self._finish_bounds()

    def _finish_objective(self) -> None:
        draft, name = self._draft, self._objective
        free_rows = [row for row, kind in self._types.items() if kind == "N"]
        if name is None and not free_rows:
            return
        if name is None:
            name = free_rows[0]
        elif name not in free_rows:
            draft.line = self._objective_line
            raise InputError(f"OBJNAME names {shorten(name)}, which is no row of type N")
        elif name != free_rows[0]:
            message = "OBJNAME makes {} the objective. Gurobi and HiGHS take the first row of type N."
            draft.doubt(message, name, self._objective_line)
        draft.costs = self.rows[name]
        limit, draft.line = self._values["RHS"].get(name, (0, draft.line))
        draft.constant = -finite(limit)
        if limit:
            draft.doubt("the RHS of {} is subtracted from the objective. GLPK would add it.", name)

    def _finish_bounds(self) -> None:
        draft = self._draft
        draft.integers.update(self._marked)
        for name, at in draft.columns.items():
            line = self._bound_lines.get(at)
            if at in draft.binaries:
                continue
            if at in self._marked and line is None:
                draft.upper[at] = 1
                message = "the integer variable {} has no bound, and is read as binary, as most solvers do."
                draft.doubt(message, name, self._marked[at])
            elif at in self._marked and at not in draft.upper:
                draft.doubt("the integer variable {} has no upper bound. GLPK would give it 1.", name, line)
            elif at not in draft.lower and draft.upper.get(at, 0) < 0:
                draft.lower[at] = -math.inf
                message = "{} has only a negative upper bound, so it has no lower one. HiGHS and GLPK keep 0."
                draft.doubt(message, name, line)


def _row_limits(kind: str, limit: Any, width: Any) -> tuple[Any, Any]:
    if width is None or abs(limit) == math.inf:
        return -math.inf if kind == "L" else limit, math.inf if kind == "G" else limit
    if kind == "L" or (kind == "E" and width < 0):
        return plus(limit, -abs(width)), limit
    return limit, plus(limit, abs(width))

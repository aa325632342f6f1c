"""The LP format of CPLEX, with the dialects of Gurobi, GLPK, SCIP, HiGHS, CBC and the modelling tools."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from mkptk.errors import InputError, shorten
from mkptk.formats.models.draft import Draft, plus, unsupported
from mkptk.formats.models.lp_sections import Section, sections_of

_UNSUPPORTED = {
    "general_constraints": "general constraints",
    "semi": "semi-continuous variables",
    "sos": "SOS constraints",
    "piecewise": "piecewise-linear functions",
    "scenario": "scenarios",
}
_SIGNS = frozenset("+-")
_NUMERAL = r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
_NAME = r"[^-+*^<>=:\[\]\s0-9](?:[^-+*^<>=:\[\]\s]|\[[^\[\]\s]*+\])*+"
_LIMIT = rf"(?:[-+]\s*+)?(?:{_NUMERAL}|(?i:inf(?:inity)?+))"
_COMPARISON = r"(?>[<>]=?|=[<>=]?)"
_LABEL = r"[^\s:<>=]++[^\S\n]*+:"

_BARE_NUMERAL = re.compile(_NUMERAL)
_WHOLE_NAME = re.compile(_NAME)
_TOKEN = re.compile(rf"({_NUMERAL})|([-+]|{_NAME})|.")
_TERM = re.compile(rf"([-+]?)\s*+(?:({_NUMERAL})\s++)?(\S++)\s*+")
_OBJECTIVE = re.compile(rf"(?:\s*+{_LABEL})?(?P<terms>.*)", re.DOTALL)
# Nothing but another named row may follow a limit on its line: `x <= 5 y` must not be read as `x <= 5`.
_ROW = re.compile(
    rf"(?P<label>{_LABEL})?(?:\s*+(?P<before>{_LIMIT})\s*+(?P<left>{_COMPARISON}))??(?P<terms>[^<>=]*+)"
    rf"(?P<right>{_COMPARISON})\s*+(?P<after>{_LIMIT})(?=[^\S\n]*+(?:\n|\Z)|\s++{_LABEL})\s*+"
)
_BOUND = re.compile(
    rf"(?:(?P<before>{_LIMIT})\s*+(?P<left>{_COMPARISON})\s*+)?(?P<name>[^\s<>=]++)"
    rf"(?:\s*+(?P<right>{_COMPARISON})\s*+(?P<after>{_LIMIT})|[^\S\n]++(?P<free>(?i:free)))?(?:\s++|\Z)"
)
_NO_NAME = re.compile(rf"{_NUMERAL}|[-+].*|[^:<>=]*+[:<>=].*")


def parse_lp(text: str, draft: Draft) -> None:
    sections = sections_of(text, draft)
    for section in sections:
        draft.line = section.line
        if section.kind in _UNSUPPORTED and section.text.strip():
            raise unsupported(f"{_UNSUPPORTED[section.kind]}, such as {_first_line(section.text)},")
        if "multi" in section.heading.lower():
            raise unsupported("several objectives")
    lists = [section for section in sections if section.kind in ("general", "integer", "binary")]
    parser = _Parser(draft, {name for section in lists for name in section.text.split()})
    readers = {
        "objective": parser.objective,
        "rows": parser.rows,
        "cuts": parser.rows,
        "bounds": parser.bounds,
    }
    for section in sections:
        draft.line = section.line
        readers.get(section.kind, parser.declarations)(section)
    for section in lists:
        for name in section.text.split() if section.kind == "integer" else ():
            if draft.columns[name] not in draft.upper:
                message = "{} is under Integers with no upper bound, and has none. CPLEX would give it 1."
                draft.doubt(message, name, section.line)


def _missing_sign(word: str) -> InputError:
    return InputError(f"not a valid LP file: + or - is missing before {shorten(word)}")


def _first_line(text: str) -> str:
    return shorten(text.lstrip().partition("\n")[0].strip(), 60)


class _Parser:
    """A word that is `declared` an integer variable is one name, even if it is spelled like `2x` or `a-b`."""

    def __init__(self, draft: Draft, declared: set[str]) -> None:
        self._draft = draft
        self._names = set(itertools.filterfalse(_NO_NAME.fullmatch, declared))

    def objective(self, section: Section) -> None:
        draft, found = self._draft, _OBJECTIVE.match(section.text)
        assert found
        draft.minimize = section.heading.lower().startswith("min")
        draft.costs, draft.constant = self._sum(found)

    def rows(self, section: Section) -> None:
        draft = self._draft
        if section.kind == "cuts" and section.text.strip():
            draft.doubt("user cuts are read as rows that must hold. CPLEX and Gurobi may pass them.")
        for row in self._statements(section, _ROW, "a row such as `name: 2 x + y <= 5`"):
            name = row["label"][:-1].rstrip() if row["label"] else f"R{len(draft.rows)}"
            entries, constant = self._sum(row)
            lower, upper = self._limits(row)
            limits = [-math.inf if lower is None else lower, math.inf if upper is None else upper]
            if constant:
                draft.doubt(
                    "the row {} has a constant among its terms, which counts. Gurobi and HiGHS drop it.", name
                )
                limits = [plus(limit, -constant) for limit in limits]
            draft.add_row(name, entries, *limits)

    def bounds(self, section: Section) -> None:
        draft, expected = self._draft, "a bound such as `0 <= x <= 5` or `x free`"
        for bound in self._statements(section, _BOUND, expected):
            name = bound["name"]
            lower, upper = (-math.inf, math.inf) if bound["free"] else self._limits(bound)
            is_name = name in self._names or _WHOLE_NAME.fullmatch(name)
            if not is_name or (lower, upper) == (None, None) or (bound["free"] and bound["left"]):
                raise InputError(f"expected {expected}, not {_first_line(bound.string[bound.start() :])}")
            at = draft.column(name)
            if bound["free"] and draft.upper.get(at, math.inf) < math.inf:
                draft.doubt("{} keeps its upper bound, as CBC means it. For others, `free` lifts it.", name)
                upper = None
            for known, value in ((draft.lower, lower), (draft.upper, upper)):
                if value is not None:
                    known[at] = value

    def declarations(self, section: Section) -> None:
        draft = self._draft
        for draft.line, line in enumerate(section.text.split("\n"), section.line):
            for name in line.split():
                if name not in self._names:
                    raise InputError(f"{section.heading} lists variables, and {shorten(name)} is not one")
                if section.kind == "binary":
                    draft.binaries[draft.column(name)] = draft.line
                else:
                    draft.integers.add(draft.column(name))

    def _statements(self, section: Section, form: re.Pattern[str], what: str) -> Iterator[re.Match[str]]:
        text, counted = section.text, 0
        at = len(text) - len(text.lstrip())
        while at < len(text):
            self._draft.line += text.count("\n", counted, at)
            if not (found := form.match(text, at)):
                self._refuse_statement(text, at, what)
            yield found
            counted, at = at, found.end()

    def _refuse_statement(self, text: str, start: int, what: str) -> NoReturn:
        """The line to blame is that of the comparison."""
        comparison = re.compile("[<>=]").search(text, start)
        start_of_line = max(start, text.rfind("\n", start, comparison.start() if comparison else start) + 1)
        self._draft.line += text.count("\n", start, start_of_line)
        line = text[start_of_line:].partition("\n")[0]
        if "->" in line:
            raise unsupported(f"indicator constraints, such as {_first_line(line)},")
        if "::" in line:
            raise unsupported(f"SOS constraints, such as {_first_line(line)},")
        raise InputError(f"not a valid LP file: expected {what}, not {_first_line(line)}")

    def _limits(self, statement: re.Match[str]) -> tuple[Any, Any]:
        """The lower and the upper one, or None."""
        lower = upper = None
        left, before, right, after = statement.group("left", "before", "right", "after")
        for signs, numeral, at_least, at_most in ((left, before, "<", ">"), (right, after, ">", "<")):
            if signs:
                value = self._draft.number("".join(numeral.split()))
                is_lower, is_upper = at_most not in signs, at_least not in signs
                if (is_lower and lower is not None) or (is_upper and upper is not None):
                    raise InputError(f"the two comparisons of {_first_line(statement[0])} make no range")
                lower, upper = value if is_lower else lower, value if is_upper else upper
        return lower, upper

    def _sum(self, statement: re.Match[str]) -> tuple[dict[int, Any], Any]:
        """The coefficients by variable, and the constant."""
        entries = self._plain_sum(statement["terms"])
        return self._any_sum(statement) if entries is None else (entries, 0)

    def _plain_sum(self, text: str) -> dict[int, Any] | None:
        """A fast way for the usual sum: signs, numbers and declared variables, each of them once."""
        entries: dict[int, Any] = {}
        names, columns, coefficient = self._names, self._draft.columns, self._draft.coefficient
        terms = _TERM.findall(text.strip())
        try:
            for sign, numeral, name in terms:
                if name not in names or (entries and not sign):
                    return None
                size = coefficient(numeral) if numeral else 1
                entries[columns.setdefault(name, len(columns))] = -size if sign == "-" else size
        except InputError:
            return None
        return entries if len(entries) == len(terms) else None

    def _any_sum(self, statement: re.Match[str]) -> tuple[dict[int, Any], Any]:
        entries: dict[int, Any] = {}
        columns = self._draft.columns
        constant, factor, sign, place = 0, None, 1, 0  # The sign is 0 where a term has ended.
        words = statement["terms"].split()
        try:
            for place, word in enumerate(words):  # noqa: B007
                for token in self._split(word):
                    if type(token) is not str:
                        if not sign or factor is not None:
                            raise _missing_sign(word)
                        factor = token
                    elif token in _SIGNS:
                        if factor is not None:
                            constant, factor, sign = plus(constant, sign * factor), None, 0
                        sign = (sign or 1) * (1 if token == "+" else -1)
                    elif sign:
                        at = columns.setdefault(token, len(columns))
                        value = sign if factor is None else sign * factor
                        entries[at] = plus(entries[at], value) if at in entries else value
                        factor, sign = None, 0
                    else:
                        raise _missing_sign(word)
            if words and sign and factor is None:
                raise InputError(f"not a valid LP file: a term is missing after {shorten(words[-1])}")
        except InputError:
            spaced = re.compile(r"\S+").finditer(statement.string, statement.start("terms"))
            culprit = next(itertools.islice(spaced, place, None))
            self._draft.line += statement.string.count("\n", statement.start(), culprit.start())
            raise
        return entries, constant if factor is None else plus(constant, sign * factor)

    def _split(self, word: str) -> tuple[Any, ...]:
        """Its signs and names as text, and its numbers."""
        if ":" in word:
            raise InputError(
                f"not a valid LP file: the row or the heading before {shorten(word)} is incomplete"
            )
        if word in self._names or word in _SIGNS:
            return (word,)
        if _BARE_NUMERAL.fullmatch(word):
            return (self._draft.coefficient(word),)
        tokens = []
        for found in _TOKEN.finditer(word):
            if found[0] in "[]^":
                raise unsupported("quadratic terms")
            if not found.lastindex:
                mend = "; write a product as `3 x`" * (found[0] == "*")
                raise InputError(
                    f"not a valid LP file: {shorten(found[0])} has no place in a linear sum{mend}"
                )
            tokens.append(found[2] or self._draft.coefficient(found[1]))
        return tuple(tokens)

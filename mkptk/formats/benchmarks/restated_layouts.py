"""The layouts of problems that are restated with rules: pair profits, coverage, assignment and set covering.

Each reader takes its records in order, and gives a builder or the first fault. Whether those records start
where the lines do is the evidence for a layout that was not asked for.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.formats.benchmarks.tokens import Tokens, is_count, tokenize, warn_of_unread
from mkptk.formats.text import blaming
from mkptk.instance import Instance
from mkptk.kernels.arrays import Array
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import as_row, spell
from mkptk.problem.sparse_weights import from_lists
from mkptk.rules import Choose, Requires, Total

Builder = Callable[[str], Instance]
COVERAGE_SIGNATURE = re.compile(
    r"\bm\s*=\s*([^\s,;=]+)[\s,;]+n\s*=\s*([^\s,;=]+)[\s,;]+knapsack\s+size\s*=\s*([^\s=]+)"
    r"\s+(?:(?:#|%|//).*\n\s*+)*+(?:the\s+)?(?:weight|cost|profit)",
    re.IGNORECASE,
)
_HEADING = re.compile(r"^[^\S\n]*[^\W\d]{2}.*", re.MULTILINE)
_TELLING_RECORDS = 5  # With fewer, the lines of a faulty file may follow a layout by chance.
_TELLING_NUMBERS = 30  # With fewer, its count may fit one by chance.


class _Records:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.starts, self._at = tokens, list[int](), 0

    def take(self, count: int, what: str) -> Array:
        self.starts.append(self._at)
        self._at += count
        record = self.tokens.values[self.starts[-1] : self._at]
        if len(record) < count:
            text = self.tokens.trailer_line
            cause = f" before the text on line {text}" if text else "; the file may be cut off"
            raise self.fault(
                f"expected {count} number{'s' * (count > 1)} for {what}, found {len(record)}{cause}"
            )
        return record

    def counts(self, *names: str) -> list[int]:
        record = self.take(len(names), f"the count of {' and '.join(names)}")
        for name, count in zip(names, record, strict=True):
            if not is_count(count):
                raise self.fault(f"the count of {name} must be a whole number above 0, not {_shown(count)}")
        return list(map(int, record))

    def require(self, are_right: Array, what: str) -> None:
        """Of each number in the last record."""
        if not are_right.all():
            at = int(are_right.argmin())
            raise self.fault(f"expected {what}, found {_shown(self.tokens.values[self.starts[-1] + at])}", at)

    def limit(self, items: int, resources: int, weights: int) -> None:
        with blaming(f"line {self.tokens.line_of(0)}"):
            check_size(items, resources, weights)

    def finish(self, last: str) -> None:
        if extra := len(self.tokens.values) - self._at:
            raise self.fault(
                f"found {extra} more number{'s' * (extra > 1)} after {last}", self._at - self.starts[-1]
            )

    def fault(self, cause: str, offset: int = 0) -> InputError:
        return InputError(f"line {self.tokens.line_of(self.starts[-1] + offset)}: {cause}")


def _shown(number: object) -> str:
    return shorten(spell(number))


def _numbered(kind: str, count: int) -> list[str]:
    return [f"{kind} {number}" for number in range(1, count + 1)]


def _quadratic(records: _Records) -> Builder:
    """Billionnet and Soutif's: n, profits, the upper triangle of pair profits, 0, the capacity, weights."""
    (n,) = records.counts("items")
    records.limit(n, 1, n)
    profits = records.take(n, "the profits")
    triangle = [records.take(n - item, f"the pair profits of item {item}") for item in range(1, n)]
    records.require(records.take(1, "the 0 before the capacity") == 0, "the 0 before the capacity")
    capacity, weights = records.take(1, "the capacity"), records.take(n, "the weights")
    records.finish("the weights")
    return partial(_with_pairs, profits, triangle, weights, capacity)


def _with_pairs(
    profits: Array, triangle: list[Array], weights: Array, capacity: Array, name: str
) -> Instance:
    check_size(len(profits) + sum(map(np.count_nonzero, triangle)), 1)
    names, rules = _numbered("item", len(profits)), list[Requires | Total]()
    for first, row in enumerate(triangle):
        for second, profit in zip(
            (first + 1 + row.nonzero()[0]).tolist(), row[row != 0].tolist(), strict=True
        ):
            pair, title = len(names), f"pair {first + 1}-{second + 1}"
            names.append(title)
            rules.append(
                Requires(pair, (first, second), f"{title} requires both items")
                if profit > 0
                else Total({first: 1, second: 1, pair: -1}, at_most=1, name=f"both items force {title}")
            )
    rules.sort(key=lambda rule: isinstance(rule, Total))  # Runs of one kind become rows at once.
    profits = np.concatenate([profits, *(row[row != 0] for row in triangle)])
    return Instance(profits, _padded(weights, len(names)), capacity, name, names, ["weight"], rules=rules)


def _padded(weights: Array, n_items: int) -> Array:
    """The one row of weights, in which the added items weigh nothing."""
    return np.append(weights, np.zeros(n_items - len(weights), dtype=weights.dtype))[None]


def _assignment(records: _Records) -> Builder:
    """Chu and Beasley's: agents and jobs; costs by agent; weights by agent; capacities."""
    agents, jobs = records.counts("agents", "jobs")
    records.limit(agents * jobs, agents, agents * jobs)
    costs, weights = (
        [records.take(jobs, f"the {what} of agent {agent + 1}") for agent in range(agents)]
        for what in ("costs", "weights")
    )
    capacities = records.take(agents, "the capacities")
    records.finish("the capacities")
    return partial(_with_agents, costs, weights, capacities)


def _with_agents(costs: list[Array], weights: list[Array], capacities: Array, name: str) -> Instance:
    agents, jobs = _numbered("agent", len(costs)), _numbered("job", len(costs[0]))
    names, m = [f"{job} to {agent}" for job in jobs for agent in agents], len(agents)
    entries = as_row(np.transpose(weights).ravel(), "weights", lambda at: f"the weight of {names[at]}")
    matrix = from_lists([*range(m)] * len(jobs), range(len(names)), entries.tolist(), (m, len(names)))
    rules = [
        Choose(range(at * m, (at + 1) * m), exactly=1, name=f"one agent for {job}")
        for at, job in enumerate(jobs)
    ]
    return Instance(
        np.transpose(costs).ravel(), matrix, capacities, name, names, agents, rules=rules, minimize=True
    )


def _set_covering(records: _Records) -> Builder:
    """Beasley's: rows and columns; costs; for each row a count and its columns, numbered from 1."""
    m, n = records.counts("rows", "columns")
    records.limit(n, m, 0)
    costs, rows = records.take(n, "the costs"), []
    for row in range(1, m + 1):
        (count,) = records.counts(f"columns in row {row}")
        columns = records.take(count, f"the columns in row {row}")
        records.require((columns >= 1) & (columns <= n), f"a column from 1 to {n}")
        rows.append(columns.astype(np.int64) - 1)
        records.require(columns == rows[-1] + 1, "a column's whole number")
    records.finish(f"row {m}")
    return partial(_with_rows, costs, rows)


def _with_rows(costs: Array, rows: Iterable[Array], name: str) -> Instance:
    rules = [Choose(row.tolist(), at_least=1, name=f"cover row {at}") for at, row in enumerate(rows, 1)]
    return Instance(costs, [], [], name, _numbered("column", len(costs)), rules=rules, minimize=True)


def _coverage(text: str) -> Builder:
    """Li, Wei, Hao and He's: the sizes; then under headings the weights, the profits and what covers what."""
    if not (sizes := COVERAGE_SIGNATURE.search(text)):
        raise InputError(
            "a bmcp file starts as in 'm=585 n=600 knapsack size=2000', "
            "and then the heading 'The weight of 585 items'"
        )

    def line(at: int) -> int:
        return 1 + text.count("\n", 0, at)

    header = _Records(tokenize(" ".join(sizes.groups()), line(sizes.start())))
    (m, n), capacity = header.counts("items", "elements"), header.take(1, "the knapsack size")
    header.limit(m + n, 1, m * n)
    at = sizes.end(3)

    def section(what: str, is_last: bool = False) -> _Records:
        nonlocal at
        if not (heading := _HEADING.search(text, at)):
            raise InputError(f"line {line(len(text))}: no heading for {what}; the file may be cut off")
        at, following = heading.end(), _HEADING.search(text, heading.end())
        records = _Records(
            tokenize(text[at : following.end() if following and not is_last else None], line(at))
        )
        if what == "the weights" and "profit" in heading[0].lower():
            raise InputError(
                f"line {line(at)}: in a bmcp file the items have weights. "
                "These have profits, as in the set-union knapsack problem, whose layout is not read"
            )
        return records

    records = section("the weights")
    weights = records.take(m, "the weights")
    records.finish("the weights")
    records = section("the profits")
    profits = records.take(n, "the profits")
    records.require(profits >= 0, "a profit of 0 or more")
    records.finish("the profits")
    records, rows = section("the matrix", is_last=True), []
    for item in range(1, m + 1):
        rows.append(records.take(n, f"what item {item} covers"))
        records.require((rows[-1] == 0) | (rows[-1] == 1), "0 or 1")
    records.finish("the matrix")
    warn_of_unread(records.tokens)
    return partial(_with_elements, profits, np.array(rows, dtype=np.bool_), weights, capacity)


def _with_elements(profits: Array, covers: Array, weights: Array, capacity: Array, name: str) -> Instance:
    m, n = covers.shape
    names = _numbered("item", m) + _numbered("element", n)
    rules = [
        Total(
            {element: 1, **dict.fromkeys(np.flatnonzero(items).tolist(), -1)},
            at_most=0,
            name=f"{names[element]} requires an item that covers it",
        )
        for element, items in enumerate(covers.T, m)
    ]
    profits = np.append(np.zeros(m, dtype=profits.dtype), profits)
    return Instance(profits, _padded(weights, m + n), capacity, name, names, ["weight"], rules=rules)


_READERS = {"qkp": _quadratic, "gap": _assignment, "scp": _set_covering}
LAYOUTS = (*_READERS, "bmcp")


def read(text: str, layout: str) -> Builder:
    return _coverage(text) if layout == "bmcp" else _read_numbers(tokenize(text), layout)


def recognise(text: str, has_rivals: bool) -> Builder | None:
    """With `has_rivals`, the count of numbers fits another layout too, so the lines must decide."""
    tokens = tokenize(text)
    layout = shown_by_lines(tokens) or (None if has_rivals else _fitting_layout(tokens))
    return _read_numbers(tokens, layout) if layout else None


def _read_numbers(tokens: Tokens, layout: str) -> Builder:
    builder = _READERS[layout](_Records(tokens))
    warn_of_unread(tokens)
    return builder


class _Attempt(NamedTuple):
    layout: str
    fault: InputError | None
    starts: list[int]  # of the records that were reached


def _attempts(tokens: Tokens) -> Iterable[_Attempt]:
    for layout, reader in _READERS.items():
        records, fault = _Records(tokens), None
        try:
            reader(records)
        except InputError as error:
            fault = error
        yield _Attempt(layout, fault, [start for start in records.starts if start < len(tokens.values)])


def _follows_lines(tokens: Tokens, attempt: _Attempt) -> bool:
    """The header is the first line, and each later record starts one. A row may share its count's line."""
    starts = attempt.starts[:2] + attempt.starts[2 :: 2 if attempt.layout == "scp" else 1]
    return tokens.lines_tell and starts[1:2] == [tokens.line_starts[1]] and tokens.start_lines(starts)


def shown_by_lines(tokens: Tokens) -> str | None:
    """The one layout that both the numbers and the lines follow."""
    shown = [found.layout for found in _attempts(tokens) if not found.fault and _follows_lines(tokens, found)]
    return shown[0] if len(shown) == 1 else None


def _fitting_layout(tokens: Tokens) -> str | None:
    """For numbers that no other layout fits. If the lines show a faulty file, its fault is raised."""
    attempts, is_wrapped = list(_attempts(tokens)), not tokens.lines_tell or tokens.line_starts[1] > 3
    fitting = [
        found.layout
        for found in attempts
        if not found.fault
        and (
            is_wrapped
            or (tokens.line_starts[1] == found.starts[1] and len(tokens.values) >= _TELLING_NUMBERS)
        )
        and (
            found.layout != "gap" or tokens.values[0] <= tokens.values[1]
        )  # Or they are items and resources.
    ]
    if len(fitting) > 1:
        raise InputError(f"the layout of these numbers is in doubt; give --format {' or '.join(fitting)}")
    for found in attempts:
        if not fitting and len(found.starts) >= _TELLING_RECORDS and _follows_lines(tokens, found):
            raise InputError(f"{found.fault}. The lines suggest the layout {found.layout}; see --format")
    return next(iter(fitting), None)

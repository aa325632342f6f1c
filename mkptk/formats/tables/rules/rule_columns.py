"""The rules that a table's columns state."""

import functools
import itertools
from collections.abc import Iterator, Sequence

from mkptk.auctions import exclusive_groups
from mkptk.errors import InputError, shorten
from mkptk.formats.rule_flags import Count
from mkptk.formats.tables.amounts.number_columns import Fault, NumberColumn, raise_faults
from mkptk.formats.tables.amounts.numbers import Numbers
from mkptk.formats.tables.cells.numerals import Value
from mkptk.formats.tables.cells.wording import NO, YES, plain
from mkptk.formats.tables.rules.labels import LabelCounts
from mkptk.formats.tables.structure.columns import (
    CONFLICTS,
    EITHER_OR,
    EXCLUDED,
    MANDATORY,
    REQUIRES,
    column_for,
    find_column,
    is_numbering,
    rule_of,
)
from mkptk.formats.tables.structure.names import Names
from mkptk.formats.tables.structure.parts import Parts
from mkptk.kernels.arrays import Bools
from mkptk.problem.numeric import spell
from mkptk.problem.selections import Finder, Item
from mkptk.rules import Choose, Conflicts, Exclude, Include, Requires, Rule, Total

_NO_LABEL = {"", "-", "–", "—"}
_NOTHING = _NO_LABEL | {"none", "n/a", "no", "false"}


class RuleColumns:
    def __init__(self, parts: Parts, names: Names) -> None:
        self._parts, self._header, self._names = parts, parts.header, names
        self._texts, self._place, self._doubts = parts.texts, parts.place, parts.doubts
        self._taken = {parts.profit, *parts.limited}
        self._columns = [column for column in range(len(parts.header)) if column not in self._taken]
        self._finder = Finder(len(names.names), names.names)
        self.used: list[int] = []

    @functools.cached_property
    def _numbers(self) -> Finder | None:
        """Items may also be named by a column of their numbers."""
        for column in self._columns:
            if self._header[column] and is_numbering(self._header[column]):
                return Finder(len(numbers := self._texts(column)), numbers)
        return None

    def rules(self, numbers: Numbers, counts: Sequence[Count], with_copies: bool) -> list[Rule]:
        minimums = [
            Total(numbers.weights[column], least, name=f"{self._header[column]} at least {spell(least)}")
            for column, least in numbers.minimums.items()
        ]
        return [*minimums, *self._stated(with_copies), *self._counted(counts)]

    def bidders(self) -> dict[str, Bools]:
        """The bids of each bidder who has several."""
        columns = [column for column, title in enumerate(self._header) if plain(title) == "bidder"][:1]
        self.used += columns
        bidders = [who for column in columns for who in self._texts(column)]
        spellings = {plain(who): who for who in reversed(bidders)}
        if groups := exclusive_groups([spellings[plain(who)] for who in bidders]):
            self._parts.notes.append(
                "Each bidder wins at most one bid. To lift that, rename the column 'bidder'."
            )
        return groups

    def _stated(self, with_copies: bool) -> list[Rule]:
        """The rules of the columns whose titles name one."""
        rules, faults = list[Rule](), list[Fault]()
        for column in self._columns:
            kind, is_sure = rule_of(self._header[column])
            if kind is not None:
                own: list[Fault] = []
                found = list(self._rules(kind, column, with_copies, own))
                if is_sure or not own:
                    rules, faults = rules + found, faults + own
                    self.used.append(column)
        raise_faults(faults)
        return rules

    def _counted(self, counts: Sequence[Count]) -> Iterator[Rule]:
        by_column: dict[int, list[tuple[str | None, Count]]] = {}
        for count in counts:
            title, label = self._split_title(count.among)
            by_column.setdefault(self._column(title, "--count"), []).append((label, count))
        for column, own in by_column.items():
            labels = LabelCounts(self._header[column], self._groups(column, _NO_LABEL), own)
            self._doubts += labels.doubts
            yield from labels.rules()

    def quantities(self, title: str | None, mark: str | None) -> list[Value] | None:
        """An empty cell is 1."""
        if title is None:
            return None
        column = self._column(title, "--quantity")
        cells = NumberColumn(self._texts(column), lambda at: ((at, column), self._place(at, column)))
        values = [1 if value is None else value for value in cells.values(mark or cells.own_mark)]
        for at, value in enumerate(values):
            if not 0 <= value < 2**63 or value != int(value):
                cells.blame(at, f"a quantity is a whole number of 0 or more, not {value}")
        raise_faults(cells.faults)
        return list(values)

    def _split_title(self, among: str) -> tuple[str, str | None]:
        """Either part may hold a colon of its own."""
        cuts = [at for at, char in enumerate(among) if char == ":"]
        if among in self._header or not cuts:
            return among, None
        cut = next((at for at in cuts if find_column(self._header, among[:at])), cuts[0])
        return among[:cut], among[cut + 1 :]

    def _column(self, title: str, flag: str) -> int:
        self.used.append(column_for(flag, title, self._header, self._taken, "is the profit, or has a limit"))
        return self.used[-1]

    def _rules(self, kind: str, column: int, with_copies: bool, faults: list[Fault]) -> Iterator[Rule]:
        if kind == EITHER_OR:
            for label, items in self._groups(column, _NOTHING).items():
                members, name = list(map(self._item, items)), f"either-or {label}"
                if len(items) > 1 and with_copies:  # Several copies of one item are still one choice.
                    yield Conflicts(itertools.combinations(members, 2), name)
                elif len(items) > 1:
                    yield Choose(members, at_most=1, name=name)
                else:
                    place = self._place(items[0], column)
                    self._doubts.append(
                        f"{place}: no other item has the label {shorten(label)}. Is it misspelt?"
                    )
            return
        for at, text in enumerate(self._texts(column)):
            try:
                yield from self._rules_of_cell(kind, at, text) if text else ()
            except InputError as error:
                faults.append(Fault((at, column), f"{self._place(at, column)}: {error}"))

    def _rules_of_cell(self, kind: str, at: int, text: str) -> Iterator[Rule]:
        if kind in (MANDATORY, EXCLUDED):
            if plain(text) not in YES | NO:
                raise InputError(
                    f"{shorten(text)} is neither yes nor no; write yes, x, TRUE or 1, or nothing"
                )
            if plain(text) in YES:
                yield (Include if kind == MANDATORY else Exclude)([self._item(at)])
            return
        others = [self._item(self._find(name)) for name in self._listed(text)]
        if others and kind == REQUIRES:
            yield Requires(self._item(at), others)
        for other in others if kind == CONFLICTS else ():
            if other == self._item(at):
                raise InputError("an item cannot conflict with itself")
            yield Conflicts([(self._item(at), other)])

    def _knows(self, name: str) -> bool:
        return bool(self._names.items(name) or (self._numbers and self._numbers.knows(name)))

    def _listed(self, text: str) -> Sequence[str]:
        """Semicolons part the names. So do commas or line breaks, where every part is then a name."""
        if self._knows(text):
            return [text]
        for marks in (";", ";\n", ";\n,"):
            names = [name.strip() for name in text.translate(dict.fromkeys(map(ord, marks), ";")).split(";")]
            if all(self._knows(name) or not name for name in names):
                return list(filter(None, names))
        return [] if plain(text) in _NOTHING else [name.strip() for name in text.split(";") if name.strip()]

    def _find(self, name: str) -> int:
        if self._numbers and self._numbers.knows(name) and not self._finder.knows(name):
            return self._numbers.number(name)
        if not self._names.names:
            raise InputError(f"{shorten(name)} names no item, since the table has no column of names")
        if len(items := self._names.items(name)) > 1:
            mend = (
                f"write {shorten(self._names.shown[items[0]], 100)} or the like"
                if self._names.tags
                else "rename them"
            )
            raise InputError(f"the name {shorten(name)} is ambiguous: {len(items)} rows have it; {mend}")
        return items[0] if items else self._finder.number(name)

    def _item(self, at: int) -> Item:
        """By name where that is unique, so that the rule reads well."""
        names = self._names.names
        return names[at] if names and self._finder.is_unique(names[at]) else at

    def _groups(self, column: int, blanks: set[str]) -> dict[str, list[int]]:
        """The items with each label. A cell may hold several, with semicolons between them."""
        groups: dict[str, list[int]] = {}
        spellings: dict[str, str] = {}
        for at, text in enumerate(self._texts(column)):
            labels = {plain(label): label.strip() for label in text.split(";")}
            for key in [key for key in labels if key not in blanks]:
                groups.setdefault(spellings.setdefault(key, labels[key]), []).append(at)
        return groups

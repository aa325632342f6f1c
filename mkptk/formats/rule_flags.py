"""The rules that `read` takes as options, and the command line as flags."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.formats.tables.cells.wording import list_columns, plain
from mkptk.formats.tables.output.layout import names_in
from mkptk.formats.tables.structure.names import Names
from mkptk.formats.text import notices
from mkptk.instance import Instance, restated
from mkptk.problem.selections import is_whole_number
from mkptk.rules import Choose, Exclude, Include, Rule

_RANGE = re.compile(r"\s*(\d{1,18})?\s*(\.\.)?\s*(\d{1,18})?\s*", re.ASCII)


class Count(NamedTuple):
    """How many items: in all, with one label of a column, or with each of its labels."""

    among: str  # "", "COLUMN" or "COLUMN:LABEL"
    at_least: int | None
    at_most: int | None

    def rule(self, items: Iterable[int], what: str) -> Choose:
        low, high = self.at_least, self.at_most
        if low == high:
            return Choose(items, exactly=low, name=f"exactly {low} {what}")
        limits = (
            f"at most {high}" if low is None else f"at least {low}" if high is None else f"{low} to {high}"
        )
        return Choose(items, low, high, name=f"{limits} {what}")


def parse_counts(count: Any) -> list[Count]:
    """From 9, "position:RB=2..3", a list of such, or a dict such as {"team": "..3"}."""
    if isinstance(count, Mapping):
        count = [f"{among}={_spelled(limits)}" for among, limits in count.items()]
    return [_parse_count(text) for text in as_list(count)]


def _spelled(limits: Any) -> str:
    is_pair = isinstance(limits, list | tuple) and len(limits) == 2
    return "..".join("" if end is None else str(end) for end in limits) if is_pair else str(limits)


def _parse_count(text: Any) -> Count:
    among, _, limits = str(text).rpartition("=")
    found = _RANGE.fullmatch(limits)
    if not found or not (found[1] or found[3]) or (found[3] and not found[2]):
        raise InputError(f"--count takes forms such as 9, position:RB=2..3 or team=..3, not {shorten(text)}")
    low, high = (None if end is None else int(end) for end in (found[1], found[3] if found[2] else found[1]))
    if low is not None and high is not None and low > high:
        raise InputError(f"--count {shorten(text)}: the least, {low}, is above the most, {high}")
    return Count(among.strip(), low, high)


def as_list(given: Any) -> list[Any]:
    single = isinstance(given, str) or not isinstance(given, Iterable)
    return [] if given is None else [given] if single else list(given)


class RuleFlags(NamedTuple):
    """Those that need no table, and so go with any file."""

    include: Sequence[Any] = ()
    exclude: Sequence[Any] = ()
    counts: Sequence[Count] = ()
    minimize: bool = False

    @property
    def has_rules(self) -> bool:
        return any(self[:3])

    def excluded(self, names: Names, n_items: int) -> set[int]:
        return {item for given in self.exclude for item in _items_meant(given, names, n_items)}

    def apply(self, instance: Instance) -> Instance:
        rules: list[Rule] = []
        if self.include or self.exclude:
            names = names_in(instance)
            rules += [_rule(Include, given, names) for given in self.include]
            rules += [_rule(Exclude, given, names) for given in self.exclude]
        rules += [count.rule(range(instance.n_items), "items") for count in self.counts]
        if self.minimize and not instance.minimize:
            instance = restated(instance, minimize=True)
        return instance.with_rules(*rules) if rules else instance


def _items_meant(given: Any, names: Names, n_items: int) -> list[int]:
    """Typed digits are an item's number, unless they could be a mistyped name or id."""
    if isinstance(given, str):
        found = names.items(given)
        if (
            found
            or not re.fullmatch("[0-9]{1,18}", given)
            or any(map(str.isdigit, (*names.names, *names.tags)))
        ):
            return found
        given = int(given)
    return [int(given)] if is_whole_number(given) and 0 <= given < n_items else []


def _rule(kind: type[Include | Exclude], given: Any, names: Names) -> Rule:
    items, verb = _items_meant(given, names, len(names.names)), kind.__name__.lower()
    if not (items and isinstance(given, str)) or [plain(names.names[at]) for at in items] == [plain(given)]:
        return kind([given])  # The instance finds it, or says why not.
    shown = [names.shown[item] for item in items]
    which = "" if len(items) == 1 else "all of " if kind is Exclude else "at least one of "
    notices.info("--%s %s means %s%s.", verb, shorten(given), which, list_columns(shown[:100]))
    name = f"{verb} {given if which else shown[0]}"
    return Choose(items, at_least=1, name=name) if which and kind is Include else kind(items, name)

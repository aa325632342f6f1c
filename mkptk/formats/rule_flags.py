"""The rules that `read` takes as options, and the command line as flags."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, restated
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
    return [_parse_count(text) for text in _as_list(count)]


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


def _as_list(given: Any) -> list[Any]:
    single = isinstance(given, str) or not isinstance(given, Iterable)
    return [] if given is None else [given] if single else list(given)


class RuleFlags(NamedTuple):
    """Those that need no table, and so go with any file."""

    include: Any
    exclude: Any
    counts: list[Count]
    minimize: bool

    @property
    def has_rules(self) -> bool:
        return bool(_as_list(self.include) or _as_list(self.exclude) or self.counts)

    def apply(self, instance: Instance) -> Instance:
        rules: list[Rule] = [Include([item]) for item in _as_list(self.include)]
        rules += [Exclude([item]) for item in _as_list(self.exclude)]
        rules += [count.rule(range(instance.n_items), "items") for count in self.counts]
        if self.minimize and not instance.minimize:
            instance = restated(instance, minimize=True)
        return instance.with_rules(*rules) if rules else instance

"""Side rules. Each is a frozen value that names items by number or by name."""

import abc
import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import Array
from mkptk.problem.conditions import Conditions
from mkptk.problem.numeric import Number, as_row, exact, spell
from mkptk.problem.selections import Finder, Item, is_whole_number

_NAMED_IN_FULL = 4  # items, in a default name
_ITEM_AND_PREREQUISITE = np.array([1, -1])
_ITEM_AND_PREREQUISITE.setflags(write=False)


class Rule(abc.ABC):
    name: str

    @abc.abstractmethod
    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        """The rule by item number. This is not part of the public interface."""

    def _settle(self, name: object, default_name: str, **fields: object) -> None:
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise InputError(f"a rule's name must be text, not {shorten(name)}")
        self.__dict__.update(fields, name=name or default_name)


@dataclass(frozen=True, init=False)
class Choose(Rule):
    """How many of these items are taken. Copies count."""

    items: tuple[Item, ...]
    at_least: Number | None
    at_most: Number | None
    exactly: Number | None
    name: str

    def __init__(
        self,
        items: Iterable[Item],
        at_least: int | None = None,
        at_most: int | None = None,
        exactly: int | None = None,
        name: str | None = None,
    ) -> None:
        members, limits = _items(items, "Choose"), _limits("Choose", at_least, at_most, exactly)
        for key, limit in limits.items():
            if limit is not None and (limit < 0 or limit != int(limit)):
                raise InputError(
                    f"Choose counts items, so {key} must be a whole number of 0 or more, not {limit}"
                )
        self._settle(name, f"{_range(**limits)} of {_listed(members)}", items=members, **limits)

    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        items = np.unique(finder.numbers(self.items))
        return Conditions(self.name, items[None], np.ones(len(items), dtype=np.int64), *_ends(self))


@dataclass(frozen=True, init=False)
class Requires(Rule):
    """If the item is taken, so is each of its prerequisites."""

    item: Item
    prerequisites: tuple[Item, ...]
    name: str

    def __init__(self, item: Item, prerequisites: Iterable[Item], name: str | None = None) -> None:
        item, needed = _item(item, "Requires"), _items(prerequisites, "Requires")
        default_name = f"{_listed([item])} requires {_listed(needed)}" if name is None else ""
        self._settle(name, default_name, item=item, prerequisites=needed)

    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        item = finder.number(self.item)
        needed = sorted({*map(finder.number, self.prerequisites)} - {item})
        pairs = np.array([(item, other) for other in needed], dtype=np.int64).reshape(-1, 2)
        return Conditions(self.name, pairs, _ITEM_AND_PREREQUISITE, at_most=0, by_presence=True)


@dataclass(frozen=True, init=False)
class Conflicts(Rule):
    """Never both items of a pair."""

    pairs: tuple[tuple[Item, Item], ...]
    name: str

    def __init__(self, pairs: Iterable[Iterable[Item]], name: str | None = None) -> None:
        listed = pairs.tolist() if isinstance(pairs, np.ndarray) else pairs
        if isinstance(listed, str | bytes | Mapping) or not isinstance(listed, Iterable):
            raise InputError(f"Conflicts takes a list of pairs, not {shorten(pairs)}")
        checked = tuple(map(_pair, listed))
        first = " conflicts with ".join(_listed([item]) for item in checked[0]) if checked else "no conflicts"
        more = f", and {len(checked) - 1} more" * (len(checked) > 1)
        self._settle(name, first + more, pairs=checked)

    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        pairs = finder.numbers([item for pair in self.pairs for item in pair]).reshape(-1, 2)
        if (alike := pairs[:, 0] == pairs[:, 1]).any():
            item = self.pairs[int(np.argmax(alike))][0]
            raise InputError(f"{shorten(item)} cannot conflict with itself; to leave it out, use Exclude")
        return Conditions(self.name, np.sort(pairs), np.array([1, 1]), at_most=1, by_presence=True)


@dataclass(frozen=True, init=False)
class Include(Rule):
    """Each of these items is taken, at least once."""

    items: tuple[Item, ...]
    name: str

    def __init__(self, items: Iterable[Item], name: str | None = None) -> None:
        members = _items(items, "Include")
        self._settle(name, f"include {_listed(members)}", items=members)

    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        return Conditions(self.name, finder.numbers(self.items)[:, None], np.array([1]), at_least=1)


@dataclass(frozen=True, init=False)
class Exclude(Rule):
    """None of these items is taken."""

    items: tuple[Item, ...]
    name: str

    def __init__(self, items: Iterable[Item], name: str | None = None) -> None:
        members = _items(items, "Exclude")
        self._settle(name, f"exclude {_listed(members)}", items=members)

    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        return Conditions(self.name, finder.numbers(self.items)[:, None], np.array([1]), 0, 0)


class _FrozenDict(Mapping[Item, Number]):
    def __init__(self, keys: tuple[Item, ...], row: Array) -> None:
        self.terms = keys, row

    @functools.cached_property
    def terms(self) -> tuple[tuple[Item, ...], Array]:
        """An older pickle has only the entries."""
        return tuple(self._entries), as_row(list(self._entries.values()), "the coefficients", str)

    @functools.cached_property
    def _entries(self) -> dict[Item, Number]:
        """Solving never asks for them, and a large model would have millions."""
        return dict(zip(self.terms[0], map(exact, self.terms[1].tolist()), strict=True))

    def __getitem__(self, item: Item) -> Number:
        return self._entries[item]

    def __iter__(self) -> Iterator[Item]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


@dataclass(frozen=True, init=False)
class Total(Rule):
    """Any linear row: the copies of each item times its coefficient add up to within the limits.

    `coefficients` has one number an item, or is a dict by item.
    """

    coefficients: tuple[Number, ...] | Mapping[Item, Number]
    at_least: Number | None
    at_most: Number | None
    exactly: Number | None
    name: str

    def __init__(
        self,
        coefficients: Any,
        at_least: Any = None,
        at_most: Any = None,
        exactly: Any = None,
        name: str | None = None,
    ) -> None:
        limits, title = _limits("Total", at_least, at_most, exactly), getattr(coefficients, "name", None)
        if hasattr(coefficients, "iloc") and all(isinstance(label, str) for label in coefficients.index):
            if not coefficients.index.is_unique:
                raise InputError("the labels of Total's coefficients repeat; give a list, one number an item")
            coefficients = dict(coefficients.items())
        keys = _items(list(coefficients), "Total") if isinstance(coefficients, Mapping) else None
        row = as_row(
            coefficients if keys is None else list(coefficients.values()),
            "the coefficients of Total",
            lambda at: f"Total's coefficient of item {shorten(at if keys is None else keys[at])}",
        )
        frozen = tuple(map(exact, row.tolist())) if keys is None else _FrozenDict(keys, row)

        def default_name() -> str:
            what = (
                title if isinstance(title, str) else "total" if keys is None else f"total of {_listed(keys)}"
            )
            return f"{what} {_range(**limits)}"

        self._settle(name, default_name() if name is None else "", coefficients=frozen, **limits)

    def conditions(self, finder: Finder, n_items: int) -> Conditions:
        given = self.coefficients
        if isinstance(given, _FrozenDict):
            keys, row = given.terms
        else:
            keys, row = None, as_row(given, "the coefficients", str)
        if keys is not None:
            items = finder.numbers(keys)
            if len(set(items.tolist())) < len(items):
                raise InputError("it names an item twice")
        elif len(row) == n_items:
            items = np.arange(n_items)
        else:
            raise InputError(f"it has {len(row)} coefficients, but there are {n_items} items")
        used = row.nonzero()[0]
        used = used[items[used].argsort()]
        return Conditions(self.name, items[used][None], row[used], *_ends(self))


def conditions_of(rules: Iterable[Rule], finder: Finder, n_items: int) -> Iterator[Conditions]:
    for rule in rules:
        try:
            yield rule.conditions(finder, n_items)
        except InputError as error:
            raise InputError(f"the rule {shorten(rule.name, 100)}: {error}") from None


def with_prerequisites_joined(conditions: Iterable[Conditions]) -> Iterator[Conditions]:
    """The same rows in the same order, but each run of `Requires` as one, under the first one's name."""
    for are_prerequisites, group in itertools.groupby(
        conditions, lambda rule: rule.by_presence and not rule.at_most
    ):
        run = list(group)
        yield from (
            [run[0]._replace(items=np.concatenate([rule.items for rule in run]))]
            if are_prerequisites
            else run
        )


def as_rules(rules: object) -> tuple[Rule, ...]:
    listed = tuple(rules) if isinstance(rules, Iterable) and not isinstance(rules, str) else (rules,)
    for rule in listed:
        if not isinstance(rule, Rule):
            raise InputError(
                f"{shorten(rule)} is no rule; use Choose, Requires, Conflicts, Include, Exclude or Total"
            )
    return listed


def _item(item: Any, rule: str) -> Item:
    if not (isinstance(item, str) or is_whole_number(item)):
        mend = "; for a 0-1 vector x, give numpy.flatnonzero(x)" * isinstance(item, bool | np.bool_)
        raise InputError(f"{rule} takes items by number or by name, not {shorten(item)}{mend}")
    return str(item) if isinstance(item, str) else int(item)


def _items(items: Any, rule: str) -> tuple[Item, ...]:
    if type(items) in (list, tuple) and {int, str}.issuperset(map(type, items)):
        return tuple(items)
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        return (_item(items, rule),)
    members = [_item(item, rule) for item in items]
    return tuple(sorted(members, key=repr) if isinstance(items, set | frozenset) else members)


def _pair(pair: Any) -> tuple[Item, Item]:
    members = _items(pair, "Conflicts")
    if len(members) != 2:
        raise InputError(
            f"Conflicts takes a list of pairs, and {shorten(pair)} is not one; "
            "for at most one of several, use Choose(items, at_most=1)"
        )
    return members[0], members[1]


def _limits(rule: str, at_least: Any, at_most: Any, exactly: Any) -> dict[str, Number | None]:
    def number(key: str, value: Any) -> Number | None:
        if value is None or (type(value) is int and abs(value) < 2**63):
            return value
        return exact(as_row([value], key, lambda _: f"{rule}'s {key}").tolist()[0])

    low, high, both = number("at_least", at_least), number("at_most", at_most), number("exactly", exactly)
    if (both is None) == (low is None and high is None):
        raise InputError(f"{rule} needs at_least, at_most or both of them; or else exactly")
    if low is not None and high is not None and low > high:
        raise InputError(f"{rule}'s at_least, {spell(low)}, is above its at_most, {spell(high)}")
    return {"at_least": low, "at_most": high, "exactly": both}


def _ends(rule: Choose | Total) -> tuple[Number | None, Number | None]:
    return (rule.at_least, rule.at_most) if rule.exactly is None else (rule.exactly, rule.exactly)


def _range(at_least: Number | None, at_most: Number | None, exactly: Number | None) -> str:
    if exactly is not None:
        return f"exactly {spell(exactly)}"
    if at_least is None or at_most is None:
        return f"at most {spell(at_most)}" if at_least is None else f"at least {spell(at_least)}"
    return f"{spell(at_least)} to {spell(at_most)}"


def _listed(items: Iterable[Item]) -> str:
    names = [item if isinstance(item, str) else f"item {item}" for item in items]
    if len(names) > _NAMED_IN_FULL:
        return f"{', '.join(names[: _NAMED_IN_FULL - 1])} and {len(names) - _NAMED_IN_FULL + 1} more"
    return ", ".join(names) or "no items"

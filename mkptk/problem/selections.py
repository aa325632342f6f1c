"""Items and selections as users give them: a list, a dict of copies, a boolean array or a result."""

import difflib
import functools
import numbers
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import Amounts, Bools, Ints

Item = int | str

_MOST_SUGGESTED_FROM = 20_000  # names; comparing with more would delay the error


@runtime_checkable
class HasCounts(Protocol):
    """A `Result`."""

    @property
    def counts(self) -> Ints: ...


Selection = Iterable[int] | Mapping[Any, int] | HasCounts


def is_whole_number(value: object) -> bool:
    return type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real | np.bool_)


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


class Finder:
    """Finds items, or resources, by number or by name. Case and spacing count only among near namesakes."""

    def __init__(self, count: int, names: Sequence[str] | None, kind: str = "item") -> None:
        self._count, self._names, self._kind = count, names, kind

    @functools.cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, name in enumerate(self._names or map(str, range(self._count))):
            found.setdefault(_loosely(name), []).append(number)
        return found

    def knows(self, name: str) -> bool:
        return _loosely(name) in self._by_name

    def is_unique(self, name: str) -> bool:
        return len(self._by_name.get(_loosely(name), ())) == 1

    def number(self, item: object) -> int:
        kind = self._kind
        if is_whole_number(item):
            if not 0 <= (number := int(item)) < self._count:  # type: ignore[call-overload]
                raise InputError(f"there is no {kind} {shorten(item)}; they run from 0 to {self._count - 1}")
            return int(number)
        if not isinstance(item, str):
            raise InputError(f"{shorten(item)} is no {kind}'s number or name")
        found = self._by_name.get(_loosely(item), [])
        if len(found) > 1 and self._names:
            found = [number for number in found if self._names[number] == item] or found
        if len(found) > 1:
            holders = shorten(", ".join(map(str, found))).strip("'")
            raise InputError(
                f"the name {shorten(item)} is ambiguous: {kind}s {holders} have it; "
                "give the number, or rename them"
            )
        if not found:
            raise InputError(f"no {kind} is called {shorten(item)}{self._suggestion(item)}")
        return found[0]

    def numbers(self, items: Sequence[object]) -> Ints:
        if set(map(type, items)) == {int} and min(items) >= 0 and max(items) < self._count:  # type: ignore
            return np.array(items, dtype=np.int64)
        return np.array([self.number(item) for item in items], dtype=np.int64)

    def _suggestion(self, name: str) -> str:
        if not self._names:
            return f": the {self._kind}s have no names, only the numbers 0 to {self._count - 1}"
        known = list(self._by_name)[:_MOST_SUGGESTED_FROM]
        close = difflib.get_close_matches(_loosely(name)[:200], known, n=1, cutoff=0.5)
        return f" (did you mean {shorten(self._names[self._by_name[close[0]][0]])}?)" if close else ""


def as_mask(n_items: int, items: Selection, what: str = "the selection") -> Bools:
    """Whether each item is taken. Repeated numbers are refused: they mostly mean a vector of 0 and 1."""
    if not isinstance(items, Iterable) and isinstance(items, HasCounts):
        return np.asarray(_one_for_each(n_items, items.counts, what) != 0)
    if (
        isinstance(items, str | bytes | dict)
        or not isinstance(items, Iterable)
        or getattr(items, "ndim", 1) < 1
    ):
        raise InputError(f"{what} must be a list of item numbers, not {shorten(items)}")
    listed = items.tolist() if isinstance(items, np.ndarray) else list(items)
    if listed and set(map(type, listed)) <= {bool, np.bool_}:
        return _one_for_each(n_items, np.array(listed), what)
    x = np.zeros(n_items, dtype=np.bool_)
    for item in listed:
        if not is_whole_number(item):
            raise InputError(f"{what} holds {shorten(item)}, which is not an item number")
        if not 0 <= int(item) < n_items:
            raise InputError(f"{what} holds item {shorten(item)}, but items run from 0 to {n_items - 1}")
        if x[item]:
            raise InputError(
                f"{what} holds item {item} twice; give item numbers or booleans, not a 0-1 vector, "
                "or a dict of copies"
            )
        x[item] = True
    return x


def _one_for_each(n_items: int, amounts: Amounts, what: str) -> Amounts:
    if len(amounts) != n_items:
        raise InputError(f"{what} is of {len(amounts)} items, but there are {n_items}")
    return amounts


def as_amounts(n_items: int, names: Sequence[str] | None, selection: Selection, what: str) -> Amounts:
    """As bools, or as whole numbers where the selection can state copies."""
    if not isinstance(selection, Iterable) and isinstance(selection, HasCounts):
        return _one_for_each(n_items, selection.counts, what)
    if not isinstance(selection, Mapping):
        return as_mask(n_items, selection, what)
    counts = np.zeros(n_items, dtype=np.int64)
    try:
        items = Finder(n_items, names).numbers(list(selection))
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if len(set(items.tolist())) < len(items):
        raise InputError(f"{what} holds an item twice, by its number and by its name")
    for item, (key, copies) in zip(items, selection.items(), strict=True):
        is_number = _is_real(copies) and -(2**62) < copies < 2**62
        if not is_number or copies != int(copies):
            raise InputError(f"{what} has {shorten(copies)} copies of {shorten(key)}; give a whole number")
        counts[item] = copies
    return counts

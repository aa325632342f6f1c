"""Counts by a column's labels, where a label such as PG/SG fills any one of its parts."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from mkptk.errors import InputError, shorten
from mkptk.formats.rule_flags import Count
from mkptk.formats.tables.cells.wording import list_columns, plain
from mkptk.rules import Rule, Total

_EITHER = re.compile(r"[/／|]| or ", re.IGNORECASE)
_UNCLEAR = re.compile(r"[/|,+&-]| or | and ")
_MOST_SETS = 4096  # of labels that share items: each is a rule, and 12 labels never have more
Labels = frozenset[str]


class LabelCounts:
    """`groups` has the items of each label. `counts` are for one label, or with None for each."""

    def __init__(
        self, title: str, groups: dict[str, list[int]], counts: Sequence[tuple[str | None, Count]]
    ) -> None:
        self._title, self._counts = title, counts
        named = {plain(label) for label, _ in counts if label is not None}
        known = named | set(map(plain, groups))
        self._spellings: dict[str, str] = {}
        self._items: dict[Labels, list[int]] = {}  # by the labels of which they fill one
        for label, items in groups.items():
            parts = {plain(part): part.strip() for part in _EITHER.split(label)}
            if plain(label) in named or not parts.keys() <= known:
                parts = {plain(label): label}
            for key, spelling in parts.items():
                self._spellings.setdefault(key, spelling)
            self._items.setdefault(frozenset(parts), []).extend(items)
        self._shared = [labels for labels in self._items if len(labels) > 1]
        self.doubts = list(self._doubts(named, known))

    def _doubts(self, named: set[str], known: set[str]) -> Iterator[str]:
        def seems_several(key: str) -> bool:
            either, any_mark = ({part.strip() for part in marks.split(key)} for marks in (_EITHER, _UNCLEAR))
            return len(any_mark) > 1 and (any_mark <= known or bool(either & named))

        if whole := [
            label for key, label in self._spellings.items() if key not in named and seems_several(key)
        ]:
            yield (
                f"In the column {shorten(self._title)}, each of these is a label of its own: "
                f"{list_columns(whole)}. A; B counts for both. A/B fills either, if each part has an item "
                "or a --count of its own."
            )

    def rules(self) -> Iterator[Rule]:
        linked = frozenset[str]().union(*self._shared)
        least, most = dict[str, int](), dict[str, int]()
        for label, count in self._counts:
            if label is not None and plain(label) not in self._spellings:
                raise InputError(
                    f"--count {shorten(count.among)}: no item has that label. "
                    f"The labels are {list_columns(self._spellings.values())}"
                )
            for key in self._spellings if label is None else [plain(label)]:
                if key not in linked:
                    yield count.rule(self._items[frozenset([key])], self._described([key], ""))
                    continue
                if count.at_least:
                    least[key] = max(count.at_least, least.get(key, 0))
                if count.at_most is not None:
                    most[key] = min(count.at_most, most.get(key, count.at_most))
                if key in most and least.get(key, 0) > most[key]:
                    raise InputError(
                        f"--count asks for at least {least[key]} and at most {most[key]} "
                        + self._described([key], "")
                    )
        yield from self._hall_conditions(least, most)

    def _hall_conditions(self, least: dict[str, int], most: dict[str, int]) -> Iterator[Rule]:
        """The chosen items can be dealt to the labels if and only if every set of labels has enough items
        that may fill it, and not too many that must (Hall; Mendelsohn and Dulmage for both at once)."""
        links = [labels.intersection(least) for labels in self._shared]
        for labels in self._connected(
            least, [frozenset([a, b]) for link in links for a in link for b in link]
        ):
            items = [item for own, items in self._items.items() if own & labels for item in items]
            yield _rule(
                Count("", sum(map(least.__getitem__, labels)), None), items, self._described(labels, "")
            )
        for labels in self._connected(most, [labels for labels in self._shared if labels <= most.keys()]):
            if items := [item for own, items in self._items.items() if own <= labels for item in items]:
                count = Count("", None, sum(map(most.__getitem__, labels)))
                yield _rule(count, items, self._described(labels, " alone"))

    def _connected(self, labels: Collection[str], links: list[Labels]) -> list[Labels]:
        """Each label, and the sets that links join. Any other set's condition is a sum of theirs."""
        sets, links = [frozenset([label]) for label in labels], sorted(set(links), key=sorted)
        seen = set(sets)
        for found in sets:
            for link in links:
                if link & found and (grown := link | found) not in seen:
                    seen.add(grown)
                    sets.append(grown)
            if len(sets) > _MOST_SETS + len(labels):
                raise InputError(
                    f"--count {shorten(self._title)}: too many labels share items, as in A/B. Give each such "
                    "item a row for each of its labels, and one label in a column called either-or"
                )
        return sets

    def _described(self, labels: Collection[str], end: str) -> str:
        return f"with {self._title} {' or '.join(self._spellings[key] for key in sorted(labels))}{end}"


def _rule(count: Count, items: list[int], what: str) -> Rule:
    rule, times = count.rule(sorted(items), what), Counter(items)  # "A/B; C/D" fills two places.
    return rule if len(times) == len(items) else Total(times, count.at_least, count.at_most, name=rule.name)

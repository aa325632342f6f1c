"""What people call the items: a name, and a tag from a second column, such as an id."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

from mkptk.errors import shorten
from mkptk.formats.tables.cells.wording import hint, is_blank, plain, words
from mkptk.formats.tables.structure.columns import CHOSEN, NAME_WORDS, holds_numbers, is_id, rule_of
from mkptk.formats.tables.structure.parts import Parts
from mkptk.instance import unique_names


class Names:
    def __init__(self, names: Sequence[str], tags: Sequence[str] = (), column: int | None = None) -> None:
        self.names, self.tags, self.column = names, tags, column  # the column of the tags

    @functools.cached_property
    def repeat(self) -> bool:
        return len(set(self.names)) < len(self.names)

    @functools.cached_property
    def shown(self) -> Sequence[str]:
        """As in "Depot roof (P1)". No two are alike."""
        pairs = zip(self.names, self.tags, strict=False)
        tagged = [name if tag in ("", *name.split()) else f"{name} ({tag})" for name, tag in pairs]
        return unique_names(tagged or self.names)

    @functools.cached_property
    def _indexes(self) -> list[tuple[Sequence[str], dict[str, list[int]]]]:
        indexes = []
        for texts in (self.names, *([self.shown] if self.tags else []), self.tags):
            index: dict[str, list[int]] = {}
            for item, text in enumerate(texts):
                index.setdefault(plain(text), []).append(item)
            indexes.append((texts, index))
        return indexes

    def items(self, text: str) -> list[int]:
        """Every item of that name; or the one that is shown so, or that alone has this tag."""
        for texts, index in self._indexes:
            found = index.get(plain(text), [])
            found = [item for item in found if texts[item] == text] or found
            if len(found) == 1 or (found and texts is self.names):
                return found
        return []


def read_names(parts: Parts) -> Names:
    grid = parts.grid
    labels = (grid.text(grid.labels[at]) for at in parts.items if grid.labels)
    names = list(labels) if parts.name is None else parts.texts(parts.name)
    names = names if all(names) else [name or str(at) for at, name in enumerate(names)]
    fallback = Names(names)
    repeats = fallback.repeat
    name_is_id = parts.name is not None and is_id(parts.header[parts.name])
    for column in _columns_for_tags(parts, name_is_id or repeats) if names else ():
        tags = parts.texts(column)
        if len(set(tags)) == len(tags):
            return Names(names, tags, column)
        is_name = name_is_id and _is_name(parts.header[column])
        helps = len(set(zip(names, tags, strict=True))) == len(names) if repeats else is_name
        if helps and not fallback.tags:
            fallback = Names(names, tags, column)
    return fallback


def _columns_for_tags(parts: Parts, any_text: bool) -> list[int]:
    """Ids, and with `any_text` the other columns of text too. The likeliest come first."""
    header = parts.header
    name_is_id = parts.name is not None and is_id(header[parts.name])
    columns = [
        column
        for column, title in enumerate(header)
        if title and column not in (parts.name, parts.profit, *parts.limited)
        if plain(title) != CHOSEN and not rule_of(title)[0]
        if is_id(title) or (any_text and not holds_numbers(parts.sample(column)))
        if not any(map(is_blank, parts.sample(column)))
    ]
    return sorted(columns, key=lambda c: (is_id(header[c]) == name_is_id, not _is_name(header[c])))


def _is_name(title: str) -> bool:
    return "name" in plain(title) or not NAME_WORDS.isdisjoint(words(title))


def doubts_of_names(parts: Parts, names: Names) -> Iterator[str]:
    if not names.repeat:
        return
    name, times = Counter(names.names).most_common(1)[0]
    start = f"Names repeat: {times} rows are called {shorten(name)}."
    columns = sorted(_columns_for_tags(parts, True), key=lambda c: is_id(parts.header[c]))
    unique = (c for c in columns if len(set(parts.texts(c))) == len(parts.items))
    if (column := next(unique, None)) is not None:
        yield f"{start} For names that tell the rows apart, give {hint('--names', parts.header[column])}"
    elif names.column is not None:
        one = hint("--include", names.shown[names.names.index(name)])
        yield f"{start} The column {shorten(parts.header[names.column])} tells them apart, as in {one}"
    else:
        yield f"{start} To tell them apart, add a column called id."

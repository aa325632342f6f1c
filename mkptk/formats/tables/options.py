"""What a user can say about a table beside its cells."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mkptk.formats.rule_flags import Count

TABLE_FLAGS = "--capacity, --profit and --decimal, like --at-least, --quantity and --count by a column,"


class TableOptions(NamedTuple):
    capacity: Mapping[str, Any] | None = None
    profit: str | None = None
    decimal: str | None = None
    skip_hidden: bool = False
    at_least: Mapping[str, Any] | None = None
    quantity: str | None = None
    counts: tuple[Count, ...] = ()  # those by a column
    minimize: bool = False
    has_rule_flags: bool = False  # other rules follow, so the table need have no limit of its own

    @property
    def needs_a_table(self) -> bool:
        return any(self[:7])

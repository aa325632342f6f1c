"""What a user can say about a table beside its cells."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mkptk.formats.rule_flags import Count, RuleFlags

TABLE_FLAGS = (
    "--capacity, --profit and --decimal, like --names, --skip-empty-profit, --at-least, --quantity "
    "and --count by a column,"
)


class TableOptions(NamedTuple):
    capacity: Mapping[str, Any] | None = None
    profit: str | None = None
    names: str | None = None
    decimal: str | None = None
    skip_hidden: bool = False
    skip_empty_profit: bool = False
    at_least: Mapping[str, Any] | None = None
    quantity: str | None = None
    counts: tuple[Count, ...] = ()  # those by a column
    flags: RuleFlags = RuleFlags()  # They are applied after the table is read.

    @property
    def needs_a_table(self) -> bool:
        return any(self[:-1])

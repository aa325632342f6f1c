"""A linear model as files and modelling tools have it. A float in it means its shortest decimal spelling."""

from typing import Any, NamedTuple


class Variable(NamedTuple):
    name: str
    lower: Any  # None where there is no bound
    upper: Any
    is_integer: bool
    cost: Any


class Row(NamedTuple):
    name: str
    entries: dict[int, Any]  # by variable
    lower: Any  # None where there is no limit
    upper: Any


class LinearModel(NamedTuple):
    variables: list[Variable]
    rows: list[Row]
    minimize: bool
    constant: Any = 0

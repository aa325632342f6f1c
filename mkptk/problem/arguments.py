"""Checks of what a user passes to `Instance`."""

import numbers
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import INT64, Array, Ints
from mkptk.problem.limits import MAX_QUANTITY, check_size
from mkptk.problem.numeric import as_row, stack_rows
from mkptk.problem.sparse_weights import as_held, is_sparse

_SEQUENCES = {list, tuple, np.ndarray}


def label(kind: str, position: int, names: Sequence[str] | None) -> str:
    named = names is not None and position < len(names)
    return f"{kind} {position}" + (f" ({shorten(names[position])})" if names and named else "")


def as_names(names: Iterable[str] | None, what: str) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str | bytes | dict) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {shorten(names)}")
    texts = tuple(map(str, names))
    try:
        "".join(texts).encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} holds text that is not valid Unicode") from None
    return texts


def check_labels_agree(series: Any, labels: Any, what: str) -> None:
    """Numbers are matched by position, so pandas labels in another order would mislead."""
    if hasattr(series, "iloc") and hasattr(labels, "equals"):
        own = list(series.index)
        if own != list(labels) and set(own) == set(labels):
            raise InputError(
                f"{what} and weights have the same labels in different orders; reindex one of them"
            )


def as_usual_arrays(profits: Any, weights: Any, capacities: Any) -> tuple[Array, Ints, Ints] | None:
    """Copies of the usual input: whole weights, and the right shapes. All else is checked row by row."""
    if not {type(profits), type(weights), type(capacities)} <= _SEQUENCES:
        return None
    try:
        check_size(len(profits), len(weights))
        if type(weights) is not np.ndarray and not set(map(type, weights)) <= _SEQUENCES:
            return None
        arrays = np.array(profits), np.array(weights, order="C"), np.array(capacities)
    except (TypeError, ValueError, OverflowError):
        return None
    profits, weights, capacities = arrays
    is_whole = weights.dtype == capacities.dtype == INT64
    is_matrix = weights.ndim == 2 and profits.ndim == 1 and weights.shape == capacities.shape + profits.shape
    return arrays if is_whole and is_matrix and weights.size else None


def _frame_as_array(frame: Any) -> Any:
    """A frame's own `to_numpy` would cast columns of mixed types to float64, and so change their numbers."""
    if not hasattr(frame, "columns") or len(set(map(str, getattr(frame, "dtypes", ())))) < 2:
        return frame.to_numpy()
    columns = frame.items() if hasattr(frame, "items") else enumerate(frame)
    return list(zip(*(column.to_numpy() for _, column in columns), strict=True))


def weight_rows(weights: Any) -> Sequence[Any]:
    if hasattr(weights, "to_numpy"):
        weights = _frame_as_array(weights)
    if isinstance(weights, np.ndarray) and weights.ndim == 2:
        check_size(weights.shape[1], weights.shape[0])
        return list(np.asarray(weights) if isinstance(weights, np.matrix) else weights)
    if isinstance(weights, str | bytes | dict | set) or not isinstance(weights, Iterable):
        raise InputError(f"weights must be a list of rows, one a resource, not {shorten(weights)}")
    rows = list(weights)
    if rows and isinstance(rows[0], numbers.Number):
        raise InputError("weights must be a list of rows, one a resource; for one resource write [[...]]")
    return rows


def weight_row(values: Any, resource: str, n_items: int, names: Sequence[str] | None) -> Array:
    what = f"the weights of {resource}"
    row = as_row(values, what, lambda j: f"the weight of {label('item', j, names)} in {resource}")
    if len(row) != n_items:
        raise InputError(f"{resource} has {len(row)} weights, but there are {n_items} profits")
    return row


def check_counts(
    n_items: int, n_rows: int, n_capacities: int, items: Sequence[str] | None, resources: Sequence[str] | None
) -> None:
    if n_rows != n_capacities:
        hint = "each resource needs its own row of weights and its own capacity"
        if n_rows == 1:
            hint += " (several bins that share one weight make the multiple knapsack problem instead)"
        elif n_rows == n_items:
            hint += " (the matrix looks transposed: give weights[resource][item])"
        raise InputError(f"found {n_rows} weight row(s) and {n_capacities} capacities; {hint}")
    for names, count, kind in ((items, n_items, "item"), (resources, n_rows, "resource")):
        if names is not None and len(names) != count:
            raise InputError(f"there are {len(names)} {kind} names for {count} {kind}s")


def as_capacities(values: Any, names: Sequence[str] | None) -> Array:
    """Infinity means no limit."""

    def place(resource: int) -> str:
        return f"the capacity of {label('resource', resource, names)}"

    values = list(values) if isinstance(values, Iterator) else values
    try:
        return as_row(values, "capacities", place)
    except InputError:
        listed = list(values) if isinstance(values, list | tuple) or np.ndim(values) == 1 else []
        endless = [
            isinstance(v, float | np.floating | Decimal) and str(v) in ("inf", "Infinity") for v in listed
        ]
        if not any(endless):
            raise
    row = as_row(
        [0 if free else value for value, free in zip(listed, endless, strict=True)], "capacities", place
    )
    return np.asarray(
        stack_rows([row, np.full(len(row), np.inf)])[np.array(endless, dtype=int), np.arange(len(row))]
    )


def as_quantities(values: Any, n_items: int, names: Sequence[str] | None) -> Ints | None:
    """One number stands for every item."""
    if values is None:
        return None
    listed = [values] * n_items if isinstance(values, numbers.Number) else values
    row = as_row(listed, "quantities", lambda j: f"the quantity of {label('item', j, names)}")
    if len(row) != n_items:
        raise InputError(f"there are {len(row)} quantities for {n_items} items")
    for item in np.flatnonzero((row < 0) | (row > MAX_QUANTITY) | (row != np.floor(row)))[:1]:
        raise InputError(
            f"the quantity of {label('item', item, names)} is {shorten(row[item])}; "
            "give a whole number from 0 to 2^53"
        )
    return row.astype(np.int64)


def _as_profits(values: Any, names: Sequence[str] | None) -> Array:
    return as_row(values, "profits", lambda j: f"the profit of {label('item', j, names)}")


def as_arrays(
    profits: Any,
    weights: Any,
    capacities: Any,
    names: tuple[Sequence[str] | None, Sequence[str] | None],
    has_rules: bool,
) -> tuple[Array, Array, Array]:
    """Checked copies. `names` are those of the items and of the resources."""
    items, resources = names
    if is_sparse(weights):
        weights = as_held(
            weights,
            lambda i, j: f"the weight of {label('item', j, items)} in {label('resource', i, resources)}",
        )
    if usual := as_usual_arrays(profits, weights, capacities):
        check_counts(len(usual[0]), len(usual[1]), len(usual[2]), items, resources)
        return usual if usual[0].dtype == INT64 else (_as_profits(profits, items), *usual[1:])
    check_labels_agree(profits, getattr(weights, "columns", None), "profits")
    check_labels_agree(capacities, getattr(weights, "index", None), "capacities")
    rows = () if is_sparse(weights) else weight_rows(weights)
    check_size(len(profits) if hasattr(profits, "__len__") else 0, len(rows))
    profits = _as_profits(profits, items)
    capacities, n = as_capacities(capacities, resources), len(profits)
    if is_sparse(weights):
        check_counts(n, weights.shape[0], len(capacities), items, resources)
        if weights.shape[1] != n:
            raise InputError(f"each resource has {weights.shape[1]} weights, but there are {n} profits")
        return profits, weights, capacities
    if n and not (len(rows) or has_rules):
        raise InputError("an instance needs at least one resource, or rules in its place")
    rows = rows if n or len(rows) else [[]] * len(capacities)
    check_counts(n, len(rows), len(capacities), items, resources)
    rows = [weight_row(row, label("resource", i, resources), n, items) for i, row in enumerate(rows)]
    return profits, stack_rows(rows) if rows else np.zeros((0, n), dtype=np.int64), capacities

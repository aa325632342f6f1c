"""Weights that are held as a scipy matrix, since a dense one would be too large."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mkptk.errors import InputError
from mkptk.kernels.arrays import Array, Ints
from mkptk.problem.limits import MAX_COEFFICIENTS, check_size
from mkptk.problem.numeric import as_row

MOST_HELD_DENSELY = 20_000_000  # coefficients of a sparse matrix; every method takes the dense form


def is_sparse(weights: object) -> bool:
    if isinstance(weights, np.ndarray | list | tuple) or "scipy.sparse" not in sys.modules:
        return False
    from scipy.sparse import issparse  # This waits if another thread is still importing it.

    return bool(issparse(weights))


def as_held(weights: Any, place: Callable[[int, int], str]) -> Any:
    """A scipy matrix as an array if that is small, and otherwise as a checked, read-only copy by rows."""
    from scipy.sparse import csr_array

    if weights.ndim != 2:
        raise InputError(f"weights must have a row a resource, not the shape {weights.shape}")
    m, n = weights.shape
    check_size(n, m, weights.nnz)
    if m * n <= MOST_HELD_DENSELY:
        return weights.toarray()
    rows = csr_array(weights, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    entries = as_row(
        rows.data,
        "weights",
        lambda at: place(int(np.searchsorted(rows.indptr, at, "right")) - 1, rows.indices[at]),
    )
    if entries.dtype == object:
        raise InputError("sparse weights must be floats, or whole numbers below 2^63")
    held = csr_array((entries, rows.indices, rows.indptr), rows.shape)
    for array in (held.data, held.indices, held.indptr):
        array.setflags(write=False)
    return held


def from_lists(
    resources: Sequence[int], items: Sequence[int], entries: Sequence[Any], shape: tuple[int, int]
) -> Any:
    """Weights for `Instance` from those that are not 0. They are dense wherever the limit allows that."""
    check_size(shape[1], shape[0], len(entries))
    if shape[0] * shape[1] <= MAX_COEFFICIENTS:
        is_whole = all(type(entry) is int and abs(entry) < 2**63 for entry in entries)
        weights = np.zeros(shape, dtype=np.int64 if is_whole else object)
        weights[list(resources), list(items)] = np.fromiter(entries, weights.dtype, len(entries))
        return weights
    from scipy.sparse import coo_array

    numbers = as_row(
        entries, "weights", lambda at: f"the weight of item {items[at]} in resource {resources[at]}"
    )
    if numbers.dtype == object:
        raise InputError("with so many weights, each must be a float, or a whole number below 2^63")
    return coo_array((numbers, (resources, items)), shape)


def nonzero_rows(weights: Any) -> Iterator[tuple[Ints, Array]]:
    """Of dense or sparse weights: the items that each resource weighs, and their weights."""
    if is_sparse(weights):
        rows = weights.tocsr()
        for first, end in zip(rows.indptr[:-1].tolist(), rows.indptr[1:].tolist(), strict=True):
            yield rows.indices[first:end], rows.data[first:end]
    else:
        for row in weights:
            yield np.flatnonzero(row), row[row != 0]


def stored_rows(weights: Any) -> Iterator[tuple[Ints | slice, Array]]:
    """Like `nonzero_rows`, but a dense row stays whole."""
    return nonzero_rows(weights) if is_sparse(weights) else ((slice(None), row) for row in weights)


def dense_row(weights: Any, resource: int) -> Array:
    return np.asarray(weights[[resource]].toarray()[0] if is_sparse(weights) else weights[resource])

"""The one place where resources and rules become rows of integers."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import INT64, Array, Ints
from mkptk.problem.arguments import label
from mkptk.problem.conditions import Conditions
from mkptk.problem.integer_rows import IntegerRow, limited_row
from mkptk.problem.limits import MAX_WHOLE_SUM
from mkptk.problem.numeric import Number, add, exact, exact_dot, negated, negative
from mkptk.problem.sparse import NO_ROWS, SparseRows, from_entries
from mkptk.problem.sparse_weights import is_sparse, stored_rows
from mkptk.problem.statement import Statement


class _Block(NamedTuple):
    """Some rows, one after the other. `low` and `high` are one array unless they were rounded."""

    lengths: Ints
    items: Ints
    low: Ints
    high: Ints
    limits: Ints


def resource_rows(statement: Statement, spans: Ints | None, names: Sequence[str] | None) -> list[IntegerRow]:
    """Of sparse weights, each holds only the entries that are stored."""
    return [
        _sum_row(statement, items, row, exact(limit), spans, f"the weights of {label('resource', at, names)}")
        for at, ((items, row), limit) in enumerate(
            zip(stored_rows(statement.weights), statement.capacities, strict=True)
        )
    ]


def flagged_items(conditions: tuple[Conditions, ...], spans: Ints) -> Ints:
    """The items with several copies, of which a conflict asks whether any is taken."""
    in_conflict = np.zeros(len(spans), dtype=np.bool_)
    for rule in conditions:
        if rule.by_presence and rule.at_most:
            in_conflict[rule.items] = True
    return np.flatnonzero(in_conflict & (spans > 1))


def sparse_rows(
    statement: Statement, resources: list[IntegerRow], flagged: Ints
) -> tuple[SparseRows, SparseRows]:
    """Any sparse resources, and then the rules: rounded down, and rounded up."""
    blocks = list(_rule_blocks(statement, flagged)) if statement.conditions else []
    if is_sparse(weights := statement.weights):
        blocks.insert(0, _block(np.diff(weights.indptr), weights.indices, resources))
    if not blocks:
        return NO_ROWS, NO_ROWS
    lengths, items, low, high, limits = (
        np.concatenate(part, dtype=np.int64) for part in zip(*blocks, strict=True)
    )
    rows = np.repeat(np.arange(len(limits)), lengths)
    relaxed = from_entries(rows, items, low, limits)
    is_exact = all(block.low is block.high for block in blocks)
    return relaxed, relaxed if is_exact else from_entries(rows, items, high, limits)


def _rule_blocks(statement: Statement, flagged: Ints) -> Iterator[_Block]:
    lowest, highest = statement.ranges
    spans, flags = highest - lowest, np.arange(len(lowest))
    flags[flagged] = len(spans) + np.arange(len(flagged))
    if len(flagged):
        ties = np.column_stack([np.ones_like(flagged), -spans[flagged]])
        yield _even_rows(np.column_stack([flagged, flags[flagged]]), ties, 0)
    for are_whole, group in itertools.groupby(statement.conditions, _is_whole_sum):
        sides = [(rule, *side) for rule in group for side in _sides(rule)]
        if are_whole and (block := _whole_sums(sides, lowest, spans)):
            yield block
            continue
        for rule, sign, limit in sides:
            if rule.by_presence:
                yield _presence_rows(rule, statement, flags)
            elif len(rule.items) != 1:  # Each row then names one item.
                yield _even_rows(
                    rule.items, sign * rule.coefficients, int(limit) - sign * lowest[rule.items[:, 0]]
                )
            else:
                row = rule.coefficients if sign > 0 else negated(rule.coefficients)
                items, what = rule.items[0], f"the coefficients of the rule {shorten(rule.rule, 100)}"
                yield _block(
                    np.array([len(items)]), items, [_sum_row(statement, items, row, limit, spans, what)]
                )


def _sides(rule: Conditions) -> Iterator[tuple[int, Number]]:
    """Each as a sign for the coefficients, and an upper limit."""
    if rule.at_most is not None:
        yield 1, rule.at_most
    if rule.at_least is not None:
        yield -1, negative(rule.at_least)


def _is_whole_sum(rule: Conditions) -> bool:
    return len(rule.items) == 1 and not rule.by_presence and rule.coefficients.dtype == INT64


def _whole_sums(sides: list[tuple[Conditions, int, Number]], lowest: Ints, spans: Ints) -> _Block | None:
    """What `_sum_row` gives for each, but all at once. None if a sum is large enough to need its checks."""
    rules, signs, given = zip(*sides, strict=True)
    lengths = np.array([len(rule.coefficients) for rule in rules])
    rows, items = np.repeat(np.arange(len(rules)), lengths), np.concatenate([rule.items[0] for rule in rules])
    entries = np.concatenate([rule.coefficients for rule in rules]) * np.repeat(signs, lengths)
    sums = functools.partial(np.bincount, rows, minlength=len(rules))  # in floats, which are exact to 2^53
    if sums(np.abs(entries, dtype=np.float64) * (1 + spans + np.abs(lowest))[items]).max() >= 2**52:
        return None
    limits = np.array([math.floor(max(-(2**53), min(limit, 2**53))) for limit in given])
    least, most = (sums(side(entries, 0) * spans[items]) for side in (np.minimum, np.maximum))
    limits = (limits - sums(entries * lowest[items])).clip(least - 1, most)
    return _Block(lengths, items, entries, entries, limits.astype(np.int64))


def _sum_row(
    statement: Statement, items: Ints | slice, row: Array, limit: Number, spans: Ints | None, what: str
) -> IntegerRow:
    """In variables that count from each item's fewest copies."""
    if (lowest := statement.shift.lowest) is not None:
        limit = add(limit, negative(exact_dot(row, lowest[items])))
    return limited_row(row, limit, None if spans is None else spans[items], what)


def _block(lengths: Ints, items: Ints, rows: list[IntegerRow]) -> _Block:
    low = np.concatenate([row.low for row in rows])
    high = np.concatenate([row.high for row in rows]) if any(row.rounded for row in rows) else low
    return _Block(lengths, items, low, high, np.array([row.limit for row in rows]))


def _even_rows(items: Ints, entries: Ints, limits: Ints | int) -> _Block:
    """Rows of one length."""
    count, width = items.shape
    entries = np.broadcast_to(entries, items.shape).ravel()
    return _Block(np.full(count, width), items.ravel(), entries, entries, np.broadcast_to(limits, count))


def _presence_rows(rule: Conditions, statement: Statement, flags: Ints) -> _Block:
    lowest, highest = statement.ranges
    if lowest[rule.items].any():
        raise InputError(f"the rule {shorten(rule.rule, 100)} names a variable that can be negative")
    if rule.at_most:
        return _even_rows(flags[rule.items], rule.coefficients, 1)
    # One copy of a prerequisite allows every copy of the item.
    most = np.maximum(highest[rule.items], 1)
    if most.astype(np.float64).prod(axis=1).max(initial=0) > MAX_WHOLE_SUM / 4:
        raise InputError(f"the rule {shorten(rule.rule, 100)} ties quantities whose product is past 2^60")
    return _even_rows(rule.items, np.column_stack([np.ones(len(most), dtype=np.int64), -most[:, 0]]), 0)

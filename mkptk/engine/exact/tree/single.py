"""One tree over all the selections of a small problem, with no presolve and no item counts."""

import functools
import threading

import numpy as np

from mkptk.engine.exact.tree.rule_book import new_rule_book
from mkptk.engine.exact.tree.search import EXHAUSTED, LISTED, search
from mkptk.engine.exact.tree.setup import rounding_error, set_up
from mkptk.engine.exact.tree.sieve.workspace import workspace
from mkptk.engine.exact.tree.state import (
    NO_CONTINUOUS,
    Rows,
    Scratch,
    Shape,
    Stack,
    new_rows,
    new_scratch,
    new_stack,
)
from mkptk.engine.statistics import note_nodes
from mkptk.kernels.alignment import padded
from mkptk.kernels.arrays import INT64, Amounts
from mkptk.presolve.postsolve import Incumbent
from mkptk.presolve.ranges import NARROW
from mkptk.problem.linear import Problem

_MOST_ITEMS, _MOST_ROWS = 300, 40  # Larger problems gain from presolve and from a tree for each count.
_MOST_FRAMES = 128  # A deeper search is given up.
_SINGLES = np.ones(_MOST_ITEMS, INT64)


@functools.lru_cache(maxsize=32)
def _memory(thread: int, rows: int, items: int, rule_rows: int) -> tuple[Rows, Stack, Scratch]:
    """Kept, since allocating it would take longer than the search."""
    lanes = padded(rows + 2)
    shape = Shape(lanes + rule_rows, lanes, padded(items + 1), items)
    stack = new_stack(min(2 * items + 2, _MOST_FRAMES), shape, 10 * items)
    stack.counters["dives_first"] = True
    table, limits = np.zeros((rows + 2, items), INT64), np.zeros(rows + 2, INT64)
    return (
        new_rows(table, limits, lanes, shape.height, NO_CONTINUOUS),
        stack,
        new_scratch(shape, shape.height),
    )


def suits(problem: Problem) -> bool:
    is_small = len(problem.profits) <= _MOST_ITEMS and problem.row_count <= _MOST_ROWS
    return is_small and (problem.quantities is None or problem.quantities.max() <= NARROW)


def search_alone(incumbent: Incumbent, budget: int) -> None:
    profits, weights, capacities, rules, quantities, offset, *_ = incumbent.problem
    m, n = weights.shape
    rows, stack, scratch = _memory(threading.get_ident(), m, n, padded(rules.size))
    rows.table[:m], rows.table[m + 1], rows.limits[:m] = weights, profits, capacities
    copies = _SINGLES[:n] if quantities is None else quantities
    rounding = rounding_error(n if quantities is None else int(copies.sum()), rows.first_item)
    book = new_rule_book(rules, copies, len(rows.error_bounds), rounding) if rules.size else None
    set_up(rows, stack, copies, rounding)
    counters, status, found = stack.counters, LISTED, list[Amounts]()
    while status == LISTED and len(found) < n:
        counters["goal"], counters["found"] = incumbent.target - offset, False
        status = search(rows, book, stack, scratch, workspace(), budget, incumbent.wants_all)
        if counters["found"]:
            found.append(stack.amounts.astype(np.bool_ if quantities is None else INT64))
    note_nodes(int(counters["nodes"]))
    for x in found:  # Only now, since a user's callback may solve with the same memory.
        incumbent.offer(x)
    if status == EXHAUSTED:
        incumbent.tighten(incumbent.value)

"""One tree over all the selections of a small problem, with no presolve and no item counts."""

import functools
import threading

import numpy as np

from mkptk.engine.tree.planting import plant, rounding_error
from mkptk.engine.tree.rule_book import new_rule_book
from mkptk.engine.tree.search import EXHAUSTED, search
from mkptk.engine.tree.sieve.workspace import workspace
from mkptk.engine.tree.state import Rows, Scratch, Shape, Stack, new_rows, new_scratch, new_stack
from mkptk.kernels.alignment import padded
from mkptk.kernels.arrays import INT64, Amounts
from mkptk.problem.linear import Problem

MOST_ITEMS = 50
_FRAMES, _RISES = 2 * MOST_ITEMS, 10 * MOST_ITEMS
_SINGLES = np.ones(MOST_ITEMS, INT64)


@functools.lru_cache(maxsize=32)
def _memory(thread: int, lanes: int, height: int) -> tuple[Rows, Stack, Scratch]:
    """Kept, since allocating it would take longer than the search."""
    shape, table = Shape(height, lanes, padded(MOST_ITEMS + 1), MOST_ITEMS), np.zeros((2, MOST_ITEMS), INT64)
    stack = new_stack(_FRAMES, shape, _RISES)
    stack.counters["dives_first"] = True
    return new_rows(table, table[0], lanes, height), stack, new_scratch(shape, height)


def search_alone(problem: Problem, target: int, budget: int) -> tuple[Amounts | None, bool]:
    """The best selection met that is worth `target` or more, and whether the search ended within `budget`."""
    m, n = problem.weights.shape
    copies = _SINGLES[:n] if problem.quantities is None else problem.quantities
    lanes = padded(m + 2)
    height = lanes + padded(problem.rules.size)
    blank, stack, scratch = _memory(threading.get_ident(), lanes, height)
    table = np.zeros((m + 2, n), INT64)
    table[:m], table[m + 1] = problem.weights, problem.profits
    rows = Rows(*blank[:5], table, np.array([*problem.capacities.tolist(), 0, 0]), height)
    rounding = rounding_error(n if problem.quantities is None else int(copies.sum()), height)
    rules = new_rule_book(problem.rules, copies, lanes, rounding) if problem.rules.size else None
    plant(rows, stack, copies, rounding)
    stack.counters["goal"] = target - problem.offset
    status = search(rows, rules, stack, scratch, workspace(), budget, False)
    kind = np.bool_ if problem.quantities is None else INT64
    return stack.amounts[:n].astype(kind) if stack.counters["found"] else None, status == EXHAUSTED

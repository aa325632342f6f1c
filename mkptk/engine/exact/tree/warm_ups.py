"""Calls of the tree's kernels on an empty tree, which are enough to compile them."""

from functools import partial

import numpy as np

from mkptk.bounds.root import toy_with_rules
from mkptk.engine.exact.tree.rule_book import new_rule_book
from mkptk.engine.exact.tree.search import search
from mkptk.engine.exact.tree.setup import set_up
from mkptk.engine.exact.tree.sieve.workspace import workspace
from mkptk.engine.exact.tree.state import Rows, Shape, Stack, new_rows, new_scratch, new_stack
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp

_SHAPE, _COPIES = Shape(height=8, lanes=8, width=8, items=4), np.ones(4, dtype=np.int64)


def _empty_tree() -> tuple[Rows, Stack]:
    return new_rows(np.ones((3, 4), dtype=np.int64), np.ones(3, dtype=np.int64), 8, 8), new_stack(
        2, _SHAPE, 1
    )


def _set_up() -> None:
    set_up(*_empty_tree(), _COPIES, 0.0)


def _search(with_rules: bool) -> None:
    (rows, stack), rules = _empty_tree(), new_rule_book(toy_with_rules().rules, _COPIES, 8, 0.0)
    search(rows, rules if with_rules else None, stack, new_scratch(_SHAPE, 8), workspace(), 1, False)


_PLAIN = [WarmUp(_set_up, 0.7), WarmUp(partial(_search, False), 5.5)]
_WITH_RULES = [_PLAIN[0], WarmUp(partial(_search, True), 9.0)]


def tree_warm_ups(problem: Problem) -> list[WarmUp]:
    return _WITH_RULES if problem.rules.size else _PLAIN

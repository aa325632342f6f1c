"""Compiling the searches' kernels side by side, by giving each search a turn on a toy."""

import functools
from collections.abc import Iterable

import numpy as np

from mkptk.engine.exact.tree.single import search_alone
from mkptk.engine.parameters import SEARCHES
from mkptk.engine.search import WORK_PER_ITERATION
from mkptk.engine.stage import Stage
from mkptk.instance import Instance
from mkptk.presolve.cliques import FEWEST_PAIRS, merge_conflicts
from mkptk.presolve.postsolve import Incumbent
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import from_dense
from mkptk.running.budget import Budget
from mkptk.running.compiling import WarmUp
from mkptk.running.run import Run


def warm_ups(searches: Iterable[str], problem: Problem) -> list[WarmUp]:
    """The tree and the swap search have a second kernel, for rules."""
    return [
        _warm_up(
            name, problem.rules.size > 0 if name == "tree" else name == "swap" and not problem.has_only_rows
        )
        for name in searches
        if SEARCHES[name].compile_seconds
    ]


@functools.cache
def _warm_up(name: str, with_rules: bool) -> WarmUp:
    return WarmUp(functools.partial(_search_toy, name, with_rules), SEARCHES[name].compile_seconds)


def _search_toy(name: str, with_rules: bool) -> None:
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 100, (1 if name == "one_row" else 2, 16))
    problem = Problem(weights.sum(axis=0) + rng.integers(0, 9, 16), weights, weights.sum(axis=1) // 2)
    run = Run(Instance(*problem[:3]), Budget(iterations=1))
    if with_rules:
        problem = problem._replace(rules=from_dense(np.tri(1, 16, 1, dtype=np.int64), np.array([1])))
    if name == "cliques":
        merge_conflicts(
            from_dense(np.ones((FEWEST_PAIRS, 2), np.int64), np.ones(FEWEST_PAIRS, np.int64)), problem.uppers
        )
    if name == "tree":  # This way needs no LP, as small instances do not.
        search_alone(Incumbent(problem), 1)
    else:
        SEARCHES[name](Stage(run, Incumbent(problem), ())).step(
            20 * WORK_PER_ITERATION * (name == "meet") + 1, rng
        )

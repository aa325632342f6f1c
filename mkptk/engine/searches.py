"""The searches of `auto`, and the policy by which they share the work.

A new search is a folder, and an entry in SEARCHES.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from mkptk.bounds.root import MERGING, toy_problem, toy_with_rules
from mkptk.engine.exact.cliques.search import SEARCHING_CLIQUES, ConflictSearch
from mkptk.engine.exact.one_row.search import ONE_ROW, OneRowSearch
from mkptk.engine.exact.one_row.subset_sum import SubsetSumSearch
from mkptk.engine.exact.tree.forest import TreeSearch
from mkptk.engine.primal.meet.search import MEETING, MeetSearch
from mkptk.engine.primal.neighbourhoods import DiveSearch
from mkptk.engine.primal.push.search import PushSearch
from mkptk.engine.primal.swap.search import SwapSearch
from mkptk.engine.stage import WORK_PER_ITERATION, WORK_PER_SECOND, Search, Stage
from mkptk.problem.linear import Problem
from mkptk.running.compiling import WarmUp

# Each share is positive, and relative to the swap search's. All were tuned on generated instances.
_SWAP, _LAST = 1.0, 1e-12
_SWAP_DELAY = 2_500_000  # Its set-up is dear, and the tree is often done before that would end.
_SWAP_ON_DENSE_CONFLICTS = 0.1  # Most swaps are vetoed there.
_MEET_DELAY = 10_000_000  # of swaps, so that it starts from a good selection
_MEET, _MEET_WHILE_SWAPS_LEAD = 0.9, 0.7
_THIN_MEET, _THIN_MEET_WHILE_SWAPS_LEAD = 0.7, 0.15

# A proof over bit sets mostly comes within seconds, or not at all.
_CONFLICT_EARLY, _CONFLICT_LATE = 20.0, 2.0
_CONFLICT_EARLY_WORK = WORK_PER_SECOND
_CONFLICT_BESIDE_A_WEAK_LP, _CONFLICT_BESIDE_A_TIGHT_LP = 0.25, 0.002
_WEAK_LP = 0.08  # the gap, as a share of the bound

# The others end some one-row problems at once, by the bound from the item count, but few after that.
_ONE_ROW_EARLY, _ONE_ROW_LATE = 2.0, 60.0

# With this few items packed, the swap search has them all in play at once, and beats the push search.
_FEW_PACKED = 30
_PUSH_WITH_FEW_PACKED = 0.3
_PUSH_WHILE_SWAPS_LEAD = 1.5
_PUSH = 6.0
_DIVE, _DIVE_BESIDE_A_WEAK_LP = 0.5, 0.05  # of the share of the better of those two

_TREE_BEFORE_ANY_SWAP = 1.0
_TREE_WITH_A_PROOF_IN_REACH = 12.0
_TREE_WITH_A_SHORT_PROOF, _SHORT_PROOF = 25.0, WORK_PER_SECOND  # beyond the plain problem
_REACH = 2  # times the whole budget: the estimate of a proof's work is rough, and falls with each better find
# A better incumbent shrinks the tree, so this share of a proof's work goes to swaps first, up to a limit.
_HEAD_START, _LONGEST_PROOF = 0.03, 1e11
# The estimate knows nothing of structure, so the tree always gets a chance: early on, and on sparse rows.
_EARLY_WORK = 30_000_000
_TREE_EARLY = 0.5
_TREE_WITH_RULES = 0.5
_TREE_ON_SPARSE_ROWS = 0.5
_TREE_ON_SPARSE_ROWS_WITH_FEW_PACKED = 0.2
_TREE_WITH_NO_PROOF_IN_SIGHT = 0.06


class Situation:
    """What the shares depend on."""

    def __init__(self, stage: Stage, searches: Iterable[Search]) -> None:
        budget = stage.run.budget
        self.stage = stage
        self.goes_beyond_plain = not stage.run.is_plain
        self.few_packed = stage.root.x.sum() <= _FEW_PACKED
        # With an iteration budget the clock has no say, so that the run repeats.
        self.total_work = (
            WORK_PER_ITERATION * budget.iterations
            if budget.iterations
            else WORK_PER_SECOND * budget.time_limit * budget.threads
        )
        self.spent: Counter[type[Search]] = Counter({SwapSearch: 1, MeetSearch: 1, DiveSearch: 1})
        self.leader: type[Search] | None = None  # the search that made the last improvement
        self._meetings = next((search for search in searches if isinstance(search, MeetSearch)), None)

    @property
    def lp_is_weak(self) -> bool:
        return self.stage.incumbent.value < (1 - _WEAK_LP) * self.stage.root.bound

    @property
    def meeting(self) -> float:
        """The part of the swap search's share that goes to the meet search."""
        if not self._meetings or self.spent[SwapSearch] < _MEET_DELAY or not self.stage.incumbent.target:
            return 0.0
        if self._meetings.is_spread_thin:
            return _THIN_MEET_WHILE_SWAPS_LEAD if self.leader is SwapSearch else _THIN_MEET
        return _MEET_WHILE_SWAPS_LEAD if self.leader is SwapSearch else _MEET


def _swap_share(swaps: SwapSearch, now: Situation) -> float:
    if now.spent.total() < _SWAP_DELAY:
        return _LAST
    return _SWAP_ON_DENSE_CONFLICTS if now.stage.has_dense_conflicts else _SWAP - now.meeting


def _meet_share(meetings: MeetSearch, now: Situation) -> float:
    return now.meeting or _LAST


def _conflict_share(conflicts: ConflictSearch, now: Situation) -> float:
    share = _CONFLICT_EARLY if now.spent[ConflictSearch] < _CONFLICT_EARLY_WORK else _CONFLICT_LATE
    if now.stage.has_dense_conflicts:
        return share
    return share * (_CONFLICT_BESIDE_A_WEAK_LP if now.lp_is_weak else _CONFLICT_BESIDE_A_TIGHT_LP)


def _one_row_share(search: Search, now: Situation) -> float:
    return _ONE_ROW_EARLY if now.spent[type(search)] < _EARLY_WORK else _ONE_ROW_LATE


def _push_share(pushes: PushSearch, now: Situation) -> float:
    if now.few_packed and not now.stage.has_dense_conflicts:
        return _PUSH_WITH_FEW_PACKED
    return _PUSH_WHILE_SWAPS_LEAD if now.leader is SwapSearch else _PUSH


def _dive_share(dives: DiveSearch, now: Situation) -> float:
    if now.spent.total() < _EARLY_WORK:
        return _LAST
    weight = _DIVE_BESIDE_A_WEAK_LP if now.lp_is_weak else _DIVE
    return weight * (_SWAP if now.few_packed else _PUSH)


def _tree_share(trees: TreeSearch, now: Situation) -> float:
    swap_work = now.spent[SwapSearch] + now.spent[MeetSearch]
    if now.spent[SwapSearch] == 1:
        return _TREE_BEFORE_ANY_SWAP
    if now.stage.incumbent.target == 0:  # The estimate of a proof needs a selection.
        return _TREE_WITH_RULES
    proof = trees.estimated_work()
    if proof < _REACH * now.total_work and swap_work > _HEAD_START * min(proof, _LONGEST_PROOF):
        is_near = proof < _SHORT_PROOF and now.goes_beyond_plain
        return _TREE_WITH_A_SHORT_PROOF if is_near else _TREE_WITH_A_PROOF_IN_REACH
    if swap_work < _EARLY_WORK:
        return _TREE_EARLY
    if not now.stage.is_plain:
        return _TREE_WITH_RULES
    if now.stage.is_sparse:
        return _TREE_ON_SPARSE_ROWS_WITH_FEW_PACKED if now.few_packed else _TREE_ON_SPARSE_ROWS
    return _TREE_WITH_NO_PROOF_IN_SIGHT


class Entry(NamedTuple):
    search: type[Search]
    share: Callable[[Any, Situation], float]


# Where several are equally far behind their shares, the earlier goes first.
SEARCHES = (
    Entry(SwapSearch, _swap_share),
    Entry(MeetSearch, _meet_share),
    Entry(PushSearch, _push_share),
    Entry(DiveSearch, _dive_share),
    Entry(TreeSearch, _tree_share),
    Entry(ConflictSearch, _conflict_share),
    Entry(OneRowSearch, _one_row_share),
    Entry(SubsetSumSearch, lambda sums, now: 2 * _one_row_share(sums, now)),
)


def warm_ups(problem: Problem) -> list[WarmUp]:
    """For the kernels that the searches will use on this presolved problem."""
    return [warm_up for entry in SEARCHES for warm_up in entry.search.warm_ups(problem)]


def all_warm_ups(beyond_plain: bool) -> list[WarmUp]:
    """For every kernel that presolve may lead to."""
    toy = toy_problem()
    shapes = [toy, toy._replace(weights=np.eye(4, dtype=np.int64), capacities=np.ones(4, dtype=np.int64))]
    found = [warm_up for shape in shapes + [toy_with_rules()] * beyond_plain for warm_up in warm_ups(shape)]
    return [*found, ONE_ROW, MEETING] + [MERGING, SEARCHING_CLIQUES] * beyond_plain

"""The passes, in the order in which they are applied. A new pass is a file, and a line here.

A pass yields reductions of a subproblem: none if it has nothing to do, or one that keeps an optimum. Before
that it may yield some that hold only a part, each of which is searched before the pass goes on.
"""

from collections.abc import Callable, Iterator

from mkptk.presolve import auxiliary, cliques, complement, cores, digits, fixing, groups, ranges, slacks
from mkptk.presolve.postsolve import Subproblem
from mkptk.presolve.reduction import Reduction

PASSES: dict[str, Callable[[Subproblem], Iterator[Reduction]]] = {
    "fixing": fixing.reduce,
    "slacks": slacks.reduce,
    "complement": complement.reduce,
    "auxiliary": auxiliary.reduce,
    "cliques": cliques.reduce,
    "ranges": ranges.reduce,
    "digits": digits.reduce,
    "groups": groups.reduce,
    "cores": cores.reduce,
}

"""Identical items, which a tree takes as one integer variable."""

import numpy as np

from mkptk.kernels.arrays import Ints
from mkptk.problem.linear import Problem

_MIXER = np.int64(0x5851F42D4C957F2D)


def find_twins(problem: Problem) -> Ints:
    """For each item, the first one with the same profit and weights."""
    # The hash only proposes: unequal items that share one are parted again below.
    mixers = _MIXER ** np.arange(1, len(problem.capacities) + 1)  # The powers wrap around.
    hashes = np.einsum("i,ij->j", mixers, problem.weights) + problem.profits
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    twins: Ints = first[group]
    later = np.flatnonzero(twins != np.arange(len(twins)))
    if not len(later):
        return twins
    differ = (problem.weights[:, later] != problem.weights[:, twins[later]]).any(axis=0)
    differ |= problem.profits[later] != problem.profits[twins[later]]
    differ |= problem.count_row[later] != problem.count_row[twins[later]]
    # A rule may tell two items apart, and quantities are not merged.
    apart = problem.uppers > 1
    apart[problem.rules.items] = True
    differ |= apart[later] | apart[twins[later]]
    twins[later[differ]] = later[differ]
    return twins

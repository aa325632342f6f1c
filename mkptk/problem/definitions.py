"""Variables whose value follows from the others: each goes as far in one direction as its rows allow."""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.arrays import Ints
from mkptk.kernels.jit import kernel
from mkptk.problem.linear import Problem
from mkptk.problem.sparse import SparseRows


class Definitions(NamedTuple):
    """Each row holds one variable back. A variable's rows are adjacent, and follow those that it needs."""

    rows: SparseRows
    variables: Ints  # by row
    entries: Ints  # by row, of its variable: positive if that goes up, and negative if it goes down
    uppers: Ints  # by row, of its variable


def definitions_from(rows: SparseRows, places: Ints, uppers: Ints) -> Definitions:
    """`places` are the entries, in order, by which rows hold their variables back."""
    variables = rows.items[places]
    return Definitions(
        rows.gather(rows.row_index[places]), variables, rows.entries[places], uppers[variables]
    )


def definitions_of(problem: Problem, rows: SparseRows) -> Definitions:
    """Of its auxiliary variables. `rows` are all its rows."""
    places = np.flatnonzero(problem.is_auxiliary[rows.items] & (rows.entries > 0))
    return definitions_from(rows, places[np.argsort(rows.items[places], kind="stable")], problem.uppers)


@kernel
def complete(definitions: Definitions, x: Ints) -> None:
    """Set the defined variables in `x`. They stay in their ranges, so a row may be left broken."""
    rows = definitions.rows
    for row in range(len(rows.limits)):
        variable, entry, upper = definitions.variables[row], definitions.entries[row], definitions.uppers[row]
        if row == 0 or variable != definitions.variables[row - 1]:
            x[variable] = upper if entry > 0 else 0
        excess = -rows.limits[row]
        for at in range(rows.starts[row], rows.starts[row + 1]):
            excess += rows.entries[at] * x[rows.items[at]]
        if excess > 0:
            steps = (excess - 1) // abs(entry) + 1
            x[variable] = max(0, x[variable] - steps) if entry > 0 else min(upper, x[variable] + steps)

"""The multipliers of each lane. They come from the tableau, but any with the right signs would be true."""

import numpy as np

from mkptk.engine.exact.tree.labels import direction, variable_of
from mkptk.engine.exact.tree.state import (
    Node,
    Rows,
    column,
    column_slot,
    count_lane,
    holds_item,
    holds_slack,
    profit_lane,
)
from mkptk.kernels.jit import inline
from mkptk.kernels.records import Record
from mkptk.kernels.simd import LANES, SHORT_LANES, load, maximum, pointer, singles, store, wide_singles

PROFIT_ALONE, _LP_ALONE, _TOO_FEW, _TOO_MANY, _FIRST_ROW = range(5)
_UNUSED = -1.0
_SHORT_STEP = 12.0  # Spare lanes repeat a pivot with a step this much shorter, which drops others sooner.


@inline
def choose_multipliers(space: Record, rows: Rows, node: Node) -> None:
    """Fill `rows`, `rules` and `duals`."""
    m, space.rows = count_lane(rows), len(rows.limits)
    for row in range(space.rows):
        store(space.duals, (row, 0), wide_singles(0))
    for row in range(m):
        pointer(space.duals, (row, _FIRST_ROW + row))[0] = -1
    counts, profits = pointer(space.duals, (m, 0)), pointer(space.duals, (profit_lane(rows), 0))
    counts[_TOO_FEW], counts[_TOO_MANY], profits[PROFIT_ALONE], profits[_LP_ALONE] = 1, -1, 1, 1

    first = _FIRST_ROW + m
    for _ in range(first + _measure_blockings(space, rows, node) - SHORT_LANES):
        _drop_the_most_blocked(space, node)
    end = spare = _list_pivots(space, rows, node, first)
    sources, weights = pointer(space.pivot_rows, 0), pointer(space.pivot_weights, 0)
    for j in range(node.frame.columns):
        label = node.labels[column_slot(node, j)]
        row, sign = variable_of(label), np.float32(direction(label))
        if row >= rows.first_item:
            continue
        if row >= node.lanes:
            row = _add_rule(space, row - node.lanes, spare)
            spare += 1
        duals, entries = pointer(space.duals, (row, 0)), column(node, j)
        ceiling = np.float32(np.inf if row == m else 0)
        duals[_LP_ALONE] = min(sign * node.costs[j], ceiling)
        for lane in range(first, end):
            cost = profits[lane] * node.costs[j] + weights[lane] * entries[sources[lane]]
            duals[lane] = min(sign * cost, ceiling)
    for variable in range(rows.first_continuous, len(rows.vectors)):
        _price_by_one_row(space, rows, variable)


@inline
def _price_by_one_row(space: Record, rows: Rows, variable: int) -> None:
    """Alone, a row that holds a continuous variable back says little. Its lane makes it set that variable."""
    vector, gain, holding = rows.vectors[variable], 0.0, 0
    for row in range(len(rows.limits)):
        gain += vector[row] * pointer(space.duals, (row, _LP_ALONE))[0]
        holding += row < count_lane(rows) and vector[row] > 0
    for row in range(count_lane(rows)):
        if vector[row] > 0 and holding > 1:
            pointer(space.duals, (profit_lane(rows), _FIRST_ROW + row))[0] = 1
            pointer(space.duals, (row, _FIRST_ROW + row))[0] = -vector[profit_lane(rows)] / vector[row]
        elif vector[row] > 0 and gain > 1e-4:
            for other in range(space.rows):
                duals = pointer(space.duals, (other, 0))
                duals[_FIRST_ROW + row] = duals[_LP_ALONE] - (gain / vector[row] if other == row else 0.0)


@inline
def _measure_blockings(space: Record, rows: Rows, node: Node) -> int:
    """Returns the number of pivots: two for each free item in the basis."""
    for i in range(0, node.height, LANES):
        up = down = singles(0)
        for j in range(node.frame.columns):
            variable = variable_of(node.labels[column_slot(node, j)])
            if not holds_item(rows, node, column_slot(node, j)) and variable != count_lane(rows):
                ratios = load(column(node, j), i) / singles(max(node.costs[j], np.float32(1e-6)))
                up, down = maximum(singles(0) - ratios, up), maximum(ratios, down)
        store(space.blockings, (0, i), up)
        store(space.blockings, (1, i), down)
    pivots = 0
    for i in range(node.height):
        if not holds_slack(rows, node, i) and node.spans[i] > 0:
            pivots += 2
        else:
            pointer(space.blockings, (0, i))[0] = pointer(space.blockings, (1, i))[0] = _UNUSED
    return pivots


@inline
def _drop_the_most_blocked(space: Record, node: Node) -> None:
    """Its lane would be the most like the LP's."""
    most = pointer(space.blockings, (0, 0))
    for side in range(2):
        for i in range(node.height):
            blocking = pointer(space.blockings, (side, i))
            most = blocking if blocking[0] > most[0] else most
    most[0] = _UNUSED


@inline
def _list_pivots(space: Record, rows: Rows, node: Node, lane: int) -> int:
    """A pivot's lane is its row of the tableau, plus some of the LP's multipliers. Returns the next lane."""
    profits = pointer(space.duals, (profit_lane(rows), 0))
    for repeat in range(1 if node.height > node.lanes else 2):  # Rules make better use of spare lanes.
        for side in range(2):
            for i in range(node.height):
                share = pointer(space.blockings, (side, i))[0] * (_SHORT_STEP if repeat else 1.0)
                if share >= 0 and lane < SHORT_LANES:
                    pointer(space.pivot_rows, lane)[0] = i
                    pointer(space.pivot_weights, lane)[0] = (1 - 2 * side) / (1 + share)
                    profits[lane] = share / (1 + share)
                    lane += 1
    return lane


@inline
def _add_rule(space: Record, rule: int, lane: int) -> int:
    """Returns its row. It gets the lane to itself, if there is such a lane."""
    row = space.rows
    pointer(space.rules, row)[0], space.rows = rule, row + 1
    store(space.duals, (row, 0), wide_singles(0))
    if lane < SHORT_LANES:
        pointer(space.duals, (row, lane))[0] = -1
    return int(row)

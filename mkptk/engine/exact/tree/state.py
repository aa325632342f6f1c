"""What a tree's kernel works on: the subproblem, and a stack of open nodes that each have their own tableau.

Variables 0 to m - 1 are the slacks, and variable m is that of the count row. After some padding come the
rules' slacks, the items, and last the continuous variables, on which it never branches. The tableau says
basic = values - tableau @ non-basic. It is stored by column, each padded to `height` rows. A slot is a place
in a node: first its `height` rows, then its columns.
"""

from typing import Annotated, NamedTuple

import numpy as np

from mkptk.engine.exact.tree.labels import label_for, variable_of
from mkptk.kernels.alignment import aligned_arrays
from mkptk.kernels.arrays import (
    DOUBLE,
    INT32,
    INT64,
    SINGLE,
    Array,
    Floats,
    Floats2D,
    Int32s2D,
    Ints,
    Ints2D,
    Singles,
    Singles2D,
)
from mkptk.kernels.jit import inline, view
from mkptk.kernels.records import Record, new_record, record_type
from mkptk.kernels.simd import (
    DOUBLE_LANES,
    Pointer,
    Vector,
    doubles,
    integers,
    load,
    pointer,
    singles,
    store,
    where_less,
)

HUGE = np.float32(1e30)  # the span of a slack; finite, so that 0 times it is 0
NO_CONTINUOUS = np.zeros((0, 2), dtype=INT64)
FROM_SCRATCH, AS_IT_IS = -1, -2  # a frame's `slot` when it has no branch to apply

FRAME = record_type(
    bound=np.float64,  # the least known, at first its parent's; in the vectors' profit scale
    share=np.float64,  # of the whole tree, as a guess
    height=np.int64,
    columns=np.int64,
    rounds=np.int64,  # of adding rules to this node's tableau
    trail_length=np.int64,
    # The branch that is applied when the frame's turn comes: the variable in `slot` stays at most `cut`,
    # or above it if it `goes_up`.
    slot=np.int64,
    cut=np.int64,
    goes_up=np.int64,
)
_RISE = record_type(variable=np.int64, amount=np.int64)
_COUNTERS = record_type(
    depth=np.int64,
    nodes=np.int64,
    work=np.int64,
    goal=np.int64,  # the least that the tree's free items must be worth; it rises with each find
    found=np.int64,  # whether `amounts` holds a selection that has not been handed on
    dives_first=np.int64,  # whether the goal starts far below the best
    caution=np.float64,  # how much smaller than usual a node must be for a sieve; it rises when sieves fail
)


class Rows(NamedTuple):
    """The subproblem. A variable's vector holds its weights, its 1 in the count row, and its profit."""

    vectors: Floats2D  # (variables, lanes), centred and scaled by powers of two
    error_bounds: Floats  # (lanes,) the most rounding error that a unit multiplier on each row can cause
    ceilings: Floats  # (lanes,) 0 where the multiplier has a sign, infinite elsewhere
    scales: Floats  # (lanes,)
    shifts: Ints  # (lanes,) what the centring takes off each row's total
    table: Ints2D  # (m + 2, items) the vectors, exact and as given
    limits: Ints  # (m + 2,) the capacities, the count, and 0
    first_item: int  # as a variable
    first_continuous: int
    continuous: Ints2D  # (continuous, 2) each one's span, and its unit: what 1 stands for in the tableau


class Node(NamedTuple):
    """One frame of the stack."""

    frame: Record
    height: int
    lanes: int  # of a variable's vector, and so the least height
    tableau: Pointer  # float32 (columns * height,)
    values: Pointer  # float32 (height,)
    costs: Pointer  # float32 (columns,) loss per unit of each column
    labels: Pointer  # int32 (slots,)
    spans: Pointer  # float32 (slots,)
    residual: Pointer  # float64 (lanes,) what the lower bounds leave of each row


class Stack(NamedTuple):
    """The first seven have a row a frame; see `Node`."""

    frames: Annotated[Array, FRAME]
    tableaus: Singles2D
    values: Singles2D
    costs: Singles2D
    labels: Int32s2D
    spans: Singles2D
    residuals: Floats2D
    trail: Annotated[Array, _RISE]  # each rise of a lower bound on the current path
    amounts: Ints  # (items,) the last selection that met the goal
    trial: Ints  # (items,) scratch
    counters: Annotated[Record, _COUNTERS]

    @property
    def by_frame(self) -> tuple[Array, ...]:
        return self[:7]


class Scratch(NamedTuple):
    alphas: Singles  # (columns,) the leaving row, signed so that positive entries lessen its violation
    ratios: Singles  # (columns,)
    scores: Singles  # (height,)
    norms: Singles  # (height,) squared length of each row
    duals: Floats  # float64 (first_item + 1,) minus each slack's multiplier; 1 for the profit; a spare slot


class Shape(NamedTuple):
    height: int  # the most that a tableau may grow to
    lanes: int
    width: int
    items: int


def new_rows(table: Ints, limits: Ints, lanes: int, first_item: int, continuous: Ints) -> Rows:
    """Still to be filled by `set_up`."""
    by_lane = ((lanes,), DOUBLE)
    vectors, error_bounds, ceilings, scales, shifts = aligned_arrays(
        ((first_item + table.shape[1], lanes), DOUBLE), by_lane, by_lane, by_lane, ((lanes,), INT64)
    )
    firsts = first_item, len(vectors) - len(continuous)
    return Rows(vectors, error_bounds, ceilings, scales, shifts, table, limits, *firsts, continuous)


def new_stack(frames: int, shape: Shape, rises: int) -> Stack:
    height, lanes, width, items = shape
    slots = (frames, height + width)
    arrays = aligned_arrays(
        ((frames,), FRAME),
        ((frames, width * height), SINGLE),
        ((frames, height), SINGLE),
        (slots, SINGLE),
        (slots, INT32),
        (slots, SINGLE),
        ((frames, lanes), DOUBLE),
        ((rises,), _RISE),
        ((items,), INT64),
        ((items,), INT64),
    )
    return Stack._make([*arrays, new_record(_COUNTERS)])


def new_scratch(shape: Shape, first_item: int) -> Scratch:
    by_column, by_row = ((shape.width,), SINGLE), ((shape.height,), SINGLE)
    return Scratch._make(aligned_arrays(by_column, by_column, by_row, by_row, ((first_item + 1,), DOUBLE)))


@view
def node_at(stack: Stack, depth: int) -> Node:
    row = (depth, 0)
    return Node(
        stack.frames[depth],
        stack.frames[depth].height,
        stack.residuals.shape[1],
        pointer(stack.tableaus, row),
        pointer(stack.values, row),
        pointer(stack.costs, row),
        pointer(stack.labels, row),
        pointer(stack.spans, row),
        pointer(stack.residuals, row),
    )


@inline
def column(node: Node, j: int) -> Pointer:
    return pointer(node.tableau, j * node.height)


@inline
def column_slot(node: Node, j: int) -> int:
    return node.height + j


@inline
def item_count(rows: Rows) -> int:
    return int(rows.table.shape[1])


@inline
def count_lane(rows: Rows) -> int:
    """Where a vector has its count. It is also the count row's slack."""
    return len(rows.limits) - 2


@inline
def profit_lane(rows: Rows) -> int:
    """Where a vector has its profit. As a variable it marks a row of the tableau that holds nothing."""
    return len(rows.limits) - 1


@inline
def cutoff_of(rows: Rows, stack: Stack) -> float:
    """The goal, shifted and scaled as the profits in the vectors are."""
    lane = profit_lane(rows)
    return float((stack.counters.goal - pointer(rows.shifts, lane)[0]) * pointer(rows.scales, lane)[0])


@inline
def holds_item(rows: Rows, node: Node, slot: int) -> bool:
    return rows.first_item <= variable_of(node.labels[slot]) < rows.first_continuous


@inline
def holds_slack(rows: Rows, node: Node, slot: int) -> bool:
    return variable_of(node.labels[slot]) < rows.first_item


@inline
def item_spans(rows: Rows, node: Node, slot: int) -> Vector:
    """From `slot` on. HUGE for whatever is no item."""
    first = integers(label_for(rows.first_continuous, False))
    return where_less(load(node.labels, slot), first, load(node.spans, slot), singles(HUGE))


@inline
def continuous_span(rows: Rows, at: int) -> np.float32:
    """In its unit, and rounded up."""
    return np.float32(rows.continuous[at, 0] / rows.continuous[at, 1] * (1 + 2.0**-22))


@inline
def raise_lower_bound(rows: Rows, stack: Stack, node: Node, variable: int, amount: int) -> None:
    rise = stack.trail[node.frame.trail_length]
    rise.variable, rise.amount = variable, amount
    node.frame.trail_length += 1
    for i in range(0, node.lanes, DOUBLE_LANES):
        store(node.residual, i, load(node.residual, i) - doubles(amount) * load(rows.vectors, (variable, i)))

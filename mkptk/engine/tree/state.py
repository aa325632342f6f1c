"""What a tree's kernel works on: the subproblem, and a stack of open nodes that each have their own tableau.

Variables 0 to m - 1 are the slacks, and variable m is that of the count row. After some padding come the
rules' slacks, and then the items. The tableau says basic = values - tableau @ non-basic. It is stored by
column, each padded to `height` rows. A slot is a place in a node: first its `height` rows, then its columns.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mkptk.engine.tree.labels import variable_of
from mkptk.kernels.alignment import aligned_zeros
from mkptk.kernels.arrays import Array, Floats, Ints
from mkptk.kernels.jit import inline, view
from mkptk.kernels.records import Record, new_record, record_type
from mkptk.kernels.simd import (
    DOUBLE_LANES,
    Pointer,
    doubles,
    load,
    pointer,
    store,
)

HUGE = np.float32(1e30)  # the span of a slack; finite, so that 0 times it is 0
FROM_SCRATCH, AS_IT_IS = -1, -2  # a frame's `slot` when it has no branch to apply

FRAME = record_type(
    bound=np.float64,  # the least known, at first its parent's; in the vectors' profit scale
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
_COUNTERS = record_type(depth=np.int64, nodes=np.int64, work=np.int64)


class Rows(NamedTuple):
    """The subproblem. A variable's vector holds its weights, its 1 in the count row, and its profit."""

    vectors: Floats  # (variables, lanes), centred and scaled by powers of two
    masses: Floats  # (lanes,) the most rounding error that a unit multiplier on each row can cause
    ceilings: Floats  # (lanes,) 0 where the multiplier has a sign, infinite elsewhere
    weights: Ints  # (items, m) exact
    profits: Ints  # (items,)
    capacities: Ints  # (m,)
    first_item: int  # as a variable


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

    frames: Array
    tableaus: Array
    values: Array
    costs: Array
    labels: Array
    spans: Array
    residuals: Floats
    trail: Array  # each rise of a lower bound on the current path
    amounts: Ints  # (items,) the last selection tried
    counters: Record

    @property
    def by_frame(self) -> tuple[Array, ...]:
        return self[:7]


class Scratch(NamedTuple):
    alphas: Array  # float32 (columns,) the leaving row, signed so that positive entries mend it
    ratios: Array  # float32 (columns,)
    scores: Array  # float32 (height,)
    norms: Array  # float32 (height,) squared length of each row
    duals: Array  # float64 (first_item + 1,) minus each slack's multiplier; 1 for the profit; a spare slot


class Shape(NamedTuple):
    height: int  # the most that a tableau may grow to
    lanes: int
    width: int
    items: int


def new_stack(frames: int, shape: Shape, rises: int) -> Stack:
    height, lanes, width, items = shape
    # One allocation for all the vectors: small instances plant trees faster than they search them.
    slots = frames * (height + width)
    sizes = (frames * width * height, frames * height, slots, slots, slots, 2 * frames * lanes)
    memory, ends = aligned_zeros((sum(sizes),), np.float32), list(accumulate(sizes))
    tableaus, values, costs, labels, spans, residuals = (
        memory[end - size : end].reshape(frames, -1) for size, end in zip(sizes, ends, strict=True)
    )
    return Stack(
        frames=np.zeros(frames, dtype=FRAME),
        tableaus=tableaus,
        values=values,
        costs=costs,
        labels=labels.view(np.int32),
        spans=spans,
        residuals=residuals.view(np.float64),
        trail=np.zeros(rises, dtype=_RISE),
        amounts=np.zeros(items, dtype=np.int64),
        counters=new_record(_COUNTERS),
    )


def new_scratch(shape: Shape, first_item: int) -> Scratch:
    width, height = shape.width, shape.height
    memory = aligned_zeros((2 * (width + height + first_item + 1),), np.float32)
    by_row, duals = memory[2 * width :], memory[2 * (width + height) :].view(np.float64)
    return Scratch(
        memory[:width], memory[width : 2 * width], by_row[:height], by_row[height : 2 * height], duals
    )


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
def count_lane(rows: Rows) -> int:
    """Where a vector has its count. It is also the count row's slack."""
    return len(rows.capacities)


@inline
def profit_lane(rows: Rows) -> int:
    """Where a vector has its profit. As a variable it marks a row of the tableau that holds nothing."""
    return len(rows.capacities) + 1


@inline
def holds_item(rows: Rows, node: Node, slot: int) -> bool:
    return variable_of(node.labels[slot]) >= rows.first_item


@inline
def raise_lower_bound(rows: Rows, stack: Stack, node: Node, variable: int, amount: int) -> None:
    rise = stack.trail[node.frame.trail_length]
    rise.variable, rise.amount = variable, amount
    node.frame.trail_length += 1
    for i in range(0, node.lanes, DOUBLE_LANES):
        store(node.residual, i, load(node.residual, i) - doubles(amount) * load(rows.vectors, (variable, i)))

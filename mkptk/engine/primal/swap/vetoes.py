"""Rules that a walk keeps at every step, by passing over the swaps that would break them.

Most such swaps are told by one word each: a rule's bit is its number modulo 64, and a swap can pass only
if its partner relieves every rule that one half of it would break alone. The rest are checked exactly.
"""

from typing import NamedTuple

import numpy as np

from mkptk.kernels.alignment import padded
from mkptk.kernels.arrays import Amounts, Ints
from mkptk.kernels.jit import inline
from mkptk.kernels.simd import SHORT_LANES, Pointer, pointer
from mkptk.problem.sparse import SparseRows


class Vetoes(NamedTuple):
    by_unit: SparseRows  # for each of the core's c units, the rules that name it
    slacks: Ints  # (rules,)
    kinds: Ints  # (c,) Swapping two of a kind changes nothing.
    uses: Ints  # (c,) the bits of the rules that dropping it relieves
    gives: Ints  # (c,) and of those that adding it relieves
    drop_needs: Ints  # (c,) the bits of the rules that dropping it alone would break
    add_needs: Ints  # by unpacked slot: the same for adding
    add_gives: Ints  # by unpacked slot
    work: Ints  # (1,)


class BrokenRules(NamedTuple):
    rows: Ints  # (rules, c)
    slacks: Ints


def sort_rules(
    rules: SparseRows, x: Amounts, items: Ints, signs: Ints, packed: int
) -> tuple[Vetoes, BrokenRules]:
    """The rules that `x` keeps and the core could break, and those that `x` breaks.

    The first `packed` of the core's units are held in `x`.
    """
    size, slacks = len(items), rules.limits - rules.loads(x)
    by_unit = rules.transposed(len(x)).gather(items)
    row_index = by_unit.row_index
    by_unit = by_unit._replace(entries=by_unit.entries * signs[row_index])
    is_broken = slacks < 0
    in_broken = is_broken[by_unit.items]
    broken = np.zeros((np.count_nonzero(is_broken), size), dtype=np.int64)
    broken[(np.cumsum(is_broken) - 1)[by_unit.items[in_broken]], row_index[in_broken]] = by_unit.entries[
        in_broken
    ]
    reach = np.zeros(rules.size, dtype=np.int64)
    np.add.at(reach, by_unit.items, np.maximum(by_unit.entries * np.where(row_index < packed, -1, 1), 0))
    can_break = ~is_broken & (reach > slacks)
    kept = by_unit.only(np.ones(size, dtype=np.bool_), can_break[by_unit.items] & (by_unit.entries != 0))
    kept = kept._replace(items=(np.cumsum(can_break) - 1)[kept.items])
    uses, gives, drop_needs, add_needs, add_gives = np.zeros((5, padded(size, SHORT_LANES)), dtype=np.int64)
    for bits, entries in ((uses, kept.entries > 0), (gives, kept.entries < 0)):
        np.bitwise_or.at(bits, kept.row_index[entries], 1 << (kept.items[entries] & 63))
    kinds, work = np.where(signs == 0, -1, items), np.zeros(1, dtype=np.int64)
    vetoes = Vetoes(kept, slacks[can_break], kinds, uses, gives, drop_needs, add_needs, add_gives, work)
    return vetoes, BrokenRules(broken, slacks[is_broken])


@inline
def list_needs(vetoes: Vetoes, packed: Ints, unpacked: Ints) -> None:
    for unit in packed:
        vetoes.drop_needs[unit] = _broken_by(vetoes, unit, -1) if vetoes.gives[unit] else 0
    for slot in range(len(unpacked)):
        vetoes.add_needs[slot] = _broken_by(vetoes, unpacked[slot], 1)
        vetoes.add_gives[slot] = vetoes.gives[unpacked[slot]]
    vetoes.work[0] += 2 * len(vetoes.kinds) + len(vetoes.by_unit.items)


@inline
def passable_lanes(vetoes: Vetoes, dropped: int, first_slot: int) -> int:
    needs, gives = pointer(vetoes.add_needs, first_slot), pointer(vetoes.add_gives, first_slot)
    lanes, unrelieved, own_needs = 0, ~vetoes.uses[dropped], vetoes.drop_needs[dropped]
    for lane in range(SHORT_LANES):
        lanes |= ((needs[lane] & unrelieved) | (own_needs & ~gives[lane]) == 0) << lane
    vetoes.work[0] += 12
    return lanes


@inline
def is_allowed(vetoes: Vetoes, dropped: int, added: int) -> bool:
    make_swap(vetoes, dropped, added)
    broken = _broken_by(vetoes, dropped, 0) | _broken_by(vetoes, added, 0)
    make_swap(vetoes, added, dropped)
    return bool(broken == 0 and vetoes.kinds[dropped] != vetoes.kinds[added])


@inline
def make_swap(vetoes: Vetoes, dropped: int, added: int) -> None:
    starts, rules, entries = _columns(vetoes)
    slacks = pointer(vetoes.slacks, 0)
    for unit, sign in ((dropped, 1), (added, -1)):
        for at in range(starts[unit], starts[unit + 1]):
            slacks[rules[at]] += sign * entries[at]
        vetoes.work[0] += 4 + 2 * (starts[unit + 1] - starts[unit])


@inline
def _broken_by(vetoes: Vetoes, unit: int, step: int) -> int:
    starts, rules, entries = _columns(vetoes)
    bits, slacks = 0, pointer(vetoes.slacks, 0)
    for at in range(starts[unit], starts[unit + 1]):
        bits |= (step * entries[at] > slacks[rules[at]]) << (rules[at] & 63)
    return bits


@inline
def _columns(vetoes: Vetoes) -> tuple[Pointer, Pointer, Pointer]:
    rules = vetoes.by_unit
    return pointer(rules.starts, 0), pointer(rules.items, 0), pointer(rules.entries, 0)

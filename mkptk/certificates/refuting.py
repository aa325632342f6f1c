"""A branch and bound that shows, step by step, that no whole point keeps a frame's rows."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

from mkptk.certificates.deductions import narrow, refutation
from mkptk.certificates.frames import Frame, WholeRow
from mkptk.certificates.steps import ABSURD, Bound, Ledger, Reason, Step, assumed, vector_text

Proof = Generator["Proof", Step, Step]  # It yields the proofs of its parts, and is sent their results.
_WIDEST_COUNTED = 20  # With wider ranges, the counts are too many to take one by one.
_FEWEST_TO_SHRINK, _SHRINKAGE = 45, 0.55  # variables of a frame, and the share of them that is still free


class PointFound(Exception):
    """The rows can be kept after all."""


class Node(NamedTuple):
    frame: Frame
    lows: list[Bound]
    highs: list[Bound]
    depth: int


def _values(node: Node) -> tuple[list[int], list[int]]:
    return [bound.value for bound in node.lows], [bound.value for bound in node.highs]


class Refuter:
    """`check_in` is called at each node, and ends the proof by raising."""

    def __init__(self, ledger: Ledger, check_in: Callable[[], None]) -> None:
        self._ledger, self._check_in = ledger, check_in

    def refute(self, root: Node) -> Step:
        """An absurd row. A stack of generators stands in for recursion, since proofs can be deep."""
        lows, highs = _values(root)
        is_narrow = all(high - low <= _WIDEST_COUNTED for low, high in zip(lows, highs, strict=True))
        stack = [
            self._by_count(root, root.frame.rows, (None, None)) if is_narrow else self._by_variable(root)
        ]
        result = None
        while True:
            try:
                stack.append(next(stack[-1]) if result is None else stack[-1].send(result))
                result = None
            except StopIteration as end:
                stack.pop()
                result = end.value
                if not stack:
                    return self._ledger.write(end.value)

    def _by_count(
        self, node: Node, rows: list[WholeRow], ends: tuple[WholeRow | None, WholeRow | None]
    ) -> Proof:
        """Split on the number of items until it is fixed. `ends` are the rows that hold it down and up."""
        self._check_in()
        variables, (lows, highs) = node.frame.variables, _values(node)
        node = node._replace(frame=Frame(variables, [*rows, *filter(None, ends)]))
        most, least = ends[0].limit if ends[0] else sum(highs), -ends[1].limit if ends[1] else sum(lows)
        combination, _ = node.frame.examine(lows, highs, splits=False)
        if combination.room < 0 or least >= most:
            return (yield self._by_variable(node))
        count = math.floor(sum(lows) + sum(map(node.frame.step_of, range(len(lows)))))
        count, ones = min(max(count, least), most - 1), vector_text((variable, 1) for variable in variables)
        below, above = (
            Step(assumed(f"{row} {ones}"), 1 << node.depth) for row in (f"L {count}", f"G {count + 1}")
        )
        negated = f"L {-count - 1} {vector_text((variable, -1) for variable in variables)}"
        at_most = WholeRow([1] * len(lows), count, below)
        at_least = WholeRow(
            [-1] * len(lows), -count - 1, Step(lambda: (negated, Reason("lin", [above], [-1])))
        )
        child = node._replace(depth=node.depth + 1)
        parts = (self._by_count(child, rows, pair) for pair in ((at_most, ends[1]), (ends[0], at_least)))
        return (yield from self._either(below, above, *parts))

    def _by_variable(self, node: Node) -> Proof:
        self._check_in()
        frame, (lows, highs) = node.frame, _values(node)
        combination, place = frame.examine(lows, highs)
        if combination.room >= 0 and place < 0:
            combination = frame.broken_row(lows, highs) or combination
        if combination.room < 0:
            return self._ledger.write(refutation(combination, node.lows, node.highs))

        node = Node(frame, node.lows.copy(), node.highs.copy(), node.depth)
        narrow(combination, frame.variables, node.lows, node.highs)
        spans = [high.value - low.value for low, high in zip(node.lows, node.highs, strict=True)]
        if not any(spans):
            if lows == highs:
                raise PointFound
            return (yield self._by_variable(node))
        if place >= 0 and spans[place]:
            value = lows[place] + math.floor(frame.step_of(place))
        else:
            place = spans.index(max(spans))
            value = node.lows[place].value + spans[place] // 2
        if len(spans) >= _FEWEST_TO_SHRINK and len(spans) - spans.count(0) <= _SHRINKAGE * len(spans):
            frame, kept = frame.without_fixed(node.lows, node.highs)
            node = Node(frame, [node.lows[at] for at in kept], [node.highs[at] for at in kept], node.depth)
            place = kept.index(place)
        return (yield from self._split(node, place, value))

    def _split(self, node: Node, place: int, value: int) -> Proof:
        frame, lows, highs, depth = node
        value, unit = (
            min(max(value, lows[place].value), highs[place].value - 1),
            f"1 {frame.variables[place]} 1",
        )
        below = Bound(assumed(f"L {value} {unit}"), value, highs[place])
        above = Bound(assumed(f"G {value + 1} {unit}"), value + 1, lows[place])
        below.assumptions = above.assumptions = 1 << depth
        down = Node(frame, lows, [*highs[:place], below, *highs[place + 1 :]], depth + 1)
        up = Node(frame, [*lows[:place], above, *lows[place + 1 :]], highs, depth + 1)
        return self._either(below, above, self._by_variable(down), self._by_variable(up))

    def _either(self, below: Step, above: Step, *parts: Proof) -> Proof:
        """A part that does without its assumption settles the whole."""
        cases = []
        for assumption, part in zip((below, above), parts, strict=True):
            result = yield part
            if not result.assumptions & assumption.assumptions:
                return result
            cases.append((result, assumption))
        return self._ledger.unsplit(ABSURD, cases)

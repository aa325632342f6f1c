"""The rows of a proof. A step is only written once a written step uses it."""

from collections.abc import Callable, Iterable, Sequence
from typing import IO, NamedTuple

from mkptk.certificates.checker import Rational

ABSURD = "L -1 0"


class Reason(NamedTuple):
    kind: str
    premises: Sequence["Step"] = ()
    multipliers: Sequence[Rational | str] = ()


class Step:
    """`spell` gives its row and reason, until it is written. `assumptions` has a bit for each depth."""

    __slots__ = ("assumptions", "number", "spell")

    def __init__(self, spell: Callable[[], tuple[str, Reason]] | None, assumptions: int = 0) -> None:
        self.spell, self.assumptions, self.number = spell, assumptions, -1


class Bound(Step):
    """One end of a variable's range. It replaces the `weaker` one."""

    __slots__ = ("value", "weaker")

    def __init__(
        self, spell: Callable[[], tuple[str, Reason]] | None, value: int, weaker: "Bound | None"
    ) -> None:
        self.spell, self.assumptions, self.number, self.value, self.weaker = spell, 0, -1, value, weaker


def given(step: Step, number: int) -> Step:
    """As a row of the model."""
    step.number = number
    return step


def assumed(row: str) -> Callable[[], tuple[str, Reason]]:
    return lambda: (row, Reason("asm"))


def vector_text(entries: Iterable[tuple[int, Rational]]) -> str:
    words = [f"{variable} {entry}" for variable, entry in entries if entry]
    return " ".join([str(len(words)), *words])


class Ledger:
    """Writes a line for each step. The line's end, its last use, is only known when all are written."""

    def __init__(self, file: IO[str], given_rows: int) -> None:
        self.last_uses = [-1] * given_rows
        self.size = 0
        self._file = file

    def write(self, step: Step) -> Step:
        """With all that it needs."""
        waiting: list[tuple[Step, tuple[str, Reason] | None]] = [(step, None)]
        while waiting:
            top, spelled = waiting.pop()
            if top.spell is None:
                continue
            row, reason = spelled or top.spell()
            if spelled is None and (unwritten := [(each, None) for each in reason.premises if each.spell]):
                waiting += [(top, (row, reason)), *unwritten]
            else:
                self._write_line(top, row, reason)
        return step

    def unsplit(self, row: str, cases: Sequence[tuple[Step, Step]]) -> Step:
        """Each case is a result and the assumption that it may rest on."""
        premises = [step for case in cases for step in case]
        step = self.write(Step(lambda: (row, Reason("uns", premises))))
        step.assumptions &= ~cases[0][1].assumptions
        return step

    def _write_line(self, step: Step, row: str, reason: Reason) -> None:
        number, last_uses, (kind, premises, multipliers) = len(self.last_uses), self.last_uses, reason
        assumptions = step.assumptions
        for premise in premises:
            last_uses[premise.number] = number
            assumptions |= premise.assumptions
        words: list[object] = [premise.number for premise in premises]
        if kind in ("lin", "rnd"):
            terms = words * 2
            terms[::2], terms[1::2] = words, multipliers
            words = [len(premises), *terms]
        # One call formats them all, in half the time of a loop.
        line = f"d{number} {row} {{ {kind}{' %s' * len(words)} }}\n" % tuple(words)
        step.number, step.spell, step.assumptions = number, None, assumptions
        last_uses.append(number)
        self.size += self._file.write(line) + 10

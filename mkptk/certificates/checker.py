"""Verifies a VIPR certificate (Cheung, Gleixner and Steffy, 2017) in one pass, in exact arithmetic.

It imports nothing of mkptk. A certificate states a model, a solution, and a list of rows that each follow
from earlier ones, perhaps under assumptions. The last row rests on none, and shows that nothing is better.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO, NamedTuple

Rational = int | Fraction
Vector = dict[int, Rational]  # the entries that are not 0, by variable
AT_MOST, EQUAL, AT_LEAST = 1, 0, -1
SENSES = {b"L": AT_MOST, b"E": EQUAL, b"G": AT_LEAST}

MOST_BYTES = 2**31  # unpacked
LONGEST_WORD = 4000
MOST_HELD = 10_000_000  # entries and assumptions, of the rows that are still to be used
_LARGEST_DENOMINATOR = 10**LONGEST_WORD
_NUMBER = re.compile(rb"(-?\d+)/(\d+)")


class Row(NamedTuple):
    vector: Vector
    sense: int
    limit: Rational


class Model(NamedTuple):
    """Every variable is a whole number. The first `bounds` rows are their ranges."""

    variables: int
    minimize: bool
    objective: Vector
    rows: list[Row]
    bounds: int


class Fact(NamedTuple):
    row: Row
    assumptions: frozenset[int]


class Refusal(Exception):
    """The certificate proves nothing about this model."""


def verify(file: BinaryIO, model: Model) -> Rational | None:
    """The optimum that the file proves, or None if it proves that there is no solution."""
    words = Words(file, model)
    _read_model(words, model)
    optimum = _read_optimum(words, model)
    last = _read_derivations(words, model)
    sense = AT_LEAST if model.minimize else AT_MOST
    goal = Row({}, AT_MOST, -1) if optimum is None else Row(model.objective, sense, optimum)
    require(not last.assumptions, "its last row still rests on an assumption")
    require(implies(last.row, goal), "its last row does not give what it claims")
    require(next(words.left, None) is None, "it goes on after its last row")
    return optimum


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Refusal(otherwise)


def holds(total: Rational, row: Row) -> bool:
    return total == row.limit if row.sense == EQUAL else row.sense * total <= row.sense * row.limit


def implies(row: Row, other: Row) -> bool:
    if not row.vector and not holds(0, row):  # An absurd row implies any.
        return True
    return row.vector == other.vector and row.sense in (EQUAL, other.sense) and holds(row.limit, other)


def _read_model(words: "Words", model: Model) -> None:
    other, n = "it states another instance: ", model.variables
    words.expect("VER")
    require(words.word() in (b"1.0", b"1.1"), "it is not of VIPR's version 1.0 or 1.1")
    words.expect("VAR")
    require(words.whole() == n, other + "the number of variables differs")
    for _ in range(n):
        words.word()
    words.expect("INT")
    require(words.whole() == n == len({words.variable() for _ in range(n)}), "not every variable is whole")
    words.expect("OBJ")
    require(words.word() == (b"min" if model.minimize else b"max"), other + "the direction differs")
    require(words.vector() == model.objective, other + "the profits differ")
    words.expect("CON")
    require(words.whole() == len(model.rows), other + "the number of rows differs")
    words.whole()
    for number, row in enumerate(model.rows):
        require(words.row() == row, f"{other}row {number} differs")


def _read_optimum(words: "Words", model: Model) -> Rational | None:
    """The value claimed, once a solution has shown that it is reached."""
    words.expect("RTP")
    kind = words.word()
    require(kind in (b"range", b"infeas"), "it claims neither a value nor infeasibility")
    optimum = words.number() if kind == b"range" else None
    require(optimum is None or words.number() == optimum, "it claims a range, and not one value")
    words.expect("SOL")
    values = set()
    for _ in range(words.whole()):
        _, x = words.word(), words.vector()
        require(all(entry.denominator == 1 for entry in x.values()), "its solution is not whole")
        require(all(holds(_dot(row.vector, x), row) for row in model.rows), "its solution breaks a row")
        values.add(_dot(model.objective, x))
    require(optimum is None or optimum in values, "none of its solutions has the value that it claims")
    return optimum


def _dot(vector: Vector, x: Vector) -> Rational:
    return sum(entry * x.get(variable, 0) for variable, entry in vector.items())


def _read_derivations(words: "Words", model: Model) -> Fact:
    """The last row. Each is forgotten after its last use, so memory stays small."""
    facts = {number: Fact(row, frozenset()) for number, row in enumerate(model.rows)}
    expiring: dict[int, list[int]] = defaultdict(list)
    words.expect("DER")
    fact, held, first = Fact(Row({}, AT_MOST, 0), frozenset()), 0, len(facts)
    for number in range(first, first + words.whole()):
        try:
            row = words.row()
            words.expect("{")
            fact = facts[number] = Fact(row, _justify(words, facts, row, number))
            words.expect("}")
            if (last_use := words.whole(least=-1)) >= 0:
                expiring[max(last_use, number)].append(number)
        except Refusal as refusal:
            raise Refusal(f"row {number}: {refusal}") from None
        held += _size(fact) - sum(_size(facts.pop(used)) for used in expiring.pop(number, ()))
        require(held <= MOST_HELD, f"it keeps more than {MOST_HELD:,} numbers in use at once")
    return fact


def _size(fact: Fact) -> int:
    return 10 + len(fact.row.vector) + len(fact.assumptions)


def _justify(words: "Words", facts: dict[int, Fact], row: Row, number: int) -> frozenset[int]:
    """Check the reason given for a row, and return the assumptions that it rests on."""
    reason = words.word()
    if reason == b"asm":
        return frozenset([number])
    if reason == b"uns":
        return _unsplit(words, facts, row)
    require(reason in (b"lin", b"rnd"), "its reason is none of asm, lin, rnd and uns")
    total, assumptions = _weighted_sum(words, facts)
    if reason == b"rnd":
        require(all(entry.denominator == 1 for entry in total.vector.values()), "it rounds a fractional row")
        require(total.sense != EQUAL, "it rounds an equation")
        total = total._replace(limit=total.sense * math.floor(total.sense * total.limit))
    require(implies(total, row), "it does not follow from the sum given")
    return assumptions


def _weighted_sum(words: "Words", facts: dict[int, Fact]) -> tuple[Row, frozenset[int]]:
    vector: Vector = {}
    limit: Rational = 0
    senses, assumptions = set(), set[int]()
    for _ in range(words.whole()):
        (entries, sense, own_limit), own_assumptions = _earlier(facts, words.whole())
        if multiplier := words.number():
            for variable, entry in entries.items():
                vector[variable] = _modest(vector.get(variable, 0) + multiplier * entry)
            limit = _modest(limit + multiplier * own_limit)
            senses.add(sense if multiplier > 0 else -sense)
            assumptions |= own_assumptions
    require(not {AT_MOST, AT_LEAST} <= senses, "it adds rows that point in opposite directions")
    vector = {variable: entry for variable, entry in vector.items() if entry}
    return Row(vector, sum(senses), limit), frozenset(assumptions)


def _modest(number: Rational) -> Rational:
    """Denominators multiply, so a short file could otherwise take hours."""
    if number.denominator > _LARGEST_DENOMINATOR:
        raise Refusal(f"a denominator grows past {LONGEST_WORD:,} digits")
    return number


def _unsplit(words: "Words", facts: dict[int, Fact], row: Row) -> frozenset[int]:
    """A row holds if it does both where `v.x <= t` and where `v.x >= t + 1`, for whole v and t."""
    cases, assumptions = [], set[int]()
    for _ in range(2):
        result, case = _earlier(facts, words.whole()), words.whole()
        require(implies(result.row, row), "one of its two cases does not give it")
        cases.append(_earlier(facts, case).row)
        assumptions |= result.assumptions - {case}
    above, below = sorted(cases, key=lambda case: case.sense)
    are_opposed = (below.sense, above.sense) == (AT_MOST, AT_LEAST) and below.vector == above.vector
    are_whole = all(entry.denominator == 1 for entry in (*below.vector.values(), below.limit))
    require(are_opposed and are_whole and above.limit == below.limit + 1, "its two cases leave a gap")
    return frozenset(assumptions)


def _earlier(facts: dict[int, Fact], number: int) -> Fact:
    if number not in facts:
        raise Refusal(f"it uses row {number}, which does not come before it, or is past its last use")
    return facts[number]


class Words:
    """The file, split at white space."""

    def __init__(self, file: BinaryIO, model: Model) -> None:
        self.left, self._model = _split(file), model

    def word(self) -> bytes:
        for word in self.left:
            return word
        raise Refusal("it ends too early")

    def expect(self, expected: str) -> None:
        if (word := self.word()) != expected.encode():
            raise Refusal(f"expected {expected}, not {_shown(word)}")

    def number(self) -> Rational:
        word = self.word()
        if word.removeprefix(b"-").isdigit():
            return int(word)
        if (parts := _NUMBER.fullmatch(word)) and int(parts[2]):
            return Fraction(int(parts[1]), int(parts[2]))
        raise Refusal(f"expected a whole number or a fraction, not {_shown(word)}")

    def whole(self, least: int = 0) -> int:
        number = self.number()
        if type(number) is not int or number < least:
            raise Refusal(f"expected a count or an index, not {str(number)[:30]}")
        return number

    def variable(self) -> int:
        variable = self.whole()
        require(variable < self._model.variables, "it names a variable that does not exist")
        return variable

    def vector(self) -> Vector:
        size = self.word()
        if size == b"OBJ":
            return self._model.objective
        require(size.isdigit() and int(size) <= self._model.variables, "a vector has no proper length")
        entries = {self.variable(): self.number() for _ in range(int(size))}
        require(len(entries) == int(size), "a vector names a variable twice")
        return {variable: entry for variable, entry in entries.items() if entry}

    def row(self) -> Row:
        _, sense, limit = self.word(), self.word(), self.number()
        require(sense in SENSES, "a row's sense is none of L, E and G")
        return Row(self.vector(), SENSES[sense], limit)


def _split(file: BinaryIO) -> Iterator[bytes]:
    rest, size = b"", 0
    while piece := file.read(2**16):
        size += len(piece)
        require(size <= MOST_BYTES, f"it is larger than {MOST_BYTES:,} bytes")
        words = (rest + piece).split()
        require(max(map(len, words), default=0) <= LONGEST_WORD, f"a word is longer than {LONGEST_WORD:,}")
        rest = b"" if piece[-1:].isspace() else words.pop()
        yield from words
    if rest:
        yield rest


def _shown(word: bytes) -> str:
    return repr(word[:30])[1:]

"""Writes a certificate: the model, the solution, and a proof that "a better value" is absurd."""

import gzip
import itertools
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TextIO

from mkptk.atomic import atomic_path
from mkptk.certificates.checker import AT_MOST, Model, Rational, Row, Vector
from mkptk.certificates.frames import Frame, WholeRow
from mkptk.certificates.model import flags_of, model_of
from mkptk.certificates.refuting import Node, Refuter
from mkptk.certificates.steps import Bound, Ledger, Reason, Step, assumed, given, vector_text
from mkptk.problem.statement import Statement

MOST_BYTES = 10**9  # unpacked
MOST_ENTRIES = 2_000_000  # of the dense simplex: rows times items, plus twice the rows squared
_MOST_DIGITS = 500  # The proof's own numbers get up to four times as long.
_TOO_LONG = 10**_MOST_DIGITS
_LINES_AT_ONCE = 1000


class NotWritten(Exception):
    """The proof was given up. The message says why."""


def write_certificate(
    statement: Statement, counts: list[int] | None, path: str | os.PathLike[str], check_in: Callable[[], None]
) -> None:
    """That these `counts` are optimal, or without them that nothing fits. `check_in` may raise to end it."""
    rows = len(statement.capacities) + sum(len(rule.items) for rule in statement.conditions)
    if (1 + rows) * (len(statement.profits) + 2 * rows) > MOST_ENTRIES:
        raise NotWritten(f"{rows:,} rows and {len(statement.profits):,} items are too many for one")
    model = model_of(statement)
    _check_digits(model)
    solution = None if counts is None else [*counts, *(int(counts[item] > 0) for item in flags_of(statement))]
    with (
        atomic_path(path) as temporary,
        tempfile.TemporaryFile("w+", encoding="ascii", dir=_scratch_folder(temporary)) as lines,
    ):
        ledger = Ledger(lines, len(model.rows))

        def check_size() -> None:
            check_in()
            if ledger.size > MOST_BYTES:
                raise NotWritten(f"it would pass the limit of {MOST_BYTES:,} bytes")

        value = _prove(model, solution, ledger, Refuter(ledger, check_size))
        lines.seek(0)
        last_uses = [*ledger.last_uses[len(model.rows) : -1], -1]
        with _opened(temporary, is_packed=os.fspath(path).endswith(".gz")) as file:
            file.writelines(_header(model, solution, value, len(last_uses)))
            ended = (f"{line[:-1]} {last_use}\n" for line, last_use in zip(lines, last_uses, strict=True))
            while piece := "".join(itertools.islice(ended, _LINES_AT_ONCE)):
                check_in()
                file.write(piece)


def _check_digits(model: Model) -> None:
    for vector, _, limit in (Row(model.objective, AT_MOST, 0), *model.rows):
        for number in (*vector.values(), limit):
            if max(abs(number.numerator), number.denominator) >= _TOO_LONG:
                raise NotWritten(f"a number of the instance has more than {_MOST_DIGITS} digits")


def _scratch_folder(temporary: Path) -> Path | None:
    """Beside the file, where there must be room; but not beside a pipe or a device."""
    return None if temporary.exists() else temporary.parent


def _opened(path: Path, is_packed: bool) -> TextIO:
    if is_packed:
        return gzip.open(path, "wt", compresslevel=3, encoding="ascii", newline="")
    return path.open("w", encoding="ascii", newline="")


def _prove(model: Model, solution: list[int] | None, ledger: Ledger, refuter: Refuter) -> Rational | None:
    """Returns the solution's value. The first split is whether a point is better than that, or not."""
    n = model.variables
    bounds = [Bound(None, int(row.limit), None) for row in model.rows[: model.bounds]]
    for number, bound in enumerate(bounds):
        given(bound, number)
    rows = [_whole_row(model.rows[number], number, n) for number in range(model.bounds, len(model.rows))]

    def refute(first: WholeRow) -> Step:
        return refuter.refute(Node(Frame(list(range(n)), [first, *rows]), bounds[::2], bounds[1::2], 1))

    if solution is None:
        refute(WholeRow([0] * n, 0, None))
        return None
    value = sum(entry * solution[variable] for variable, entry in model.objective.items())
    factor = _whole_factor(model.objective) * (1 if model.minimize else -1)
    costs, limit = _times(model.objective, factor, n), int(value * factor) - 1
    vector = vector_text(enumerate(costs))
    better, no_better = (Step(assumed(f"{row} {vector}"), 1) for row in (f"L {limit}", f"G {limit + 1}"))
    absurd, claim = refute(WholeRow(costs, limit, better)), f"{'G' if model.minimize else 'L'} {value} OBJ"
    bounded = Step(lambda: (claim, Reason("lin", [no_better], [1 / factor])))
    ledger.unsplit(claim, [(absurd, better), (bounded, no_better)])
    return value


def _whole_row(row: Row, number: int, n: int) -> WholeRow:
    factor = _whole_factor(row.vector) * row.sense
    entries, limit, step = (
        _times(row.vector, factor, n),
        math.floor(row.limit * factor),
        given(Step(None), number),
    )
    text = f"L {limit} {vector_text(enumerate(entries))}"
    is_as_given = factor == 1 and limit == row.limit
    return WholeRow(
        entries, limit, step if is_as_given else Step(lambda: (text, Reason("rnd", [step], [factor])))
    )


def _whole_factor(vector: Vector) -> Fraction:
    """The least that makes every entry whole."""
    denominator = math.lcm(*(entry.denominator for entry in vector.values()))
    return Fraction(denominator, math.gcd(*(int(entry * denominator) for entry in vector.values())) or 1)


def _times(vector: Vector, factor: Fraction, n: int) -> list[int]:
    entries = [0] * n
    for variable, entry in vector.items():
        entries[variable] = int(entry * factor.numerator) // factor.denominator
    return entries


def _header(model: Model, solution: list[int] | None, value: Rational | None, steps: int) -> Iterator[str]:
    variables = range(model.variables)
    yield f"VER 1.0\nVAR {model.variables}\n{' '.join(f'x{variable}' for variable in variables)}\n"
    yield f"INT {model.variables}\n{' '.join(map(str, variables))}\n"
    yield f"OBJ {'min' if model.minimize else 'max'}\n{vector_text(model.objective.items())}\n"
    yield f"CON {len(model.rows)} {model.bounds}\n"
    for number, (vector, sense, limit) in enumerate(model.rows):
        yield f"c{number} {'L' if sense == AT_MOST else 'G'} {limit} {vector_text(vector.items())}\n"
    if solution is None:
        yield "RTP infeas\nSOL 0\n"
    else:
        yield f"RTP range {value} {value}\nSOL 1\nbest {vector_text(enumerate(solution))}\n"
    yield f"DER {steps}\n"

"""Solving a modelling tool's linear model. An adapter only builds that model, and hands on the answer."""

import math
import time
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mkptk.bounds.highs_scheduler import on_own_scheduler
from mkptk.errors import SolverError
from mkptk.formats.models.conversion import convert
from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.formats.models.ranges import own_range, with_range
from mkptk.formats.models.tolerance import TOLERANCE, is_exact, widened
from mkptk.formats.text import notices
from mkptk.interrupts import on_interrupt
from mkptk.kernels.arrays import Ints
from mkptk.problem.numeric import exact
from mkptk.result import Status, StopReason
from mkptk.running.budget import DEFAULT_SECONDS
from mkptk.solving import solve

_HIGHS_TOLERANCE = Fraction(1, 10**6)  # its default for the rows of an integer program


class Answer(NamedTuple):
    status: Status
    stop_reason: StopReason
    value: float | None
    bound: float | None
    values: list[Any] | None  # by variable: an int, or a float for a continuous one
    seconds: float


class AdaptedModel:
    """A linear model whose rows hold within the tolerance, and the instance that stands for it."""

    def __init__(self, model: LinearModel, name: str | None) -> None:
        self._given = model
        # A model whose variables are all fixed still has an answer.
        spare = [Variable("none", 0, 0, True, 0)] * (not any(v.is_integer for v in model.variables))
        self._widened = widened(model._replace(variables=model.variables + spare))
        self._converted = convert(self._widened.model, name)
        self.instance = self._converted.instance

    def values(self, counts: Ints) -> list[Any]:
        found: dict[int, Any] = dict(zip(self._converted.items, counts.tolist(), strict=True))
        found |= {at: float(value) for at, value in self._converted.constants.items()}
        return [found[at] for at in range(len(self._given.variables))]

    def solve(self, start: Sequence[Any] | None = None, **settings: Any) -> Answer:
        """`start`, the values of the first variables, is used if it fits. The `settings` go to `solve`."""
        settings = {"time_limit": math.inf, **settings}
        result = solve(self.instance, start=None if start is None else self._selection(start), **settings)
        if result.status == "infeasible" and self._has_inexact_rows():
            # An infeasible model must not hang on a second opinion, even where there is no limit.
            seconds = min(
                float(settings["time_limit"]) - result.seconds, max(DEFAULT_SECONDS, result.seconds)
            )
            if seconds > 0 and (answer := self._ask_highs(seconds)):
                return answer._replace(seconds=answer.seconds + result.seconds)
        value, bound = (None if end is None else float(end) for end in (result.value, result.bound))
        values = None if value is None else self.values(result.counts)
        return Answer(result.status, result.stop_reason, value, bound, values, result.seconds)

    def _selection(self, start: Sequence[Any]) -> dict[int, int] | None:
        if not all(abs(value) < 2**62 for value in start):
            return None
        values = self._widened.all_values([round(value) for value in start])
        counts = {item: values[at] for item, at in enumerate(self._converted.items)}
        return counts if self.instance.fits(counts) else None

    def _has_inexact_rows(self) -> bool:
        return not all(is_exact(row, self._widened.model.variables) for row in self._given.rows)

    def _ask_highs(self, seconds: float) -> Answer | None:
        started, model, closed = time.perf_counter(), self._given, self._widened.model.variables
        # Bounds that were derived from the rows would undo HiGHS's wider tolerance.
        variables = [
            with_range(given, own_range(given, TOLERANCE)) if given.is_integer else fixed
            for given, fixed in zip(model.variables, closed, strict=False)
        ]
        if not variables or (found := _run_highs(model._replace(variables=variables), seconds)) is None:
            return None
        solution, stop_reason = found
        values = [
            round(x) if v.is_integer else float(v.lower) for x, v in zip(solution, variables, strict=True)
        ]
        # Its integers are whole only within a tolerance too, which a large coefficient magnifies.
        passed = [(*_passed_by(row, values), row) for row in model.rows]
        if any(
            excess > (0 if is_exact(row, closed) else _HIGHS_TOLERANCE + own) for excess, own, row in passed
        ):
            return None
        excess, _, row = max(passed, key=lambda entry: entry[0] - entry[1])
        notices.warning(
            "No selection keeps every row to within %g of its size. HiGHS, whose tolerance is wider, found "
            "one that passes the row %r by %.3g, and that is the answer.",
            *(TOLERANCE, row.name, excess),
        )
        value = float(
            sum(_terms({at: v.cost for at, v in enumerate(variables)}, values), _fraction(model.constant))
        )
        answer = Answer("feasible", stop_reason, value, None, values, time.perf_counter() - started)
        return answer._replace(status="optimal", bound=value) if stop_reason == "proof" else answer


def _fraction(value: Any) -> Fraction:
    return Fraction(exact(value))


def _terms(entries: dict[int, Any], values: list[Any]) -> list[Fraction]:
    return [_fraction(a) * _fraction(values[at]) for at, a in entries.items() if values[at]]


def _passed_by(row: Row, values: list[Any]) -> tuple[Fraction, Fraction]:
    """By how much the row is passed, and the tolerance of its terms."""
    terms = _terms(row.entries, values)
    excesses = [
        sign * (sum(terms) - _fraction(end))
        for sign, end in ((-1, row.lower), (1, row.upper))
        if end is not None
    ]
    return max([Fraction(0), *excesses]), 2 * Fraction(TOLERANCE) * sum(map(abs, terms))


def _run_highs(model: LinearModel, seconds: float) -> tuple[list[float], StopReason] | None:
    import highspy

    from mkptk.exact.highs_adapter import Matrix, load, set_options

    def limits(parts: Sequence[Any]) -> Any:
        ends = (("lower", -math.inf), ("upper", math.inf))
        return tuple(
            np.array([missing if (end := getattr(part, side)) is None else float(end) for part in parts])
            for side, missing in ends
        )

    variables, rows, pressed = model.variables, model.rows, list[bool]()
    matrix = Matrix(
        costs=np.array([float(v.cost) for v in variables]) * (-1 if model.minimize else 1),
        column_limits=limits(variables),
        whole=np.array([v.is_integer for v in variables]),
        row_limits=limits(rows),
        starts=np.cumsum([0, *(len(row.entries) for row in rows)]),
        columns=np.array([at for row in rows for at in row.entries], dtype=np.int64),
        entries=np.array([float(a) for row in rows for a in row.entries.values()]),
        items=np.arange(len(variables)),
    )
    try:
        highs = load(matrix)[0]
    except SolverError:
        return None
    set_options(highs, {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1, "time_limit": seconds})
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(pressed)))
    with on_interrupt(lambda: pressed.append(True)):
        on_own_scheduler(highs.run)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    is_proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return list(
        highs.getSolution().col_value
    ), "proof" if is_proved else "interrupt" if pressed else "time_limit"

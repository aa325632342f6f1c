"""The answer of a run."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from mkptk.kernels.arrays import Bools
from mkptk.problem.numeric import Number

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proof", "time_limit", "iterations", "finished", "rounding", "callback", "interrupt"]


class Improvement(NamedTuple):
    seconds: float
    iteration: int
    value: Number


@dataclass(frozen=True)
class Result:
    """A selection that was checked exactly, and what is proved about it.

    `value` and `bound` are in the user's units: `int` for whole profits, otherwise `Decimal`.
    `value` is `None` only for a user's own model that is `infeasible` or `unknown`.
    """

    method: str
    status: Status
    stop_reason: StopReason
    value: Number | None
    bound: Number | None
    items: list[int]
    item_names: list[str] = field(repr=False)
    x: Bools = field(repr=False, compare=False)
    seconds: float
    iterations: int | None
    seed: int
    threads: int
    trace: list[Improvement] = field(repr=False)

    @property
    def gap(self) -> float | None:
        """100 * (bound - value) / bound, or `None` without a bound."""
        if self.value is None or self.bound is None:
            return None
        return gap_percent(self.value, self.bound)


def gap_percent(value: int | Decimal | float, reference: int | Decimal | float) -> float:
    if value == reference:
        return 0.0
    return float(100 * (Fraction(reference) - Fraction(value)) / Fraction(reference))

"""The answer of a run."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from mkptk.display import SHOWN, html_facts, listed
from mkptk.kernels.arrays import Bools, Ints
from mkptk.problem.numeric import Number

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal[
    "proof", "time_limit", "iterations", "gap", "finished", "rounding", "callback", "interrupt"
]


class Improvement(NamedTuple):
    seconds: float
    iteration: int
    value: Number


@dataclass(frozen=True, repr=False)
class Result:
    """A selection that was checked exactly, and what is proved about it.

    `value` and `bound` are in the user's units: `int` for whole profits, otherwise `Decimal`.
    `value` is `None` when the status is `infeasible` or `unknown`. When minimising, `bound` is a lower one.
    """

    method: str
    status: Status
    stop_reason: StopReason
    value: Number | None
    bound: Number | None
    items: list[int]
    item_names: list[str]
    x: Bools = field(compare=False)
    seconds: float
    iterations: int | None
    seed: int
    threads: int
    trace: list[Improvement]
    _copies: tuple[int, ...] | None = None  # of `items`; None where all are 1
    certificate: str | None = None  # the path of its proof, if one was asked for and written
    _statistics: dict[str, dict[str, Any]] | None = field(default=None, compare=False)

    @property
    def statistics(self) -> dict[str, dict[str, Any]]:
        """What our own engine did.

        Under "searches", for each that ran: its seconds, its improvements and any nodes. Under "presolve",
        for each pass that applied: the variables and the rows that it removed.
        """
        return self._statistics or {"searches": {}, "presolve": {}}

    @property
    def counts(self) -> Ints:
        """The copies taken of each item."""
        counts = self.x.astype(np.int64)
        if self._copies is not None:
            counts[self.items] = self._copies
        return counts

    @property
    def gap(self) -> float | None:
        """100 * |bound - value| / max(|bound|, |value|), or `None` without both."""
        if self.value is None or self.bound is None:
            return None
        return gap_between(self.value, self.bound)

    def __repr__(self) -> str:
        bound = f", bound={self.bound}" * (self.status == "feasible" and self.bound is not None)
        items = ", ".join(map(str, self.items[:SHOWN])) + ", ..." * (len(self.items) > SHOWN)
        return f"Result(status={self.status!r}, value={self.value}{bound}, items=[{items}])"

    def _repr_html_(self) -> str:
        gap = "" if self.gap is None else f" (gap {self.gap:.4g} %)"
        facts = {
            "value": str(self.value),
            "status": self.status,
            "bound": f"{self.bound}{gap}",
            "items": listed(names_with_copies(self), len(self.items)),
        }
        return html_facts(f"Result of {self.method}, after {self.seconds:.3f} s", facts)


def names_with_copies(result: Result) -> list[str]:
    copies = result._copies or [1] * len(result.items)
    return [name + f" ×{count}" * (count != 1) for name, count in zip(result.item_names, copies, strict=True)]


def gap_between(value: Number, bound: Number) -> float:
    return abs(gap_percent(*sorted(map(Fraction, (value, bound)), key=abs)))


def gap_percent(value: Number | Fraction | float, reference: Number | Fraction | float) -> float:
    if value == reference:
        return 0.0
    return float(100 * (Fraction(reference) - Fraction(value)) / Fraction(reference))


def selection_of(result: Result) -> list[int] | dict[int, int]:
    """In the form that `Instance.value` and `start` take."""
    return result.items if result._copies is None else dict(zip(result.items, result._copies, strict=True))

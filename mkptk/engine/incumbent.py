"""The best selection of a restricted problem, shared by every search on it."""

import threading
from collections.abc import Callable

from mkptk.kernels.arrays import Amounts
from mkptk.presolve.reduction import Restriction


class Incumbent:
    """`value` is what a selection must beat. `x` is None while that comes from outside this problem."""

    wants_all = False  # whether every selection that beats `value` is wanted, not just ever better ones

    def __init__(self, value: int, x: Amounts | None, report: Callable[[Amounts], object]) -> None:
        self.value = value
        self.x = x
        self.finder: int | None = None  # the thread that made the last improvement
        self._report = report
        self._lock = threading.Lock()

    @property
    def target(self) -> int:
        return self.value + 1

    def offer(self, x: Amounts, value: int) -> None:
        """Keep a selection that is known to fit, if it is better."""
        with self._lock:
            if value > self.value:
                self._report(x)
                self.x, self.value, self.finder = x, value, threading.get_ident()


def incumbent_within(
    part: Restriction, x: Amounts | None, value: int, report: Callable[[Amounts], object]
) -> Incumbent:
    """The incumbent of a smaller problem, whose finds are lifted and passed to `report`."""
    inner = None if x is None else part.lower(x)
    if inner is not None and part.problem.fits(inner) and part.lift_value(part.problem.value(inner)) >= value:
        report(part.lift(inner))
        return Incumbent(part.problem.value(inner), inner, lambda found: report(part.lift(found)))
    return Incumbent(part.lower_value(value), None, lambda found: report(part.lift(found)))

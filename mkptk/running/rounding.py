"""Rows of long decimals are searched with their weights rounded down, so that bounds stay true.

A method's best may then fit only that copy. If so, it searches again with the weights rounded up.
"""

from mkptk.problem.scaling import Scaled
from mkptk.running.judge import Judge, Ruling


class Rounding:
    """Which copy is being searched, and what the judge's rulings say about it."""

    def __init__(self, scaled: Scaled, judge: Judge) -> None:
        self._scaled, self._judge = scaled, judge
        self.problem = scaled.relaxed
        self.best_offered = -1
        self.best_rejected = -1

    def note(self, ruling: Ruling) -> None:
        self.best_offered = max(self.best_offered, ruling.scaled_value)
        if not ruling.fits:
            self.best_rejected = max(self.best_rejected, ruling.scaled_value)

    @property
    def applies(self) -> bool:
        return self._scaled.profits_rounded or self._scaled.tight is not self._scaled.relaxed

    @property
    def bounds_hold(self) -> bool:
        """Whether `problem` admits every selection that truly fits."""
        return self.problem is self._scaled.relaxed

    @property
    def has_rejections(self) -> bool:
        return self.best_rejected >= 0 and self.problem is not self._scaled.tight

    @property
    def misleads(self) -> bool:
        """Whether the method's best selection fits only the rounded copy."""
        judge = self._judge
        return self.has_rejections and (self.best_rejected > judge.scaled_value or not judge.has_selection)

    def round_up(self) -> None:
        self.problem = self._scaled.tight

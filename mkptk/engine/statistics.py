"""Which search and which pass did what: `result.statistics`."""

import logging
import threading
from typing import Any

from mkptk.problem.linear import Problem
from mkptk.running.run import Run


class _Thread(threading.local):
    turn: "Turn | None" = None


this_thread = _Thread()


class Turn:
    """While it is entered, what this thread finds is booked to one search."""

    def __init__(self, run: Run, search: str) -> None:
        self._run, self.search, self.improvements = run, search, 0
        self.tally: dict[str, Any] = run.statistics["searches"].setdefault(
            search, {"seconds": 0.0, "improvements": 0}
        )

    def __enter__(self) -> "Turn":
        self._outer, this_thread.turn, self._began = this_thread.turn, self, self._run.seconds
        return self

    def __exit__(self, *_: object) -> None:
        this_thread.turn = self._outer
        self.tally["seconds"] += self._run.seconds - self._began
        self.tally["improvements"] += self.improvements


def note_nodes(nodes: int) -> None:
    if turn := this_thread.turn:
        turn.tally["nodes"] = turn.tally.get("nodes", 0) + nodes


def note_reduction(run: Run, name: str, before: Problem, after: Problem) -> None:
    variables, rows = len(after.profits), after.row_count if len(after.profits) else 0
    removed = {"variables": len(before.profits) - variables, "rows": before.row_count - rows}
    run.statistics["presolve"][name] = removed
    message = "presolve, %s: %d variables and %d rows removed, %d and %d left"
    logging.getLogger("mkptk").debug(message, name, *removed.values(), variables, rows)

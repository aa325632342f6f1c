"""HiGHS keeps a scheduler for each thread that runs it, and then refuses any other thread count there."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Answer = TypeVar("Answer")


def on_own_scheduler(solve: Callable[[], Answer]) -> Answer:
    """Run HiGHS in a new thread, so that the user's own solves and ours never meet."""
    import highspy

    def solve_and_release() -> Answer:
        try:
            return solve()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(solve_and_release).result()

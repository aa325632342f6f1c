"""Running jobs in worker processes on this machine."""

import queue
import threading
from collections.abc import Generator, Sequence

from mkptk.comparison.execution.jobs import Job, Record
from mkptk.comparison.execution.sandbox import Sandbox

_POLL_SECONDS = 0.1


def run_locally(
    jobs: Sequence[Job], workers: int, stop: threading.Event
) -> Generator[tuple[Job, Record], None, None]:
    """Yield each run as it ends. A worker waits until its last run has been taken, and so stored."""
    waiting, lock = iter(jobs), threading.Lock()
    finished: queue.Queue[tuple[Job, Record, threading.Event] | BaseException] = queue.Queue()
    ended = threading.Event()

    def serve(sandbox: Sandbox) -> None:
        try:
            while not (stop.is_set() or ended.is_set()):
                with lock:
                    job = next(waiting, None)
                if job is None:
                    return
                taken = threading.Event()
                finished.put((job, sandbox.run(job), taken))
                while not (taken.wait(_POLL_SECONDS) or ended.is_set()):
                    pass
        except BaseException as error:
            finished.put(error)

    sandboxes = [Sandbox() for _ in range(min(workers, len(jobs)))]
    for sandbox in sandboxes:
        threading.Thread(target=serve, args=(sandbox,), daemon=True).start()
    try:
        left = len(jobs)
        while left and not (stop.is_set() and finished.empty()):
            try:
                outcome = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome[:2]
            outcome[2].set()
            left -= 1
    finally:
        ended.set()
        for sandbox in sandboxes:
            sandbox.close()

"""Running jobs on dask.distributed. Each job carries its instance and its code, so no disk is shared."""

import contextlib
import logging
import secrets
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Generator, Sequence
from typing import Any

from mkptk.comparison.execution.jobs import Job, Record
from mkptk.comparison.execution.sandbox import Sandbox
from mkptk.errors import InputError, SolverError, shorten
from mkptk.kernels.processor import core_numbers

_POLL_SECONDS = 0.1
_CENSUS_SECONDS = 2.0
_IDLE_SECONDS = 2.0

# On each Dask worker: the sandboxes between jobs, each with the timer that will close it.
_idle: dict[Sandbox, threading.Timer] = {}
_idle_lock = threading.Lock()


def run_on_cluster(
    jobs: Sequence[Job], scheduler: Any, workers: int | None, stop: threading.Event
) -> Generator[tuple[Job, Record], None, None]:
    """Yield each run as it ends. No more are submitted than can run, so none waits unstored."""
    client = _connect(scheduler)
    import distributed

    waiting, study = deque(jobs), secrets.token_hex(6)
    running: dict[Any, Job] = {}
    news = threading.Event()
    slots, counted = 0, -_CENSUS_SECONDS
    try:
        while waiting or running:
            if time.monotonic() - counted > _CENSUS_SECONDS:
                before, slots = slots, min(_slots(client, jobs[0].entrant.threads), workers or len(jobs))
                if not slots and (before or counted < 0):
                    logging.getLogger("mkptk").info("Waiting for Dask workers.")
                counted = time.monotonic()
            while waiting and len(running) < slots and not stop.is_set():
                job = waiting.popleft()
                future = client.submit(_run_on_worker, job, key=f"mkptk-{study}-{len(waiting)}")
                future.add_done_callback(lambda _: news.set())
                running[future] = job
            news.wait(_POLL_SECONDS)
            news.clear()
            for future in [future for future in running if future.done()]:
                record = future.result()
                yield running.pop(future), record
            if stop.is_set():
                return
    except (OSError, ImportError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise SolverError(
            f"the Dask cluster failed ({shorten(repr(error), 200)}). Every worker needs mkptk installed. "
            "The finished runs are stored, and the same command goes on from there"
        ) from error
    finally:
        with contextlib.suppress(Exception):  # The scheduler may be gone.
            client.cancel(list(running))
        if client is not scheduler:
            client.close()


def _connect(scheduler: Any) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs the extra "cluster": install mkptk with pip install ".[cluster]"'
        ) from None
    if isinstance(scheduler, distributed.Client):
        return scheduler
    try:
        return distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {shorten(scheduler, 100)}: {error}") from None


def _slots(client: Any, threads: int) -> int:
    """How many runs fit at once: one a worker thread, but no more than each host has cores for."""
    offered: Counter[str] = Counter()
    cores: defaultdict[str, set[int]] = defaultdict(set)
    worker_threads = client.nthreads()
    for address, found in client.run(core_numbers, on_error="return").items():
        if isinstance(found, ImportError):
            raise found
        if not isinstance(found, BaseException):
            host = address.rpartition(":")[0]
            offered[host] += worker_threads.get(address, 0)
            # Workers that are pinned to their own cores, as under SLURM, each see only those.
            cores[host].update(found)
    return sum(min(offered[host], max(1, len(cores[host]) // threads)) for host in offered)


def _run_on_worker(job: Job) -> Record:
    with _idle_lock:
        sandbox, timer = _idle.popitem() if _idle else (Sandbox(), None)
    if timer is not None:
        timer.cancel()
    ended = threading.Event()
    threading.Thread(target=_close_if_cancelled, args=(_current_task(), sandbox, ended), daemon=True).start()
    try:
        return sandbox.run(job)
    finally:
        ended.set()
        with _idle_lock:
            if not sandbox.closed:
                _idle[sandbox] = threading.Timer(_IDLE_SECONDS, _retire, [sandbox])
                _idle[sandbox].daemon = True
                _idle[sandbox].start()


def _current_task() -> Any:
    from distributed import get_worker

    worker = get_worker()
    return worker.state.tasks.get(worker.get_current_task())


def _close_if_cancelled(task: Any, sandbox: Sandbox, ended: threading.Event) -> None:
    """When a study dies, Dask only marks its running tasks, and would let them run on."""
    while not ended.wait(_POLL_SECONDS):
        if getattr(task, "state", None) == "cancelled":
            sandbox.close()
            return


def _retire(sandbox: Sandbox) -> None:
    with _idle_lock:
        if _idle.pop(sandbox, None) is not None:
            sandbox.close()

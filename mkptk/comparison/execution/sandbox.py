"""A worker process that may crash, hang or be killed without harm to the study."""

import contextlib
import dataclasses
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
import time

from mkptk.comparison.execution import process_tree
from mkptk.comparison.execution.environment import environment
from mkptk.comparison.execution.jobs import WARM_UP_SECONDS, Job, Record, allowed_seconds
from mkptk.comparison.execution.notices import Interim, Notice

_SETUP_SECONDS = 300.0  # to import, compile and warm up
_WARM_UP_PATIENCE = WARM_UP_SECONDS + 3  # once it has handed in a selection
_NO_WARM_UP = "its warm-up could not be interrupted, so this run had none"
_POLL_SECONDS = 0.2
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class Sandbox:
    """Starts its process when needed. `close` may be called from any thread, and is final."""

    def __init__(self) -> None:
        self._tree: process_tree.ProcessTree | None = None
        self._channel: process_tree.Channel
        self._instance_key: str | None = None
        self._threads = 0
        self._cold: set[str] = set()  # the entrants whose warm-up had to be killed
        self.closed = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Record:
        if job.entrant.key in self._cold:
            record = self.run(
                dataclasses.replace(job, entrant=dataclasses.replace(job.entrant, warm_up=False))
            )
            return dataclasses.replace(record, message=record.message or _NO_WARM_UP)
        record, code = self._attempt(job)
        if code in process_tree.KILLED_FROM_OUTSIDE and not self.closed:
            # That is not the method's fault, unless it happens again.
            record, _ = self._attempt(job)
        return self.run(job) if job.entrant.key in self._cold else record

    def close(self) -> None:
        self.closed = True
        self._kill()

    def _attempt(self, job: Job) -> tuple[Record, int | None]:
        """The record, and the exit code if the process died."""
        process, channel = self._ready(job.entrant.threads)
        watch, code = _Watch(job), None
        try:
            channel.send(
                dataclasses.replace(job, instance=None) if job.instance_key == self._instance_key else job
            )
            self._instance_key = job.instance_key
            while (left := watch.patience - watch.seconds) > 0 or channel.poll():
                if channel.poll(max(0, min(_POLL_SECONDS, left))):
                    if isinstance(message := channel.recv(), Record):
                        if watch.must_replace_worker:
                            self._kill()
                        return message, None
                    watch.hear(message)
                elif process.poll() is not None:
                    raise EOFError  # Its children may hold the channel open.
            record = watch.record_if_stopped()
            if job.entrant.warm_up and not watch.has_started:
                self._cold.add(job.entrant.key)
        except (EOFError, OSError):
            if watch.is_over:
                record = watch.record_if_stopped()
            else:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(2)
                code = process.returncode
                record = Record("crashed", watch.seconds, message=f"its process died with exit code {code}")
        self._kill()
        return dataclasses.replace(record, environment=environment()), code

    def _ready(self, threads: int) -> tuple["subprocess.Popen[bytes]", process_tree.Channel]:
        if (tree := self._tree) is not None and (tree.root.poll() is not None or threads != self._threads):
            self._kill()
        with self._lock:
            if self.closed:
                raise InterruptedError("the study has ended")
            if self._tree is None:
                self._tree = self._start(threads)
            return self._tree.root, self._channel

    def _start(self, threads: int) -> process_tree.ProcessTree:
        self._channel, theirs = multiprocessing.Pipe()
        self._instance_key, self._threads = None, threads
        scratch = tempfile.mkdtemp(prefix="mkptk-")
        variables = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        variables |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), scratch)
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        with theirs:
            return process_tree.start(
                [sys.executable, "-P", "-m", "mkptk.comparison.execution.worker"],
                theirs,
                scratch,
                stdin=subprocess.DEVNULL,
                stdout=2,  # What a user's method prints is not a result.
                env=os.environ | variables,
            )

    def _kill(self) -> None:
        with self._lock:
            if self._tree is not None:
                self._tree.kill()
                self._tree = None


class _Watch:
    """What a worker has said of one job, and how long it may take from its last stage on."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._best: Record | None = None
        self._trace: list[tuple[float, int, float]] = []
        self.has_started = self.must_replace_worker = False
        self._allow(_SETUP_SECONDS)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def is_over(self) -> bool:
        """Whether a selection is in hand and the time is up, so that nothing more can change the run."""
        return self._best is not None and self.seconds > allowed_seconds(self._job.entrant.time_limit or 0)

    def hear(self, message: Notice | Interim) -> None:
        if isinstance(message, Interim):
            self._best = message.record
            self._trace += message.record.trace
        elif message is Notice.REPLACE_WORKER:
            self.must_replace_worker = True
        elif message is Notice.STARTED:
            self.has_started = True
            self._allow(_patience(self._job))
        elif message is Notice.WARMED_UP:
            self._allow(_SETUP_SECONDS)
        elif not self.has_started:
            self.patience = min(_SETUP_SECONDS, self.seconds + _WARM_UP_PATIENCE)

    def record_if_stopped(self) -> Record:
        if self._best is not None:
            return dataclasses.replace(self._best, trace=self._trace)
        text = f"it overran or hung, and was stopped after {self.seconds:.1f} s"
        return Record("timeout", self.seconds, message=text)

    def _allow(self, seconds: float) -> None:
        self._began, self.patience = time.perf_counter(), seconds


def _patience(job: Job) -> float:
    limit = job.entrant.time_limit
    if limit is None:
        return float("inf")
    # An outside solver may overrun on a large instance, and then has its true time reported.
    return 3 * limit + 120 if job.entrant.contestant.kind == "builtin" else allowed_seconds(limit) + 0.5

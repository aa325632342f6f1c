"""A worker process that may crash, hang or be killed without harm to the study."""

import contextlib
import dataclasses
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection

from mkptk.comparison.execution.environment import environment
from mkptk.comparison.execution.jobs import Job, Record, allowed_seconds
from mkptk.comparison.execution.worker import STARTED

_SETUP_SECONDS = 300.0  # to import, compile and warm up
_POLL_SECONDS = 0.2
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class Sandbox:
    """Starts its process when needed. `close` may be called from any thread, and is final."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._channel: Connection
        self._lifeline = -1
        self._instance_key: str | None = None
        self._threads = 0
        self.closed = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Record:
        record, code = self._attempt(job)
        if code in (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP) and not self.closed:
            # Killed from outside, which is not the method's fault, unless it happens again.
            record, _ = self._attempt(job)
        return record

    def close(self) -> None:
        self.closed = True
        self._kill()

    def _attempt(self, job: Job) -> tuple[Record, int | None]:
        """The record, and the exit code if the process died."""
        process, channel = self._ready(job.entrant.threads)
        began, patience = time.perf_counter(), _SETUP_SECONDS
        try:
            channel.send(
                dataclasses.replace(job, instance=None) if job.instance_key == self._instance_key else job
            )
            self._instance_key = job.instance_key
            while (waited := time.perf_counter() - began) < patience:
                if channel.poll(min(_POLL_SECONDS, patience - waited)):
                    message = channel.recv()
                    if message != STARTED:
                        return message, None
                    began, patience = time.perf_counter(), _patience(job)
                elif process.poll() is not None:
                    raise EOFError  # Its children may hold the channel open.
            status, text, code = "timeout", f"it overran or hung, and was stopped after {waited:.1f} s", None
        except (EOFError, OSError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(2)
            code = process.returncode
            status, text = "crashed", f"its process died with exit code {code}"
        self._kill()
        return Record(status, time.perf_counter() - began, message=text, environment=environment()), code

    def _ready(self, threads: int) -> tuple["subprocess.Popen[bytes]", Connection]:
        if self._process is not None and (self._process.poll() is not None or threads != self._threads):
            self._kill()
        with self._lock:
            if self.closed:
                raise InterruptedError("the study has ended")
            if self._process is None:
                self._process = self._start(threads)
            return self._process, self._channel

    def _start(self, threads: int) -> "subprocess.Popen[bytes]":
        self._channel, theirs = multiprocessing.Pipe()
        watched, self._lifeline = os.pipe()
        self._instance_key, self._threads = None, threads
        scratch = tempfile.mkdtemp(prefix="mkptk-")
        variables = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        variables |= {"TMPDIR": scratch, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        try:
            return subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "mkptk.comparison.execution.worker",
                    str(theirs.fileno()),
                    str(watched),
                    scratch,
                ],
                stdin=subprocess.DEVNULL,
                stdout=2,  # What a user's method prints is not a result.
                pass_fds=(theirs.fileno(), watched),
                start_new_session=True,
                env=os.environ | variables,
            )
        finally:
            theirs.close()
            os.close(watched)

    def _kill(self) -> None:
        with self._lock:
            if self._process is not None:
                with contextlib.suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
                os.close(self._lifeline)
                self._process.wait()
                self._process = None


def _patience(job: Job) -> float:
    limit = job.entrant.time_limit
    if limit is None:
        return float("inf")
    # An outside solver may overrun on a large instance, and then has its true time reported.
    return 3 * limit + 120 if job.entrant.contestant.kind == "builtin" else allowed_seconds(limit) + 0.5

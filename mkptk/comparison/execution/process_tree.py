"""A worker and all that it starts, as one thing that ends with the study, however the study dies.

On POSIX that is a process group, and on Windows a job object. `start` and `ProcessTree.kill` are for the
study, and the rest for the worker.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any, NamedTuple


class ProcessTree(NamedTuple):
    root: "subprocess.Popen[bytes]"
    kill: Callable[[], None]  # once


if sys.platform == "win32":
    import secrets
    from multiprocessing.connection import PipeConnection

    import win32api
    import win32job

    Channel = PipeConnection
    # The exit codes that taskkill and the Task Manager, psutil, PowerShell and the console give.
    KILLED_FROM_OUTSIDE = (1, signal.SIGTERM, 0xFFFFFFFF, 0xC000013A)
    _job_name = ""  # in a worker

    def start(command: list[str], channel: Channel, scratch: str, **options: Any) -> ProcessTree:
        """The study holds the job's only handle, and Windows kills a job when its last handle closes."""
        name, kind = f"mkptk-{secrets.token_hex(12)}", win32job.JobObjectExtendedLimitInformation
        job = win32job.CreateJobObject(None, name)
        limits = win32job.QueryInformationJobObject(job, kind)
        limits["BasicLimitInformation"]["LimitFlags"] = win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        win32job.SetInformationJobObject(job, kind, limits)
        os.set_handle_inheritable(channel.fileno(), True)
        root = subprocess.Popen(
            [*command, str(channel.fileno()), name],
            startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": [channel.fileno()]}),
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,  # Ctrl-C is for the study alone.
            **options,
        )

        def kill() -> None:
            win32job.TerminateJobObject(job, 1)
            job.Close()
            root.kill()  # It may not have joined yet.
            root.wait()
            shutil.rmtree(scratch, ignore_errors=True)

        return ProcessTree(root, kill)

    def join(arguments: list[str]) -> Channel:
        """The worker enters the job itself, since in a virtual environment the root is only a launcher."""
        global _job_name
        handle, _job_name = int(arguments[0]), arguments[1]
        with _open_job() as job:
            win32job.AssignProcessToJobObject(job, win32api.GetCurrentProcess())
        os.set_handle_inheritable(handle, False)
        return Channel(handle)

    def end_descendants() -> None:
        with _open_job() as job:
            members = win32job.QueryInformationJobObject(job, win32job.JobObjectBasicProcessIdList)
        for member in set(members) - {os.getpid()}:
            with contextlib.suppress(OSError):
                os.kill(member, signal.SIGTERM)

    def _open_job() -> contextlib.closing[Any]:
        return contextlib.closing(win32job.OpenJobObject(win32job.JOB_OBJECT_ALL_ACCESS, False, _job_name))

else:
    from multiprocessing.connection import Connection

    Channel = Connection
    KILLED_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP)

    def start(command: list[str], channel: Channel, scratch: str, **options: Any) -> ProcessTree:
        """The study holds one end of a pipe, the lifeline, which closes when it dies."""
        watched, lifeline = os.pipe()
        try:
            root = subprocess.Popen(
                [*command, str(channel.fileno()), str(watched), scratch],
                pass_fds=(channel.fileno(), watched),
                start_new_session=True,
                **options,
            )
        finally:
            os.close(watched)

        def kill() -> None:
            with contextlib.suppress(OSError):
                os.killpg(root.pid, signal.SIGKILL)
            os.close(lifeline)
            root.wait()

        return ProcessTree(root, kill)

    def join(arguments: list[str]) -> Channel:
        """Fork a reaper, which kills this process group when the lifeline closes.

        It takes a process: a thread could not run while a user's method holds the interpreter.
        """
        channel, lifeline, scratch, group = int(arguments[0]), int(arguments[1]), arguments[2], os.getpid()
        if os.fork() == 0:
            os.setpgid(0, 0)
            os.close(channel)
            os.read(lifeline, 1)
            with contextlib.suppress(OSError):
                os.killpg(group, signal.SIGKILL)
            shutil.rmtree(scratch, ignore_errors=True)
            os._exit(0)
        os.close(lifeline)
        os.set_inheritable(channel, False)
        return Channel(channel)

    def end_descendants() -> None:
        before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(os.getpid(), signal.SIGTERM)
        signal.signal(signal.SIGTERM, before)

import csv
import ctypes
import logging
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings
from support import ON_WINDOWS, SCALE

from mkptk.kernels.machine_code import compile_everything

# A shell starts background jobs with Ctrl-C ignored, and the tests of it need it back.
signal.signal(signal.SIGINT, signal.default_int_handler)
if ON_WINDOWS:
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)

# Whether a test has to compile depends on which ran before it.
logging.getLogger("mkptk").addFilter(lambda record: not hasattr(record, "is_notice"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60 * SCALE)
settings.load_profile("seeded")


def pytest_configure(config):
    """Once, before the workers start, each of which would compile the same."""
    if not hasattr(config, "workerinput"):
        compile_everything()


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("MKPTK_DATA")
    if not folder:
        pytest.skip("set MKPTK_DATA to the folder of public benchmark files; see docs/development.md")
    return Path(folder)


@pytest.fixture(scope="session")
def best_known(data):
    with (data / "best_known.csv").open() as file:
        return {row["name"]: row for row in csv.DictReader(file)}


@pytest.fixture
def without_enumeration(monkeypatch):
    """So that tiny instances reach the first try of `auto`."""
    monkeypatch.setattr("mkptk.engine.exact.enumeration.MOST_SELECTIONS", 0)


@pytest.fixture
def without_shortcuts(without_enumeration, monkeypatch):
    """So that small instances reach its presolve and its searches."""
    monkeypatch.setattr("mkptk.engine.auto.try_first", lambda *_: None)

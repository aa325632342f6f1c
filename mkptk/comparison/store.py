"""The SQLite run store. It keeps every run ever made in its folder, and the plan of the last study."""

import contextlib
import json
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from mkptk.comparison.execution.jobs import Job, Record
from mkptk.comparison.planning.study import Entrant, Study
from mkptk.errors import InputError, SolverError
from mkptk.instance import is_plain
from mkptk.problem.numeric import spell

FILE_NAME = "runs.sqlite"
FORMAT_VERSION = 2  # A store stays at version 1 until a study in it goes beyond the plain problem.
_APPLICATION_ID = 0x4D4B5054
_SCHEMA = f"""
BEGIN;
CREATE TABLE instances (key TEXT PRIMARY KEY, name TEXT, items INTEGER, resources INTEGER);
CREATE TABLE methods (
    key TEXT PRIMARY KEY, label TEXT, kind TEXT, params TEXT,
    time_limit REAL, iterations INTEGER, threads INTEGER);
CREATE TABLE environments (id INTEGER PRIMARY KEY, description TEXT UNIQUE);
CREATE TABLE runs (
    instance TEXT REFERENCES instances, method TEXT REFERENCES methods, seed INTEGER,
    status TEXT, stop_reason TEXT, value TEXT, bound TEXT, seconds REAL, iterations INTEGER,
    selection BLOB, trace TEXT, message TEXT, environment INTEGER REFERENCES environments, finished_at REAL,
    PRIMARY KEY (instance, method, seed));
CREATE TABLE plan (description TEXT);
CREATE TABLE defaults AS SELECT 2 AS edition;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""


@contextlib.contextmanager
def open_store(folder: Path, create: bool) -> Iterator["Store"]:
    path = folder / FILE_NAME
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no study: there is no {FILE_NAME} in it")
    with contextlib.ExitStack() as stack:
        try:
            if create:
                stack.enter_context(_only_study_in(folder))
            connection = stack.enter_context(contextlib.closing(sqlite3.connect(path, timeout=60)))
            _check_or_create(connection, path, create)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"cannot open the run store {path}: {getattr(error, 'strerror', None) or error}"
            ) from None
        try:
            yield Store(connection)
        except sqlite3.Error as error:
            raise SolverError(f"the run store {path} failed: {error}") from None


def _only_study_in(folder: Path) -> contextlib.AbstractContextManager[object]:
    """On POSIX it is `flock` on `.lock`, which earlier releases take too."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return filelock.FileLock(folder / ".lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"another study is running in {folder}; wait for it, or choose another --out"
        ) from None


def _check_or_create(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
    )
    if create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        connection.executescript(_SCHEMA)
    elif application != _APPLICATION_ID:
        raise InputError(f"{path} is not a run store of mkptk; choose another folder")
    elif version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this mkptk reads up to {FORMAT_VERSION}; upgrade it"
        )


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        connection.row_factory = sqlite3.Row
        self._connection = connection

    def set_plan(self, study: Study) -> None:
        plan = {
            "instances": [
                {
                    "key": subject.key,
                    "name": subject.name,
                    "class": subject.group,
                    "published": spell(subject.entry.value) if subject.entry else None,
                    "proved": bool(subject.entry and subject.entry.proved),
                    **({"minimize": True} if subject.instance.minimize else {}),
                }
                for subject in study.subjects
            ],
            "methods": [_describe(entrant) for entrant in study.entrants],
            "seeds": study.seeds,
        }
        with self._connection as connection:
            connection.executemany(
                "INSERT OR IGNORE INTO instances VALUES (?, ?, ?, ?)",
                [(s.key, s.name, s.instance.n_items, s.instance.n_resources) for s in study.subjects],
            )
            connection.executemany(
                "INSERT OR IGNORE INTO methods VALUES (:key, :label, :kind, "
                ":params, :time_limit, :iterations, :threads)",
                [_describe(entrant) for entrant in (*study.entrants, study.reference) if entrant],
            )
            if not all(is_plain(subject.instance) for subject in study.subjects):
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            connection.execute("DELETE FROM plan")
            connection.execute("INSERT INTO plan VALUES (?)", [json.dumps(plan)])

    def plan(self) -> dict[str, Any]:
        row = self._connection.execute("SELECT description FROM plan").fetchone()
        if row is None:
            raise InputError("the run store holds no study yet")
        return dict(json.loads(row[0]))

    def finished(self) -> set[tuple[str, str, int]]:
        return set(map(tuple, self._connection.execute("SELECT instance, method, seed FROM runs")))

    @property
    def has_former_defaults(self) -> bool:
        """Whether the first release began it. Its stores have no table `defaults`."""
        return not self._connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'defaults'").fetchone()

    def proved_instances(self) -> set[str]:
        return {
            row[0]
            for row in self._connection.execute(
                "SELECT instance FROM runs WHERE status IN ('optimal', 'infeasible') AND seed = -1"
            )
        }

    def add(self, job: Job, record: Record, seed: int) -> None:
        """Commit one run. A reference solve is filed under the seed -1."""
        described = json.dumps(record.environment, sort_keys=True)
        answer = (
            record.status,
            record.stop_reason,
            record.value,
            record.bound,
            record.seconds,
            record.iterations,
        )
        details = (record.selection, json.dumps(record.trace), record.message, described, time.time())
        with self._connection as connection:
            connection.execute("INSERT OR IGNORE INTO environments (description) VALUES (?)", [described])
            connection.execute(
                "INSERT OR IGNORE INTO runs VALUES "
                "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
                "(SELECT id FROM environments WHERE description = ?), ?)",
                (job.instance_key, job.entrant.key, seed, *answer, *details),
            )

    def runs_on(self, instance_key: str) -> list[sqlite3.Row]:
        return self._connection.execute("SELECT * FROM runs WHERE instance = ?", [instance_key]).fetchall()

    def environments(self) -> dict[int, dict[str, Any]]:
        return {row[0]: json.loads(row[1]) for row in self._connection.execute("SELECT * FROM environments")}


def _describe(entrant: Entrant) -> dict[str, Any]:
    method = entrant.contestant
    budget = {"time_limit": entrant.time_limit, "iterations": entrant.iterations, "threads": entrant.threads}
    return {
        "key": entrant.key,
        "label": method.label,
        "kind": method.kind,
        "params": json.dumps(method.params, default=str, skipkeys=True),
        **budget,
    }

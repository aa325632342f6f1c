"""`compare` and `report`."""

import contextlib
import dataclasses
import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkptk.comparison.execution.cluster import run_on_cluster
from mkptk.comparison.execution.jobs import Job
from mkptk.comparison.execution.local import run_locally
from mkptk.comparison.planning.study import Study, make_study
from mkptk.comparison.store import Store, open_store
from mkptk.errors import InputError, SolverError
from mkptk.interrupts import on_interrupt
from mkptk.kernels.processor import available_cores
from mkptk.methods import find_method

if TYPE_CHECKING:
    from mkptk.comparison.reporting.findings import Comparison

_REFERENCE_SEED = -1


def compare(
    instances: Any,
    methods: Any = None,
    *,
    out: str | os.PathLike[str],
    params: Mapping[str, Mapping[str, Any]] | None = None,
    seeds: int | Iterable[int] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    workers: int | None = None,
    reference_time_limit: float | None = None,
    warm_up: bool | None = None,
    scheduler: Any = None,
    progress: Callable[[int, int], object] | None = None,
    **read_options: Any,
) -> "Comparison":
    """Run every method on every instance with every seed, and write the report into `out`.

    `instances` is a study file, or lists files, folders, catalogue names, patterns and `Instance`s.
    `methods` lists names, functions, "FILE.py:FUNCTION" and "cmd:COMMAND", or is a dict of them by
    label. `params` is by label, and a list of values makes a grid. `scheduler` is a Dask address or
    client. `progress` gets the runs done and the runs to do. Runs already in `out` are not repeated.
    """
    given = {
        "methods": methods,
        "params": params,
        "seeds": seeds,
        "time_limit": time_limit,
        "iterations": iterations,
        "threads": threads,
        "workers": workers,
        "reference_time_limit": reference_time_limit,
        "warm_up": warm_up,
    }
    study = make_study(instances, given, read_options)
    slots = study.workers if scheduler is not None else _local_workers(study)
    with open_store(Path(out), create=True) as store:
        study = _as_begun(study, store)
        jobs = _missing_jobs(study, store)
        if scheduler is None:
            _prepare_once(jobs)
        store.set_plan(study)
        _run(jobs, study, store, slots, scheduler, progress or (lambda done, total: None))
        return _report(Path(out), store)


def report(folder: str | os.PathLike[str]) -> "Comparison":
    """Rebuild the tables, figures and report of the last study in a folder, from its run store."""
    with open_store(Path(folder), create=False) as store:
        return _report(Path(folder), store)


def _local_workers(study: Study) -> int:
    threads, cores = study.entrants[0].threads, available_cores()
    if threads > cores:
        raise InputError(f"threads is {threads}, but this machine has {cores} cores")
    if study.workers and study.workers > cores // threads:
        logging.getLogger("mkptk").info(
            "Using %d worker(s): more would share cores and spoil the times.", cores // threads
        )
    return min(study.workers or cores, cores // threads)


def _as_begun(study: Study, store: Store) -> Study:
    """A study that has runs under a former default goes on with that, in its whole grid."""
    stored = {method for _, method, _ in store.finished()} if store.has_former_defaults else set()
    entrants = [entrant.with_former_defaults() for entrant in study.entrants]
    for entrant in entrants:
        if entrant.key in stored and (former := entrant.contestant.former_defaults):
            logging.getLogger("mkptk").warning(
                "%s goes on with %s, the default when this study was begun. "
                "For the present default, set it or use a new folder.",
                entrant.contestant.target,
                ", ".join(f"{name}={value}" for name, value in former.items()),
            )
            return dataclasses.replace(study, entrants=entrants)
    return study


def _missing_jobs(study: Study, store: Store) -> list[Job]:
    finished, proved = store.finished(), store.proved_instances()
    keyed = {entrant.key: entrant for entrant in study.entrants}
    jobs = []
    for subject in study.subjects:
        unsolved = subject.entry is None and subject.key not in proved
        if (
            study.reference
            and unsolved
            and (subject.key, study.reference.key, _REFERENCE_SEED) not in finished
        ):
            jobs.append(Job(subject.key, subject.instance, study.reference, 0))
        jobs += [
            Job(subject.key, subject.instance, entrant, seed)
            for seed in study.seeds
            for key, entrant in keyed.items()
            if (subject.key, key, seed) not in finished
        ]
    return jobs


def _prepare_once(jobs: list[Job]) -> None:
    """Compile here, so that the workers find the cache, and no run is timed beside a compiler."""
    builtin = [job for job in jobs if job.entrant.contestant.kind == "builtin"]
    for job in {(id(job.entrant), job.instance_key): job for job in builtin}.values():
        method = find_method(job.entrant.contestant.target)
        assert job.instance is not None
        method.prepare_fully(job.instance, method.parameters.parse(job.entrant.contestant.params))


def _run(
    jobs: list[Job],
    study: Study,
    store: Store,
    slots: int | None,
    scheduler: Any,
    progress: Callable[[int, int], object],
) -> None:
    if not jobs:
        return
    stop = threading.Event()
    runs = (
        run_locally(jobs, slots or 1, stop)
        if scheduler is None
        else run_on_cluster(jobs, scheduler, slots, stop)
    )
    progress(0, len(jobs))
    with on_interrupt(stop.set), contextlib.closing(runs):
        for done, (job, record) in enumerate(runs, 1):
            store.add(job, record, _REFERENCE_SEED if job.entrant is study.reference else job.seed)
            progress(done, len(jobs))
    if stop.is_set():
        logging.getLogger("mkptk").info(
            "The finished runs are stored, and the same command goes on from there."
        )
        raise KeyboardInterrupt


def _report(folder: Path, store: Store) -> "Comparison":
    from mkptk.comparison.reporting.findings import conclude, conclude_infeasible
    from mkptk.comparison.reporting.measures import measure
    from mkptk.comparison.reporting.rendering import write_outputs, write_runs
    from mkptk.comparison.reporting.statistics import analyse

    measures = measure(store)
    if measures.runs.empty and measures.infeasible:
        write_runs(found := conclude_infeasible(folder, measures))
        return found
    if measures.runs.empty:
        raise InputError(f"the study in {folder} has no finished run yet")
    statistics = analyse(measures.runs)
    found = conclude(folder, measures, statistics)
    write_outputs(found, measures, statistics)
    if measures.contradictions:
        raise SolverError(
            f"{'; '.join(measures.contradictions)}. A solver or the catalogue is wrong; "
            f"see {folder / 'report.html'}"
        )
    return found

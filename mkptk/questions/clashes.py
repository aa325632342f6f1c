"""`clash`: rules and resources that cannot all hold, none of them spare."""

import logging

import numpy as np

from mkptk.errors import SolverError
from mkptk.instance import Instance, restated, statement_of
from mkptk.kernels.arrays import Bools
from mkptk.problem.arguments import as_capacities
from mkptk.questions.effort import Effort, Progress, effort_on

_LEAST_SHARE = 0.1  # of the time left, for one test


def clash(
    instance: Instance,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """The names of rules and resources that cannot all hold, or [] if the instance is feasible.

    None of them is spare, unless a warning says that the time ran out.
    """
    with effort_on(instance, time_limit, seed, threads, progress) as effort:
        names = [rule.name for rule in instance.rules] + list(instance.resource_names)
        kept = np.ones(len(names), dtype=np.bool_)
        status = effort.solve(_only(instance, kept)).status
        if status == "unknown":
            if effort.interrupted:
                raise KeyboardInterrupt
            raise SolverError("could not tell whether the instance is feasible; give it a longer time limit")
        if status != "infeasible":
            return []
        if not _drop_spare(instance, kept, effort):
            logging.getLogger("mkptk").warning("Time ran out, so some names in the clash may be spare.")
    return [names[at] for at in np.flatnonzero(kept)]


def _drop_spare(instance: Instance, kept: Bools, effort: Effort) -> bool:
    """Drop whole runs while the rest still clash, and halve the others. True if all was decided."""
    runs, settled, is_minimal = [range(len(kept))], 0, True
    while runs and not effort.is_over:
        run = runs.pop()
        kept[run.start : run.stop] = False
        status = effort.solve(_only(instance, kept), max(_LEAST_SHARE, 1 / (len(runs) + 2))).status
        if status != "infeasible":
            kept[run.start : run.stop] = True
            if len(run) > 1:
                runs += [run[: len(run) // 2], run[len(run) // 2 :]]
                continue
            is_minimal &= status != "unknown"
        settled += len(run)
        effort.report(settled, len(kept))
    return is_minimal and not runs


def _only(instance: Instance, kept: Bools) -> Instance:
    """With these rules and resources, and no profits, so that the first selection ends a solve."""
    conditions, rules = statement_of(instance).conditions, len(instance.rules)
    limits = zip(instance.capacities.tolist(), kept[rules:], strict=True)
    return restated(
        instance,
        profits=np.zeros(instance.n_items, dtype=np.int64),
        capacities=as_capacities([capacity if holds else np.inf for capacity, holds in limits], None),
        conditions=tuple(conditions[at] for at in np.flatnonzero(kept[:rules])),
    )

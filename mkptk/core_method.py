"""Method `core`: fix X1 and X0, and solve the core exactly."""

import dataclasses
import importlib

import numpy as np

from mkptk.bounds.cores import core_range, parse_delta
from mkptk.bounds.efficiency import EFFICIENCIES, rank_items
from mkptk.bounds.lp import Relaxation
from mkptk.bounds.root import quick_dual
from mkptk.engine import auto, bnb
from mkptk.errors import InputError
from mkptk.exact.task import Outcome, record, task_for
from mkptk.instance import Instance
from mkptk.presolve.fixing import restrict
from mkptk.presolve.reduction import Reduction
from mkptk.running.parameters import Parameters, parameter
from mkptk.running.run import Run

_ADAPTERS = {"highs": "mkptk.exact.highs_adapter", "cpsat": "mkptk.exact.cpsat"}


@dataclasses.dataclass(frozen=True)
class CoreParameters(Parameters):
    efficiency: str = parameter("dual", "orders the items", choices=EFFICIENCIES)
    delta: str = parameter("0.2n", "items on each side of the split item: a count, or a share of n")
    solver: str = parameter(
        "auto", "solves the core", choices=("auto", "bnb", *_ADAPTERS), former_default="bnb"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_delta(self.delta, 1)


def prepare(instance: Instance, params: CoreParameters) -> None:
    if params.solver in _ADAPTERS:
        importlib.import_module(_ADAPTERS[params.solver])


def search(run: Run, params: CoreParameters) -> None:
    if params.solver in _ADAPTERS and run.budget.iterations is not None:
        raise InputError(f"{params.solver} does not count iterations; give it a time limit instead")
    problem, n = run.problem, run.instance.n_items
    order = rank_items(run.instance, params.efficiency, run.should_stop).order
    first, _, end = core_range(run.scaled.tight, order, parse_delta(params.delta, n))
    packed, free = np.zeros(n, dtype=np.bool_), np.sort(order[first:end])
    packed[order[:first]] = True
    core = restrict(problem, packed, free)
    run.offer(core.packed)
    dual = quick_dual(problem, Relaxation(problem), run.should_stop)
    run.tighten(dual.whole_bound)
    core = core._replace(rest=dual.bound_outside(packed, free))
    if params.solver == "auto" or not len(core.free):
        auto.search(run, auto.AutoParameters(), core)
    elif params.solver == "bnb":
        bnb.search(run, params, core)
    elif not run.should_stop():
        _hand_over(run, core, params.solver)


def _hand_over(run: Run, core: Reduction, solver: str) -> None:
    start = None if run.start is None or not core.problem.fits(run.start[core.free]) else run.start[core.free]

    def lifted(bound: int) -> int:
        return max(core.lift_value(bound), core.rest)

    task = dataclasses.replace(
        task_for(run),
        problem=core.problem,
        start=start,
        offer=lambda x: run.offer(core.lift(x)),
        tighten=(lambda bound: run.tighten(lifted(bound))) if run.budget.gap_limit else None,
    )
    outcome = importlib.import_module(_ADAPTERS[solver]).solve_problem(task)
    record(run, Outcome(None if outcome.bound is None else lifted(outcome.bound), outcome.finished))

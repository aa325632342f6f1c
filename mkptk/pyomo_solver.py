"""Importing this module registers `pyomo.environ.SolverFactory("mkptk")`."""

import math
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from mkptk.errors import InputError, shorten
from mkptk.formats.models.from_pyomo import Translation
from mkptk.result import Improvement, Result
from mkptk.solving import solve
from mkptk.version import __version__

_OPTIONS = ("time_limit", "threads", "seed", "iterations")
_WITHOUT_MEANING_HERE = ("keepfiles", "symbolic_solver_labels", "logfile", "report_timing", "suffixes")
_ENDS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "iterations": (SolverStatus.aborted, TerminationCondition.maxIterations),
    "interrupt": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "feasible": (SolverStatus.ok, TerminationCondition.feasible),
    "unknown": (SolverStatus.unknown, TerminationCondition.unknown),
}


@pyo.SolverFactory.register("mkptk", doc="mkptk's engine, for linear models in bounded integers")
class _Solver:
    """Its options are time_limit, threads, seed and iterations. With no limit it runs to a proof."""

    name = "mkptk"

    def __init__(self, options: dict[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def available(self, exception_flag: bool = False) -> bool:
        return True

    license_is_valid = warm_start_capable = available

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".")[:3])

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: dict[str, Any] | None = None,
        **keywords: Any,
    ) -> Any:
        given = {**self.options, **(options or {}), **keywords}
        settings = {
            "time_limit" if key == "timelimit" else key: value
            for key, value in given.items()
            if value is not None and key not in _WITHOUT_MEANING_HERE
        }
        if unknown := [key for key in settings if key not in _OPTIONS]:
            raise InputError(f"unknown option {shorten(unknown[0])}. The options are: {', '.join(_OPTIONS)}")
        translation = Translation(model)
        result = solve(
            translation.instance,
            start=translation.start() if warmstart else None,
            callback=_show if tee else None,
            **{"time_limit": math.inf, **settings},
        )
        results = _results(result, translation.instance.minimize)
        if result.value is not None and load_solutions:
            translation.load(result.counts)
        elif result.value is not None:
            _attach(results, result, translation)
        return results


def _show(step: Improvement) -> None:
    print(f"{step.seconds:9.3f} s  {step.value}")


def _results(result: Result, minimize: bool) -> Any:
    results = SolverResults()
    results.solver.name, results.solver.wallclock_time = "mkptk", result.seconds
    results.solver.status, results.solver.termination_condition = _ENDS.get(
        result.stop_reason, _ENDS[result.status]
    )
    ends = (result.bound, result.value) if minimize else (result.value, result.bound)
    results.problem.sense = pyo.minimize if minimize else pyo.maximize
    results.problem.lower_bound = -math.inf if ends[0] is None else float(ends[0])
    results.problem.upper_bound = math.inf if ends[1] is None else float(ends[1])
    return results


def _attach(results: Any, result: Result, translation: Translation) -> None:
    """For `model.solutions.load_from(results)`."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    for at, (variable, value) in enumerate(translation.values(result.counts)):
        symbols.addSymbol(variable, f"x{at}")
        solution.variable[f"x{at}"] = {"Value": value}
    results.solution.insert(solution)
    results._smap = symbols

"""Importing this module registers the solver "mkptk" with `pyomo.environ` and `pyomo.contrib.solver`."""

import datetime
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch, ComponentMap
from pyomo.common.enums import SolverAPIVersion
from pyomo.contrib.solver.common import results as contrib
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from mkptk.errors import InputError, shorten
from mkptk.formats.models.adapting import Answer
from mkptk.formats.models.from_pyomo import Translation
from mkptk.result import Improvement
from mkptk.version import __version__

_OPTIONS = ("time_limit", "threads", "seed", "iterations", "gap_limit")
# What other solvers call the gap limit, in lower case. Theirs is a share of the value.
_RELATIVE_GAPS = (
    "mipgap", "mip_gap", "rel_gap", "mip_rel_gap", "ratio", "ratiogap", "limits/gap", "mip_tolerances_mipgap",
)  # fmt: skip
_WITHOUT_MEANING_HERE = (
    "keepfiles", "symbolic_solver_labels", "logfile", "solnfile", "report_timing", "suffixes", "save_results",
)  # fmt: skip
_VERSION = tuple(int(part) for part in __version__.split(".")[:3])
_CONDITION = contrib.TerminationCondition
# By stop reason or else by status: the status and the condition of `pyomo.environ`, then `pyomo.contrib`'s.
_ENDS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal, _CONDITION.convergenceCriteriaSatisfied),
    "gap": (SolverStatus.ok, TerminationCondition.optimal, _CONDITION.convergenceCriteriaSatisfied),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible, _CONDITION.provenInfeasible),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit, _CONDITION.maxTimeLimit),
    "iterations": (SolverStatus.aborted, TerminationCondition.maxIterations, _CONDITION.iterationLimit),
    "interrupt": (SolverStatus.aborted, TerminationCondition.userInterrupt, _CONDITION.interrupted),
    "feasible": (SolverStatus.ok, TerminationCondition.feasible, _CONDITION.unknown),
    "unknown": (SolverStatus.unknown, TerminationCondition.unknown, _CONDITION.unknown),
}


class _Solver:
    """Its options are time_limit, threads, seed, iterations and mipgap. With no limit it runs to a proof."""

    name = "mkptk"

    def __init__(self, options: Mapping[str, Any] | str | None = None, **_: Any) -> None:
        self.options = Bunch(**_as_dict(options))
        self._last: Any = NoSolutionSolutionLoader(None, "no model has been solved")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    @classmethod
    def api_version(cls) -> Any:
        return SolverAPIVersion.V1

    def available(self, exception_flag: bool = False) -> bool:
        return True

    license_is_valid = warm_start_capable = available

    def version(self) -> tuple[int, ...]:
        return _VERSION

    def has_capability(self, capability: str) -> bool:
        return capability in ("linear", "integer")

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        self.options.update(_as_dict(options))

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        """From the last solve, as programs do that pass `save_results=False`."""
        self._last.load_vars(vars_to_load)

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: Mapping[str, Any] | str | None = None,
        options_string: str | None = None,
        **keywords: Any,
    ) -> Any:
        settings = _settings({**self.options, **_as_dict(options), **_as_dict(options_string), **keywords})
        translation = Translation(model)
        start = translation.present_values() if warmstart else None
        answer = translation.adapted.solve(start, callback=_shown_by(print) if tee else None, **settings)
        results = _results(answer, translation.instance.minimize)
        self._last = _loader(model, translation, answer)
        if answer.values is not None:
            _attach(results, answer, self._last.get_vars())
        if load_solutions:
            _load(results, model, self._last)
        return results


def _as_dict(options: Mapping[str, Any] | str | None) -> dict[str, Any]:
    try:
        return dict(OptSolver._options_string_to_dict(options) if isinstance(options, str) else options or {})
    except (TypeError, ValueError):
        raise InputError(f'options are a dict, or text such as "threads=1", not {shorten(options)}') from None


def _settings(options: Mapping[str, Any]) -> dict[str, Any]:
    settings = {
        "time_limit" if key == "timelimit" else key: value
        for key, value in options.items()
        if value is not None and key not in _WITHOUT_MEANING_HERE
    }
    for key in [key for key in settings if str(key).lower() in _RELATIVE_GAPS]:
        if not (isinstance(share := settings.pop(key), numbers.Real) and 0 <= float(share) < math.inf):
            raise InputError(f"{key} must be a number from 0 up, as 0.01 for 1 %, not {shorten(share)}")
        settings["gap_limit"] = 100 - 100 / (1 + float(share))  # Ours is of the bound, if that is larger.
    if unknown := [key for key in settings if key not in _OPTIONS]:
        known = ", ".join((*_OPTIONS, "mipgap"))
        raise InputError(f"unknown option {shorten(unknown[0])}. The options are: {known}")
    return settings


def _shown_by(show: Callable[[str], object]) -> Callable[[Improvement], None]:
    def callback(step: Improvement) -> None:
        show(f"{step.seconds:9.3f} s  {step.value}")

    return callback


def _ends(answer: Answer) -> tuple[Any, Any, Any]:
    return _ENDS.get(answer.stop_reason, _ENDS[answer.status])


def _status(answer: Answer) -> str:
    """To Pyomo, an answer within the gap that was asked for is optimal."""
    return "optimal" if answer.stop_reason == "gap" else answer.status


def _results(answer: Answer, minimize: bool) -> Any:
    results = SolverResults()
    results.solver.name, results.solver.wallclock_time = "mkptk", answer.seconds
    results.solver.status, results.solver.termination_condition, _ = _ends(answer)
    ends = (answer.bound, answer.value) if minimize else (answer.value, answer.bound)
    results.problem.sense = pyo.minimize if minimize else pyo.maximize
    results.problem.lower_bound = -math.inf if ends[0] is None else ends[0]
    results.problem.upper_bound = math.inf if ends[1] is None else ends[1]
    return results


def _attach(results: Any, answer: Answer, values: Mapping[Any, Any]) -> None:
    """For `model.solutions.load_from(results)`."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if _status(answer) == "optimal" else SolutionStatus.feasible
    for at, (variable, value) in enumerate(values.items()):
        symbols.addSymbol(variable, f"x{at}")
        solution.variable[f"x{at}"] = {"Value": value}
    results.solution.insert(solution)
    results._smap = symbols


def _load(results: Any, model: Any, loader: Any) -> None:
    """Into the variables, and into `model.solutions`, which a block lacks."""
    solutions = model.solutions if isinstance(model, pyo.Model) else None
    if solutions is not None:
        solutions.clear(clear_symbol_maps=False)
    if not len(results.solution):
        return
    symbols, solution = results._smap, results.solution(0)
    if solutions is None:
        loader.load_vars()
    else:
        # `load_from` would log a warning for each run that ends at its time limit.
        solutions.add_symbol_map(symbols)
        solutions.select(solutions.add_solution(solution, id(symbols)))
    results.solution.clear()
    results._smap = None


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, assignments: list[tuple[Any, Any]]) -> None:
        self._pyomo_model, self._values = model, ComponentMap(assignments)

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        wanted = self._values if vars_to_load is None else vars_to_load
        return ComponentMap((variable, self._values.get(variable, variable.value)) for variable in wanted)


def _loader(model: Any, translation: Translation, answer: Answer) -> Any:
    if answer.values is None:
        return NoSolutionSolutionLoader(model, "mkptk found no solution")
    return _Loader(model, translation.assignments(answer.values))


class _ContribSolver(SolverBase):  # type: ignore[misc]
    """`solver_options` takes seed and iterations. `abs_gap` is not used."""

    CONFIG = BranchAndBoundConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return _VERSION

    def solve(self, model: Any, **keywords: Any) -> Any:
        config, results = self.config(value=keywords, preserve_implicit=True), contrib.Results()
        limits = {
            "time_limit": config.time_limit,
            "threads": config.threads or None,
            "rel_gap": config.rel_gap,
        }
        settings = _settings({**limits, **config.solver_options.value()})
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)

        def show(line: str) -> None:
            for stream in config.tee:
                stream.write(line + "\n")

        translation = Translation(model)
        answer = translation.adapted.solve(callback=_shown_by(show) if config.tee else None, **settings)
        results.solver_name, results.solver_version, results.solver_config = self.name, _VERSION, config
        results.timing_info.wall_time, results.termination_condition = answer.seconds, _ends(answer)[2]
        results.incumbent_objective, results.objective_bound = answer.value, answer.bound
        if config.raise_exception_on_nonoptimal_result and _status(answer) != "optimal":
            raise NoOptimalSolutionError()
        if answer.values is not None:
            results.solution_status = contrib.SolutionStatus[_status(answer)]
        elif config.load_solutions:
            raise NoFeasibleSolutionError()
        results.solution_loader = _loader(model, translation, answer)
        if config.load_solutions:
            results.solution_loader.load_vars()
        return results


SolverFactory.register("mkptk", doc="mkptk's engine, for linear models in bounded integers")(
    _ContribSolver, _Solver
)

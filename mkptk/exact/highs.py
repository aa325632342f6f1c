"""Method `highs`: the Pyomo model, solved by HiGHS."""

import functools

import numpy as np

from mkptk.bounds.lp import Relaxation
from mkptk.bounds.root import quick_dual
from mkptk.exact.highs_adapter import solve_matrix
from mkptk.exact.pyomo_model import build_numbered, compile_matrix
from mkptk.exact.task import BaselineParameters, record, task_for
from mkptk.exact.trust import Trust, trust_in_floats
from mkptk.instance import Instance
from mkptk.problem.linear import NO_VALUE, Problem
from mkptk.running.run import Run


@functools.cache
def _load_pyomo() -> None:
    compile_matrix(build_numbered(Problem(np.array([1]), np.array([[1]]), np.array([1]))))


def prepare(instance: Instance, params: object) -> None:
    _load_pyomo()


def certify_lp_bound(run: Run, trust: Trust) -> None:
    """Where a floating-point solver's bound cannot be taken as it is, report one that is proved."""
    if trust is not Trust.FULL:
        run.tighten(quick_dual(run.problem, Relaxation(run.problem), run.should_stop).whole_bound)


def search(run: Run, params: BaselineParameters) -> None:
    trust = trust_in_floats(run.problem)
    certify_lp_bound(run, trust)
    compiled = compile_matrix(build_numbered(run.problem))
    if compiled is None:
        run.tighten(NO_VALUE)
    elif not run.should_stop():
        record(run, solve_matrix(task_for(run, params.tuned), compiled[0], trust))

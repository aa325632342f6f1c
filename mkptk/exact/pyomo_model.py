"""The Pyomo formulation."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from mkptk.errors import InputError
from mkptk.exact.highs_adapter import Matrix
from mkptk.exact.task import CHANGED_OBJECTIVE
from mkptk.kernels.arrays import Ints
from mkptk.problem.linear import Problem


def build(problem: Problem, items: Sequence[object], resources: Sequence[object]) -> Any:
    model = pyo.ConcreteModel()
    model.item = pyo.Set(initialize=items, dimen=1)
    model.resource = pyo.Set(initialize=resources, dimen=1)
    model.x = pyo.Var(model.item, within=pyo.Binary)
    x = list(model.x.values())
    model.profit = pyo.Objective(expr=_weighted_sum(problem.profits, x), sense=pyo.maximize)
    model.capacity = pyo.Constraint(model.resource)
    for resource, row, capacity in zip(resources, problem.weights, problem.capacities.tolist(), strict=True):
        model.capacity[resource] = _weighted_sum(row, x) <= capacity
    return model


def _weighted_sum(row: Ints, x: list[Any]) -> Any:
    used = np.flatnonzero(row).tolist() or [0]
    return LinearExpression(
        [MonomialTermExpression((a, x[j])) for j, a in zip(used, row[used].tolist(), strict=True)]
    )


@contextmanager
def with_rows(model: Any, problem: Problem) -> Iterator[None]:
    """Add another problem's rows for the length of the block, tightened by more than a solver's tolerance."""
    model.mkptk_rows, x = pyo.ConstraintList(), list(model.x.values())
    try:
        for row, capacity in zip(problem.weights, problem.capacities.tolist(), strict=True):
            model.mkptk_rows.add(_weighted_sum(row, x) <= capacity - capacity // 10**7)
        yield
    finally:
        model.del_component(model.mkptk_rows)


def check_frame(model: Any, problem: Problem) -> None:
    """A user may add to the model, but its objective and its capacities must still be the instance's."""
    x = list(model.x.values())
    if (len(model.capacity), len(x)) != problem.weights.shape or not all(
        row.active for row in model.capacity.values()
    ):
        raise InputError(
            "the instance's capacities always apply; for others, build the model from another Instance"
        )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not model.profit or model.profit.sense != pyo.maximize:
        raise InputError(CHANGED_OBJECTIVE)
    change = generate_standard_repn(model.profit.expr - _weighted_sum(problem.profits, x))
    if not change.is_constant() or change.constant:
        raise InputError(CHANGED_OBJECTIVE)


def build_numbered(problem: Problem) -> Any:
    m, n = problem.weights.shape
    return build(problem, range(n), range(m))


def compile_matrix(model: Any) -> tuple[Matrix, list[Any]]:
    """A linear model as a matrix, with the variable of each column."""
    form = LinearStandardFormCompiler().write(
        model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=pyo.maximize
    )
    variables = list(form.columns)
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    # Pyomo leaves out variables that are fixed or unused.
    for variable in model.x.values():
        if column_of.setdefault(id(variable), len(variables)) == len(variables):
            variables.append(variable)
    costs = np.zeros(len(variables))
    costs[: len(form.columns)] = form.c.toarray()[0]
    limits = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], dtype=np.float64)
    senses, sides = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=np.float64)
    rows = form.A.tocsr()
    matrix = Matrix(
        costs=costs,
        column_limits=(np.nan_to_num(limits[:, 0], nan=-np.inf), np.nan_to_num(limits[:, 1], nan=np.inf)),
        whole=np.array([variable.is_integer() for variable in variables]),
        row_limits=(np.where(senses <= 0, sides, -np.inf), np.where(senses >= 0, sides, np.inf)),
        starts=rows.indptr,
        columns=rows.indices,
        entries=rows.data.astype(np.float64),
        items=np.array([column_of[id(variable)] for variable in model.x.values()]),
    )
    return matrix, variables

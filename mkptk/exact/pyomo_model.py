"""The Pyomo formulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from mkptk.arrays import Ints
from mkptk.exact.highs_adapter import Matrix
from mkptk.scaling import Problem


def build(problem: Problem, items: Sequence[object], resources: Sequence[object]) -> Any:
    model = pyo.ConcreteModel()
    model.item = pyo.Set(initialize=items, dimen=1)
    model.resource = pyo.Set(initialize=resources, dimen=1)
    model.x = pyo.Var(model.item, within=pyo.Binary)
    x = list(model.x.values())

    def weighted_sum(row: Ints) -> Any:
        used = np.flatnonzero(row).tolist() or [0]
        return LinearExpression(
            [MonomialTermExpression((a, x[j])) for j, a in zip(used, row[used].tolist(), strict=True)]
        )

    model.profit = pyo.Objective(expr=weighted_sum(problem.profits), sense=pyo.maximize)
    model.capacity = pyo.Constraint(model.resource)
    for resource, row, capacity in zip(resources, problem.weights, problem.capacities.tolist(), strict=True):
        model.capacity[resource] = weighted_sum(row) <= capacity
    return model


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

"""The Pyomo formulation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from mkptk.errors import InputError
from mkptk.exact.formulation import Range, Terms, domains_of, numbered, resource_ranges, rule_ranges
from mkptk.exact.highs_adapter import Matrix
from mkptk.exact.task import CHANGED_OBJECTIVE
from mkptk.kernels.arrays import Ints
from mkptk.problem.linear import Problem


def build(problem: Problem, terms: Terms) -> Any:
    model, domains = pyo.ConcreteModel(), domains_of(problem, terms.lowest)
    model.item = pyo.Set(initialize=terms.items, dimen=1)
    model.resource = pyo.Set(initialize=terms.resources, dimen=1)
    model.x = pyo.Var(model.item, within=pyo.Binary)
    if flags := len(domains) - len(terms.items):
        model.mkptk_flags = pyo.Var(range(flags), within=pyo.Binary)
    x = variables_of(model)
    for variable, domain in zip(x, domains, strict=True):
        if domain != (0, 1):
            variable.domain, variable.bounds = pyo.Integers, domain
    sense = pyo.minimize if terms.minimize else pyo.maximize
    model.profit = pyo.Objective(expr=_objective(problem, terms.minimize, x), sense=sense)
    model.capacity = pyo.Constraint(model.resource)
    for resource, row in zip(terms.resources, resource_ranges(problem, terms.lowest), strict=True):
        model.capacity[resource] = _relation(row, x)
    if problem.rules.size:
        model.mkptk_rules = pyo.ConstraintList()
        for row in rule_ranges(problem, terms.lowest):
            model.mkptk_rules.add(_relation(row, x))
    return model


def variables_of(model: Any) -> list[Any]:
    """The problem's own, in order."""
    return [*model.x.values(), *getattr(model, "mkptk_flags", {}).values()]


def _objective(problem: Problem, minimize: bool, x: list[Any]) -> Any:
    used = np.flatnonzero(problem.profits)
    return _weighted_sum(used.tolist(), (problem.profits[used] * (-1 if minimize else 1)).tolist(), x)


def _weighted_sum(items: list[int], entries: list[int], x: list[Any]) -> Any:
    pairs = zip(items or [0], entries or [0], strict=True)
    return LinearExpression([MonomialTermExpression((entry, x[item])) for item, entry in pairs])


def _relation(row: Range, x: list[Any]) -> Any:
    total = _weighted_sum(row.items, row.entries, x)
    if row.low is None:
        return total <= row.high
    return total == row.high if row.low == row.high else (row.low, total, row.high)


@contextmanager
def with_rows(model: Any, problem: Problem, lowest: Ints | None) -> Iterator[None]:
    """Add another problem's rows for the length of the block, tightened by more than a solver's tolerance."""
    model.mkptk_rows, x = pyo.ConstraintList(), variables_of(model)
    try:
        for row in (*resource_ranges(problem, lowest), *rule_ranges(problem, lowest)):
            margin = abs(row.high) // 10**7 if row.low is None else 0
            model.mkptk_rows.add(_relation(row._replace(high=row.high - margin), x))
        yield
    finally:
        model.del_component(model.mkptk_rows)


def check_frame(model: Any, problem: Problem, minimize: bool) -> None:
    """A user may add to the model, but its objective, capacities and rules must still be the instance's."""
    x, rules = variables_of(model), list(getattr(model, "mkptk_rules", {}).values())
    has_all = len(rules) == sum(1 for _ in rule_ranges(problem, None))
    if (len(model.capacity), len(x)) != problem.weights.shape or not (
        has_all and all(row.active for row in (*model.capacity.values(), *rules))
    ):
        raise InputError(
            "the instance's capacities always apply, and so do its rules; "
            "for others, build the model from another Instance"
        )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not model.profit or model.profit.is_minimizing() != minimize:
        raise InputError(CHANGED_OBJECTIVE)
    change = generate_standard_repn(model.profit.expr - _objective(problem, minimize, x))
    if not change.is_constant() or change.constant:
        raise InputError(CHANGED_OBJECTIVE)


def build_numbered(problem: Problem) -> Any:
    return build(problem, numbered(problem))


def compile_matrix(model: Any) -> tuple[Matrix, list[Any]] | None:
    """A linear model as a matrix, with the variable of each column. None if a row of constants is broken."""
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=pyo.maximize
        )
    except InfeasibleConstraintException:
        return None
    variables = list(form.columns)
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    # Pyomo leaves out variables that are fixed or unused.
    for variable in variables_of(model):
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
        items=np.array([column_of[id(variable)] for variable in variables_of(model)]),
    )
    return matrix, variables

"""A Pyomo model as an instance, and an answer back into its variables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression
from pyomo.repn import generate_standard_repn

from mkptk.errors import InputError, shorten
from mkptk.formats.models.adapting import AdaptedModel
from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.formats.models.ranges import own_range
from mkptk.formats.models.tolerance import TOLERANCE
from mkptk.kernels.arrays import Ints
from mkptk.problem.numeric import exact

_UNDERSTOOD = (
    pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet,
    pyo.Expression, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck,
)  # fmt: skip


class Translation:
    """The `first` variables come first among the items, whether the model uses them or not."""

    def __init__(self, model: Any, first: Sequence[Any] = ()) -> None:
        if not getattr(model, "is_constructed", bool)():
            raise InputError(
                f"expected a ConcreteModel, or an AbstractModel's instance, not {shorten(model)}"
            )
        if others := sorted(kind.__name__ for kind in model.collect_ctypes(active=True) - {*_UNDERSTOOD}):
            raise InputError(f"the model has a {others[0]}, and mkptk takes only linear constraints")
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
        self._variables, self._first = list(first), len(first)
        self._places = {id(variable): at for at, variable in enumerate(first)}
        declared = list(model.component_data_objects(pyo.Var, active=True))
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        expressions = [*(objective.expr for objective in objectives), *(row.body for row in constraints)]
        # Pyomo would add up the terms of fixed variables in floats, and their sizes would be lost.
        with _freed([variable for variable in declared if variable.fixed]):
            forms = list(map(_form_if_linear, expressions))
        sums = map(self._linear, forms, expressions, (part.name for part in (*objectives, *constraints)))
        costs, constant = next(sums) if objectives else ({}, 0)
        parts = list(sums)
        variables = [self._variable(at, costs.get(at, 0)) for at in range(len(self._variables))]
        rows = [_row(row, *part, variables) for row, part in zip(constraints, parts, strict=True)]
        minimize = not objectives or objectives[0].is_minimizing()
        self.adapted = AdaptedModel(LinearModel(variables, rows, minimize, constant), model.name)
        self.instance = self.adapted.instance
        self._idle = [v for v in declared if id(v) not in self._places and not v.fixed]

    def assignments(self, values: list[Any]) -> list[tuple[Any, Any]]:
        """Each variable that is not fixed with its value, those that nothing depends on too."""
        found = [pair for pair in zip(self._variables, values, strict=False) if not pair[0].fixed]
        return found + [(variable, _any_value(variable)) for variable in self._idle]

    def load(self, counts: Ints) -> None:
        for variable, value in self.assignments(self.adapted.values(counts)):
            variable.set_value(value, skip_validation=True)

    def present_values(self) -> list[Any]:
        return [variable.value or 0 for variable in self._variables]

    def _linear(self, form: Any, expression: Any, name: str) -> tuple[dict[int, Any], Any]:
        """With no `form`, the expression may still be linear once its fixed variables are numbers."""
        form = form or generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{shorten(name)} is not linear, and mkptk solves only linear models")
        if not all(map(math.isfinite, (form.constant, *form.linear_coefs))):
            raise InputError(f"{shorten(name)} holds a number that is not finite")
        for variable in form.linear_vars:
            if self._places.setdefault(id(variable), len(self._variables)) == len(self._variables):
                self._variables.append(variable)
        places = (self._places[id(variable)] for variable in form.linear_vars)
        return dict(zip(places, _without_residue(form, expression), strict=True)), _plain(form.constant)

    def _variable(self, at: int, cost: Any) -> Variable:
        variable = self._variables[at]
        if variable.fixed:
            if variable.value is None or not math.isfinite(variable.value):
                raise InputError(f"the variable {shorten(variable.name)} is fixed, but not at a number")
            return Variable(variable.name, variable.value, variable.value, at < self._first, cost)
        if not (variable.is_integer() or variable.is_continuous()):
            raise InputError(
                f"the domain of {shorten(variable.name)} is no range of integers; use Integers or Binary, "
                "or a general solver"
            )
        lower, upper = variable.bounds
        return Variable(variable.name, lower, upper, variable.is_integer(), cost)


@contextmanager
def _freed(variables: list[Any]) -> Iterator[None]:
    try:
        for variable in variables:
            variable.fixed = False
        yield
    finally:
        for variable in variables:
            variable.fixed = True


def _form_if_linear(expression: Any) -> Any:
    form = generate_standard_repn(expression, quadratic=False)
    return form if form.is_linear() else None


def _without_residue(form: Any, expression: Any) -> list[Any]:
    """The coefficients. Where a variable's terms cancel, what floats leave of them is no coefficient."""
    coefficients = list(map(_plain, form.linear_coefs))
    if all(type(a) is not float or a == float(f"{a:.12g}") for a in coefficients):
        return coefficients
    sizes = defaultdict[int, float](float)
    for variable, size in _terms(expression):
        sizes[id(variable)] += size
    return [
        round(a, 13 - math.floor(math.log10(size))) if size > 2 * abs(a) else a
        for a, size in zip(coefficients, (sizes[id(variable)] for variable in form.linear_vars), strict=True)
    ]


def _terms(expression: Any) -> Iterator[tuple[Any, float]]:
    """The variable and the size of each term as it was written."""
    waiting = [(expression, 1.0)]
    while waiting:
        node, factor = waiting.pop()
        if not pyo.is_potentially_variable(node):
            continue
        if node.is_variable_type():
            yield node, factor
        elif isinstance(node, ProductExpression | DivisionExpression):
            first, second = node.args
            if pyo.is_fixed(second):
                size = abs(pyo.value(second))
                waiting.append(
                    (first, factor / size if isinstance(node, DivisionExpression) else factor * size)
                )
            elif pyo.is_fixed(first):
                waiting.append((second, factor * abs(pyo.value(first))))
        elif isinstance(node, SumExpression | NegationExpression) or node.is_named_expression_type():
            waiting += [(argument, factor) for argument in node.args]


def _plain(number: Any) -> Any:
    """numpy's numbers as Python's."""
    return number if type(number) in (int, float) else exact(number)


def _row(constraint: Any, entries: dict[int, Any], constant: Any, variables: list[Variable]) -> Row:
    """A constant becomes a fixed variable at the end of `variables`, so that it has a term's tolerance."""
    if constant:
        entries[len(variables)] = constant
        variables.append(Variable(f"constant of {constraint.name}", 1, 1, False, 0))
    limits = (None if end is None else _plain(end) for end in (constraint.lb, constraint.ub))
    return Row(constraint.name, entries, *limits)


def _any_value(variable: Any) -> Any:
    """Its own value if it may have that, or else the nearest that it may."""
    value, (lower, upper) = variable.value or 0, variable.bounds
    if variable.is_integer():
        value = round(value) if math.isfinite(value) else 0
        lower, upper = own_range(Variable("", lower, upper, True, 0), TOLERANCE)
    elif not variable.is_continuous() and variable.domain.isfinite():
        allowed = (member for member in variable.domain if lower <= member <= upper)
        return min(allowed, key=lambda member: abs(member - value), default=value)
    value = value if upper is None else min(value, upper)
    return value if lower is None else max(value, lower)

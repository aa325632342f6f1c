"""A Pyomo model as an instance, and an answer back into its variables."""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mkptk.errors import InputError, shorten
from mkptk.formats.models.conversion import convert
from mkptk.formats.models.linear_model import LinearModel, Row, Variable
from mkptk.kernels.arrays import Ints
from mkptk.problem.numeric import add, exact, negative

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
        self._variables = list(first)
        self._places = {id(variable): at for at, variable in enumerate(first)}
        costs, constant = self._linear(objectives[0].expr, objectives[0].name) if objectives else ({}, 0)
        rows = list(map(self._row, model.component_data_objects(pyo.Constraint, active=True)))
        variables = [_variable(variable, costs.get(at, 0)) for at, variable in enumerate(self._variables)]
        minimize = not objectives or objectives[0].is_minimizing()
        # A model whose variables are all fixed still has an answer.
        variables += [Variable("none", 0, 0, True, 0)] * (not any(v.is_integer for v in variables))
        self._converted = convert(LinearModel(variables, rows, minimize, constant), model.name)
        self.instance = self._converted.instance

    def values(self, counts: Ints) -> list[tuple[Any, Any]]:
        """Each variable with its value."""
        found: dict[int, Any] = dict(zip(self._converted.items, counts.tolist(), strict=True))
        found |= {at: float(value) for at, value in self._converted.constants.items()}
        return [(variable, found[at]) for at, variable in enumerate(self._variables)]

    def load(self, counts: Ints) -> None:
        for variable, value in self.values(counts):
            variable.set_value(value, skip_validation=True)

    def start(self) -> dict[int, int] | None:
        """The variables' present values, if they are a selection that fits."""
        values = [self._variables[at].value or 0 for at in self._converted.items if at < len(self._variables)]
        start = {item: round(value) for item, value in enumerate(values)}
        return start if self.instance.fits(start) else None

    def _linear(self, expression: Any, name: str) -> tuple[dict[int, Any], Any]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{shorten(name)} is not linear, and mkptk solves only linear models")
        if not all(map(math.isfinite, (form.constant, *form.linear_coefs))):
            raise InputError(f"{shorten(name)} holds a number that is not finite")
        for variable in form.linear_vars:
            if self._places.setdefault(id(variable), len(self._variables)) == len(self._variables):
                self._variables.append(variable)
        places = (self._places[id(variable)] for variable in form.linear_vars)
        return dict(zip(places, form.linear_coefs, strict=True)), form.constant

    def _row(self, constraint: Any) -> Row:
        entries, constant = self._linear(constraint.body, constraint.name)
        # The constant is moved over exactly: in floats, 0.3 - 0.1 is less than 0.2.
        limits = (
            None if end is None else add(exact(end), negative(exact(constant)))
            for end in (constraint.lb, constraint.ub)
        )
        return Row(constraint.name, entries, *limits)


def _variable(variable: Any, cost: Any) -> Variable:
    if not (variable.fixed or variable.is_integer() or variable.is_continuous()):
        raise InputError(
            f"the domain of {shorten(variable.name)} is no range of integers; use Integers or Binary, or a "
            "general solver"
        )
    lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
    return Variable(variable.name, lower, upper, variable.is_integer(), cost)

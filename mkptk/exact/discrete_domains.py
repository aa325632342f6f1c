"""Pyomo domains that are a list of values or a range with a step, which solvers take as continuous."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from mkptk.errors import InputError


@contextmanager
def with_discrete_domains(model: Any) -> Iterator[None]:
    """For the length of the block, tie each such variable to new integer ones."""
    discrete = [
        (variable, variable.domain)
        for variable in model.component_data_objects(pyo.Var, active=True)
        if not (variable.fixed or variable.is_integer() or variable.is_continuous())
    ]
    model.mkptk_domains = block = pyo.Block()
    block.choices, block.ties = pyo.VarList(within=pyo.Integers), pyo.ConstraintList()
    values = []
    try:
        for variable, domain in discrete:
            values.append(_member_of(domain, block, variable.name))
            variable.domain = pyo.Reals
            block.ties.add(variable == values[-1])
        yield
        for (variable, _), value in zip(discrete, values, strict=True):
            if (exact := pyo.value(value, exception=False)) is not None:
                variable.set_value(exact, skip_validation=True)
    finally:
        model.del_component(block)
        for variable, domain in discrete:
            variable.domain = domain


def _member_of(domain: Any, block: Any, name: str) -> Any:
    """An expression in new integer variables that takes exactly the domain's values."""
    lowest, highest, step = domain.get_interval()
    if step and (lowest, highest) != (None, None):
        steps = block.choices.add()
        steps.bounds = (0, None if None in (lowest, highest) else round((highest - lowest) / abs(step)))
        return highest - abs(step) * steps if lowest is None else lowest + abs(step) * steps
    if not domain.isfinite():
        raise InputError(f"the domain of {name} is no interval and no finite set; use an integer variable")
    picks = [block.choices.add() for _ in domain]
    for pick in picks:
        pick.bounds = (0, 1)
    block.ties.add(sum(picks) == 1)
    return sum(value * pick for value, pick in zip(domain, picks, strict=True))

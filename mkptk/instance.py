"""The problem as the user states it."""

import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mkptk.display import SHOWN, html_facts, listed
from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import Amounts, Array, Ints
from mkptk.problem import arguments
from mkptk.problem.numeric import Number, exact, exact_dot, exact_sum, spell
from mkptk.problem.scaling import Scaled, scale
from mkptk.problem.selections import Finder, Selection, as_amounts
from mkptk.problem.sparse_weights import dense_row, is_sparse, nonzero_rows
from mkptk.problem.statement import NO_SHIFT, Shift, Statement
from mkptk.rules import Rule, as_rules, conditions_of, with_prerequisites_joined


class Origin(NamedTuple):
    """What a reader saw beyond the numbers. It shapes output only."""

    goods: int | None = None  # for an auction, how many resources are goods; the rest keep bids exclusive
    table: Any = None  # for a table, its `TableLayout`


_NOWHERE = Origin()
SPARSE = "more weights than a dense matrix holds"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """Choose items to maximise profit, with `weights[resource][item]` within every capacity.

    Numbers may be ints, floats or Decimals, of either sign. A float means its shortest decimal
    spelling, so 0.1 + 0.2 fits 0.3. An infinite capacity is no limit. Items and resources without names are
    named by their numbers. Every selection must keep the `rules`. `quantities` gives the most copies of
    each item. With `minimize`, the profits are costs. `weights` may be a sparse matrix of scipy, and a large
    one stays so.
    """

    profits: Array
    weights: Array
    capacities: Array
    name: str | None
    rules: tuple[Rule, ...]
    quantities: Ints | None
    minimize: bool
    _item_names: tuple[str, ...] | None
    _resource_names: tuple[str, ...] | None
    _statement: Statement
    _scaled: Scaled
    _origin: Origin

    def __init__(
        self,
        profits: Any,
        weights: Any,
        capacities: Any,
        name: str | None = None,
        item_names: Iterable[str] | None = None,
        resource_names: Iterable[str] | None = None,
        *,
        rules: Iterable[Rule] | None = None,
        quantities: Any = None,
        minimize: bool = False,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"the name must be text, not {shorten(name)}")
        if not isinstance(minimize, bool | np.bool_):
            raise InputError(f"minimize must be True or False, not {shorten(minimize)}")
        items = arguments.as_names(item_names, "item_names")
        resources = arguments.as_names(resource_names, "resource_names")
        arguments.check_labels_agree(quantities, getattr(weights, "columns", None), "quantities")
        rules = () if rules is None else as_rules(rules)
        arrays = arguments.as_arrays(profits, weights, capacities, (items, resources), bool(rules))
        n = len(arrays[0])
        quantities = arguments.as_quantities(quantities, n, items)
        for array in arrays if quantities is None else (*arrays, quantities):
            if isinstance(array, np.ndarray):
                array.setflags(write=False)
        self.__dict__.update(
            name=name, rules=rules, _item_names=items, _resource_names=resources, _origin=_NOWHERE
        )
        conditions = tuple(conditions_of(rules, Finder(n, items), n)) if rules else ()
        self._settle(Statement(*arrays, conditions, quantities, bool(minimize), NO_SHIFT))

    def _settle(self, statement: Statement) -> None:
        self.__dict__.update(
            profits=statement.profits.view(),
            weights=statement.weights.view()
            if isinstance(statement.weights, np.ndarray)
            else copy.copy(statement.weights),
            capacities=statement.capacities.view(),
            quantities=None if statement.quantities is None else statement.quantities.view(),
            minimize=statement.minimize,
            _statement=statement,
            _scaled=scale(_quick_to_scale(statement), self._resource_names),
        )

    @property
    def n_items(self) -> int:
        return len(self.profits)

    @property
    def n_resources(self) -> int:
        return len(self.capacities)

    @property
    def item_names(self) -> tuple[str, ...]:
        return self._item_names or tuple(map(str, range(self.n_items)))

    @property
    def resource_names(self) -> tuple[str, ...]:
        return self._resource_names or tuple(map(str, range(self.n_resources)))

    def with_rules(self, *rules: Rule) -> "Instance":
        """A new instance that has these rules too."""
        added = as_rules(rules[0] if len(rules) == 1 and isinstance(rules[0], list | tuple) else rules)
        conditions = tuple(conditions_of(added, finder_of(self), self.n_items))
        changed = restated(self, conditions=self._statement.conditions + conditions)
        changed.__dict__["rules"] = self.rules + added
        return changed

    def value(self, items: Selection) -> Number:
        """The exact profit of a selection, whether it fits or not.

        A selection is a list of item numbers, a dict of item to copies, a boolean array or a `Result`.
        """
        return self._statement.value(as_counts(self, items))

    def usage(self, items: Selection) -> list[Number]:
        """The exact amount of each resource that the selection uses."""
        return self._statement.usage(as_counts(self, items))

    def fits(self, items: Selection) -> bool:
        """Whether the selection keeps every capacity, quantity and rule, judged exactly."""
        return counts_fit(self, as_counts(self, items))

    def __eq__(self, other: object) -> bool:
        """Equal numbers, rules, item names and resource names. Its name and its rules' do not count."""
        if not isinstance(other, Instance):
            return NotImplemented
        own, theirs = self._statement, other._statement
        return (
            all(map(_same, (*own[:3], *own.ranges), (*theirs[:3], *theirs.ranges)))
            and (own.minimize, own.shift.constant) == (theirs.minimize, theirs.shift.constant)
            and (self.item_names, self.resource_names) == (other.item_names, other.resource_names)
            and _each_condition(own) == _each_condition(theirs)
        )

    def __hash__(self) -> int:
        return hash((self.weights.shape, exact_sum(self.profits)))

    def __reduce__(self) -> tuple[Any, ...]:
        names = (self.name, self._item_names, self._resource_names)
        if is_plain(self) and self.quantities is None:
            return Instance, (self.profits, self.weights, self.capacities, *names)
        extras = (self.rules, self.quantities, self.minimize, *self._statement.shift)
        return _unpickle, (self.profits, self.weights, self.capacities, *names, *extras)

    def __repr__(self) -> str:
        extras = f", rules={len(self.rules)}" * bool(self.rules) + ", minimize=True" * self.minimize
        return f"Instance(name={self.name!r}, n_items={self.n_items}, n_resources={self.n_resources}{extras})"

    def _repr_html_(self) -> str:
        limits = zip(self.resource_names, map(spell, self.capacities[:SHOWN].tolist()), strict=False)
        first = names_of(self, range(min(self.n_items, SHOWN)))
        facts = {
            "items": f"{self.n_items}: {listed(first, self.n_items)}",
            "capacities": listed([f"{name} {limit}" for name, limit in limits], self.n_resources),
            "rules": listed([rule.name for rule in self.rules[:SHOWN]], len(self.rules), "; "),
            "goal": "least cost" if self.minimize else "most profit",
        }
        return html_facts(f"Instance {self.name or ''}", facts)


def _quick_to_scale(statement: Statement) -> Statement:
    """Scaling takes time for each rule. Only with copies or a shift can it refuse a `Requires`, by name."""
    if not statement.conditions or statement.quantities is not None or statement.shift.lowest is not None:
        return statement
    return statement._replace(conditions=tuple(with_prerequisites_joined(statement.conditions)))


def _unpickle(*fields: Any) -> Instance:
    rules, quantities, minimize, lowest, constant = fields[6:]
    instance = Instance(*fields[:6], rules=rules, quantities=quantities, minimize=minimize)
    return instance if lowest is None and not constant else restated(instance, shift=Shift(lowest, constant))


def restated(instance: Instance, **changes: Any) -> Instance:
    """A copy with some parts of its `Statement` replaced. They are not checked again."""
    changed = object.__new__(Instance)
    changed.__dict__.update(instance.__dict__)
    changed._settle(instance._statement._replace(**changes))
    return changed


def with_capacity(instance: Instance, resource: int, capacity: Any) -> Instance:
    given = instance.capacities.tolist()
    given[resource] = capacity
    capacities = arguments.as_capacities(given, instance._resource_names)
    capacities.flags.writeable = False
    return restated(instance, capacities=capacities)


def finite_capacities(instance: Instance) -> list[Any]:
    """Where there is no limit, all that the items can use."""
    capacities: list[Any] = instance.capacities.tolist()
    for resource in [at for at, capacity in enumerate(capacities) if capacity == np.inf]:
        row, (lowest, highest) = dense_row(instance.weights, resource), instance._statement.ranges
        capacities[resource] = exact_dot(row, np.where(row > 0, highest, lowest))
    return capacities


def as_counts(instance: Instance, selection: Selection, what: str = "the selection") -> Amounts:
    return as_amounts(instance.n_items, instance._item_names, selection, what)


def fitting_variables(instance: Instance, selection: Selection, what: str) -> Amounts:
    counts = as_counts(instance, selection, what)
    if not counts_fit(instance, counts):
        problem = "fit the capacities" if is_plain(instance) else "fit"
        raise InputError(
            f"{what} does not {problem}: {faults_of(instance, counts)[0]}. `mkptk check` shows all"
        )
    return instance._scaled.variables(counts)


def counts_fit(instance: Instance, counts: Amounts) -> bool:
    scaled, (lowest, highest) = instance._scaled, instance._statement.ranges
    if ((counts < lowest) | (counts > highest)).any():
        return False
    # What fits with the weights rounded up surely fits, and what fails with them rounded down surely fails.
    x = scaled.variables(counts)
    return scaled.tight.fits(x) or (scaled.relaxed.fits(x) and not faults_of(instance, counts))


def faults_of(instance: Instance, counts: Amounts) -> list[str]:
    return instance._statement.faults(counts, instance.item_names, instance.resource_names)


def beyond_plain(instance: Instance) -> list[str]:
    """What the instance has that the textbook problem has not."""
    statement = instance._statement
    found = {
        "rules": bool(instance.rules),
        "quantities": instance._scaled.relaxed.quantities is not None or statement.shift.lowest is not None,
        "costs to minimise": instance.minimize,
        "negative numbers": any(
            np.asarray(part.data if is_sparse(part) else part).min(initial=0) < 0 for part in statement[:3]
        ),
        SPARSE: is_sparse(statement.weights),
        "a constant in its objective": bool(statement.shift.constant),
    }
    return [feature for feature, present in found.items() if present]


def is_plain(instance: Instance) -> bool:
    return not beyond_plain(instance)


def check_plain(instance: Instance, what: str, instead: str) -> None:
    check_instance(instance)
    if features := beyond_plain(instance):
        raise InputError(
            f"{what} is for the plain problem, and this instance has {' and '.join(features)}. {instead}"
        )


def check_has_items(instance: Instance) -> None:
    check_instance(instance)
    if not instance.n_items:
        raise InputError("the instance has no items, so there is nothing to bound or to rank")


def finder_of(instance: Instance) -> Finder:
    return Finder(instance.n_items, instance._item_names)


def statement_of(instance: Instance) -> Statement:
    return instance._statement


def scaled_of(instance: Instance) -> Scaled:
    """The int64 copies that methods search. Like its neighbours, it is not part of the public interface."""
    return instance._scaled


def origin_of(instance: Instance) -> Origin:
    return instance._origin


def given_item_names(instance: Instance) -> tuple[str, ...] | None:
    return instance._item_names


def given_resource_names(instance: Instance) -> tuple[str, ...] | None:
    return instance._resource_names


def with_origin(instance: Instance, origin: Origin) -> Instance:
    instance.__dict__["_origin"] = origin
    return instance


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an mkptk.Instance, not {shorten(instance)}; mkptk.read opens a file")


def names_of(instance: Instance, items: Iterable[int]) -> list[str]:
    names = instance._item_names
    return list(map(names.__getitem__ if names else str, items))


def unique_names(names: Sequence[str]) -> list[str]:
    """The names, with " #position" added to those that repeat."""
    unique = list(names)
    while len(counts := Counter(unique)) < len(unique):
        unique = [f"{name} #{at}" if counts[name] > 1 else name for at, name in enumerate(unique)]
    return unique


def _same(first: Array, second: Array) -> bool:
    if first.shape == second.shape and (is_sparse(first) or is_sparse(second)):
        rows = zip(nonzero_rows(first), nonzero_rows(second), strict=True)
        return all(all(map(_same, own, theirs)) for own, theirs in rows)
    if first.shape != second.shape:
        return False
    if first.dtype == second.dtype:
        return np.array_equal(first, second)
    return all(Decimal(exact(a)) == exact(b) for a, b in zip(first.flat, second.flat, strict=True))


def _each_condition(statement: Statement) -> set[tuple[Any, ...]]:
    return {
        (tuple(items), tuple(map(exact, rule.coefficients.tolist())), *rule[3:])
        for rule in statement.conditions
        for items in rule.items.tolist()
    }

"""The problem as the user states it."""

import numbers
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.kernels.arrays import Array, Bools
from mkptk.problem.arguments import as_names, check_counts, check_labels_agree, label, weight_row, weight_rows
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import Number, as_row, exact, exact_sum, is_whole, stack_rows, to_decimal
from mkptk.problem.scaling import Scaled, scale


class Origin(NamedTuple):
    """What a reader saw beyond the numbers. It shapes output only."""

    goods: int | None = None  # for an auction, how many resources are goods; the rest keep bids exclusive
    table: Any = None  # for a table, its `TableLayout`


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """Choose items to maximise profit, with `weights[resource][item]` within every capacity.

    Numbers may be ints, floats or Decimals, all 0 or more. A float means its shortest decimal
    spelling, so 0.1 + 0.2 fits 0.3. Items and resources without names are named by their numbers.
    """

    profits: Array
    weights: Array
    capacities: Array
    name: str | None
    _item_names: tuple[str, ...] | None
    _resource_names: tuple[str, ...] | None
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
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"the name must be text, not {shorten(name)}")
        items, resources = as_names(item_names, "item_names"), as_names(resource_names, "resource_names")
        check_labels_agree(profits, getattr(weights, "columns", None), "profits")
        check_labels_agree(capacities, getattr(weights, "index", None), "capacities")
        rows = weight_rows(weights)
        check_size(len(profits) if hasattr(profits, "__len__") else 0, len(rows))
        profits = as_row(profits, "profits", lambda j: f"the profit of {label('item', j, items)}")
        capacities = as_row(
            capacities, "capacities", lambda i: f"the capacity of {label('resource', i, resources)}"
        )
        check_counts(len(profits), len(rows), len(capacities), items, resources)
        labels = [label("resource", i, resources) for i in range(len(rows))]
        weights = stack_rows([weight_row(row, labels[i], len(profits), items) for i, row in enumerate(rows)])
        for array in (profits, weights, capacities):
            array.flags.writeable = False
        self.__dict__.update(
            profits=profits.view(),
            weights=weights.view(),
            capacities=capacities.view(),
            name=name,
            _item_names=items,
            _resource_names=resources,
            _origin=Origin(),
            _scaled=scale(profits, weights, capacities, labels),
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

    def value(self, items: Iterable[int]) -> Number:
        """The exact profit of these item numbers, whether they fit or not."""
        return value_of(self, as_mask(self.n_items, items))

    def usage(self, items: Iterable[int]) -> list[Number]:
        """The exact amount of each resource that these item numbers use."""
        x = as_mask(self.n_items, items)
        totals = [exact_sum(row[x]) for row in self.weights]
        return [int(t) if is_whole(row) else t for t, row in zip(totals, self.weights, strict=True)]

    def fits(self, items: Iterable[int]) -> bool:
        """Whether these item numbers stay within every capacity, judged exactly."""
        return mask_fits(self, as_mask(self.n_items, items))

    def __eq__(self, other: object) -> bool:
        """Equal numbers, item names and resource names. The instance's own name does not count."""
        if not isinstance(other, Instance):
            return NotImplemented
        return (
            _same(self.profits, other.profits)
            and _same(self.weights, other.weights)
            and _same(self.capacities, other.capacities)
            and (self.item_names, self.resource_names) == (other.item_names, other.resource_names)
        )

    def __hash__(self) -> int:
        return hash((self.weights.shape, exact_sum(self.profits)))

    def __reduce__(self) -> tuple[Any, ...]:
        names = (self.name, self._item_names, self._resource_names)
        return Instance, (self.profits, self.weights, self.capacities, *names)

    def __repr__(self) -> str:
        return f"Instance(name={self.name!r}, n_items={self.n_items}, n_resources={self.n_resources})"


def as_mask(n_items: int, items: Iterable[int], what: str = "the selection") -> Bools:
    """Item numbers as a 0-1 vector. Repeats are refused: they mostly mean a 0-1 vector was given."""
    if isinstance(items, str | bytes | dict) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list of item numbers, not {shorten(items)}")
    x = np.zeros(n_items, dtype=np.bool_)
    for item in items.tolist() if isinstance(items, np.ndarray) and items.ndim else items:
        if type(item) is not int and (isinstance(item, bool) or not isinstance(item, numbers.Integral)):
            mend = "; for a 0-1 vector x, give numpy.flatnonzero(x)" * isinstance(item, bool | np.bool_)
            raise InputError(f"{what} holds {shorten(item)}, which is not an item number{mend}")
        if not 0 <= int(item) < n_items:
            raise InputError(f"{what} holds item {shorten(item)}, but items run from 0 to {n_items - 1}")
        if x[item]:
            raise InputError(f"{what} holds item {item} twice; give item numbers, not a 0-1 vector")
        x[item] = True
    return x


def fitting_mask(instance: Instance, items: Iterable[int], what: str) -> Bools:
    x = as_mask(instance.n_items, items, what)
    if not mask_fits(instance, x):
        raise InputError(f"{what} does not fit the capacities; `mkptk check` shows which ones it exceeds")
    return x


def scaled_of(instance: Instance) -> Scaled:
    """The int64 copies that methods search. Like the next three, it is not part of the public interface."""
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


def value_of(instance: Instance, x: Bools) -> Number:
    if instance._scaled.profits_rounded:
        return exact_sum(instance.profits[x])
    return in_profit_units(instance, instance._scaled.relaxed.value(x))


def in_profit_units(instance: Instance, scaled_value: int) -> Number:
    if instance.profits.dtype == np.int64:
        return scaled_value
    return to_decimal(scaled_value * instance._scaled.profit_unit)


def mask_fits(instance: Instance, x: Bools) -> bool:
    relaxed, tight = instance._scaled[:2]
    doubtful = np.flatnonzero(tight.loads(x) > tight.capacities)
    if tight is relaxed:
        return len(doubtful) == 0
    return all(exact_sum(instance.weights[i][x]) <= exact(instance.capacities[i]) for i in doubtful)


def names_of(instance: Instance, items: Iterable[int]) -> list[str]:
    names = instance._item_names
    return [names[item] if names else str(item) for item in items]


def unique_names(names: Sequence[str]) -> list[str]:
    """The names, with " #position" added to those that repeat."""
    unique = list(names)
    while len(counts := Counter(unique)) < len(unique):
        unique = [f"{name} #{at}" if counts[name] > 1 else name for at, name in enumerate(unique)]
    return unique


def _same(first: Array, second: Array) -> bool:
    if first.dtype == second.dtype or first.shape != second.shape:
        return np.array_equal(first, second)
    return all(Decimal(exact(a)) == exact(b) for a, b in zip(first.flat, second.flat, strict=True))

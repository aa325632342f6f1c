"""Multi-unit combinatorial auctions, as knapsacks: a bid is an item, and a good is a resource."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mkptk.errors import InputError, shorten
from mkptk.instance import Instance, Origin, check_instance, origin_of, unique_names, with_origin
from mkptk.kernels.arrays import Bools
from mkptk.problem.limits import check_size
from mkptk.problem.numeric import EXACT, Number, exact, tidy
from mkptk.problem.selections import Selection
from mkptk.problem.sparse_weights import from_lists
from mkptk.result import Result, selection_of


@dataclass(frozen=True)
class Bid:
    """A price for all the units in `goods`, or none. Of the bids that name one `bidder`, at most one wins."""

    name: str
    price: Any
    goods: Mapping[str, Any]
    bidder: str | None = None


@dataclass(frozen=True)
class Allocation:
    winners: list[str]
    revenue: Number
    unsold: dict[str, Number]


def auction(supplies: Mapping[str, Any], bids: Iterable[Bid], name: str | None = None) -> Instance:
    """The instance whose best selection is the winning bids. `supplies` gives each good's units."""
    bids = list(bids)
    if not isinstance(supplies, Mapping):
        raise InputError(f"supplies must be a dict of each good's units, not {shorten(supplies)}")
    check_size(len(bids), len(supplies), 0)
    for bid in bids:
        if not (isinstance(bid, Bid) and isinstance(bid.goods, Mapping)):
            raise InputError(f"each bid must be an mkptk.Bid with a dict of goods, not {shorten(bid)}")
        if unknown := [good for good in bid.goods if good not in supplies]:
            raise InputError(f"bid {shorten(bid.name)} asks for {shorten(unknown[0])}, which has no supply")
    groups, rows = (
        _several_bids([bid.bidder for bid in bids]),
        {good: row for row, good in enumerate(supplies)},
    )
    asked = [(rows[good], at, units) for at, bid in enumerate(bids) for good, units in bid.goods.items()]
    asked += [(row, at, 1) for row, group in enumerate(groups.values(), len(rows)) for at in group]
    goods, items, units = zip(*asked, strict=True) if asked else ((), (), ())
    instance = Instance(
        [bid.price for bid in bids],
        from_lists(goods, items, units, (len(rows) + len(groups), len(bids))),
        [*supplies.values(), *[1] * len(groups)],
        name,
        [bid.name for bid in bids],
        [*supplies, *(f"one bid of {bidder}" for bidder in groups)],
    )
    return with_origin(instance, Origin(len(supplies)))


def _several_bids(bidders: Sequence[Any]) -> dict[Any, list[int]]:
    bids: dict[Any, list[int]] = {}
    for position, bidder in enumerate(bidders):
        if bidder not in (None, ""):
            bids.setdefault(bidder, []).append(position)
    return {bidder: positions for bidder, positions in bids.items() if len(positions) > 1}


def exclusive_groups(bidders: Sequence[Any]) -> dict[Any, Bools]:
    """For each bidder with several bids, a row that marks them."""
    several = _several_bids(bidders)
    check_size(len(bidders), len(several))
    rows = np.zeros((len(several), len(bidders)), dtype=np.bool_)
    for row, positions in zip(rows, several.values(), strict=True):
        row[positions] = True
    return dict(zip(several, rows, strict=True))


def allocation(instance: Instance, result: Result) -> Allocation:
    """A result in an auction's terms. The instance is from `auction`, a CATS file or a table of bids."""
    check_instance(instance)
    goods = unique_names(instance.resource_names[: origin_of(instance).goods])
    return Allocation(
        result.item_names,
        instance.value(selection_of(result)),
        dict(zip(goods, left_over(instance, selection_of(result)), strict=False)),
    )


def left_over(instance: Instance, items: Selection) -> list[Number]:
    pairs = zip(map(exact, instance.capacities.tolist()), instance.usage(items), strict=True)
    return [
        c - used if isinstance(c, int) and isinstance(used, int) else tidy(EXACT.subtract(c, used))
        for c, used in pairs
    ]

from decimal import Decimal

import pytest
from support import ROOT

import mkptk
from mkptk import Bid


def test_one_bid_of_a_bidder_wins_at_most():
    bids = [Bid("a1", 5, {"x": 1}, "a"), Bid("a2", 6.5, {"y": 2}, "a"), Bid("b", 1, {"x": 2})]
    instance = mkptk.auction({"x": 3, "y": 2}, bids)
    outcome = mkptk.allocation(instance, mkptk.solve(instance))
    assert (outcome.winners, outcome.revenue, outcome.unsold) == (
        ["a2", "b"],
        Decimal("7.5"),
        {"x": 1, "y": 0},
    )
    with pytest.raises(mkptk.InputError, match="'y', which has no supply"):
        mkptk.auction({"x": 3}, bids)


def test_a_table_of_bids_stays_an_auction_through_json(tmp_path):
    mkptk.write(mkptk.read(ROOT / "data/bids.csv"), tmp_path / "bids.json")
    instance = mkptk.read(tmp_path / "bids.json")
    outcome = mkptk.allocation(instance, mkptk.solve(instance))
    assert instance.resource_names[3:] == ("one bid of Northern Air", "one bid of Coastal")
    assert outcome.revenue == 1500
    assert list(outcome.unsold) == ["morning slots", "evening slots", "gates"]


@pytest.mark.parametrize(
    ("file", "revenue"),
    [
        ("3atom-100-100-0000", "15202.288"),
        ("arbitrary-100-100-0000", "4812.372"),
        ("arbitrary-500-100-0001", "12025.4951"),
    ],
)
def test_the_small_cats_auctions_are_proved(data, file, revenue):
    result = mkptk.solve(mkptk.read(data / "cats" / f"{file}.txt"), time_limit=100)
    assert (result.status, result.value) == ("optimal", Decimal(revenue))

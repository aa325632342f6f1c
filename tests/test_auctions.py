from decimal import Decimal

import numpy as np
import pytest
from support import ROOT

import mkptk
from mkptk import Bid
from mkptk.catalogue.generators import AUCTIONS, FAMILIES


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


@pytest.mark.parametrize("kind", [*FAMILIES, "B6"])
def test_generated_instances_repeat_from_their_seed(kind):
    assert mkptk.generate(kind, seed=1) == mkptk.generate(kind, seed=1) != mkptk.generate(kind, seed=2)


def test_the_generators_follow_their_recipes():
    instance = mkptk.generate("chu-beasley", items=2000, resources=4, tightness=0.25)
    extra = instance.profits - instance.weights.mean(axis=0)
    assert -1 < extra.min() < 5 and 495 < extra.max() <= 500
    assert instance.capacities == pytest.approx(instance.weights.sum(axis=1) / 4, abs=1)
    assert np.mean(
        mkptk.generate("sparse", items=500, resources=100, density=0.1).weights > 0
    ) == pytest.approx(0.11, abs=0.01)
    auction, (bids, goods, most, prices, supplies) = mkptk.generate("b5"), AUCTIONS["B5"]
    assert (auction.weights.shape, auction.weights.max()) == ((goods, bids), most)
    assert (
        auction.profits.min(),
        auction.profits.max(),
        auction.capacities.min(),
        auction.capacities.max(),
    ) == (*prices, *supplies)

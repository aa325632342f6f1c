import numpy as np
import pytest

import mkptk
from mkptk.catalogue.generators import AUCTIONS, FAMILIES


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

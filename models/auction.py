"""A multi-unit auction with exclusive bids, and a cap on what one bidder may win, in Pyomo.

Without the cap, `mkptk.solve` takes the same instance and is faster.
"""

import pyomo.environ as pyo

import mkptk
from mkptk import Bid

SUPPLIES = {"low band": 4, "high band": 6}
BIDS = [
    Bid("Aurora small", 310, {"low band": 1, "high band": 2}, bidder="Aurora"),
    Bid("Aurora large", 840, {"low band": 3, "high band": 4}, bidder="Aurora"),
    Bid("Beacon low", 330, {"low band": 2}, bidder="Beacon"),
    Bid("Beacon mixed", 405.5, {"low band": 1, "high band": 3}, bidder="Beacon"),
    Bid("Comet", 190, {"high band": 2}),
    Bid("Delta", 145, {"low band": 1}),
]
MOST_UNITS = 5


def award(supplies, bids, most_units):
    instance = mkptk.auction(supplies, bids)
    model = mkptk.pyomo_model(instance)
    model.caps = pyo.ConstraintList()
    for bidder in sorted({bid.bidder or bid.name for bid in bids}):
        own = [bid for bid in bids if (bid.bidder or bid.name) == bidder]
        model.caps.add(sum(sum(bid.goods.values()) * model.x[bid.name] for bid in own) <= most_units)
    return mkptk.allocation(instance, mkptk.solve_model(instance, model))


if __name__ == "__main__":
    print(award(SUPPLIES, BIDS, MOST_UNITS))

"""Add a clearing rule of your own, and compare it with two of ours on a street of 30 homes."""

import numpy as np

from tarifflab.markets import MECHANISMS, Orders, Trades, matched_pro_rata
from tarifflab.scenarios import Scenario, run


def fixed_price(orders: Orders) -> Trades:
    """All who are content with 0.07 a kWh trade at that price, pro rata."""
    price = np.full(orders.net_kwh.shape[1], 0.07)
    bid_kwh = orders.bid_kwh * (orders.limit_per_kwh >= price)
    offer_kwh = orders.offer_kwh * (orders.limit_per_kwh <= price)
    return Trades(matched_pro_rata(bid_kwh, offer_kwh), price)


MECHANISMS["fixed_price"] = fixed_price

names = ["fixed_price", "community", "double_auction"]
street = {
    "periods": 3,
    "customers.candidates.count": 10,
    "customers.consumers.count": 20,
    "adoption.bias": 0.5,
    "cases": {name: {"market": {"mechanism": name}} for name in names},
}
result = run(Scenario.load("death-spiral", street).only(names))
print(result.tables["market"][["case", "period", "traded_kwh", "mean_price_per_kwh"]])

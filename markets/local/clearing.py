"""How a local market turns orders into trades. Add your own rule to `MECHANISMS`."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...environment.core.arrays import BoolArray, FloatArray
from ...environment.core.errors import InputError
from ..billing.piecewise import ratio

ROUNDING = 1e-12
"""Relative: amounts that differ by less are the same amount."""
BALANCE_TOLERANCE = 1e-9


class Orders(NamedTuple):
    """What customers would trade, `[customers, intervals]`. Every interval has both sides."""

    net_kwh: FloatArray
    """A bid (+) or an offer (−)."""
    limit_per_kwh: FloatArray
    """The most that a buyer pays its neighbour, or the least that a seller takes."""

    @property
    def bid_kwh(self) -> FloatArray:
        return np.maximum(self.net_kwh, 0)

    @property
    def offer_kwh(self) -> FloatArray:
        return np.maximum(-self.net_kwh, 0)


class Trades(NamedTuple):
    """What they do trade."""

    net_kwh: FloatArray
    """`[customers, intervals]`: bought (+) or sold (−). Each interval adds up to zero."""
    price_per_kwh: FloatArray
    """`[intervals]`."""


def double_auction(orders: Orders) -> Trades:
    """One price in each interval, where the curves of supply and demand cross.

    Orders better than the price are filled, and those at it share what is left pro rata. Where
    a range of prices would clear, it is the middle one.
    """
    bid_kwh, offer_kwh, limits = orders.bid_kwh, orders.offer_kwh, orders.limit_per_kwh
    # As the price passes a limit, a bid leaves or an offer joins. Either shrinks excess demand.
    rising = np.argsort(limits, axis=0, kind="stable")
    passed_kwh = np.take_along_axis(np.abs(orders.net_kwh), rising, axis=0).cumsum(axis=0)
    demand_kwh, intervals = bid_kwh.sum(axis=0), np.arange(limits.shape[1])
    lowest, highest = (
        limits[rising[np.argmax(passed_kwh >= kwh, axis=0), intervals], intervals]
        for kwh in (
            np.minimum(demand_kwh * (1 + margin), passed_kwh[-1])
            for margin in (-ROUNDING, ROUNDING)
        )
    )
    price = (lowest + highest) / 2

    bid_kwh, offer_kwh = bid_kwh * (limits >= price), offer_kwh * (limits <= price)
    volume_kwh = np.minimum(bid_kwh.sum(axis=0), offer_kwh.sum(axis=0))
    marginal = limits == price
    bought_kwh, sold_kwh = (_in_turn(kwh, marginal, volume_kwh) for kwh in (bid_kwh, offer_kwh))
    return Trades(bought_kwh - sold_kwh, price)


def community(orders: Orders) -> Trades:
    """Surplus is shared pro rata, at a price midway between the mean bid and the mean offer.

    On one tariff, that is midway between what a kWh from the grid costs and what one sent to it
    earns. Members who would do better with the grid than at that price stay out.
    """
    bid_kwh, offer_kwh, limits = orders.bid_kwh, orders.offer_kwh, orders.limit_per_kwh
    best_bid = np.max(limits, axis=0, where=bid_kwh > 0, initial=-np.inf)
    best_offer = np.min(limits, axis=0, where=offer_kwh > 0, initial=np.inf)
    bid_kwh, offer_kwh = bid_kwh * (limits >= best_offer), offer_kwh * (limits <= best_bid)
    mean_bid, mean_offer = (
        ratio((kwh * limits).sum(axis=0), kwh.sum(axis=0)) for kwh in (bid_kwh, offer_kwh)
    )
    price = np.clip((mean_bid + mean_offer) / 2, best_offer, best_bid)
    bid_kwh, offer_kwh = bid_kwh * (limits >= price), offer_kwh * (limits <= price)
    return Trades(matched_pro_rata(bid_kwh, offer_kwh), price)


def matched_pro_rata(bid_kwh: FloatArray, offer_kwh: FloatArray) -> FloatArray:
    """Net purchases if the short side trades all, and the long side in proportion to its orders."""
    volume_kwh = np.minimum(bid_kwh.sum(axis=0), offer_kwh.sum(axis=0))
    return _pro_rata(bid_kwh, volume_kwh) - _pro_rata(offer_kwh, volume_kwh)


class Joint(Enum):
    """A mechanism without orders: the operator joins the customers' own problems."""

    EQUILIBRIUM = "equilibrium"


type Rule = Callable[[Orders], Trades]
"""It is given some intervals at a time, and must clear each on its own."""

MECHANISMS: dict[str, Rule | Joint] = {
    "equilibrium": Joint.EQUILIBRIUM,
    "double_auction": double_auction,
    "community": community,
}


def check_trades(name: str, orders: Orders, trades: Trades) -> None:
    """Refuse what the rule called `name` returned, if no meter could record it."""
    net_kwh, price = trades
    if np.shape(net_kwh) != orders.net_kwh.shape or np.shape(price) != orders.net_kwh.shape[1:]:
        fault = "must give a trade for each order, and a price for each interval"
    elif not (np.isfinite(net_kwh).all() and np.isfinite(price[net_kwh.any(axis=0)]).all()):
        fault = "gives a trade or a price that is not a number"
    elif np.any(np.abs(2 * net_kwh - orders.net_kwh) > np.abs(orders.net_kwh) * (1 + 1e-9)):
        fault = "trades more than a customer ordered, or the other way"
    elif np.any(np.abs(net_kwh.sum(0)) > BALANCE_TOLERANCE * np.abs(orders.net_kwh).sum(0)):
        fault = "does not balance: purchases must equal sales in every interval"
    else:
        return
    raise InputError(f'The mechanism "{name}" {fault}. Mend its function.')


def _in_turn(kwh: FloatArray, marginal: BoolArray, volume_kwh: FloatArray) -> FloatArray:
    """Fill one side with `volume_kwh`, its marginal orders last."""
    first_kwh = _pro_rata(kwh * ~marginal, volume_kwh)
    return first_kwh + _pro_rata(kwh * marginal, volume_kwh - first_kwh.sum(axis=0))


def _pro_rata(kwh: FloatArray, volume_kwh: FloatArray) -> FloatArray:
    return kwh * np.clip(ratio(volume_kwh, kwh.sum(axis=0)), 0, 1)

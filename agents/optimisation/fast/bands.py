"""The value of a stored kWh where prices are few, so that it can take only a few levels."""

from typing import Any

import numpy as np

from ....environment.core.arrays import FloatArray
from .lanes import WIDTH, bits, lanes, ones, pick
from .site import UNLIMITED, Offers, Prices, Site, Store, clip, kernel, limits_of, offers_at

MOST_LEVELS = 25
"""Beyond this many, merging is quicker than following each band. A band needs one of 32 bits."""


def price_levels(
    prices: Prices, penalty: FloatArray, export_limit_kwh: float, store: Store
) -> FloatArray:
    """`Site.levels`: the values at which charging or discharging starts to pay somewhere."""
    if store.kept < 1 or store.laps > 1:
        return np.empty(0)
    curtails = (prices.curtail > prices.sell) | (export_limit_kwh < UNLIMITED)
    offered = [prices.buy, prices.sell, prices.buy + penalty, prices.curtail[curtails]]
    distinct = np.unique(np.maximum(np.concatenate(offered), 0))
    to_charge = distinct / store.charge_efficiency
    to_discharge = distinct * store.discharge_efficiency
    # Nothing is charged below the lowest of the first, or discharged above the highest second.
    lowest, highest = to_charge[0], max(to_discharge[-1], to_charge[0])
    levels = np.unique(np.clip(np.concatenate([to_charge, to_discharge]), lowest, highest))
    return levels if len(levels) <= MOST_LEVELS else np.empty(0)


@kernel
def value_by_band(site: Site, point: FloatArray, value: FloatArray) -> None:
    """Follow one greedy store for each band between two levels, four at once and with no branches.

    Within a band the wanted flows do not depend on the value. Where its store runs empty the value
    is above the band, and where it overflows, below. Each band has a bit in which to say so.
    """
    demand_kwh, sun, prices, grid, store, levels, price_edges = site
    pv_kwp, size_kwh = point[0], point[1]
    room_kwh, bands = store.usable * size_kwh, len(levels) - 1
    middles, values = np.empty(bands + WIDTH), np.empty(bands + WIDTH)
    for band in range(bands + WIDTH):  # spare lanes repeat the last band
        below = min(band, bands - 1)
        middles[band] = (levels[below] + levels[below + 1]) / 2
        values[band] = levels[min(band, bands)]
    is_empty, is_full = np.zeros(len(sun), np.uint32), np.zeros(len(sun), np.uint32)
    for band in range(0, bands, WIDTH):
        middle = lanes(middles[band], middles[band + 1], middles[band + 2], middles[band + 3])
        stored_kwh, start, run = lanes(0.0, 0.0, 0.0, 0.0), grid.edges[0], 0
        for span in range(len(grid.penalty)):
            limits = limits_of(grid, span, point)
            while start < grid.edges[span + 1]:
                # While prices stay the same, they need not be compared again.
                end = min(price_edges[run], grid.edges[span + 1])
                offers = offers_at(prices, start, pv_kwp, limits)
                for t in range(start, end):
                    gain_kwh = _gains(offers, sun[t], demand_kwh[t], store, size_kwh, middle)
                    stored_kwh = clip(stored_kwh, 0.0, room_kwh) + gain_kwh
                    is_empty[t] |= bits(stored_kwh < 0) << np.uint32(band)
                    is_full[t] |= bits(stored_kwh > room_kwh) << np.uint32(band)
                start, run = end, run + (end == price_edges[run])
    is_above, value[len(sun)] = np.uint64(0), 0.0  # what is left at the end is worthless
    for t in range(len(sun) - 1, -1, -1):
        is_above = (is_above | is_empty[np.uint64(t)]) & ~np.uint64(is_full[np.uint64(t)])
        value[np.uint64(t)] = values[ones(is_above)]


@kernel
def _gains(
    offers: Offers, sun: float, demand_kwh: float, store: Store, size_kwh: float, values: Any
) -> Any:
    """`wanted_gain` in lanes, from the `offers` at a sun of 1.

    One function for both would be compiled otherwise, and move the last digits of results.
    """
    spare_kwh = _supplies(offers, sun, values * store.charge_efficiency) - demand_kwh
    short_kwh = demand_kwh - _supplies(offers, sun, values / store.discharge_efficiency)
    charge_kwh = clip(spare_kwh, 0.0, store.charge * size_kwh)
    discharge_kwh = clip(short_kwh, 0.0, store.discharge * size_kwh)
    return charge_kwh * store.charge_efficiency - discharge_kwh / store.discharge_efficiency


@kernel
def _supplies(offers: Offers, sun: float, prices: Any) -> Any:
    net_kwh = pick((prices > offers.sell, 0.0, -offers.export_limit_kwh))
    net_kwh = pick((prices > offers.buy, offers.cap_kwh, net_kwh))
    net_kwh = pick((prices > offers.beyond_cap, UNLIMITED, net_kwh))
    return net_kwh + pick((prices > offers.curtail, offers.pv_kwh, 0.0)) * sun

"""A problem as the compiled solver sees it, and the supply curve of one interval.

In each interval energy comes from a stack of offers: exporting less (at the selling price),
curtailing less, importing up to a cap (at the buying price), and importing beyond it (at a
penalty). The cap is the lowest of the import limit and what the customer pays for (`caps.py`).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....environment.core.arrays import FloatArray, IntArray, run_starts
from ..kernels import compiler

UNLIMITED = 1e15
"""Stands for infinity, which vector arithmetic assumes away."""

_COMPILED = ("lanes", "site", "bands", "storage_value", "operation", "planes", "search")
kernel = compiler(*(f"fast/{name}" for name in _COMPILED), fastmath=True)
"""Sums may be regrouped for vector units, but always in the same way."""


class Prices(NamedTuple):
    """Per kWh, in each interval. Selling never pays more than buying costs."""

    buy: FloatArray
    sell: FloatArray
    curtail: FloatArray
    """The price below which PV is better switched off."""


def price_edges(prices: Prices) -> NDArray[np.uint64]:
    return np.append(run_starts(*prices)[1:], len(prices.buy)).astype(np.uint64)


class Grid(NamedTuple):
    """The connection, over spans of intervals that lie under the same caps."""

    edges: NDArray[np.uint64]
    """Where each span starts, and the last ends. Unsigned, so that indexing needs no sign test."""
    caps: IntArray
    """`[spans, most]`: the caps that hold, by their place among a point's, padded with −1."""
    kwh_per_kw: FloatArray
    """`[spans, most]`: what a kW of each of them lets in, in one interval."""
    fixed_cap_kwh: FloatArray
    """In each span, the lower of the import limit and any contracted power."""
    penalty: FloatArray
    """Per kWh above the cap, in each span: as dear as raising its peaks, so the cap is exact."""
    import_limit_kwh: float
    export_limit_kwh: float


class Store(NamedTuple):
    """A battery or a load. The first three are in kWh per kWh of size, and per interval."""

    usable: float
    charge: float
    discharge: float
    charge_efficiency: float
    discharge_efficiency: float
    kept: float
    draw_kwh: float
    laps: int
    """1 if it starts empty. A cyclic store goes round until its start no longer matters."""


class Site(NamedTuple):
    demand_kwh: FloatArray
    sun: FloatArray
    """kWh per kWp."""
    prices: Prices
    grid: Grid
    store: Store
    levels: FloatArray
    """The values that stored energy can take, ascending, if they are few. Otherwise empty."""
    price_edges: NDArray[np.uint64]
    """Where each run of intervals with the same prices ends."""


class Limits(NamedTuple):
    """What holds throughout one span."""

    cap_kwh: float
    peak: int
    """Which peak sets the cap, or -1 if it is fixed."""
    kwh_per_kw: float
    penalty: float
    export_kwh: float


class Offers(NamedTuple):
    """The supply stack of one interval."""

    buy: float
    sell: float
    curtail: float
    beyond_cap: float
    pv_kwh: float
    cap_kwh: float
    export_limit_kwh: float


@kernel
def limits_of(grid: Grid, span: int, point: FloatArray) -> Limits:
    """At `point` = (kWp, kWh, caps in kW)."""
    cap_kwh, lowest, kwh_per_kw = grid.fixed_cap_kwh[span], -1, 0.0
    for i in range(grid.caps.shape[1]):
        cap, per_kw = grid.caps[span, i], grid.kwh_per_kw[span, i]
        own_kwh = point[2 + cap] * per_kw
        if (cap >= 0) & ((own_kwh < cap_kwh) | ((lowest < 0) & (own_kwh == cap_kwh))):
            cap_kwh, lowest, kwh_per_kw = own_kwh, cap, per_kw
    return Limits(cap_kwh, lowest, kwh_per_kw, grid.penalty[span], grid.export_limit_kwh)


@kernel
def offers_at(prices: Prices, t: int, pv_kwh: float, limits: Limits) -> Offers:
    buy, sell, curtail = prices.buy[t], prices.sell[t], prices.curtail[t]
    beyond_cap = buy + limits.penalty
    return Offers(buy, sell, curtail, beyond_cap, pv_kwh, limits.cap_kwh, limits.export_kwh)


@kernel
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@kernel
def grid_supply(offers: Offers, price: float) -> float:
    """Net imports, if energy is worth `price` at the house. At a tie, the lowest."""
    net_kwh = 0.0 if price > offers.sell else -offers.export_limit_kwh
    net_kwh = offers.cap_kwh if price > offers.buy else net_kwh
    return UNLIMITED if price > offers.beyond_cap else net_kwh


@kernel
def supply(offers: Offers, price: float) -> float:
    """Net imports and PV together."""
    return grid_supply(offers, price) + (offers.pv_kwh if price > offers.curtail else 0.0)


@kernel
def _grid_price(offers: Offers, net_kwh: float) -> float:
    price = -UNLIMITED if net_kwh < -offers.export_limit_kwh else offers.sell
    price = offers.buy if net_kwh >= 0 else price
    return offers.beyond_cap if net_kwh > offers.cap_kwh else price


@kernel
def marginal_price(offers: Offers, use_kwh: float) -> float:
    """The price of the last kWh when the house uses `use_kwh`: the inverse of `supply`."""
    with_pv, without = _grid_price(offers, use_kwh - offers.pv_kwh), _grid_price(offers, use_kwh)
    return clip(offers.curtail, with_pv, without)


@kernel
def wanted_gain(
    offers: Offers, demand_kwh: float, store: Store, size_kwh: float, value: float
) -> float:
    """By how much the stored energy would rise, were a stored kWh worth `value` and room no bar."""
    spare_kwh = supply(offers, value * store.charge_efficiency) - demand_kwh
    short_kwh = demand_kwh - supply(offers, value / store.discharge_efficiency)
    charge_kwh = clip(spare_kwh, 0.0, store.charge * size_kwh)
    discharge_kwh = clip(short_kwh, 0.0, store.discharge * size_kwh)
    return charge_kwh * store.charge_efficiency - discharge_kwh / store.discharge_efficiency

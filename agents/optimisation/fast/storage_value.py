"""What a stored kWh is worth in each interval, for given sizes and peaks: one exact pass.

Going forwards, each interval yields a range for the value. Below that range the store would run
empty, above it overflow. Going backwards, the value moves only as far as those ranges force it.
"""

import numpy as np
from numba import njit

from ....environment.core.arrays import FloatArray
from .bands import value_by_band
from .site import (
    UNLIMITED,
    Offers,
    Site,
    clip,
    grid_supply,
    kernel,
    limits_of,
    offers_at,
    wanted_gain,
)


@kernel
def value_storage(site: Site, point: FloatArray, value: FloatArray) -> None:
    """Fill `value` (`[intervals + 1]`) at `point` = (kWp, kWh, peaks in kW)."""
    intervals, store = len(site.demand_kwh), site.store
    if point[1] == 0:
        value[:] = 0.0
        return
    if len(site.levels):
        value_by_band(site, point, value)
        return
    low, high = np.empty(intervals), np.empty(intervals)
    # With no losses to wear it away, a poor start could outlast every lap.
    is_lasting = store.laps > 1 and store.kept == 1
    start_value = _balancing_value(site, point) if is_lasting else UNLIMITED
    _ranges_by_merging(site, point, start_value, low, high)

    worth = start_value if is_lasting else 0.0  # otherwise, what is left at the end is worthless
    for _ in range(store.laps):
        if store.kept == 1:  # keeps a multiplication out of a chain that cannot be vectorised
            for t in range(intervals - 1, -1, -1):
                value[t] = worth = clip(worth, low[t], high[t])
        else:
            for t in range(intervals - 1, -1, -1):
                value[t] = worth = clip(worth * store.kept, low[t], high[t])
    value[intervals] = value[0] if store.laps > 1 else 0.0


@kernel
def _balancing_value(site: Site, point: FloatArray) -> float:
    """The one value at which a store of unlimited room would end as full as it began."""
    demand_kwh, sun, prices, grid, store, _, _ = site
    pv_kwp, size_kwh = point[0], point[1]
    low, high, is_bracketed = 0.0, 1.0, False
    while high - low > 1e-13 * high + 1e-20 and high < UNLIMITED / 4:
        value, gain_kwh = (low + high) / 2, 0.0
        for span in range(len(grid.penalty)):
            limits = limits_of(grid, span, point)
            for t in range(grid.edges[span], grid.edges[span + 1]):
                offers = offers_at(prices, t, pv_kwp * sun[t], limits)
                gain_kwh += (
                    wanted_gain(offers, demand_kwh[t], store, size_kwh, value) - store.draw_kwh
                )
        if gain_kwh >= 0:
            high, is_bracketed = value, True
        else:
            low, high = value, high if is_bracketed else 4 * high
    return high


@kernel
def _ranges_by_merging(
    site: Site, point: FloatArray, start_value: float, low: FloatArray, high: FloatArray
) -> None:
    """Dynamic programming for any prices.

    The cost so far is convex and piecewise linear in the stored energy: a sorted list of slopes
    with their lengths. Each interval merges in its own pieces and trims both ends to the store.
    """
    demand_kwh, sun, prices, grid, store, _, _ = site
    pv_kwp, size_kwh = point[0], point[1]
    room_kwh, gain, loss = (
        store.usable * size_kwh,
        store.charge_efficiency,
        store.discharge_efficiency,
    )
    slopes, lengths = np.empty((2, 2 * len(low) * store.laps + 16))
    count, held_kwh = 0, 0.0  # the list is in descending order of slope
    if start_value < UNLIMITED:
        slopes[0], lengths[0], count, held_kwh = start_value, room_kwh, 1, room_kwh
    for _ in range(store.laps):
        for span in range(len(grid.penalty)):
            limits = limits_of(grid, span, point)
            for t in range(grid.edges[span], grid.edges[span + 1]):
                if store.kept < 1:
                    held_kwh *= store.kept
                    for i in range(count):
                        slopes[i] = min(slopes[i] / store.kept, UNLIMITED)
                        lengths[i] *= store.kept
                offers = offers_at(prices, t, pv_kwp * sun[t], limits)
                idle = demand_kwh[t]
                least = min(max(idle - store.discharge * size_kwh, -limits.export_kwh), idle)
                most = idle + store.charge * size_kwh
                for which in range(4):
                    price, start, end = _offer(offers, which)
                    if end <= least or start >= most:
                        continue
                    for slope, length in (
                        (price * loss, (min(end, idle) - max(start, least)) / loss),
                        (price / gain, (min(end, most) - max(start, idle)) * gain),
                    ):
                        if length > 0 and count < len(slopes):
                            count = _insert(slopes, lengths, count, max(slope, 0.0), length)
                            held_kwh += length

                low[t], high[t] = 0.0, UNLIMITED
                below_kwh = (idle - least) / loss + store.draw_kwh
                held_kwh -= below_kwh
                while below_kwh > 0 and count > 0:
                    low[t] = slopes[count - 1]
                    below_kwh -= lengths[count - 1]
                    lengths[count - 1] = -below_kwh
                    count -= below_kwh >= 0
                above_kwh, dropped = held_kwh - room_kwh, 0
                held_kwh = min(held_kwh, room_kwh)
                while above_kwh > 0 and dropped < count:
                    high[t] = slopes[dropped]
                    above_kwh -= lengths[dropped]
                    lengths[dropped] = -above_kwh
                    dropped += above_kwh >= 0
                if dropped:
                    count -= dropped
                    for i in range(count):
                        slopes[i], lengths[i] = slopes[i + dropped], lengths[i + dropped]


@kernel
def _offer(offers: Offers, which: int) -> tuple[float, float, float]:
    """One step of the supply stack: its price, and the use at which it starts and ends."""
    if which == 0:
        start = grid_supply(offers, offers.curtail)
        return offers.curtail, start, start + offers.pv_kwh
    if which == 1:
        price, start, end = offers.sell, -offers.export_limit_kwh, 0.0
    elif which == 2:
        price, start, end = offers.buy, 0.0, offers.cap_kwh
    else:
        price, start, end = offers.beyond_cap, offers.cap_kwh, UNLIMITED
    pv_kwh = offers.pv_kwh if offers.curtail <= price else 0.0
    return price, start + pv_kwh, end + pv_kwh


@njit(inline="always")  # a call would count references to both arrays
def _insert(
    slopes: FloatArray, lengths: FloatArray, count: int, slope: float, length: float
) -> int:
    place = count
    while place > 0 and slopes[place - 1] < slope:
        place -= 1
    if place > 0 and slopes[place - 1] == slope:
        lengths[place - 1] += length
        return count
    for i in range(count, place, -1):
        slopes[i], lengths[i] = slopes[i - 1], lengths[i - 1]
    slopes[place], lengths[place] = slope, length
    return count + 1

"""What a kWh costs a home in each interval, by how much it draws: five tiers that get dearer."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....environment.core.arrays import FloatArray, IntArray
from ..kernels import compiler

kernel = compiler("turns/supply", "turns/turn")

CURTAILING, SELLING, BUYING, OVER_CAP, OVER_LIMIT = range(5)


class Supply(NamedTuple):
    tops_kwh: FloatArray
    """`[tiers, intervals]`: where each ends. Selling ends at zero, and the last never does."""
    prices: FloatArray


@kernel
def prices_at(supply: Supply, net_kwh: FloatArray) -> FloatArray:
    """Of the last kWh of the net load."""
    tops_kwh, prices = supply
    found = np.empty(len(net_kwh))
    for t in range(len(net_kwh)):
        tier = 0
        for other in range(OVER_LIMIT):
            tier += tops_kwh[other, t] < net_kwh[t]
        found[t] = prices[tier, t]
    return found


@kernel
def costs_by_stretch(
    supply: Supply, net_kwh: FloatArray, edges: NDArray[np.uint64], stretches: IntArray, count: int
) -> FloatArray:
    """What the net load costs in `count` stretches of runs."""
    tops_kwh, prices = supply
    costs, sums = np.empty(len(net_kwh)), np.zeros(count)
    for t in range(len(net_kwh)):
        step, top_kwh = prices[1, t] - prices[0, t], tops_kwh[0, t]
        cost = prices[0, t] * net_kwh[t] - step * max(-top_kwh, 0.0)
        costs[t] = cost + step * max(net_kwh[t] - top_kwh, 0.0)
    for tier in range(2, len(prices)):
        for t in range(len(net_kwh)):
            above_kwh = max(net_kwh[t] - tops_kwh[tier - 1, t], 0.0)
            costs[t] += (prices[tier, t] - prices[tier - 1, t]) * above_kwh
    for run, stretch in enumerate(stretches):
        total = sums[stretch]
        for t in range(edges[run], edges[run + 1]):
            total += costs[t]
        sums[stretch] = total
    return sums


@kernel
def set_caps(
    tops_kwh: FloatArray,
    caps_kw: FloatArray,
    edges: NDArray[np.uint64],
    peak_of: IntArray,
    kw_per_kwh: FloatArray,
    most: float,
) -> None:
    """End a tier at the cap of each interval that counts towards a peak, or at `most` kWh."""
    for run in range(len(edges) - 1):
        start = edges[run]
        if peak_of[start] >= 0:
            top_kwh = min(caps_kw[peak_of[start]] / kw_per_kwh[start], most)
            for t in range(start, edges[run + 1]):
                tops_kwh[t] = top_kwh

"""Mamdani inference for all intervals at once: minimum for "and", maximum for "or", centroid."""

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.compiled import compiled
from ..settings.fuzzy_rules import INPUTS, Fuzzy, Ranges

SLICES = 200
"""The battery's range is cut into this many slices to find a centroid."""
NET_RANGE_PER_MEAN_DEMAND = 2.5
"""As in Borquez et al. (2020): ± 2.5 kW for homes that use about 1 kW."""


def battery_power_kw(
    fuzzy: Fuzzy, ranges: Ranges, net_kw: FloatArray, price: FloatArray, spread: FloatArray
) -> FloatArray:
    """The power to charge (+) or discharge (−) at, for each value of the three inputs."""
    strengths = np.ones((len(fuzzy.rules), len(net_kw)))
    for variable, values in zip(INPUTS, (net_kw, price, spread), strict=True):
        places = np.interp(values, getattr(ranges, variable), (0, 1))
        np.minimum(strengths, fuzzy.truths(variable, places), out=strengths)

    conclusions = np.array([rule.battery for rule in fuzzy.rules])
    levels = [strengths[conclusions == name].max(axis=0, initial=0) for name in fuzzy.sets.battery]
    slices = (np.arange(SLICES) + 0.5) / SLICES
    centroids = _centroids(np.array(levels), fuzzy.memberships("battery", slices), slices)
    return np.interp(centroids, (0, 1), ranges.battery or ())


def fitted_ranges(
    written: Ranges, mean_demand_kw: float, price: FloatArray, spread: FloatArray, power_kw: float
) -> Ranges:
    """The ranges as written, and for the rest those that suit this customer and its tariff."""
    cheap, dear = np.percentile(price, (1, 99))
    # Prices that differ by rounding alone must all read as the middle of their range.
    least = 1e-3 * float(np.abs(price).mean()) or 1.0

    def around(middle: float, reach: float) -> tuple[float, float]:
        return middle - reach, middle + reach

    return Ranges(
        net=written.net or around(0, NET_RANGE_PER_MEAN_DEMAND * mean_demand_kw or power_kw),
        price=written.price or around((cheap + dear) / 2, max((dear - cheap) / 2, least)),
        spread=written.spread or around(0, max(float(np.percentile(np.abs(spread), 99)), least)),
        battery=written.battery or around(0, power_kw),
    )


@compiled(fastmath=True)  # lets the sums use vector instructions
def _centroids(levels: FloatArray, shapes: FloatArray, slices: FloatArray) -> FloatArray:
    """The centre of the area under the sets `shapes`, each cut off at its level."""
    centroids, outline = np.empty(levels.shape[1]), np.empty(len(slices))
    for t in range(len(centroids)):
        outline[:] = 0.0
        for index in range(len(shapes)):
            level, shape = levels[index, t], shapes[index]
            if level > 0:
                for x in range(len(slices)):
                    outline[x] = max(outline[x], min(shape[x], level))
        area = moment = 0.0
        for x in range(len(slices)):
            area += outline[x]
            moment += outline[x] * slices[x]
        centroids[t] = moment / area
    return centroids

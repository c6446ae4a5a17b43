"""What keeps a store from holding imports to their caps, as rows for the master problem.

A store that charges whenever the caps allow, and discharges only when they force it to, fails only
if every other dispatch does. Each failure is a stretch of time that needs more than a full store,
or an interval that needs more than its power. Both are linear in the sizes and the caps.
"""

import numpy as np

from .....environment.core.arrays import FloatArray, IntArray
from ..site import Site, kernel, limits_of

WORST_A_MONTH = 4
TOLERANCE_KWH = 1e-7


@kernel
def shortfalls(site: Site, point: FloatArray, month_edges: IntArray) -> FloatArray:
    """Rows with `row[0] + row[1:] @ x >= 0` for every `x` that can be kept to, but not `point`."""
    demand_kwh, sun, _, grid, store, _, _ = site
    intervals, spans, size_kwh = len(demand_kwh), len(grid.penalty), point[1]
    spare_kwh, cap, per_kw = np.empty(intervals), np.empty(intervals, np.int64), np.empty(intervals)
    # Each failure is (missing kWh, first interval, last interval), the first −1 for one of power.
    failures, count = np.empty((spans + intervals, 3)), 0
    for span in range(spans):
        limits, worst, at = limits_of(grid, span, point), -store.discharge * size_kwh, -1
        for t in range(np.int64(grid.edges[span]), np.int64(grid.edges[span + 1])):
            spare_kwh[t] = limits.cap_kwh + point[0] * sun[t] - demand_kwh[t]
            cap[t], per_kw[t] = limits.peak, limits.kwh_per_kw
            if spare_kwh[t] < worst - TOLERANCE_KWH:
                worst, at = spare_kwh[t], t
        if at >= 0:
            failures[count, 0], failures[count, 1] = -worst - store.discharge * size_kwh, -1
            failures[count, 2] = at
            count += 1

    room_kwh, most_kwh = store.usable * size_kwh, store.charge * size_kwh
    stored_kwh, first, lowest_kwh, last = 0.0, 0, -TOLERANCE_KWH, -1
    for t in range(intervals if size_kwh > 0 else 0):
        gain_kwh = min(spare_kwh[t], most_kwh) * store.charge_efficiency
        stored_kwh += min(gain_kwh, spare_kwh[t] / store.discharge_efficiency)
        if stored_kwh < lowest_kwh:
            lowest_kwh, last = stored_kwh, t
        has_recovered = (stored_kwh >= min(lowest_kwh + room_kwh, 0.0)) | (t == intervals - 1)
        if (last >= 0) & has_recovered:
            failures[count, 0], failures[count, 1], failures[count, 2] = -lowest_kwh, first, last
            count += 1
            stored_kwh, lowest_kwh, last = room_kwh, -TOLERANCE_KWH, -1
        if stored_kwh >= room_kwh:
            stored_kwh, first = room_kwh, t + 1

    months = len(month_edges) - 1
    rows, taken = np.zeros((2 * WORST_A_MONTH * months, len(point) + 1)), 0
    for month in range(months):
        for rank in range(2 * WORST_A_MONTH):
            is_power, chosen, missing_kwh = rank < WORST_A_MONTH, -1, 0.0
            for i in range(count):
                is_here = month_edges[month] <= failures[i, 2] < month_edges[month + 1]
                if is_here & ((failures[i, 1] < 0) == is_power) & (failures[i, 0] > missing_kwh):
                    chosen, missing_kwh = i, failures[i, 0]
            if chosen < 0:
                continue
            row, first, last = rows[taken], int(failures[chosen, 1]), int(failures[chosen, 2])
            failures[chosen, 0], taken = 0.0, taken + 1
            row[2] = store.discharge if is_power else store.usable * (first > 0)
            for t in range(last if is_power else first, last + 1):
                if spare_kwh[t] > most_kwh:
                    row[2] += store.charge * store.charge_efficiency
                    continue
                slope = 1 / store.discharge_efficiency
                slope = 1.0 if is_power else store.charge_efficiency if spare_kwh[t] > 0 else slope
                row[1] += slope * sun[t]
                row[3 + cap[t]] += slope * per_kw[t] * (cap[t] >= 0)
            # The plane passes through what is missing at the point.
            row[0] = -missing_kwh
            for j in range(len(point)):
                row[0] -= row[1 + j] * point[j]
    return rows[:taken]

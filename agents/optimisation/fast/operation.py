"""What follows from the value of stored energy: a bound on every plan's cost, and a dispatch."""

import numpy as np

from ....environment.core.arrays import FloatArray
from .site import Site, clip, grid_supply, kernel, limits_of, marginal_price, offers_at, wanted_gain

TIE = 1e-9
"""Values closer than this share count as equal."""
IMPORT, EXPORT, GENERATION, CHARGE, DISCHARGE = range(5)
"""The rows of a dispatch."""


@kernel
def add_cut(
    site: Site, point: FloatArray, value: FloatArray, first: int, last: int, cut: FloatArray
) -> None:
    """Add spans `first` to `last − 1` to a plane: energy costs ≥ cut[0] + cut[1:] @ any point.

    This is the dual objective of the linear programme, so it is a bound whatever `value` holds.
    With the value from `value_storage`, it touches the cost at `point`.
    """
    demand_kwh, sun, prices, grid, store, _, _ = site
    pv_kwp, following = point[0], value[1:]
    charge_kwh, discharge_kwh = store.charge * point[1], store.discharge * point[1]
    for span in range(first, last):
        limits = limits_of(grid, span, point)
        used = per_kwp = per_kwh = above_buy = below_sell = 0.0
        for t in range(grid.edges[span], grid.edges[span + 1]):
            offers = offers_at(prices, t, pv_kwp * sun[t], limits)
            to_charge = value[t] * store.charge_efficiency
            to_discharge = value[t] / store.discharge_efficiency
            # The store pulls the price at the house towards its own, as far as its power reaches.
            price = clip(
                clip(marginal_price(offers, demand_kwh[t]), to_charge, to_discharge),
                marginal_price(offers, demand_kwh[t] - discharge_kwh),
                marginal_price(offers, demand_kwh[t] + charge_kwh),
            )
            used += price * demand_kwh[t] + value[t] * store.draw_kwh
            per_kwp += sun[t] * max(price - offers.curtail, 0.0)
            per_kwh += (
                store.charge * max(to_charge - price, 0.0)
                + store.discharge * max(price - to_discharge, 0.0)
                + store.usable * max(store.kept * following[t] - value[t], 0.0)
            )
            above_buy += max(price - offers.buy, 0.0)
            below_sell += max(offers.sell - price, 0.0)
        cut[0] += used - below_sell * limits.export_kwh
        cut[1] -= per_kwp
        cut[2] -= per_kwh
        if limits.peak < 0:
            cut[0] -= above_buy * limits.cap_kwh
        else:
            cut[3 + limits.peak] -= above_buy * limits.kwh_per_kw


@kernel
def dispatch(site: Site, point: FloatArray, value: FloatArray) -> FloatArray:
    """The optimal flows (`[5, intervals]`) that stay closest to storing surplus and covering need.

    The value leaves each interval a range of optimal gains, and says where the store must be empty
    or full. There are no intervals in the result if no dispatch agrees with the value.
    """
    demand_kwh, sun, prices, grid, store, _, _ = site
    pv_kwp, size_kwh = point[0], point[1]
    flows = np.empty((5, len(demand_kwh)))
    least, most, gain_kwh = flows[0], flows[1], flows[2]  # borrowed until the flows are known
    for span in range(len(grid.penalty)):
        limits = limits_of(grid, span, point)
        for t in range(grid.edges[span], grid.edges[span + 1]):
            offers = offers_at(prices, t, pv_kwp * sun[t], limits)
            margin = TIE * value[t] + TIE**2
            least[t] = wanted_gain(offers, demand_kwh[t], store, size_kwh, value[t] - margin)
            most[t] = wanted_gain(offers, demand_kwh[t], store, size_kwh, value[t] + margin)
            surplus_kwh = offers.pv_kwh - demand_kwh[t]
            natural_kwh = min(
                surplus_kwh * store.charge_efficiency, surplus_kwh / store.discharge_efficiency
            )
            gain_kwh[t] = max(natural_kwh, store.draw_kwh) if store.draw_kwh else natural_kwh
    closes = size_kwh == 0 or _steer(site, size_kwh, value, flows)
    if size_kwh == 0:
        gain_kwh[:] = 0.0

    imports, exports, generation, charge, discharge = (
        flows[0],
        flows[1],
        flows[2],
        flows[3],
        flows[4],
    )
    for t in range(len(demand_kwh)):
        charge[t] = max(gain_kwh[t], 0.0) / store.charge_efficiency
        discharge[t] = max(-gain_kwh[t], 0.0) * store.discharge_efficiency
    for span in range(len(grid.penalty)):
        limits = limits_of(grid, span, point)
        for t in range(grid.edges[span], grid.edges[span + 1]):
            offers = offers_at(prices, t, pv_kwp * sun[t], limits)
            use_kwh = demand_kwh[t] + charge[t] - discharge[t]
            generation[t] = clip(use_kwh - grid_supply(offers, offers.curtail), 0.0, offers.pv_kwh)
    for t in range(len(demand_kwh)):
        net_kwh = demand_kwh[t] + charge[t] - discharge[t] - generation[t]
        imports[t] = net_kwh if net_kwh > 1e-12 else 0.0  # rounding is not a flow
        exports[t] = -net_kwh if net_kwh < -1e-12 else 0.0
    return flows if closes else flows[:, :0].copy()


@kernel
def _steer(site: Site, size_kwh: float, value: FloatArray, scratch: FloatArray) -> bool:
    """Turn the natural gains into optimal ones. False if the store's equation does not hold."""
    store, intervals = site.store, len(site.demand_kwh)
    room_kwh, kept, draw_kwh = store.usable * size_kwh, store.kept, store.draw_kwh
    least, most, gain_kwh, lowest, highest = (
        scratch[0],
        scratch[1],
        scratch[2],
        scratch[3],
        scratch[4],
    )

    if store.laps > 1 and kept == 1:
        _balance(gain_kwh, least, most, value, draw_kwh)

    # Backwards: the stored energy from which the rest of the period can still be optimal.
    low, high = 0.0, room_kwh
    for _ in range(store.laps):
        for t in range(intervals - 1, -1, -1):
            rise, margin = kept * value[t + 1] - value[t], TIE * value[t] + TIE**2
            floor, ceiling = room_kwh * (rise > margin), room_kwh * (rise >= -margin)
            lowest[t], highest[t] = clip(low, floor, ceiling), clip(high, floor, ceiling)
            low = (lowest[t] + (draw_kwh - most[t])) / kept
            high = (highest[t] + (draw_kwh - least[t])) / kept

    stored_kwh = start_kwh = error_kwh = 0.0
    for lap in range(store.laps):
        start_kwh, error_kwh = stored_kwh, 0.0
        for t in range(intervals):
            idle_kwh = kept * stored_kwh - draw_kwh
            wanted_kwh = idle_kwh + clip(gain_kwh[t], least[t], most[t])
            stored_kwh = clip(wanted_kwh, lowest[t], highest[t])
            if lap == store.laps - 1:
                gain_kwh[t] = clip(stored_kwh - idle_kwh, least[t], most[t])
                error_kwh += abs(stored_kwh - idle_kwh - gain_kwh[t])
    if store.laps > 1:
        error_kwh += abs(stored_kwh - start_kwh)
    return error_kwh <= 1e-8 * (1 + room_kwh)


@kernel
def _balance(
    gain_kwh: FloatArray, least: FloatArray, most: FloatArray, value: FloatArray, draw_kwh: float
) -> None:
    """If a cyclic store need never be empty or full, spread out what would make it drift."""
    drift_kwh = above_kwh = below_kwh = 0.0
    for t in range(len(gain_kwh)):
        if abs(value[t] - value[0]) > TIE * value[0]:
            return
        natural_kwh = clip(gain_kwh[t], least[t], most[t])
        drift_kwh += natural_kwh - draw_kwh
        above_kwh += most[t] - natural_kwh
        below_kwh += natural_kwh - least[t]
    towards, room_kwh = (least, below_kwh) if drift_kwh > 0 else (most, above_kwh)
    for t in range(len(gain_kwh) if room_kwh > 0 else 0):
        natural_kwh = clip(gain_kwh[t], least[t], most[t])
        gain_kwh[t] = natural_kwh + (towards[t] - natural_kwh) * abs(drift_kwh) / room_kwh


@kernel
def metered(site: Site, flows: FloatArray, caps: int) -> tuple[float, FloatArray, float]:
    """A dispatch's cost at the site's prices, the caps it needs, and its worst overshoot in kWh."""
    (buy, sell, curtail), grid = site.prices, site.grid
    imports, exports, generation = flows[IMPORT], flows[EXPORT], flows[GENERATION]
    cost, peaks_kw, overshoot_kwh = 0.0, np.zeros(caps), 0.0
    for span in range(len(grid.penalty)):
        most_in = most_out = 0.0
        for t in range(grid.edges[span], grid.edges[span + 1]):
            cost += buy[t] * imports[t] - sell[t] * exports[t] + curtail[t] * generation[t]
            most_in, most_out = max(most_in, imports[t]), max(most_out, exports[t])
        overshoot_kwh = max(
            overshoot_kwh, most_in - grid.import_limit_kwh, most_out - grid.export_limit_kwh
        )
        for i in range(grid.caps.shape[1]):
            cap = grid.caps[span, i]
            if cap >= 0:
                peaks_kw[cap] = max(peaks_kw[cap], most_in / grid.kwh_per_kw[span, i])
    return cost, peaks_kw, overshoot_kwh

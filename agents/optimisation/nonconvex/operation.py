"""The best operation for given sizes and caps, and planes below the cost of all other sizes.

Hold the store's flows per kWh of its size, and PV's per kWp: then what is feasible does not depend
on the sizes. Replace each convex part of the cost by its tangent, and what remains is concave in
the sizes. So over a box of sizes, a plane that lies below it at the corners does so everywhere.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....environment.core.arrays import BoolArray, FloatArray, IntArray, frozen
from ..fast.site import UNLIMITED, Site
from ..problem import UnprovenError
from .curves import COST, PLACE, Curves, follow, sweep, worth_of_charge
from .intervals import House, moves_of, settle

SMALLEST_KWH = 1e-6
"""Stands in for no store, so that a pass still tells what one would be worth."""
PINNED = 1e4
"""Per kWh by which a cyclic store misses its start, in typical prices."""
ROUNDING = 1e-9


class Operation(NamedTuple):
    """The outcome of one pass. Arrays are by interval."""

    cost: float
    """Of energy, with the penalties above caps."""
    gain_kwh: FloatArray
    generation_kwh: FloatArray
    worth: FloatArray
    """Of a stored kWh, `[intervals + 1]`."""
    price: FloatArray
    """Of one more kWh at the house."""
    scarcity: FloatArray
    """The part of that price which is due to a cap (+) or to the export limit (−)."""
    sells: BoolArray
    """Where selling pays more than buying costs, whether the meter sells."""
    error: float
    """By how much the cost may exceed the least, where curves were thinned."""


class Operator:
    """Passes through a site at some `prices`: `[3, intervals]`, buying, selling and curtailing."""

    def __init__(self, site: Site, prices: FloatArray) -> None:
        self._site, self._store = site, site.store
        self._unit = float(np.abs(prices[:2]).mean()) or 1.0
        self._buy, sell, self._curtail = prices / self._unit
        self._resells = sell > self._buy + ROUNDING
        self._sell = np.where(self._resells, sell, np.minimum(sell, self._buy))
        self._lengths = np.diff(site.grid.edges).astype(np.int64)
        self._penalty = np.repeat(site.grid.penalty, self._lengths) / self._unit

    @property
    def resells(self) -> bool:
        return bool(self._resells.any())

    def operate(self, point: FloatArray) -> Operation:
        """The optimum at `point` = (kWp, kWh, caps in kW). For a cyclic store, a good plan."""
        site, store, unit = self._site, self._store, self._unit
        pv_kwh = point[0] * site.sun
        series = (pv_kwh, self._buy, self._sell, self._curtail, self._caps(point)[0], self._penalty)
        series += (np.where(self._resells, 0, np.nan),)
        house = self._house(point[1], site.grid.export_limit_kwh, site.demand_kwh, *series)
        moves, _ = moves_of(house)
        surplus = (pv_kwh - site.demand_kwh) / house.size_kwh
        natural = np.minimum(
            surplus * store.charge_efficiency, surplus / store.discharge_efficiency
        )
        if store.draw_kwh:
            natural = np.maximum(natural - store.draw_kwh / house.size_kwh, 0)
        gains, charges, error = self._path(moves, natural)
        worth = worth_of_charge(moves, gains, charges, store.usable, store.kept, 0.0)
        if store.laps > 1:
            worth = worth_of_charge(moves, gains, charges, store.usable, store.kept, worth[0])
        gain_kwh = gains * point[1] + store.draw_kwh
        use_kwh = site.demand_kwh + np.maximum(
            gain_kwh / store.charge_efficiency, gain_kwh * store.discharge_efficiency
        )
        cost, (generation_kwh, price, scarcity, sells) = settle(house, use_kwh, worth)
        duals = worth * unit, price * unit, scarcity * unit
        return Operation(
            cost * unit, gain_kwh, generation_kwh, *duals, sells > 0, error * point[1] * unit
        )

    def cuts(
        self, at: Operation, point: FloatArray, low: FloatArray, high: FloatArray, edges: IntArray
    ) -> FloatArray:
        """A plane for each month, in the form of `Master.add_cuts`. They hold within the box."""
        site, store, unit = self._site, self._store, self._unit
        price, scarcity, worth = at.price / unit, at.scarcity / unit, at.worth / unit
        cap_kwh, column, kwh_per_unit = self._caps(point)
        rents = np.maximum(scarcity, 0) * np.where(column > 0, kwh_per_unit, cap_kwh)
        fixed_cap_kwh = np.where(column > 0, UNLIMITED, cap_kwh)
        buy, sell, buyer_cost, seller_cost = self._tangents(at, point, fixed_cap_kwh)
        cuts = np.zeros((len(edges) - 1, len(point) + 1))
        for cut, (start, end) in zip(cuts, pairwise(edges), strict=True):
            month = slice(start, end)
            opening = float(store.kept * worth[start]) if start or store.laps > 1 else None
            given = (
                month,
                (buy[month], sell[month], seller_cost[month]),
                opening,
                float(worth[end - 1]),
            )
            if self._resells[month].any():
                corners = [(p, e) for p in (low[0], high[0]) for e in (low[1], high[1])]
                costs = {sizes: self._relaxed(*sizes, *given) for sizes in dict.fromkeys(corners)}
                cut[:3] = _plane_below([costs[sizes] for sizes in corners], point, low, high)
            else:
                cut[0] = (price[month] * site.demand_kwh[month]).sum()
                cut[1] = -(site.sun[month] * np.maximum(price - self._curtail, 0)[month]).sum()
                size_kwh = high[1] or 1.0
                cut[2] = (self._relaxed(0.0, size_kwh, *given) - cut[0]) / size_kwh
            cut -= np.bincount(column[month], rents[month], len(cut))
            cut[0] += buyer_cost[month].sum()
            cut[2] -= store.usable * max(store.kept * worth[end] - worth[end - 1], 0)
        return cuts * unit

    def _tangents(
        self, at: Operation, point: FloatArray, fixed_cap_kwh: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Lines below the meter's cost, with its limits priced in: the slopes of buying and of
        selling, the former's constant, and how much higher the latter's is. Caps' rents are apart.

        The way that a split meter did not run gets the tangent where it would best have run.
        """
        site, store, export_kwh = self._site, self._store, self._site.grid.export_limit_kwh
        price, scarcity = at.price / self._unit, at.scarcity / self._unit
        constant = np.minimum(scarcity, 0) * export_kwh
        if not self.resells:
            return price, price, constant, np.full(len(price), np.nan)
        worth = at.worth[:-1] / self._unit
        net_kwh = site.demand_kwh - point[0] * site.sun * (self._sell > self._curtail)
        in_excess = -net_kwh + store.discharge * point[1] > export_kwh
        spare_price = np.where(
            -net_kwh - store.charge * point[1] > export_kwh,
            self._curtail,
            np.where(
                -net_kwh > export_kwh,
                np.maximum(worth * store.charge_efficiency, self._curtail),
                worth / store.discharge_efficiency,
            ),
        )
        to_sell = np.minimum(spare_price - self._sell, 0) * in_excess
        is_short = net_kwh + store.charge * point[1] > fixed_cap_kwh
        to_buy = np.clip(worth * store.charge_efficiency - self._buy, 0, self._penalty) * is_short
        other = np.where(at.sells, -to_buy * fixed_cap_kwh, to_sell * export_kwh)
        other += np.maximum(scarcity, 0) * np.where(fixed_cap_kwh < UNLIMITED, fixed_cap_kwh, 0)
        sells, buys = self._resells & at.sells, self._resells & ~at.sells
        return (
            np.where(sells, self._buy + to_buy, price),
            np.where(buys, self._sell + to_sell, price),
            np.where(sells, other, constant),
            np.select([sells, buys], [constant - other, other - constant], np.nan),
        )

    def _relaxed(
        self,
        pv_kwp: float,
        size_kwh: float,
        month: slice,
        meters: tuple[FloatArray, FloatArray, FloatArray],
        opening: float | None,
        closing: float,
    ) -> float:
        """A month's least cost with no limits, if it buys its first charge and sells its last."""
        site, room, (buy, sell, seller_cost) = self._site, self._store.usable, meters
        no_cap = np.full(len(buy), UNLIMITED), np.zeros(len(buy))
        series = (site.demand_kwh[month], pv_kwp * site.sun[month], buy, sell, self._curtail[month])
        moves, resting = moves_of(self._house(size_kwh, UNLIMITED, *series, *no_cap, seller_cost))
        if size_kwh == 0:
            return resting
        final = np.array([[0, 0, -closing], [room, -closing * room, 0]])
        later, cost, error = self._sweep(moves, final)
        if opening is not None:
            curve = _first(later)
            cost += (curve[:, COST] + opening * curve[:, PLACE]).min()
        return resting + size_kwh * (cost - error)

    def _path(self, moves: Curves, natural: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        room, kept = self._store.usable, self._store.kept
        later, _, error = self._sweep(moves, np.array([[0.0, 0, 0], [room, 0, 0]]))
        if self._store.laps == 1:
            return *follow(moves, later, kept, 0.0, natural), error
        # Start where a lap would end if another were to follow it, and come back there.
        later, _, error = self._sweep(moves, _first(later))
        for start in (float(follow(moves, later, kept, 0.0, natural)[1][-1]), 0.0):
            pin = [[0, PINNED * start, -PINNED]] * (start > ROUNDING)
            pin += [[start, 0, PINNED]] * (start < room - ROUNDING)
            later, _, error = self._sweep(
                moves, np.array([*pin, [room, PINNED * (room - start), 0]])
            )
            gains, charges = follow(moves, later, kept, start, natural)
            if abs(charges[-1] - start) <= 10 * ROUNDING:
                return gains, charges, error
        raise UnprovenError("a cyclic store that does not settle")

    def _sweep(self, moves: Curves, final: FloatArray) -> tuple[Curves, float, float]:
        later, cost, error = sweep(moves, final, self._store.kept)
        if np.isnan(cost):
            raise UnprovenError("too many pieces")
        return later, cost, error

    def _house(self, size_kwh: float, export_limit_kwh: float, *series: FloatArray) -> House:
        store = self._store
        rates = store.charge, store.discharge, store.charge_efficiency, store.discharge_efficiency
        numbers = map(
            float, (export_limit_kwh, max(size_kwh, SMALLEST_KWH), *rates, store.draw_kwh)
        )
        return House._make((*map(frozen, series), *numbers))

    def _caps(self, point: FloatArray) -> tuple[FloatArray, IntArray, FloatArray]:
        """By interval: the lowest cap, its column in a cut (0 if fixed), and its kWh per kW."""
        grid = self._site.grid
        own_kwh = np.where(grid.caps < 0, np.inf, point[2 + grid.caps] * grid.kwh_per_kw)
        caps_kwh = np.column_stack([own_kwh, grid.fixed_cap_kwh])
        spans = np.arange(len(caps_kwh))
        lowest = spans, caps_kwh.argmin(axis=1)
        column = np.column_stack([3 + grid.caps, 0 * spans])[lowest]
        kwh_per_kw = np.column_stack([grid.kwh_per_kw, np.zeros(len(spans))])[lowest]
        lengths = self._lengths
        return caps_kwh[lowest].repeat(lengths), column.repeat(lengths), kwh_per_kw.repeat(lengths)


def _first(later: Curves) -> FloatArray:
    return later.rows[later.first[0] : later.last[0] + 1]


def _plane_below(
    costs: list[float], point: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[float, float, float]:
    """Of the planes through three corners that pass below the fourth, the highest at `point`."""
    corner, widths = np.reshape(costs, (2, 2)), np.maximum(high[:2] - low[:2], ROUNDING)
    across, up = (point[:2] - low[:2]) / widths
    if corner[0, 0] + corner[1, 1] > corner[0, 1] + corner[1, 0]:
        i = j = int(across + up > 1)
    else:
        i, j = (1, 0) if across > up else (0, 1)
    per_kwp = (corner[1, j] - corner[0, j]) / widths[0]
    per_kwh = (corner[i, 1] - corner[i, 0]) / widths[1]
    pv_kwp, size_kwh = (low, high)[i][0], (low, high)[j][1]
    return corner[i, j] - per_kwp * pv_kwp - per_kwh * size_kwh, per_kwp, per_kwh

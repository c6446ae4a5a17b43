"""What no plan can beat: at any price of a kWh in the home, its parts can be solved apart."""

from math import inf

import numpy as np

from ....environment.core.arrays import FloatArray
from ...devices.units import Asset
from .home import Flows, Home, battery_mover
from .supply import BUYING, OVER_CAP, Supply, prices_at
from .turn import Mover, flows_of_turn

NEAR_KWH = 1e-7


def lower_bound(home: Home, flows_kwh: Flows, worths: Flows, shadows: FloatArray | None) -> float:
    """The best of the bounds at the prices that the last turns, and any caps' `shadows`, imply."""
    net_kwh = sum(flows_kwh.values(), home.net_kwh)
    # At the edge of a tier, any price between those of the two tiers fits the meter.
    low, high = (prices_at(home.supply, net_kwh + by) for by in (-NEAR_KWH, NEAR_KWH))
    guesses = []
    for key, (least_kwh, steps_kwh, gains, *_) in home.movers.items():
        taken_kwh, (first, second) = flows_kwh[key] - least_kwh, worths[key] * gains
        more = np.where(taken_kwh < steps_kwh[0] - NEAR_KWH, first, second)
        more[taken_kwh >= steps_kwh.sum(axis=0) - NEAR_KWH] = -inf
        less = np.where(taken_kwh > steps_kwh[0] + NEAR_KWH, second, first)
        less[taken_kwh <= NEAR_KWH] = inf
        guesses.append(np.clip(np.minimum(np.maximum(low, more), less), low, high))
    if shadows is not None:
        capped = np.minimum(guesses[0], home.supply.prices[BUYING]) + shadows
        np.copyto(guesses[0], capped, where=home.tiers.inside)
    if len(guesses) > 1:
        guesses += [np.mean(guesses, axis=0), np.max(guesses, axis=0)]
    return max(_bound_at(home, guess) for guess in guesses)


def _bound_at(home: Home, price: FloatArray) -> float:
    problem, terms, (tops_kwh, prices) = home.problem, home.problem.terms, home.supply
    buy, inside = prices[BUYING], home.tiers.inside
    floor = terms.export_per_kwh if _may_export(home) else -inf
    price = np.clip(price, floor if problem.export_limit_kw == inf else -inf, prices[OVER_CAP])
    if _may_export(home) and (terms.export_per_kwh > buy).any():
        return -inf
    above, bound = np.maximum(price - buy, 0), terms.fixed
    dearer = np.flatnonzero(above)
    peaked, contracted = dearer[inside[dearer]], dearer[~inside[dearer]]
    if peaked.size:
        # What lies above the buying price may add up to no more than the price of each peak.
        _keep_to_slots(home, price, above)
        peaks, per_kw = home.tiers.peak_of[peaked], above[peaked] / home.tiers.kw_per_kwh[peaked]
        sums = np.bincount(peaks, per_kw, len(terms.per_kw))
        price[peaked] -= (
            above[peaked] * (1 - terms.per_kw / np.maximum(sums, terms.per_kw + 1e-30))[peaks]
        )
    bound -= np.sum(above[contracted] * tops_kwh[BUYING, contracted])
    if problem.export_limit_kw < inf:
        bound -= np.maximum(floor - price, 0).sum() * problem.export_limit_kw * home.hours
    bound += np.sum(price * problem.demand_kwh)
    supply = Supply(np.full((1, len(price)), inf), price[None])

    def least_cost(mover: Mover) -> float:
        return float(np.sum(price * flows_of_turn(mover, supply, np.zeros(len(price)), None)))

    bound += sum(least_cost(home.movers[key]) for key in problem.leeways)
    earned = np.sum(problem.pv_kwh_per_kwp * np.maximum(price + terms.generation_per_kwh, 0))
    bound += _at_best_size(problem.pv, terms.per_kwp - float(earned))
    if problem.storage.maximum > 0:
        bound += _at_best_size(problem.storage, least_cost(battery_mover(problem, 1.0)))
    return float(bound)


def _keep_to_slots(home: Home, price: FloatArray, above: FloatArray) -> None:
    """Under a mean of n peaks, no slot can carry more than one nth of the price. In place."""
    terms, tiers = home.problem.terms, home.tiers
    for peak in np.flatnonzero(tiers.highest > 1):
        own = np.flatnonzero(tiers.peak_of == peak)
        slots, most = tiers.slot_of[own], terms.per_kw[peak] / tiers.highest[peak]
        sums = np.bincount(slots, above[own] / tiers.kw_per_kwh[own])
        excess = above[own] * (1 - most / np.maximum(sums, most))[slots]
        price[own] -= excess
        above[own] -= excess


def _may_export(home: Home) -> bool:
    problem = home.problem
    return bool(problem.pv.maximum or problem.storage.maximum or problem.demand_kwh.min() < 0)


def _at_best_size(asset: Asset, per_unit: float) -> float:
    least = asset.cost(asset.minimum) + per_unit * asset.minimum
    slope = per_unit + asset.cost_per_unit
    return (
        least
        if slope >= 0
        else min(least, slope * asset.maximum + asset.cost_if_built * (asset.maximum > 0))
    )

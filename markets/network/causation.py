"""The cost that each customer causes, and how far its bill is from that.

After Simeone, Gagnon, Cappers and Satchwell (2023), "The bill alignment test".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.grid import Connection, Feeder, Flow, Pricing, cost_at_the_margin
from ..billing.periods import clock_slots
from .wholesale import RealPrices

LOADED_HOURS = 20
TIE = 1e-9
"""Hours whose loads differ by less than this share of the peak are equally loaded."""


class Causes(NamedTuple):
    """By customer."""

    cost: FloatArray
    loading_kw: FloatArray
    """Its mean flow in the grid's most loaded hours; negative if that relieves the grid."""


def causes(
    feeder: Feeder,
    calendar: Calendar,
    connections: Sequence[Connection],
    net_load_kw: FloatArray,
    prices: RealPrices,
    link_loss_share: float = 0.0,
    flow: Flow | None = None,
) -> Causes:
    """Σ price × net load × (1 + marginal losses) + network price × flow in the loaded hours.

    The `flow` of these connections may hold the first sum already.
    """
    pricing = energy_pricing(net_load_kw, prices, link_loss_share)
    if (energy := flow and flow.cost_under(pricing)) is None:
        energy = cost_at_the_margin(feeder, calendar, connections, pricing)
    to_kw = loaded_hours(calendar, net_load_kw)
    at = np.flatnonzero(to_kw)
    loading_kw = np.concatenate(
        [np.einsum("nt,t->n", each.net_kwh[:, at], to_kw[at]) for each in connections]
    )
    return Causes(energy + prices.network_per_kw * loading_kw, loading_kw)


def energy_pricing(net_load_kw: FloatArray, prices: RealPrices, link_loss_share: float) -> Pricing:
    return Pricing(prices.per_kwh, 1 + link_loss_share * np.sign(net_load_kw))


def loaded_hours(calendar: Calendar, net_load_kw: FloatArray) -> FloatArray:
    """What turns kWh by interval into the mean kW of the most loaded hours, in their direction.

    An hour of a representative week counts for all that it stands for. Hours that tie for the
    last place share it.
    """
    hour = clock_slots(calendar, 60)
    intervals = np.bincount(hour)
    mean_kw = np.bincount(hour, net_load_kw) / intervals
    hours = np.bincount(hour, calendar.weights) * calendar.step_hours
    load_kw, wanted = np.abs(mean_kw), min(LOADED_HOURS, hours.sum())
    order = np.argsort(-load_kw)
    last_kw = load_kw[order[np.searchsorted(np.cumsum(hours[order]), wanted * (1 - TIE))]]
    tied = np.abs(load_kw - last_kw) <= TIE * load_kw.max()
    counted = hours * ((load_kw > last_kw) & ~tied)
    counted[tied] = hours[tied] * (wanted - counted.sum()) / hours[tied].sum()
    return (np.sign(mean_kw) * counted / wanted / intervals / calendar.step_hours)[hour]


def alignment(
    bills: FloatArray, caused: FloatArray, basis: FloatArray, weights: FloatArray
) -> FloatArray:
    """bill − cost caused − a part of the residual, in proportion to `basis`. It sums to zero."""
    excess, whole = bills - caused, np.sum(weights * basis)
    return excess - basis * (np.sum(weights * excess) / whole if whole else np.nan)

"""The tables that a period under the ex-post tariff adds to the result."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.wording import counted
from ...environment.demand.typical_days import typical_days
from ...markets.network.ex_post import joined
from ...markets.objective.marginal_prices import marginal_terms
from ...markets.objective.unknowns import bill_terms

if TYPE_CHECKING:
    from ..world.world import World
    from .ex_post import ExPostDSO


def record_settlement(dso: ExPostDSO) -> None:
    """Record prices by interval, accounts by day, and the summary of Borquez et al.'s Table 3."""
    world, calendar = dso.model, dso.model.calendar
    prices, (bought_kwh, sold_kwh) = joined(dso.settled), dso.flows_kwh
    buy, sell = _whole_prices(world)
    idle_kw = np.subtract(*dso.expected_flows_kwh(errors=False)) / calendar.step_hours
    net_kw = world.net_load_kw
    world.record(
        "ex_post_prices",
        {
            "time": calendar.starts,
            "net_kw": net_kw,
            "net_without_batteries_kw": idle_kw,
            "buy_per_kwh": buy,
            "sell_per_kwh": sell,
            "network_buy_per_kwh": prices.buy_per_kwh,
            "network_sell_per_kwh": prices.sell_per_kwh,
            "forecast_network_buy_per_kwh": dso.forecast.buy_per_kwh,
            "forecast_network_sell_per_kwh": dso.forecast.sell_per_kwh,
            "fallback": prices.fallback,
            "weight": calendar.weights,
            "bounded": prices.bounded,
        },
    )

    paid = prices.buy_per_kwh * bought_kwh - prices.sell_per_kwh * sold_kwh
    payments = np.bincount(calendar.day_index, paid) + [day.standing for day in dso.settled]
    world.record(
        "ex_post_days",
        {
            "date": np.unique(calendar.dates).astype(str),
            "net_kwh": np.bincount(calendar.day_index, bought_kwh - sold_kwh),
            "network_cost": dso.costs,
            "network_payments": payments,
            "fallback_intervals": [int(day.fallback.sum()) for day in dso.settled],
            "bounded_intervals": [int(day.bounded.sum()) for day in dso.settled],
        },
    )

    def mean(values: FloatArray) -> float:
        return float(np.average(values, weights=calendar.weights))

    def daily_peak(values: FloatArray) -> float:
        return float(np.average([values[day].max() for day in dso.days], weights=dso.day_weights))

    summary: dict[str, float] = {}
    for name, values in {"net_kw": net_kw, "buy_per_kwh": buy, "sell_per_kwh": sell}.items():
        summary[f"mean_{name}"] = mean(values)
        summary[f"sd_{name}"] = mean((values - mean(values)) ** 2) ** 0.5
    summary |= {
        "peak_kw": net_kw.max(),
        "peak_without_batteries_kw": idle_kw.max(),
        "daily_peak_kw": daily_peak(net_kw),
        "daily_peak_without_batteries_kw": daily_peak(idle_kw),
        "fallback_intervals": (fallbacks := int(prices.fallback.sum())),
        "worst_daily_gap": np.abs(payments - dso.costs).max() / (dso.costs.mean() or 1),
        "bounded_intervals": int(prices.bounded.sum()),
    }
    if prices.bounded.any() or dso.forecast.bounded.any():
        world.note(
            'Some ex-post prices, as forecast or as settled, were held by "dso.ex_post.signal_limit'
            '". "alpha" is money per kWh: check that it is small beside the energy price.'
        )
    world.record("ex_post_summary", {name: [value] for name, value in summary.items()})
    news = f"{fallbacks:,} of {len(calendar):,} intervals took the fallback"
    world.log("DSO", "settlement", f"The DSO has priced {counted(len(dso.days), 'day')}; {news}.")
    if world.period == 1:
        _record_typical_days(world)


def _whole_prices(world: World) -> tuple[FloatArray, FloatArray]:
    """What one more kWh bought or sold adds to the average customer's bill, or takes off it."""
    calendar, count = world.calendar, world.count()
    import_kwh, export_kwh, generation_kwh = world.sums_kwh / count
    pv_kwp = sum(cohort.total(cohort.pv_kwp) for cohort in world.cohorts) / count
    terms = bill_terms(world.tariffs[-1], calendar, world.signals)
    terms = marginal_terms(
        terms, import_kwh - export_kwh, generation_kwh, pv_kwp, calendar.step_hours
    )
    return terms.import_per_kwh / calendar.weights, terms.export_per_kwh / calendar.weights


def _record_typical_days(world: World) -> None:
    demand_kwh = [customer.demand_kwh for customer in world.customers]
    days = typical_days(demand_kwh, world.calendar, seed=world.seed, stand_for=world.weights)
    groups, steps = np.indices(days.demand_kw.shape).reshape(2, -1)
    world.record(
        "typical_days",
        {
            "typical_day": groups + 1,
            "share": days.shares[groups],
            "hour": steps * world.calendar.step_hours,
            "demand_kw": days.demand_kw.ravel(),
        },
    )

"""One customer: its day, its bill line by line, and why it did or did not invest."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....agents.customers.kinds import Consumer
from ....agents.customers.shopping import Shopping
from ....environment.core.arrays import FloatArray
from ....environment.core.wording import listed
from ....markets.billing.usage import Usage
from ....markets.local.trade import limit_prices, part_of, terms_of_part
from ....markets.tariffs.charges import VolumetricCharge
from ....markets.tariffs.money import symbol
from ....markets.tariffs.prices import PARTIES
from ....scenarios.model.simulation import Simulation
from ...charts.style import COLOURS, INK, KIND_COLOURS, figure
from ...report.section import number
from .deliberation import Deliberation
from .parts import NOTHING


def portrait(customer: Consumer) -> str:
    world, cohort = customer.model, customer.cohort
    bus = world.feeder.buses[cohort.buses[customer.row]]
    owned = _equipment(customer.pv_kwp, customer.battery_kwh)
    use_kwh = cohort.demand_totals_kwh[customer.row]
    words = f"A {customer.kind} at bus {bus} that uses {use_kwh:,.0f} kWh a period"
    words += f" and owns {owned}." if owned else "."
    if customer.statement and (lost_kwh := customer.statement.allocated_losses_kwh):
        words += f" It is allocated {number(lost_kwh, 2 * (abs(lost_kwh) < 10))} kWh of losses."
    return words


def reasoning(customer: Consumer) -> str:
    """Why it invested, or why it did not when it last could."""
    cohort = customer.cohort
    invested_in = int(cohort.invested_in[customer.row])
    if not cohort.group.invests:
        return f'It cannot invest: in this scenario, the group "{cohort.name}" never does.'
    if shopped := getattr(customer, "shopped", ()):
        return " ".join(_shopped(each, each.expectations.period == invested_in) for each in shopped)
    if customer.shopping and not customer.may_invest:
        return "It already owns all that it could be offered."
    if deliberation := getattr(customer, "deliberation", None):
        return _weighed(customer, deliberation, invested=bool(invested_in))
    if customer.shopping or not any(e["event"] == "investment" for e in customer.model.events):
        return "It will weigh PV and a battery against its bill once the tariff is announced."
    together = "Sizes are settled together with the neighbours'"
    if invested_in:
        return f"{together}, and in period {invested_in} its equipment was worth its cost."
    return f"{together}, and at the resulting prices no PV or battery of its own pays."


def _weighed(customer: Consumer, choice: Deliberation, invested: bool) -> str:
    money, best, problem = customer.model.money, choice.best, choice.problem
    new = _equipment(best.pv_kwp - problem.pv.minimum, best.battery_kwh - problem.storage.minimum)
    when, bill = f"in period {choice.period}", money(choice.bill)
    if not new or (not invested and best.cost >= choice.bill):
        return f"It did not invest {when}: no PV or battery would bring its cost below {bill}."
    cost = f"its cost from {bill} to {money(best.cost)}, equipment included"
    threshold = money(problem.cutoff)
    if invested:
        return (
            f"It invested {when}: {new} cut {cost}. That beat its threshold of "
            f"{threshold}, which is drawn at random."
        )
    if not np.isfinite(problem.cutoff):
        return f"It did not invest {when}: with a bill of {bill}, it has nothing to save."
    return (
        f"It did not invest {when}. At best, {new} would cut {cost}, but its threshold, which is "
        f"drawn at random, was {threshold}."
    )


def _shopped(shopping: Shopping, invested: bool) -> str:
    when, offer = f"in period {shopping.expectations.period}", _equipment(*shopping.offer)
    if not offer:
        return f"It did not invest {when}: with no roof or no demand, it had no offer."
    offer = f"an offer of {offer}"
    if shopping.expects_change:
        offer = f"with the announced changes, {offer}"
    if shopping.payback_years == np.inf:
        return f"It did not invest {when}: {offer} would never pay back."
    pays = f"{offer} would pay back in {shopping.payback_years:,.1f} years"
    longest = shopping.longest_payback_years
    threshold = f"{longest:,.1f} years" if longest < 1000 else "over 1,000 years"
    threshold = f"its threshold of {threshold}, which is drawn at random"
    if shopping.rushed_years:
        threshold += " and was raised by the deadline"
    if not shopping.is_tempted:
        return f"It did not invest {when}: {pays}. That missed {threshold}."
    if not invested:
        return (
            f"It did not invest {when}: {pays}. That beat {threshold}, but with interest no size "
            "would cover its cost."
        )
    best = _equipment(*shopping.best)
    return f"It invested {when}: {pays}. That beat {threshold}, and it chose {best}."


def _equipment(pv_kwp: float, battery_kwh: float) -> str:
    parts = [
        *[f"{pv_kwp:,.1f} kWp of PV"] * (pv_kwp > NOTHING),
        *[f"a battery of {battery_kwh:,.1f} kWh"] * (battery_kwh > NOTHING),
    ]
    return listed(parts) if parts else ""


def itemised_bill(customer: Consumer) -> pd.DataFrame | None:
    """Its last bill, without the lines that are zero for everyone."""
    if customer.statement is None:
        return None
    world = customer.model
    at, ledger = world.customers.index(customer), world.ledger
    lines = [(name, each[at]) for name, each in ledger.lines.items() if each.any()]
    rows = [(name, number(amount, 2)) for name, amount in (*lines, ("Total", ledger.total[at]))]
    return pd.DataFrame(rows, columns=["Last bill", symbol(world.rules.tariff.currency)])


def power_chart(customer: Consumer, day: int) -> go.Figure:
    """Demand − PV + charging = net import, on one day."""
    usage, hours = customer.cohort.usage, customer.model.calendar.step_hours
    zero = np.zeros(len(usage.calendar))
    import_kwh, export_kwh, pv_kwh = (
        zero if flow is None else flow[customer.row]
        for flow in (usage.import_kwh, usage.export_kwh, usage.generation_kwh)
    )
    net_kwh = import_kwh - export_kwh
    storage = "Charging" if customer.cohort.profiles.loads else "Battery charging"
    series = {
        "PV": (pv_kwh, {"color": KIND_COLOURS["prosumer"]}),
        storage: (net_kwh + pv_kwh - customer.demand_kwh, {"color": KIND_COLOURS["storsumer"]}),
    }
    traces = [
        _steps(customer, day, name, kwh / hours, line).update(fill="tozeroy")
        for name, (kwh, line) in series.items()
        if np.abs(kwh).max() > NOTHING
    ]
    lines = [_steps(customer, day, "Demand", customer.demand_kwh / hours, {"color": INK})]
    if traces:
        dotted = {"color": COLOURS[7], "dash": "dot"}
        lines.append(_steps(customer, day, "Net import", net_kwh / hours, dotted))
    return _day_figure("kW", [*traces, *lines])


def price_chart(customer: Consumer, day: int) -> go.Figure:
    """What the first kWh of a bill costs or earns, apart from any charge on the peak."""
    world, traces = cast(Simulation, customer.model), []
    if len(world.tariffs) == len(world.contracts):  # or else new ones await their fees
        tariff = world.tariffs[customer.cohort.contracts[customer.row]]
        # With nothing due on local trade, a newcomer's limit prices are the grid's own.
        signals = replace(world.signals, due_on_local_trade=dict.fromkeys(PARTIES, 0.0))
        unused = Usage(world.calendar, np.zeros((1, len(world.calendar))))
        buy, sell = (side.by_interval for side in limit_prices(tariff, unused, signals))
        on_exports = [
            c for c in tariff.charges if isinstance(c, VolumetricCharge) and c.basis == "exports"
        ]
        terms = terms_of_part(part_of(tariff, on_exports), world.calendar, signals)
        sell = sell + terms.export_per_kwh / world.calendar.weights
        traces = [
            _steps(customer, day, "Import", buy, {"color": COLOURS[1]}),
            _steps(customer, day, "Export", sell, {"color": COLOURS[0], "dash": "dash"}),
        ]
    if trade := world.operator.trade:
        local = np.where(trade.bought_kwh.any(axis=0), trade.price_per_kwh, np.nan)
        traces.append(_steps(customer, day, "Local", local, {"color": INK, "dash": "dot"}))
    return _day_figure(f"{symbol(world.rules.tariff.currency)} per kWh", traces)


def _steps(
    customer: Consumer, day: int, name: str, values: FloatArray, line: dict[str, str]
) -> go.Scatter:
    calendar = customer.model.calendar
    today = calendar.day_index == day
    hours, values = (calendar.minute_of_day[today] / 60).tolist(), values[today].round(6).tolist()
    return go.Scatter(
        x=[*hours, hours[-1] + calendar.step_hours],
        y=[*values, values[-1]],
        name=name,
        mode="lines",
        line={"shape": "hv", "width": 2.5, **line},
    )


def _day_figure(unit: str, traces: list[go.Scatter]) -> go.Figure:
    chart = figure("Hour of the day", unit, traces)
    return chart.update_layout(
        showlegend=True,
        legend_traceorder="normal",
        hovermode="x unified",
        xaxis={"range": [0, 24], "dtick": 3},
        yaxis={"rangemode": "tozero"},
    )

"""What the page shows of an experiment, as plain data that no later step can change."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go

from ...agents.money import money
from ...scenarios import collectors
from ..charts import GREY
from ..feeder import Colouring, feeder_diagram
from ..report import sections_of
from ..section import number
from ..spiral import SERIES, series_chart
from . import inspector
from .classroom import headcount
from .experiment import PINNED, THIS_RUN, Experiment

type Tab = Literal["Overview", "Customer", "Report"]
type Data = dict[str, Any]

MOST_EVENTS = 300
MOST_CUSTOMERS_LISTED = 500
FEES = ("volumetric_per_kwh", "capacity_per_kw", "fixed_per_customer")
# A title and a unit ("¤" stands for money), by column of `periods`.
FIGURES = {
    "adopters": ("Owners", ""),
    "pv_kwp": ("PV", "kWp"),
    "battery_kwh": ("Batteries", "kWh"),
    "consumer_bill": ("Consumer's bill", "¤"),
    "dso_balance": ("DSO's balance", "¤"),
    "system_cost": ("System cost", "¤"),
    "peak_kw": ("Feeder's peak", "kW"),
    "losses_kwh": ("Losses", "kWh"),
}


@dataclass
class View:
    """What the visitor chose to look at. Whatever does not fit the run gets a default."""

    tab: Tab = "Overview"
    colouring: Colouring = "loading"
    series: dict[int, str] = field(default_factory=dict)
    """The column of `periods` in each chart, by its position."""
    customer: str = ""
    day: int | None = None
    section: str = ""


def panels(experiment: Experiment, view: View) -> Data:
    """The data of every panel of the open tab."""
    periods = _periods(experiment)
    shown: Data = {"figures": _figures(experiment, periods)}
    if view.tab == "Report":
        return shown | {"report": _report(experiment, view)}
    shown["feeder"] = _feeder(experiment, view)
    if view.tab == "Customer":
        return shown | {"customer": _customer(experiment, view)}
    charts = _charts(experiment, view, periods)
    return shown | {"charts": charts, "log": experiment.model.events[: -MOST_EVENTS - 1 : -1]}


def status(experiment: Experiment) -> str:
    model = experiment.model
    if experiment.halted:
        return "Stopped. Reset to go on"
    if not model.time:
        return f"Before period 1 of {model.case.periods}"
    doing = "done" if experiment.periods_done == model.period else model.events[-1]["event"]
    return f"Period {model.period} of {model.case.periods}: {doing}"


def size_note(experiment: Experiment) -> str:
    """How the run differs from the scenario as it is written, if it does."""
    now, whole = headcount(experiment.model.case), headcount(experiment.whole)
    if now == whole:
        return ""
    given = "" if experiment.whole.feeder.is_generated else ", on the whole feeder"
    return f"Classroom size: {now:,} of {whole:,} customers, in proportion{given}."


def _periods(experiment: Experiment) -> pd.DataFrame:
    """This run and the pinned one. Periods yet to come are blank, so that the axes keep still."""
    model = experiment.model
    done = pd.DataFrame(model.datacollector.model_vars["figures"], columns=[*SERIES], dtype=float)
    whole = done.reindex(range(model.case.periods))
    runs = [whole.assign(period=whole.index + 1, case=THIS_RUN)]
    if experiment.pinned:
        runs.append(experiment.pinned.tables["periods"].assign(case=PINNED))
    return pd.concat(runs, ignore_index=True)


def _figures(experiment: Experiment, periods: pd.DataFrame) -> list[Data]:
    """The last completed period, beside the same period of the pinned run, or else its last."""
    currency = experiment.model.rules.tariff.currency
    this, pinned = (periods.loc[periods["case"] == case] for case in (THIS_RUN, PINNED))
    done = experiment.periods_done

    def amount(value: float, unit: str) -> str:
        if pd.isna(value):
            return "–"
        if unit == "¤":
            return money(value, currency)
        decimals = 0 if not unit or not 0 < abs(value) < 100 else 1 if abs(value) >= 10 else 2
        return f"{number(value, decimals)} {unit}".strip()

    def beside(column: str, unit: str) -> str:
        if pinned.empty:
            return ""
        period = min(done or len(pinned), len(pinned))
        which = "" if period == done or len(pinned) == 1 else f" ({period})"
        return f"{amount(pinned[column].iloc[period - 1], unit)}{which}"

    return [
        {
            "name": title,
            "value": amount(this[column].iloc[max(done - 1, 0)], unit),
            "pinned": beside(column, unit),
        }
        for column, (title, unit) in FIGURES.items()
    ]


def _charts(experiment: Experiment, view: View, periods: pd.DataFrame) -> list[Data]:
    case, charts = experiment.model.case, []
    for position, default in enumerate(_telling_series(experiment)):
        column = view.series.get(position, default)
        chart = series_chart(periods, column, case.tariff.currency).figure
        if case.periods > 1:
            chart.update_layout(
                xaxis_range=[0.5, case.periods + 0.5],
                shapes=[_policy_mark(period) for period in {p.period for p in case.policies}],
            )
        else:
            chart.update_xaxes(title=None)
        if periods[column].isna().all():
            hint = "Nobody fits this" if experiment.periods_done else "Press Play"
            chart.add_annotation(
                text=hint, xref="paper", yref="paper", x=0.5, y=0.5, showarrow=False
            )
            chart.update_yaxes(showticklabels=False, showgrid=False, range=[0, 1])
        charts.append({"column": column, "figure": _json(chart)})
    return charts


def _policy_mark(period: int) -> Data:
    line = {"color": GREY, "dash": "dot", "width": 1.5}
    x = period - 0.5
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def _telling_series(experiment: Experiment) -> list[str]:
    """Three series that can move in this run."""
    case = experiment.model.case
    invests = [group.invests for group in case.customers.values()]
    shares = [case.dso.shares.get(column.partition("_")[0], 0) for column in FEES]
    candidates = {
        "adopters": any(invests) and case.periods > 1,
        FEES[shares.index(max(shares))]: any(shares),
        "consumer_bill": not all(invests),
        "system_cost": any(invests),
        "peak_kw": True,
        "losses_kwh": True,
        "import_kwh": True,
    }
    return [column for column, can_move in candidates.items() if can_move][:3]


def _feeder(experiment: Experiment, view: View) -> Data:
    model = experiment.model
    grid, names, limits = collectors.grid_tables(model), model.feeder.buses, model.case.feeder
    customers = pd.DataFrame(
        [(each.name, each.kind, names[each.cohort.buses[each.row]]) for each in model.customers],
        columns=["customer", "kind", "bus"],
    )
    has_voltages = model.flow.min_voltage_pu is not None
    colouring = view.colouring if has_voltages else "loading"
    diagram = feeder_diagram(
        grid["buses"],
        grid["branches"],
        customers,
        colouring,
        (limits.min_voltage_pu, limits.max_voltage_pu),
        marked=model.customers[_chosen(experiment, view)].name if view.tab == "Customer" else None,
    )
    return {"figure": _json(diagram), "colouring": colouring if has_voltages else None}


def _chosen(experiment: Experiment, view: View) -> int:
    names = [customer.name for customer in experiment.model.customers]
    return names.index(view.customer) if view.customer in names else 0


def _customer(experiment: Experiment, view: View) -> Data:
    model = experiment.model
    customer, calendar = model.customers[_chosen(experiment, view)], model.calendar
    dates = pd.DatetimeIndex(pd.unique(calendar.dates))
    day = inspector.telling_day(model) if view.day is None else min(view.day, len(dates) - 1)
    bill = inspector.itemised_bill(customer)
    listed = [*model.customers[:MOST_CUSTOMERS_LISTED], customer]
    return {
        "name": customer.name,
        "names": {each.name: f"{each.name} ({each.kind})" for each in listed},
        "portrait": inspector.portrait(customer),
        "reasoning": inspector.reasoning(customer),
        "bill": None if bill is None else _cells(bill),
        "day": day,
        "dates": [f"{date:%a} {date.day} {date:%b}" for date in dates],
        "power": _json(inspector.power_chart(customer, day)),
        "prices": _json(inspector.price_chart(customer, day)),
    }


def _report(experiment: Experiment, view: View) -> Data | None:
    if not experiment.completed():
        return None
    sections = {section.title: section for section in sections_of(experiment.result())}
    opening = next(iter(sections.values()))
    section = sections.get(view.section, opening)
    told = sections.values() if section is opening else [section]
    return {
        "titles": list(sections),
        "title": section.title,
        "paragraphs": [*(line for each in told for line in each.headlines), *section.paragraphs],
        "tables": [
            {"title": table.title, "caption": table.caption, "cells": _cells(table.cells)}
            for table in section.tables
        ],
        "charts": [
            {"title": c.title, "caption": c.caption, "wide": c.wide, "figure": _json(c.figure)}
            for c in section.charts
        ],
    }


def _cells(table: pd.DataFrame) -> list[list[str]]:
    return [list(map(str, row)) for row in (table.columns, *table.itertuples(index=False))]


def _json(figure: go.Figure) -> str:
    return str(figure.to_json(engine="json"))

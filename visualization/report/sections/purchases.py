"""Under the payback model: how many bought each year, and at what payback."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....scenarios.results.result import Result
from ...charts.style import as_count, case_line, figure, over_periods
from ..section import Chart, Section, Table, number, numbers

TYPICAL = (
    "The payback is that of the standard offer to a typical customer without PV or a battery, as "
    "it expected it then. A period in which that offer never pays back has no point."
)


def sections(result: Result) -> Iterator[Section]:
    if "purchases" not in result.tables:
        return
    rows = by_period(result.tables["purchases"], result.scenario.calendar.whole().years)
    if not (rows["candidates"].any() or rows["top_ups"].any()):
        return
    charts = [
        Chart(
            "First purchases a year",
            _by_case(result, rows, "period"),
            "Customers who had neither PV nor a battery before.",
        ),
        Chart(
            "First purchases a year against payback",
            _by_case(result, rows.dropna(subset="payback_years"), "payback_years"),
            f"A point a period. {TYPICAL}",
        ),
    ]
    caution = (
        "Purchases are drawn at random, and these are one seed's. They rest on the rate and the "
        "exponent of the payback model: unless those were fitted to this market with tarifflab "
        "calibrate, check any finding at exponents of 1 and 3."
    )
    yield Section(
        "Purchases and payback",
        [caution],
        charts if rows["period"].max() > 1 else charts[1:],
        [Table("Purchases over the whole run", _totals(rows), "A top-up is an owner's purchase.")],
    )


def by_period(purchases: pd.DataFrame, years: float) -> pd.DataFrame:
    """All groups together. Their paybacks are averaged by the number who could buy."""
    counted = purchases["candidates"].where(purchases["payback_years"].notna(), 0)
    parts = purchases.assign(counted=counted, summed=counted * purchases["payback_years"])
    columns = ["candidates", "buyers", "top_ups", "pv_kwp", "battery_kwh", "counted", "summed"]
    sums = parts.groupby(["case", "period"], sort=False)[columns].sum().reset_index()
    payback_years = sums["summed"] / sums["counted"].replace(0, np.nan)
    return sums.assign(payback_years=payback_years, per_year=sums["buyers"] / years)


def _by_case(result: Result, rows: pd.DataFrame, x: str) -> go.Figure:
    traces = [
        case_line(index, case, own[x].round(2), own["per_year"].round(2), size=7)
        | {"hovertext": [f"Period {period}" for period in own["period"]]}
        for index, case in enumerate(result.cases)
        if len(own := rows.loc[rows["case"] == case])
    ]
    if x == "period":
        chart = over_periods("Customers a year", traces, rows["period"])
    else:
        chart = figure("Payback, years", "Customers a year", traces).update_traces(mode="markers")
    return as_count(chart, rows["per_year"].max())


def _totals(rows: pd.DataFrame) -> pd.DataFrame:
    cases = rows.groupby("case", sort=False)
    sums, first, last = cases.sum(), cases.head(1), cases.tail(1)
    paybacks = zip(first["payback_years"], last["payback_years"], strict=True)
    return pd.DataFrame(
        {
            "Case": sums.index,
            "First purchases": numbers(sums["buyers"]),
            "Top-ups": numbers(sums["top_ups"]),
            "PV, kWp": numbers(sums["pv_kwp"]),
            "Batteries, kWh": numbers(sums["battery_kwh"]),
            "Payback in years, first and last period": [
                f"{number(one, 1)} → {number(other, 1)}" for one, other in paybacks
            ],
        }
    )

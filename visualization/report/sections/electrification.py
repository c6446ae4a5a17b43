"""Cars and heat pumps: the worst day, how the peak grows, and what those without them pay."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....environment.core.wording import listed
from ....scenarios.results.result import Result
from ....scenarios.results.weighting import weights_of
from ....scenarios.schema.scenario import Scenario
from ...charts.style import GREY, INK, by_case, figure, text
from ..findings import Findings, quoted
from ..section import Chart, Section, Table, number, numbers

LAYERS = {"Other demand, less PV": "#aab2bb", "Heat pumps": "#d55e00", "Cars": "#0072b2"}
MOST_DAYS = 6
"""Charts of the worst day, one for each case."""


class Peak(NamedTuple):
    """The interval of the highest net load in a case's last period."""

    when: pd.Timestamp
    net_kw: float
    cars_kw: float
    period: pd.DataFrame
    """All intervals of that period, on the case's own clock."""

    @property
    def cars_share(self) -> float:
        return self.cars_kw / self.net_kw if self.net_kw > 0 else 0.0


def peak_of(intervals: pd.DataFrame, case: Scenario) -> Peak:
    """From that case's rows of the table `intervals`."""
    rows = intervals.loc[intervals["period"] == intervals["period"].max()]
    rows = rows.assign(time=rows["time"].dt.tz_convert(case.calendar.timezone))
    top = rows.iloc[int(rows["net_kw"].to_numpy().argmax())]
    return Peak(top["time"], top["net_kw"], top["car_kwh"] * 60 / case.calendar.step_minutes, rows)


def sections(found: Findings) -> Iterator[Section]:
    result, periods = found.result, found.result.periods
    if "cars" not in periods or not periods[["cars", "heat_pumps"]].to_numpy().any():
        return
    customers = result.customers.assign(weight=weights_of(result.customers))
    peaks = {
        str(case): peak_of(rows, result.scenario.case(str(case)))
        for case, rows in result.tables["intervals"].groupby("case", sort=False)
    }
    homes = customers.groupby(["case", "period"])["weight"].sum().rename("homes")
    periods = periods.join(homes, on=["case", "period"])
    periods = periods.assign(kw_a_home=periods["peak_import_kw"] / periods["homes"])
    charts = [
        Chart(
            "The peak per home",
            by_case(periods, "kw_a_home", "kW a home"),
            f"The highest load of all together, divided among them. {_uptake(periods)}",
        )
    ]
    if len(bills := _bills_without(customers)):
        charts.append(
            Chart(
                "The bill of homes with neither device",
                by_case(bills, "bill", f"{found.currency} {found.per}"),
                f"The mean of the same {number(bills['weight'].iloc[0])} homes throughout: those "
                "that get no car and no heat pump in any case.",
            )
        )
    warnings = [
        f"{listed([quoted(case) for case in unlike])} and {quoted(found.first)} differ in their "
        "cars or heat pumps, so their costs cannot be compared: the price of these devices, and "
        "the petrol and gas that they replace, are not modelled."
        for unlike in [found.unlike_in_uptake]
        if unlike
    ]
    table = Table(
        "The grid and those without",
        _last(periods, bills, found),
        "The peak and the bill are the last period's. Hours are the most that any customer was "
        "curtailed in a period. Energy that was not served is that of the whole run.",
    )
    charts += _worst_days(result, periods, peaks)
    said = ["These are one seed's figures."] * (found.seeds > 1)
    rebound = list(_rebound(found, peaks))
    yield Section(
        "Cars and heat pumps", said, charts, [table], headlines=rebound, warnings=warnings
    )


def _rebound(found: Findings, peaks: dict[str, Peak]) -> Iterator[str]:
    """A tariff that is meant to lower the peak can raise it. Say so where cars are the cause."""
    rises = {case: each for case, each in found.peaks.items() if each.is_clear and each.mean > 0}
    if not (cases := [case for case in rises if case not in found.unlike_in_uptake]):
        return
    case = max(cases, key=lambda name: rises[name].mean)
    when, share, usual = peaks[case].when, peaks[case].cars_share, peaks[found.first].cars_share
    if share > max(usual, 0.5):
        yield (
            f"Under {quoted(case)} the peak is {rises[case].mean:,.0f} kW higher than under "
            f"{quoted(found.first)}, as cars charge together: at {when:%H:%M} on the worst day "
            f"they draw {share:.0%} of the load, against {usual:.0%} at the other's peak."
        )


def _uptake(periods: pd.DataFrame) -> str:
    own = periods.loc[periods["case"] == periods["case"].iloc[0]].iloc[[0, -1]]
    cars, pumps = (
        " to ".join(dict.fromkeys(f"{share:.0%}" for share in own[key] / own["homes"]))
        for key in ("cars", "heat_pumps")
    )
    return f"In {quoted(own['case'].iloc[0])}, {cars} have a car and {pumps} a heat pump."


def _bills_without(customers: pd.DataFrame) -> pd.DataFrame:
    owned = (customers["cars"] + customers["heat_pumps"]).groupby(customers["customer"])
    is_everywhere = (
        customers.groupby("customer")["case"].transform("nunique") == customers["case"].nunique()
    )
    rows = customers.loc[(owned.transform("max") == 0) & is_everywhere]
    rows = rows.assign(bill=rows["bill"] * rows["weight"])
    sums = rows.groupby(["case", "period"], sort=False)[["bill", "weight"]].sum().reset_index()
    return sums.assign(bill=sums["bill"] / sums["weight"])


def _last(periods: pd.DataFrame, bills: pd.DataFrame, found: Findings) -> pd.DataFrame:
    last = periods.groupby("case", sort=False).tail(1)
    bill = last["case"].map(bills.groupby("case")["bill"].last())
    cases = periods.groupby("case", sort=False)
    reinforced = periods.loc[periods["reinforcement_per_year"] > 0].groupby("case")["period"].min()
    return pd.DataFrame(
        {
            "Case": last["case"].tolist(),
            "Peak, kW a home": numbers(last["kw_a_home"], 2),
            "First reinforced after period": numbers(last["case"].map(reinforced)),
            f"Reinforcement, {found.currency} a year": numbers(last["reinforcement_per_year"]),
            f"Bill with neither device, {found.currency}": numbers(bill),
            "Curtailed, hours": numbers(cases["curtailed_hours"].max()),
            "Not served, kWh": numbers(cases["unserved_kwh"].sum()),
        }
    )


def _worst_days(result: Result, periods: pd.DataFrame, peaks: dict[str, Peak]) -> list[Chart]:
    """On one scale, so that they can be compared."""
    last, charts = periods.groupby("case", sort=False).tail(1), []
    top_kw = 1.08 * np.nanmax(last[["peak_import_kw", "transformer_kw"]].to_numpy(float))
    for case in result.cases[:MOST_DAYS]:
        own, calendar = periods.loc[periods["case"] == case], result.scenario.case(case).calendar
        rows, when = peaks[case].period, peaks[case].when.tz_localize(None)
        clock = pd.DatetimeIndex(rows["time"]).tz_localize(None)
        noon = (when - timedelta(hours=12)).replace(hour=12, minute=0)
        hours = np.asarray((clock - noon).total_seconds()) / 3600
        inside = (hours >= 0) & (hours < 24)
        chart = _stack(rows.loc[inside], hours[inside], calendar.step_minutes / 60)
        _add_ratings(chart, own["transformer_kw"].to_numpy())
        chart.update_yaxes(range=[min(1.08 * rows["net_kw"].to_numpy()[inside].min(), 0), top_kw])
        caption = f"The last period's load is highest on {when.day} {when:%B} at {when:%H:%M}."
        charts.append(
            Chart(f"The worst day: {case}" if len(last) > 1 else "The worst day", chart, caption)
        )
    return charts


def _stack(rows: pd.DataFrame, hours: np.ndarray, step_hours: float) -> go.Figure:
    pumps_kw, cars_kw = (rows[f"{key}_kwh"] / step_hours for key in ("heat_pump", "car"))
    layers = (rows["net_kw"] - pumps_kw - cars_kw, pumps_kw, cars_kw)
    bars = [
        go.Bar(
            x=hours.tolist(),
            y=kw.round(2).tolist(),
            name=text(name),
            marker_color=shade,
            offset=0,
            width=step_hours,
            hovertemplate="%{y:,.1f} kW",
        )
        for (name, shade), kw in zip(LAYERS.items(), layers, strict=True)
    ]
    ticks = list(range(0, 25, 6))
    chart = figure("Time of day", "kW", bars).update_layout(barmode="relative")
    return chart.update_xaxes(tickvals=ticks, ticktext=[f"{(12 + at) % 24:02}:00" for at in ticks])


def _add_ratings(chart: go.Figure, ratings_kw: np.ndarray) -> None:
    first_kw, last_kw = ratings_kw[[0, -1]]
    if np.isnan(last_kw):
        return
    lines = [("Transformer", last_kw, INK, "solid"), ("At the start", first_kw, GREY, "dot")]
    for name, kw, shade, dash in lines[: 1 + (first_kw != last_kw)]:
        line = {"color": shade, "dash": dash, "width": 1.5}
        chart.add_scatter(x=[0, 24], y=[float(kw)] * 2, name=name, mode="lines", line=line)

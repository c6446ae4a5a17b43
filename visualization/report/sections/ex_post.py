"""The ex-post tariff: what batteries do to net demand, the prices that follow, and typical days."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....environment.core.wording import counted
from ....markets.tariffs.money import money, symbol
from ....scenarios.results.result import Result
from ....scenarios.results.weighting import means
from ...charts.style import GREY, INK, colour, figure, text
from ..section import Chart, Section, Table, number

DAYS_SHOWN = 4
BINS = 40


def sections(result: Result) -> Iterator[Section]:
    if "ex_post_summary" not in result.tables:
        return
    summary = result.tables["ex_post_summary"].groupby("case", sort=False).tail(1).set_index("case")
    prices = result.tables["ex_post_prices"]
    prices = prices.loc[prices["period"] == prices["case"].map(summary["period"])]
    by_case = {str(case): rows for case, rows in prices.groupby("case", sort=False)}
    currency = result.scenario.tariff.currency
    unit = f"{symbol(currency)} per kWh"

    yield Section(
        "Ex-post prices and net demand",
        [
            "Once each day is over, the DSO sets the buy and sell prices that recover its cost. "
            "Buying costs more than selling earns while the feeder's net demand is above the "
            "day's mean, and less while it is below. Near or below zero net demand the formula "
            "fails, and a fallback that also recovers the cost takes over."
        ],
        charts=list(_histograms(by_case)),
        tables=[_summary_table(summary, unit), *_owners_table(result, summary)],
        headlines=list(_headlines(result, summary, currency)),
    )
    yield Section(
        "Prices against net demand",
        [
            "A few days around the highest net demand without batteries. The lines above are net "
            "demand; those below are the settled prices, energy included."
        ],
        charts=[Chart(case, _few_days(rows, unit)) for case, rows in by_case.items()],
    )
    if len(days := result.tables["typical_days"]):
        case = days["case"].iloc[0]
        caption = (
            f"Customers' days in the case “{case}”, before PV and batteries, grouped by k-means. "
            "Each line is the mean of a group, named by its share of all days."
        )
        chart = Chart(
            "A customer's demand on a typical day",
            _typical(days.loc[days["case"] == case]),
            caption,
            True,
        )
        yield Section("Typical days", charts=[chart])


def _headlines(result: Result, summary: pd.DataFrame, currency: str) -> Iterator[str]:
    days = result.tables["ex_post_days"]
    gap = (days["network_payments"] - days["network_cost"]).abs().max()
    fallbacks = int(days["fallback_intervals"].sum())
    intervals = counted(fallbacks, "interval") if fallbacks else "No interval"
    together = ", over all cases," * (len(summary) > 1 and fallbacks > 0)
    yield (
        "Ex-post prices recover the network's cost on every day: the largest gap is "
        f"{money(gap, currency)}. {intervals}{together} needed the fallback."
    )
    if "bounded_intervals" in days and (bounded := int(days["bounded_intervals"].sum())):
        share = bounded / len(result.tables["ex_post_prices"])
        yield (
            f"The bound on ex-post prices held them in {counted(bounded, 'interval')} "
            f"({share:.1%} of all). There they are not the formula's, but still recover the cost."
        )
    change = summary["daily_peak_kw"] / summary["daily_peak_without_batteries_kw"] - 1
    change = change.loc[(summary["daily_peak_without_batteries_kw"] > 0) & (change.abs() > 5e-4)]
    if len(change) == 1:
        yield f"Batteries change the mean daily peak by {change.iloc[0]:+.1%} ({change.index[0]})."
    elif len(change):
        yield (
            f"Batteries change the mean daily peak by between {change.min():+.1%} "
            f"({change.idxmin()}) and {change.max():+.1%} ({change.idxmax()})."
        )


def _summary_table(summary: pd.DataFrame, unit: str) -> Table:
    price_decimals = 1 if summary["mean_buy_per_kwh"].abs().max() >= 10 else 3
    columns = {
        "mean_net_kw": ("Mean net demand, kW", 1),
        "sd_net_kw": ("s.d.", 1),
        "mean_buy_per_kwh": ("Mean buy price", price_decimals),
        "sd_buy_per_kwh": ("s.d.", price_decimals),
        "mean_sell_per_kwh": ("Mean sell price", price_decimals),
        "sd_sell_per_kwh": ("s.d.", price_decimals),
        "daily_peak_kw": ("Mean daily peak, kW", 1),
        "daily_peak_without_batteries_kw": ("without batteries", 1),
        "fallback_intervals": ("Fallback intervals", 0),
    }
    if "bounded_intervals" in summary:
        columns["bounded_intervals"] = ("Intervals at the bound", 0)
    rows = [
        [case, *(number(row[name], decimals) for name, (_, decimals) in columns.items())]
        for case, row in summary.iterrows()
    ]
    cells = pd.DataFrame(rows, columns=["Case", *(title for title, _ in columns.values())])
    caption = f"Over the intervals of the last period. Prices are in {unit}, energy included."
    return Table("Net demand and prices", cells, caption)


def _owners_table(result: Result, summary: pd.DataFrame) -> Iterator[Table]:
    """Battery owners by controller, if there is more than one to compare."""
    customers, unit = result.customers, symbol(result.scenario.tariff.currency)
    last = customers["period"] == customers["case"].map(summary["period"])
    owners = customers.loc[last & (customers["battery_kwh"] > 0)]
    groups = {case: result.scenario.case(case).customers for case in owners["case"].unique()}
    pairs = zip(owners["case"], owners["group"], strict=True)
    owners = owners.assign(controller=[groups[case][group].controller for case, group in pairs])
    if owners["controller"].nunique() < 2:
        return
    columns = {
        "import_kwh": ("Imports, kWh", 0),
        "export_kwh": ("Exports, kWh", 0),
        "coincident_kw": ("Load at the common peak, kW", 2),
        "network_charges": (f"Network charges, {unit}", 0),
        "bill": (f"Bill, {unit}", 0),
    }
    by_controller: Any = means(owners, ["case", "controller"], list(columns), sort=False)
    rows = [
        [*key, number(each["customers"]), *(number(each[c], n) for c, (_, n) in columns.items())]
        for key, each in by_controller.iterrows()
    ]
    titles = ["Case", "Controller", "Owners", *(title for title, _ in columns.values())]
    caption = (
        "Means for one owner. Within a case, the rows are different homes with different roofs."
    )
    yield Table("Battery owners by controller", pd.DataFrame(rows, columns=titles), caption)


def _histograms(by_case: dict[str, pd.DataFrame]) -> Iterator[Chart]:
    """On the same axes, each against the same feeder with its batteries at rest."""
    columns = ["net_kw", "net_without_batteries_kw"]
    every_kw = np.concatenate([rows[columns].to_numpy().ravel() for rows in by_case.values()])
    edges = np.histogram_bin_edges(every_kw, BINS)
    centres = ((edges[1:] + edges[:-1]) / 2).round(3).tolist()
    shares = {
        case: [
            100 * np.histogram(rows[name], edges, weights=rows["weight"])[0] / rows["weight"].sum()
            for name in columns
        ]
        for case, rows in by_case.items()
    }
    top = 1.05 * np.max(list(shares.values()))
    for case, (real, idle) in shares.items():
        traces: list[Any] = [
            go.Bar(x=centres, y=real.round(2).tolist(), name="Net demand", marker_color=colour(0))
        ]
        if not np.allclose(real, idle):
            line = {"color": INK, "width": 1.5, "shape": "hvh"}
            y = idle.round(2).tolist()
            traces.append(
                go.Scatter(x=centres, y=y, name="Without batteries", mode="lines", line=line)
            )
        chart = figure("Net demand, kW", "% of the time", traces)
        chart.update_layout(bargap=0.05, showlegend=True).update_yaxes(range=[0, top])
        yield Chart(f"Net demand: {case}", chart)


def _few_days(rows: pd.DataFrame, unit: str) -> go.Figure:
    clock = rows["time"].dt.tz_localize(None)
    peak_day = clock.iloc[int(np.argmax(rows["net_without_batteries_kw"]))].normalize()
    start = peak_day - pd.Timedelta(days=DAYS_SHOWN // 2)
    shown = (clock >= start) & (clock < start + pd.Timedelta(days=DAYS_SHOWN))
    times = clock.loc[shown].astype(str).tolist()
    lines = [
        ("net_without_batteries_kw", "Without batteries", "y", {"color": GREY, "dash": "dot"}),
        ("net_kw", "Net demand", "y", {"color": colour(0)}),
        ("buy_per_kwh", "Buy", "y2", {"color": colour(1), "shape": "hv"}),
        ("sell_per_kwh", "Sell", "y2", {"color": colour(2), "shape": "hv"}),
    ]
    traces = [
        go.Scatter(
            x=times,
            y=rows.loc[shown, column].round(5).tolist(),
            name=name,
            yaxis=axis,
            mode="lines",
            line=line | {"width": 1.5},
        )
        for column, name, axis, line in lines
    ]
    chart = figure("", "kW", traces).update_xaxes(anchor="y2", tickformat="%a %-d %b", dtick=864e5)
    layout: Any = chart.layout
    below = layout.yaxis.to_plotly_json() | {"domain": [0, 0.45], "title": {"text": text(unit)}}
    return chart.update_layout(yaxis_domain=[0.52, 1], yaxis2=below, height=400, hovermode="x")


def _typical(days: pd.DataFrame) -> go.Figure:
    traces = [
        go.Scatter(
            x=rows["hour"].tolist(),
            y=rows["demand_kw"].round(3).tolist(),
            name=f"{rows['share'].iloc[0]:.0%} of days",
            mode="lines",
        )
        for _, rows in days.groupby("typical_day")
    ]
    chart = figure("Hour of the day", "kW", traces).update_layout(showlegend=True)
    return chart.update_xaxes(dtick=3).update_yaxes(rangemode="tozero")

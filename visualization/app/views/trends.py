"""The live charts: this run beside the pinned ones, over time or in its latest period."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from ....markets.tariffs.money import symbol
from ....scenarios.results import weighting
from ...charts.style import GREY, SYMBOLS, bars, colour, figure, text
from ...glossary import explain
from ...report.sections.spiral import SERIES, series_chart
from ..experiment import Experiment
from ..pins import THIS_RUN

MOST_GROUPS = 6
FEES = ("volumetric_per_kwh", "capacity_per_kw", "fixed_per_customer")
TITLES = {column: title for column, (title, _, _) in SERIES.items()} | {
    "mean_day": "The feeder's mean day",
    "bill": "Mean bill by group",
    "allocated_losses_kwh": "Mean allocated losses by group",
}
TIPS = {column: caption for column, (_, _, caption) in SERIES.items()} | {
    "adopters": "The customers who have PV or a battery.",
    "storsumers": "The customers who have a battery, with or without PV.",
    "pv_kwp": f"All PV installed so far. kWp: {explain('kWp')}",
    "battery_kwh": "The capacity of all batteries installed so far.",
    "volumetric_per_kwh": explain("Volumetric fee"),
    "capacity_per_kw": explain("Capacity fee"),
    "fixed_per_customer": explain("Fixed fee"),
    "import_kwh": explain("Import"),
    "consumer_bill": explain("Consumer's bill"),
    "dso_revenue": f"What the DSO's fees raise in a period. DSO: {explain('DSO')}",
    "dso_cost": f"Sunk cost, losses and reinforcement in a period. DSO: {explain('DSO')}",
    "peak_import_kw": "The highest net flow to the customers.",
    "peak_kw": explain("Peak"),
    "losses_kwh": explain("Losses"),
    "loss_cross_subsidy_kwh": "Consumers' losses beyond those with no PV or battery anywhere.",
    "mean_day": "All customers' net load at each time of day, as a mean over the latest period.",
    "bill": explain("Bill"),
    "allocated_losses_kwh": "The feeder's losses that the loss rule puts down to each customer.",
}


def periods_table(experiment: Experiment) -> pd.DataFrame:
    """Rows of `periods` for every run. Those yet to come are blank, so the axes keep still."""
    model = experiment.model
    done = model.datacollector.get_model_vars_dataframe().loc[:, [*SERIES]].astype(float)
    whole = done.reindex(range(model.case.periods))
    before = [run.tables["periods"].assign(case=name) for name, run in experiment.pins.items()]
    return pd.concat([*before, whole.assign(period=whole.index + 1, case=THIS_RUN)])


def telling_charts(experiment: Experiment) -> list[str]:
    """Three of `TITLES` that have something to show in this run."""
    case = experiment.model.case
    invests = [group.invests for group in case.customers.values()]
    shares = [case.dso.shares.get(column.partition("_")[0], 0) for column in FEES]
    over_time = {
        "adopters": any(invests),
        FEES[shares.index(max(shares))]: any(shares),
        "consumer_bill": not all(invests),
    }
    at_once = {
        "mean_day": True,
        "bill": True,
        "allocated_losses_kwh": case.losses.billed,
        "peak_kw": True,
    }
    candidates = (over_time if case.periods > 1 else {}) | at_once
    return [name for name, is_telling in candidates.items() if is_telling][:3]


def live_chart(experiment: Experiment, name: str, periods: pd.DataFrame) -> go.Figure:
    case = experiment.model.case
    if name in SERIES:
        chart = series_chart(periods, name, case.tariff.currency).figure
        if (last := periods["period"].max()) > 1:
            marks = [_policy_mark(period) for period in {p.period for p in case.policies}]
            chart.update_layout(xaxis_range=[0.5, last + 0.5], shapes=marks)
            if periods[name].nunique() == 1:  # Plotly would show ± 1
                level = periods[name].max()
                chart.update_yaxes(range=sorted([0, 2 * level]) if level else [-0.1, 2])
        else:
            chart.update_layout(xaxis_title=None, xaxis_range=[-0.8, len(periods) - 0.2])
        is_empty = periods[name].isna().all()
    else:
        is_day, unit = name == "mean_day", symbol(case.tariff.currency)
        chart = _mean_day(experiment) if is_day else _by_group(experiment, name, unit)
        is_empty = not chart.data
    if is_empty:
        hint = "There is no such customer" if experiment.periods_done else "Press Play"
        chart.add_annotation(text=hint, xref="paper", yref="paper", x=0.5, y=0.5, showarrow=False)
        chart.update_yaxes(showticklabels=False, showgrid=False, range=[0, 1])
        chart.update_xaxes(showticklabels=name in SERIES, zeroline=False)
    labels = {"texttemplate": "%{y:,.3~r}", "textangle": 0, "textposition": "inside"}
    chart.update_layout(uniformtext={"minsize": 11, "mode": "hide"})  # not shrunk past reading
    chart.update_layout(showlegend=False)
    return chart.update_traces(labels, selector={"type": "bar"})


def _policy_mark(period: int) -> dict[str, object]:
    x, line = period - 0.5, {"color": GREY, "dash": "dot", "width": 1.5}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def _latest(experiment: Experiment, table: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each run's rows of this run's latest period, or of the nearest that it has."""
    for name, run in experiment.runs().items():
        rows, last = run.tables[table], run.scenario.periods
        yield name, rows.loc[rows["period"] == min(experiment.periods_done or last, last)]


def _mean_day(experiment: Experiment) -> go.Figure:
    lines = []
    for index, (name, rows) in enumerate(_latest(experiment, "intervals")):
        hour = rows["time"].dt.hour + rows["time"].dt.minute / 60
        weights = rows["weight"]
        mean_kw = (rows["net_kw"] * weights).groupby(hour).sum() / weights.groupby(hour).sum()
        line = {"color": colour(index), "shape": "hv"}
        marker = {"symbol": SYMBOLS[index], "size": 7, "maxdisplayed": 6 + index}
        x, y = [*mean_kw.index, 24], [*mean_kw, mean_kw.iloc[-1]]
        lines.append(
            go.Scatter(x=x, y=y, name=text(name), mode="lines+markers", line=line, marker=marker)
        )
    chart = figure("Hour of the day", "Net load, kW", lines)
    return chart.update_xaxes(range=[0, 24], dtick=6).update_yaxes(rangemode="tozero")


def _by_group(experiment: Experiment, column: str, currency: str) -> go.Figure:
    cohorts = experiment.model.cohorts
    groups = [cohort.name for cohort in sorted(cohorts, key=len, reverse=True)[:MOST_GROUPS]]
    means = {
        name: weighting.means(rows, "group", [column])[column].round(9).reindex(groups)
        for name, rows in _latest(experiment, "customers")
    }
    x_title = "The largest groups" if len(cohorts) > MOST_GROUPS else ""
    return bars(x_title, "kWh" if column.endswith("kwh") else currency, groups, means)

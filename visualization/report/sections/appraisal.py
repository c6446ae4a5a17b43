"""When PV pays back, and what it does to the revenue of the utility and the network."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from ....environment.core.wording import listed
from ....markets.tariffs.money import money, symbol
from ....markets.utility.cost_of_losses import ENERGY, GENERATION
from ....scenarios.results.result import Result
from ...charts.style import colour, figure, text
from ..section import Chart, Section, Table, number

MOST_HEADLINES = 2


def percent(share: float, decimals: int = 0) -> str:
    return "–" if pd.isna(share) else f"{share:z,.{decimals}%}"


def alike(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of one case for each set of cases that agree, with a label if there are several."""
    sets: dict[str, list[pd.DataFrame]] = {}
    for _, rows in table.groupby("case", sort=False):
        sets.setdefault(rows.drop(columns="case").to_csv(index=False), []).append(rows)
    return [
        (f" ({listed([rows['case'].iloc[0] for rows in same])})" * (len(sets) > 1), same[0])
        for same in sets.values()
    ]


def sections(result: Result) -> Iterator[Section]:
    tables = result.tables
    if "payback" in tables:
        yield _payback(tables["payback"], tables["payback_histogram"], tables["net_present_value"])
    lost = alike(tables["lost_revenue"]) if "lost_revenue" in tables else []
    schemes = alike(tables["use_of_system"]) if "use_of_system" in tables else []
    if lost or schemes:
        yield Section(
            "What PV takes from the utility's revenue",
            charts=[_use_of_system(label, rows) for label, rows in schemes],
            tables=[_lost_revenue(label, rows) for label, rows in lost],
        )
    if "cost_of_losses" in tables:
        unit = symbol(result.scenario.tariff.currency)
        shown = [_cost_of_losses(*each, unit) for each in alike(tables["cost_of_losses"])]
        yield Section("What PV saves of the cost of losses", tables=shown)


def _cost_of_losses(label: str, rows: pd.DataFrame, unit: str) -> Table:
    with_pv = rows.loc[rows["installed_mw"] > 0].drop_duplicates(["installed_mw", "component"])
    sums = with_pv.groupby("installed_mw", sort=False)[
        ["cost_per_year", "saved_per_kwp_year"]
    ].sum()
    titles = {GENERATION: "Capacity credit", ENERGY: "Losses avoided per kWh"}
    cells = {"PV, MW": [f"{mw:,g}" for mw in sums.index]}
    for name, each in with_pv.groupby("component", sort=False):
        cells[titles.get(str(name), f"{name} peak cut")] = [
            percent(x, 1) for x in each["pv_effect"]
        ]
    cells[f"Cost of losses, {unit} a year"] = [number(each) for each in sums["cost_per_year"]]
    cells[f"Saved per kWp, {unit} a year"] = [number(x, 2) for x in sums["saved_per_kwp_year"]]
    before = rows.loc[rows["installed_mw"] == 0, "cost_per_year"].sum()
    caption = (
        f"Without PV, losses cost {number(before)} {unit} a year. The capacity credit and the cuts "
        "are shares of the PV's rating."
    )
    return Table(f"As PV spreads{label}", pd.DataFrame(cells), caption)


def _payback(summary: pd.DataFrame, histogram: pd.DataFrame, values: pd.DataFrame) -> Section:
    sentences, bars, lines = [], [], []
    for index, (label, rows) in enumerate(studies := alike(summary)):
        row, name = rows.iloc[0], text(label[2:-1] or "Draws")
        sentences.append(_verdict(row, label))
        years = histogram.loc[histogram["case"] == row["case"]]
        x, y = (years["years"] - 0.25).tolist(), (100 * years["chance"]).tolist()
        bars.append(go.Bar(x=x, y=y, name=name, marker_color=colour(index)))
        ranks = values.loc[values["case"] == row["case"]]
        x, y = ranks["net_present_value"].tolist(), ranks["percentile"].tolist()
        lines.append(go.Scatter(x=x, y=y, name=name, mode="lines", line_color=colour(index)))
    unit = " or ".join(map(symbol, summary["currency"].unique()))
    charts = [
        Chart(
            "Years until the discounted savings repay the cost",
            figure("Years", "Draws, %", bars).update_layout(bargap=0.08),
            "Each bar is half a year. Draws that never pay back are not shown.",
        ),
        Chart(
            "Chance of a lower net present value",
            figure(f"Net present value, {unit}", "Chance, %", lines),
        ),
    ]
    headlines = sentences if len(studies) <= MOST_HEADLINES else []
    return Section("Payback", sentences, charts, headlines=headlines)


def _verdict(row: pd.Series, label: str) -> str:
    median = row["median_years"]
    half = f"pays back within {median:.1f} years in half of {row['draws']:,} draws, and "
    tariff = f' The tariff is "{row["tariff"]}".' if _is_named(row["tariff"]) else ""
    return (
        f"PV of {row['pv_kwp']:g} kWp{label} {half * pd.notna(median)}fails to pay back within its "
        f"{row['life_years']} years in {percent(row['chance_never'], 1)} of all draws. "
        f"Its mean net present value is {money(row['mean_net_present_value'], row['currency'])}."
        f"{tariff}"
    )


def _is_named(tariff: object) -> bool:
    return isinstance(tariff, str) and bool(tariff)


def _lost_revenue(label: str, rows: pd.DataFrame) -> Table:
    cells = {
        "PV, MW": rows["installed_mw"].map("{:,g}".format),
        "Owners": rows["owners"].map(number),
        "Sales lost, MWh": (rows["lost_sales_kwh"] / 1000).map(number),
        "Share of sales": [percent(each, 1) for each in rows["share_of_sales"]],
        f"Revenue lost, {symbol(rows['currency'].iloc[0])}": rows["lost_revenue"].map(number),
        "Share of revenue": [percent(each, 1) for each in rows["share_of_revenue"]],
    }
    caption = "A year, without levies and taxes, and before the fuel that the utility saves."
    if _is_named(name := rows["tariff"].iloc[0]):
        caption += f' The tariff is "{name}".'
    return Table(f"Revenue lost as PV spreads{label}", pd.DataFrame(cells), caption)


def _use_of_system(label: str, rows: pd.DataFrame) -> Chart:
    schemes = list(rows.loc[rows["is_total"]].groupby("scheme", sort=False))
    lines = [
        go.Scatter(
            x=(100 * each["self_consumption"]).tolist(),
            y=each["per_kwp_year"].tolist(),
            name=text(scheme),
            mode="lines",
        )
        for scheme, each in schemes
    ]
    crossings = [
        f'"{scheme}" raises as much as "{schemes[0][0]}" at {percent(share, 1)} self-consumption.'
        for scheme, each in schemes
        if pd.notna(share := each["break_even"].iloc[0])
    ]
    unit = f"{symbol(rows['currency'].iloc[0])} per kWp and year"
    chart = figure("PV used on the spot, %", unit, lines).update_layout(showlegend=True)
    return Chart(
        f"What an owner pays for the network{label}", chart, " ".join(crossings), wide=True
    )

"""A leading DSO's search for its fees: convergence, and its profit at other levels."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from ....markets.tariffs.money import symbol
from ....scenarios.results.chance import last_period
from ....scenarios.results.result import Result
from ...charts.style import INK, colour, figure, text
from ..section import Chart, Section

SMALLEST_RESIDUAL = 1e-12
"""A logarithmic axis has no zero."""


def search_sections(result: Result) -> Iterator[Section]:
    if "iterations" in result.tables:
        yield _convergence(result)
    if "fee_scan" in result.tables:
        yield _scan(result)


def _lines(
    result: Result, rows: pd.DataFrame, x: str, y: str, titles: tuple[str, str]
) -> go.Figure:
    chart = figure(*titles).update_layout(showlegend=len(result.cases) > 1)
    for case, own in rows.groupby("case", sort=False):
        shade = colour(result.cases.index(str(case)))
        points = {"x": own[x].tolist(), "y": own[y].tolist()}
        chart.add_scatter(**points, name=text(case), mode="lines+markers", line_color=shade)
    return chart


def _convergence(result: Result) -> Section:
    unit, rows = symbol(result.scenario.tariff.currency), last_period(result.tables["iterations"])
    rows = rows.assign(residual=rows["residual"].clip(lower=SMALLEST_RESIDUAL))

    def chart(column: str, y_title: str) -> go.Figure:
        lines = _lines(result, rows, "iteration", column, ("Iteration", y_title))
        return lines.update_xaxes(dtick=1 + int(rows["iteration"].max()) // 12)

    residual = chart("residual", "Share of the cost")
    residual.update_yaxes(type="log", exponentformat="power")
    caption = "The larger of the gaps between a fee's revenue and the cost that it should recover."
    charts = [
        Chart("Volumetric fee tried", chart("volumetric_per_kwh", f"{unit} per kWh")),
        Chart("Capacity fee tried", chart("capacity_per_kw", f"{unit} per kW")),
        Chart("Residual", residual, caption, wide=True),
    ]
    led = result.periods.dropna(subset="converged")
    failures = [
        f"Under {row['case']}, the DSO's fees for period {row['period']} did not converge: after "
        f"{row['iterations']:.0f} iterations, one misses its cost by {100 * row['residual']:.3g}%. "
        "Those results are not an equilibrium."
        for row in led.loc[led["converged"] == 0].to_dict("records")
    ]
    successes = [
        f"Under {row['case']}, the fees converge in iteration {row['iterations']:.0f}, with a "
        f"residual of {row['residual']:.1g}."
        for row in last_period(led).query("converged == 1").to_dict("records")
    ]
    paragraphs = [" ".join(failures + successes)]
    return Section("The DSO's search for its fees", paragraphs, charts, warnings=failures)


def _scan(result: Result) -> Section:
    unit, rows = symbol(result.scenario.tariff.currency), last_period(result.tables["fee_scan"])
    zeros = rows.loc[rows["breaks_even"]]

    def chart(column: str, y_title: str) -> go.Figure:
        lines = _lines(result, rows, "factor", column, ("Multiple of the fees found", y_title))
        ring = {"symbol": "circle-open", "size": 14, "color": INK, "line": {"width": 2}}
        points = {"x": zeros["factor"].tolist(), "y": zeros[column].tolist()}
        lines.add_scatter(**points, name="The DSO breaks even", mode="markers", marker=ring)
        ticks = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]
        return lines.update_layout(showlegend=True).update_xaxes(type="log", tickvals=ticks)

    others = [
        f"Under {row['case']}, the DSO also breaks even at {row['factor']:.3g} times its fees"
        + (
            f", where the neighbourhood leaves the grid with {row['pv_kwp']:,.0f} kWp of PV and "
            f"{row['battery_kwh']:,.0f} kWh of batteries."
            if row["off_grid"]
            else "."
        )
        for row in zeros.loc[zeros["factor"] != 1].to_dict("records")
    ]
    method = "Both fees are scaled together, and the neighbourhood responds to each level anew."
    if not others:
        method += " The DSO breaks even at no other level in this range."
    charts = [
        Chart("The DSO's profit", chart("dso_profit", unit)),
        Chart("Grid capacity", chart("grid_capacity_kw", "kW")),
    ]
    return Section("Other levels of the fees", [method], charts, headlines=others)

"""The look that all charts share, in the report and in the app."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go

INK, GREY, RULE = "#1d2733", "#5b6673", "#e4e8ec"
# Okabe and Ito's colours, which the colour-blind can tell apart, with wine for their pale yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#333333", "#882255")
SYMBOLS = (
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "x",
    "triangle-down",
    "cross",
    "star",
    "hexagon",
)
KIND_COLOURS = {"consumer": "#7a8591", "prosumer": "#e69f00", "storsumer": "#0072b2"}


def text(name: object) -> str:
    """A user's name, safe from Plotly's markup and hover templates."""
    return escape(str(name), quote=False).replace("%{", "%&#123;")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def figure(x_title: str, y_title: str, traces: Iterable[object] = ()) -> go.Figure:
    """An empty or filled chart. Put units in the axis titles; the heading belongs to the page.

    Where traces are many, give them as dictionaries: Plotly checks its own objects twice.
    """
    axis = {"gridcolor": RULE, "zerolinecolor": "#b8c0c8", "linecolor": RULE, "automargin": True}
    layout = {
        "template": "none",
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "colorway": COLOURS,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "legend": {
            "orientation": "h",
            "y": 1.02,
            "yanchor": "bottom",
            "x": 0,
            "font": {"size": 12},
        },
        "xaxis": axis | {"title": {"text": text(x_title), "standoff": 8}, "showgrid": False},
        "yaxis": axis
        | {
            "title": {"text": text(y_title), "standoff": 8},
            "exponentformat": "none",
            "separatethousands": True,
        },
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(list(traces), layout)


def case_line(
    index: int, name: object, x: pd.Series | pd.Index, y: pd.Series, size: int = 6
) -> dict[str, Any]:
    """A trace in the colour and with the symbol of the case at `index`."""
    return {
        "type": "scatter",
        "x": x.tolist(),
        "y": y.tolist(),
        "name": text(name),
        "mode": "lines+markers",
        "line": {"color": colour(index), "width": 2},
        "marker": {"symbol": SYMBOLS[index % len(SYMBOLS)], "size": size},
    }


def over_periods(y_title: str, traces: Iterable[object], periods: pd.Series) -> go.Figure:
    return figure("Period", y_title, traces).update_xaxes(dtick=1 + int(periods.max()) // 16)


def as_count(chart: go.Figure, most: float) -> go.Figure:
    """A y-axis from zero. Up to five, Plotly would mark halves of a customer."""
    return chart.update_yaxes(rangemode="tozero", dtick=1 if most <= 5 else None)


def by_case(periods: pd.DataFrame, column: str, unit: str) -> go.Figure:
    """A column of `periods`: a line for each case or, if there is one period, a bar."""
    cases = list(periods.groupby("case", sort=False))
    if periods["period"].max() == 1:
        colours = [colour(index) for index in range(len(cases))]
        chart = bars("Case", unit, periods["case"], {unit: periods[column]})
        return chart.update_traces(marker_color=colours).update_layout(showlegend=False)
    lines = [
        case_line(index, case, rows["period"], rows[column])
        for index, (case, rows) in enumerate(cases)
    ]
    return over_periods(unit, lines, periods["period"])


def add_ranges(chart: go.Figure, rows: pd.DataFrame, column: str) -> None:
    """Show the `min` to `max` of the rows that `by_case` drew: bands, or whiskers on its bars."""
    if rows["period"].max() == 1:
        mean = rows[column]
        above, below = (rows["max"] - mean).tolist(), (mean - rows["min"]).tolist()
        chart.update_traces(error_y={"array": above, "arrayminus": below, "thickness": 1})
        return
    chart.update_layout(showlegend=rows["case"].nunique() > 1, legend_tracegroupgap=0)
    lines: Any = chart.data
    for index, line in enumerate(lines):
        line.legendgroup = str(index)
    bands = [
        {
            "type": "scatter",
            "x": [*own["period"], *own["period"][::-1]],
            "y": [*own["max"], *own["min"][::-1]],
            "mode": "none",
            "fill": "toself",
            "fillcolor": colour(index),
            "opacity": 0.1,
            "legendgroup": str(index),
            "showlegend": False,
            "hoverinfo": "skip",
        }
        for index, (_, own) in enumerate(rows.groupby("case", sort=False))
    ]
    chart.add_traces(bands)


def bars(
    x_title: str,
    y_title: str,
    categories: Iterable[object],
    series: Mapping[str, Iterable[float]],
    colours: dict[str, str] | None = None,
) -> go.Figure:
    """Grouped bars: one of each series in each category."""
    x = [text(category) for category in categories]
    traces = [
        {
            "type": "bar",
            "x": x,
            "y": list(y),
            "name": text(name),
            "marker": {"color": (colours or {}).get(name, colour(index))},
        }
        for index, (name, y) in enumerate(series.items())
    ]
    chart = figure(x_title, y_title, traces).update_layout(showlegend=True, bargap=0.25)
    return chart.update_xaxes(type="category")

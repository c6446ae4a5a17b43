"""The feeder as a single-line diagram, for the report."""

from collections.abc import Iterator
from typing import Literal

import networkx as nx
import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from ...environment.core.arrays import FloatArray
from .style import GREY, INK, KIND_COLOURS, figure, text

type Colouring = Literal["loading", "voltage"]

MOST_BUSES = 200
"""Of a larger feeder, only the part under one transformer is drawn."""
MOST_LABELS = 30
FEW = 4
"""So few buses have room for long names, and so few customers for theirs."""
MOST_CUSTOMERS_A_BUS = 8
SHADES = 40
LOADING_SCALE = ["#bcd4e6", "#86b0da", "#7d88cc", "#8a5cb3", "#98308a", "#9c0d3f", "#3d0314"]
"""From 0 to 120% of the rating. It darkens all the way, so it reads without colour vision."""
VOLTAGE_SCALE = ["#3b1f8f", "#2f86c5", "#bcc4cc", "#e69f00", "#c0181f"]
KIND_SYMBOLS = {"consumer": "circle", "prosumer": "diamond", "storsumer": "square"}


def feeder_diagram(
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    customers: pd.DataFrame,
    by: Colouring = "loading",
    voltage_limits_pu: tuple[float, float] = (0.9, 1.1),
) -> go.Figure:
    """Branches coloured by peak loading or by voltage, with customers marked by kind.

    `buses` and `branches` are one case's rows of the result tables of those names; `customers`
    needs the columns `customer`, `kind` and `bus`. The colour scales do not depend on the data,
    so diagrams can be compared.
    """
    buses = buses.set_index("bus")
    low, high = buses["min_voltage_pu"], buses["max_voltage_pu"]
    buses["voltage_pu"] = low.where(1 - low >= high - 1, high)
    branches = _outwards(branches, buses)
    if by == "voltage":
        branches["value"] = branches["end"].map(buses["voltage_pu"])
        severity, scale, limits = (branches["value"] - 1).abs(), VOLTAGE_SCALE, voltage_limits_pu
    else:
        severity, scale, limits = branches["peak_loading"], LOADING_SCALE, (0, 120)
        branches["value"] = 100 * severity if severity.any() else np.nan
    whole = len(buses)
    if whole > MOST_BUSES:
        branches = _one_substation(branches, branches["end"].iloc[severity.fillna(0).argmax()])
        buses = buses.loc[pd.unique(branches[["start", "end"]].to_numpy().ravel())]
    buses["y"] = buses["y"].rank(method="dense")

    chart = figure("", "", _branch_traces(buses, branches, by, scale, limits))
    chart.add_trace(_bus_trace(buses))
    chart.add_traces(list(_customer_traces(buses, customers)))
    notes = [f"The worst part: {len(buses):,} of {whole:,} buses"] * (len(buses) < whole)
    if customers["bus"].value_counts().reindex(buses.index).max() > MOST_CUSTOMERS_A_BUS:
        notes.append(f"Up to {MOST_CUSTOMERS_A_BUS} customers a bus are drawn")
    if note := ". ".join(notes):
        chart.add_annotation(text=note, xref="paper", yref="paper", x=0, y=0, showarrow=False)
    rows = buses["y"].max()
    chart.update_xaxes(visible=False, range=[buses["x"].min() - 0.5, buses["x"].max() + 0.6])
    chart.update_yaxes(visible=False, range=[0.2, rows + 0.5])
    return chart.update_layout(height=int(np.clip(70 + 55 * rows, 330, 720)), showlegend=True)


def _outwards(branches: pd.DataFrame, buses: pd.DataFrame) -> pd.DataFrame:
    """The branches, each with its `start` nearer the supply."""
    start, end = branches["start"], branches["end"]
    is_outwards = start.map(buses["x"]) <= end.map(buses["x"])
    return branches.assign(start=start.where(is_outwards, end), end=end.where(is_outwards, start))


def _one_substation(branches: pd.DataFrame, bus: str) -> pd.DataFrame:
    """The branches that `bus` reaches without passing a transformer, and the one above."""
    lines = branches.loc[branches["kind"] != "transformer"]
    graph = nx.Graph(zip(lines["start"], lines["end"], strict=True))
    graph.add_node(bus)
    return branches.loc[branches["end"].isin(nx.node_connected_component(graph, bus))]


def _branch_traces(
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    by: Colouring,
    scale: list[str],
    limits: tuple[float, float],
) -> Iterator[go.Scatter]:
    (x0, y0), (x1, y1) = (buses.loc[branches[e], ["x", "y"]].to_numpy().T for e in ("start", "end"))
    bend, gap = x0 + 0.5, np.full(len(x0), np.nan)
    xs, ys = np.array([x0, bend, bend, x1, gap]).T, np.array([y0, y0, y1, y1, gap]).T
    values = branches["value"].to_numpy(dtype=float)
    shades = np.nan_to_num(np.round(np.interp(values, limits, (0, SHADES))), nan=-1)
    # A Plotly line has one colour, so each shade is a trace.
    for shade in np.unique(shades):
        colour = GREY if shade < 0 else sample_colorscale(scale, [shade / SHADES])[0]
        points = _points(xs[shades == shade].ravel(), ys[shades == shade].ravel())
        line = {
            "color": colour,
            "width": 3 + 4 * shade / SHADES if by == "loading" and shade >= 0 else 4,
        }
        yield go.Scatter(points, mode="lines", line=line, hoverinfo="skip", showlegend=False)

    is_transformer = (branches["kind"] == "transformer").to_numpy()
    title = "Voltage furthest from 1, pu" if by == "voltage" else "Peak loading, % of rating"
    yield go.Scatter(
        _points(np.where(y0 == y1, bend, bend + 0.2), y1),
        mode="markers",
        marker={
            "size": np.where(is_transformer, 20, 3).tolist(),
            "symbol": np.where(is_transformer, "circle-x", "circle").tolist(),
            "line": {"color": INK, "width": (1.0 * is_transformer).tolist()},
            "opacity": (1.0 * is_transformer).tolist(),
            "color": np.nan_to_num(values, nan=limits[0]).tolist(),
            "colorscale": scale,
            "cmin": limits[0],
            "cmax": limits[1],
            "showscale": bool(np.isfinite(values).any()),
            "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 10},
        },
        hovertext=[
            f"{text(row['branch'])}<br>Peak {row['peak_forward_kw']:z,.1f} kW forward, "
            f"{row['peak_reverse_kw']:z,.1f} kW in reverse"
            + (f"<br>{row['peak_loading']:.0%} of its rating" if row["peak_loading"] else "")
            for row in branches.to_dict("records")
        ],
        hoverinfo="text",
        showlegend=False,
    )


def _bus_trace(buses: pd.DataFrame) -> go.Scatter:
    names = [text(name) for name in buses.index]
    voltages = [
        "" if np.isnan(low) else f"<br>{low:.3f} to {high:.3f} pu"
        for low, high in zip(buses["min_voltage_pu"], buses["max_voltage_pu"], strict=True)
    ]
    is_labelled = len(names) <= MOST_LABELS and max(map(len, names)) <= (
        20 if len(names) <= FEW else 8
    )
    return go.Scatter(
        _points(buses["x"].to_numpy(), buses["y"].to_numpy()),
        mode="markers+text" if is_labelled else "markers",
        marker={"symbol": "line-ns", "size": 9, "line": {"color": INK, "width": 2}},
        text=names,
        textposition="top center",
        textfont={"size": 11, "color": GREY},
        hovertext=[f"Bus {name}{voltage}" for name, voltage in zip(names, voltages, strict=True)],
        hoverinfo="text",
        showlegend=False,
    )


def _customer_traces(buses: pd.DataFrame, customers: pd.DataFrame) -> Iterator[go.Scatter]:
    """Customers in rows of four below their bus."""
    drawn = customers.loc[customers["bus"].isin(buses.index)]
    drawn = drawn.groupby("bus").head(MOST_CUSTOMERS_A_BUS)
    row, column = np.divmod(drawn.groupby("bus").cumcount().to_numpy(), 4)
    across = np.minimum(drawn.groupby("bus")["bus"].transform("size").to_numpy(), 4)
    x, y = buses.loc[drawn["bus"], ["x", "y"]].to_numpy().T
    # The more rows a diagram has, the more of each it takes to clear the line.
    drop = min(0.15 + 0.03 * buses["y"].nunique(), 0.4)
    x, y = x + 0.21 * (column - (across - 1) / 2), y - drop * (1 + 0.75 * row)
    is_few = len(drawn) <= FEW
    for kind, colour in KIND_COLOURS.items():
        is_kind = (drawn["kind"] == kind).to_numpy()
        if is_kind.any():
            yield go.Scatter(
                _points(x[is_kind], y[is_kind]),
                name=kind,
                mode="markers+text" if is_few else "markers",
                text=[f" <br>{text(name)}" for name in drawn.loc[is_kind, "customer"]],
                textposition="bottom center",
                marker={"color": colour, "symbol": KIND_SYMBOLS[kind], "size": 14 if is_few else 8},
                hovertext=[f"{text(name)}: {kind}" for name in drawn.loc[is_kind, "customer"]],
                hoverinfo="text",
            )


def _points(x: FloatArray, y: FloatArray) -> dict[str, list[float]]:
    return {"x": x.tolist(), "y": y.tolist()}

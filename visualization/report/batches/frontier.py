"""The tariff mixes that none beats on every aim at once."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from ....environment.core.wording import listed
from ....scenarios.batches.frontier import AIMS, MIX
from ....scenarios.batches.tables import Batch
from ...charts import style
from ..section import Chart, Section, Table
from .figures import Figure, fees, figures_of, label, setting

MOST_SETTINGS = 4
METHOD = (
    "A mix is beaten if another does at least as well on every aim, and better on one: {}. The "
    "rest form the frontier, and choosing among them is a matter of policy. Figures are the last "
    "period's means over the seeds."
)
WISHES = {
    "on_frontier": "a lower resource cost, a lower peak, and bills nearer to the cost caused plus "
    "an equal part of shared costs (a split that favours fixed fees)",
    "unbeaten": "more owners of PV or a battery, a lower bill for those who cannot invest, a "
    "smaller cross-subsidy in either direction, and a lower system cost",
}


def frontier_sections(batch: Batch) -> Iterator[Section]:
    """One for each setting of the other keys and the case, as mixes compete only within one."""
    if batch.frontier is None:
        return
    verdict = next(name for name in AIMS if name in batch.frontier)
    method = METHOD.format(WISHES[verdict])
    others = [*(key for key in batch.sweep.vary if key != MIX), "case"]
    differing = [key for key in others if batch.runs[key].nunique() > 1]
    groups = [mixes for _, mixes in batch.frontier.groupby(others, sort=False)]
    more = f"These are the first {MOST_SETTINGS} of {len(groups):,} settings; frontier.csv has all."
    for index, mixes in enumerate(groups[:MOST_SETTINGS]):
        where = f" with {setting(batch, mixes.iloc[0], differing)}" if differing else ""
        paragraphs = [] if index else [method, *[more] * (len(groups) > MOST_SETTINGS)]
        named = mixes.assign(
            name=[label(batch, MIX, value) for value in mixes[MIX]],
            unbeaten=mixes[verdict],
            seeds_unbeaten=mixes[f"seeds_{verdict}"],
        )
        aims = [figure for figure in figures_of(batch) if figure.column in AIMS[verdict]]
        yield _section(batch, named, aims, where, paragraphs)


def _section(
    batch: Batch, mixes: pd.DataFrame, aims: list[Figure], where: str, paragraphs: list[str]
) -> Section:
    best, seeds = mixes.loc[mixes["unbeaten"]], batch.runs["seed"].nunique()
    drawn = [
        Chart(f"{aim.title} against {aims[0].phrase}", _trade_off(mixes, aims[0], aim))
        for aim in aims[1:]
    ]
    if len(names := fees(batch)) == 3:
        caption = (
            "A corner is one fee alone; a fee's share falls with the distance from its corner."
        )
        drawn.insert(0, Chart("Where the unbeaten mixes lie", _triangle(mixes, names), caption))
    cells = {label(batch, MIX): best["name"].tolist()}
    cells |= {aim.heading: [aim.digits(value) for value in best[aim.column]] for aim in aims}
    caption = ""
    if seeds > 1:
        cells["Unbeaten in"] = [f"{count} of {seeds} seeds" for count in best["seeds_unbeaten"]]
        caption = "A mix that is unbeaten in only some seeds may owe its place to chance."
    which = f": {listed(best['name'].tolist())}" if len(best) <= 6 else ""
    headline = (
        f"Of {len(mixes):,} tariff mixes{where}, {len(best):,} {'is' if len(best) == 1 else 'are'} "
        f"not beaten at once on {listed([aim.phrase for aim in aims])}{which}."
    )
    table = Table("The unbeaten mixes", pd.DataFrame(cells), caption)
    return Section(f"The frontier{where}", paragraphs, drawn, [table], [headline])


def _sides(mixes: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """The beaten and the unbeaten mixes, and how each side is drawn."""
    for unbeaten, name, marker in (
        (False, "Beaten", {"color": style.GREY, "symbol": "circle-open", "size": 8}),
        (True, "Unbeaten", {"color": style.colour(0), "size": 10}),
    ):
        rows = mixes.loc[mixes["unbeaten"] == unbeaten]
        text = [style.text(each) for each in rows["name"]]
        yield rows, {"name": name, "marker": marker, "text": text, "mode": "markers"}


def _trade_off(mixes: pd.DataFrame, x: Figure, y: Figure) -> go.Figure:
    mixes = mixes.assign(**{each.column: each.scale * mixes[each.column] for each in (x, y)})
    traces = [
        go.Scatter(x=rows[x.column].tolist(), y=rows[y.column].tolist(), **style)
        for rows, style in _sides(mixes)
    ]
    chart = style.figure(x.heading, y.unit, traces).update_layout(showlegend=True)
    # Only the ends are named: all names would cover each other, and hovering shows the rest.
    best = mixes.loc[mixes["unbeaten"]].dropna(subset=[x.column, y.column])
    values = best[[x.column, y.column]]
    ends = ((values == values.min()) | (values == values.max())).any(axis=1)
    for row in best.loc[ends].drop_duplicates(list(values.columns)).head(4).to_dict("records"):
        chart.add_annotation(
            x=row[x.column],
            y=row[y.column],
            text=style.text(row["name"]),
            showarrow=False,
            yshift=14,
        )
    return chart


def _triangle(mixes: pd.DataFrame, names: list[str]) -> go.Figure:
    traces = [
        go.Scatterternary(
            {side: rows[f"{MIX}.{name}"].tolist() for side, name in zip("abc", names, strict=True)},
            cliponaxis=False,
            **style,
        )
        for rows, style in _sides(mixes)
    ]
    axis = {
        "gridcolor": style.RULE,
        "linecolor": style.GREY,
        "showticklabels": False,
        "ticks": "",
    }
    ternary = {
        f"{side}axis": axis | {"title": {"text": style.text(name)}, "dtick": 0.25}
        for side, name in zip("abc", names, strict=True)
    }
    margin = {"l": 50, "r": 50, "t": 45, "b": 45}
    return style.figure("", "", traces).update_layout(
        ternary=ternary, margin=margin, showlegend=True, legend={"orientation": "v", "y": 0.85}
    )

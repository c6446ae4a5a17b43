"""The report of a batch: means and intervals over seeds, and what each varied key does."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from ....environment.core.wording import counted, listed
from ....scenarios.batches.tables import Batch
from ....scenarios.results.chance import CONFIDENCE, changes, means
from ...charts import style
from ..page import render
from ..section import Chart, Section, Table
from .figures import Figure, figures_of, label, setting
from .frontier import frontier_sections
from .survival import survival_sections

MOST_ROWS = 100
MOST_POINTS = 1000
MOST_LINES = 10
INTERVAL = f"{CONFIDENCE:.0%} confidence interval"


def batch_report(batch: Batch) -> str:
    """The report as a self-contained HTML page."""
    sections = [*_failures(batch)]
    if len(batch.failed) < len(batch.runs):
        sections += frontier_sections(batch)
        sections += survival_sections(batch)
        sections += [_sensitivity(batch, key) for key in batch.sweep.vary or ["case"]]
        sections.append(_means(batch))
    opening = Section("What the batch shows", headlines=[_extent(batch)])
    return render(batch.title, batch.sweep.description, opening, [*sections, _about(batch)])


def means_table(batch: Batch, most: int = MOST_ROWS) -> pd.DataFrame:
    """A row for each case at each point, formatted: the mean ± half its interval."""
    summary, keys = batch.summary, [*batch.sweep.vary, "case"]
    if batch.sweep.vary and batch.runs["case"].nunique() == 1:
        keys.pop()
    cells: dict[str, list[str]] = {}
    for figure in figures_of(batch):
        rows = summary.loc[summary["figure"] == figure.column].head(most)
        for key in keys:
            cells[key] = [label(batch, key, value) for value in rows[key]]
        if len(batch.failed):
            cells.setdefault("Seeds", [str(count) for count in rows["seeds"]])
        cells[figure.heading] = [
            figure.digits(mean) + ("" if pd.isna(high) else f" ± {figure.digits(high - mean)}")
            for mean, high in zip(rows["mean"], rows["high"], strict=True)
        ]
    return pd.DataFrame(cells)


def causes(batch: Batch, most: int = 5) -> list[str]:
    """Why runs failed: each cause once, with the first run that it stopped."""
    keys = [*batch.sweep.vary, "case", "seed"]
    return [
        setting(batch, rows.iloc[0], keys)
        + f" (and {len(rows) - 1:,} more)" * (len(rows) > 1)
        + f": {cause}"
        for cause, rows in list(batch.failed.groupby("error", sort=False))[:most]
    ]


def _extent(batch: Batch) -> str:
    runs, counts = batch.runs, {name: batch.runs[name].nunique() for name in ("case", "seed")}
    parts = [counted(count, name) for name, count in counts.items()]
    if keys := list(batch.sweep.vary):
        points = len(runs) // (counts["case"] * counts["seed"])
        noun = "value" if len(keys) == 1 else "combination"
        parts.insert(0, f"{counted(points, noun)} of {listed(keys)}")
    return f"The batch has {counted(len(runs), 'run')}: {' × '.join(parts)}."


def _failures(batch: Batch) -> Iterator[Section]:
    if failed := len(batch.failed):
        headline = (
            f"{failed:,} of them failed, and count in no mean. "
            "Means over different runs may not be comparable."
        )
        paragraphs = [*causes(batch, most=20), "runs.csv gives the cause of each."]
        yield Section("Failed runs", paragraphs, headlines=[headline])


def _sensitivity(batch: Batch, key: str) -> Section:
    figures, sampled = figures_of(batch), key in batch.sweep.sampled
    table = means(batch.runs, list(dict.fromkeys([key, "case"])), [f.column for f in figures])
    by_figure = {each: table.loc[table["figure"] == each.column] for each in figures}
    others = [other for other in batch.sweep.vary if other != key]
    scattered = [other for other in others if sampled and other in batch.sweep.sampled]
    averaged = [other for other in others if other not in scattered]
    method = (
        "Each point is the last period of a run"
        if batch.runs["seed"].nunique() == 1
        else f"Each point is the last period's mean over the seeds, with its {INTERVAL}"
    )
    method += f", averaged over {listed(averaged)}." if averaged else "."
    if scattered:
        method += f" From point to point the sample also changes {listed(scattered)}."
    if batch.runs["case"].nunique() > MOST_LINES and key != "case":
        method += f" The first {MOST_LINES} cases are drawn."
    if table[key].nunique() > MOST_POINTS:
        method += f" The first {MOST_POINTS:,} values are drawn."
    drawn = {each: Chart(each.title, _chart(batch, key, each, t)) for each, t in by_figure.items()}
    if batch.runs["seed"].nunique() > 1 and table[key].nunique() > 1 and batch.failed.empty:
        drawn |= _changes(batch, key, [each for each in figures if each.follows_demand])
    return Section(
        "The cases" if key == "case" else f"Sensitivity to {key}",
        [method],
        list(drawn.values()),
        # After a failure, the values' means would be over different runs.
        headlines=[] if scattered or len(batch.failed) else list(_effects(batch, key, by_figure)),
    )


def _changes(batch: Batch, key: str, figures: list[Figure]) -> dict[Figure, Chart]:
    """Charts of the change from the key's first value, for figures that seeds would drown out."""
    runs = batch.runs
    first = runs[key].min() if pd.api.types.is_numeric_dtype(runs[key]) else runs[key].iloc[0]
    table = changes(runs, key, first, [figure.column for figure in figures])
    return {
        figure: Chart(
            f"{figure.title}: change from {label(batch, key, first)}",
            _chart(batch, key, figure, table.loc[table["figure"] == figure.column]),
            "Taken within each seed, so that the luck of its customers cancels out.",
        )
        for figure in figures
    }


def _chart(batch: Batch, key: str, figure: Figure, table: pd.DataFrame) -> go.Figure:
    numeric = pd.api.types.is_numeric_dtype(table[key])
    joined = numeric and key not in batch.sweep.sampled
    series = [("", table)] if key == "case" else list(table.groupby("case", sort=False))
    traces = []
    for index, (case, all_rows) in enumerate(series[:MOST_LINES]):
        rows = all_rows.head(MOST_POINTS)
        rows = rows.sort_values(key) if numeric else rows
        x = rows[key].tolist()
        traces.append(
            go.Scatter(
                x=x if numeric else [style.text(label(batch, key, value)) for value in x],
                y=(figure.scale * rows["mean"]).tolist(),
                error_y={
                    "array": (figure.scale * (rows["high"] - rows["mean"])).tolist(),
                    "thickness": 1,
                    "width": 3,
                },
                name=style.text(case),
                mode="lines+markers" if joined else "markers",
                line={"color": style.colour(index), "width": 2},
                marker={"symbol": style.SYMBOLS[index % len(style.SYMBOLS)], "size": 7},
            )
        )
    chart = style.figure(label(batch, key), figure.unit, traces)
    return chart if numeric else chart.update_xaxes(type="category")


def _effects(batch: Batch, key: str, by_figure: dict[Figure, pd.DataFrame]) -> Iterator[str]:
    """One sentence on where the main figures are lowest and highest."""
    spans = []
    for figure, rows in by_figure.items():
        mean = rows.groupby(key, sort=False)["mean"].mean().dropna()
        if figure.leads and len(mean) and figure.shown(mean.min()) != figure.shown(mean.max()):
            ends = [
                f"{figure.shown(value)} ({label(batch, key, at)})"
                for value, at in ((mean.min(), mean.idxmin()), (mean.max(), mean.idxmax()))
            ]
            spans.append(f"{figure.phrase} from {ends[0]} to {ends[1]}")
    averaged = len(batch.sweep.vary) > 1 or (key != "case" and batch.runs["case"].nunique() > 1)
    over = "the cases" if key == "case" else label(batch, key)
    if spans:
        yield f"Over {over}{', averaging over the rest' * averaged}: {'; '.join(spans)}."


def _means(batch: Batch) -> Section:
    seeds, cells = batch.runs["seed"].nunique(), means_table(batch)
    caption = (
        f"The mean over {seeds:,} seeds ± half of its {INTERVAL} (Student's t)."
        if seeds > 1
        else "One seed gives no interval: list several under “seeds”."
    )
    if len(batch.runs) // seeds > len(cells):
        caption += f" These are the first {len(cells)} rows; summary.csv has all."
    return Section("Means over the seeds", tables=[Table("The last period", cells, caption)])


def _about(batch: Batch) -> Section:
    sweep = batch.sweep
    fixed = listed([f"{key} = {value}" for key, value in sweep.set.items()] or [""])
    method = (
        f"Simulated by Tarifflab {batch.version} from the scenario {sweep.scenario}"
        f"{f', with {fixed}' * bool(fixed)}. Runs with the same seed share their random draws, so "
        "differences between them are surer than the overlap of their intervals suggests. The "
        "intervals cover those draws only, not doubt about the inputs. Amounts are per period."
    )
    if "resource_cost" in batch.runs:
        method += (
            " Resource cost is equipment, energy at wholesale prices, and the grid. Misalignment "
            "is how far bills are from the cost that each customer causes, as a share of the mean "
            "bill. Non-owners have no PV or battery and cannot invest."
        )
    return Section("About this batch", [method, *batch.notes[:20]])

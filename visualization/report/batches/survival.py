"""Which differences between a batch's cases hold at every value of a varied key."""

from collections.abc import Iterator

import pandas as pd

from ....environment.core.wording import counted
from ....scenarios.batches.tables import Batch
from ....scenarios.results.chance import CONFIDENCE, changes
from ..section import Section, Table
from .figures import Figure, figures_of, label

MOST_VALUES = 6
MOST_CASES = 10
EVERYWHERE = "at every value"


def survival_sections(batch: Batch) -> Iterator[Section]:
    """For each listed key, if the batch has several cases and seeds, and no run is missing."""
    runs = batch.runs
    if len(batch.failed) or runs["seed"].nunique() < 2:
        return
    if not 1 < runs["case"].nunique() <= MOST_CASES:
        return
    for key in batch.sweep.vary:
        if key in batch.sweep.sampled or not 1 < runs[key].nunique() <= MOST_VALUES:
            continue
        cells, name = survival_table(batch, key), label(batch, key)
        holds = int(cells["Finding"].str.endswith(EVERYWHERE).sum())
        turns = int((cells["Finding"] == "Turns round").sum())
        headline = (
            f"Of {counted(len(cells), 'comparison')} with the first case, "
            f"{counted(holds, 'is clear and points', 'are clear and point')} the same way at every "
            f"value of {name}, and {turns or 'none'} {'turns' if turns == 1 else 'turn'} round."
        )
        caption = (
            f"Each case less “{runs['case'].iloc[0]}” in the last period, within each seed, ± half "
            f"of its {CONFIDENCE:.0%} interval. A difference is clear if that interval leaves out "
            f"zero.{' Other varied keys are averaged over.' * (len(batch.sweep.vary) > 1)}"
        )
        table = Table(f"Differences by {name}", cells, caption)
        yield Section(f"Which findings survive {name}", tables=[table], headlines=[headline])


def survival_table(batch: Batch, key: str) -> pd.DataFrame:
    """A row for each figure and later case, and a column for each value of `key`."""
    figures, first = figures_of(batch), batch.runs["case"].iloc[0]
    columns = [figure.column for figure in figures]
    found = pd.concat(
        changes(runs, "case", first, columns).assign(value=label(batch, key, value))
        for value, runs in batch.runs.groupby(key, sort=False, dropna=False)
    )
    later = found.loc[found["case"] != first]
    rows = [
        {"Figure": figure.heading, "Case": case}
        | {each["value"]: _shown(figure, each) for _, each in own.iterrows()}
        | {"Finding": _finding(own)}
        for figure in figures
        for case, own in later.loc[later["figure"] == figure.column].groupby("case", sort=False)
    ]
    return pd.DataFrame(rows)


def _shown(figure: Figure, change: pd.Series) -> str:
    return f"{figure.digits(change['mean'])} ± {figure.digits(change['high'] - change['mean'])}"


def _finding(by_value: pd.DataFrame) -> str:
    slack = 1e-9 * max(by_value["mean"].abs().max(), 1)
    clear = {"Higher": by_value["low"] > slack, "Lower": by_value["high"] < -slack}
    found = {word: where for word, where in clear.items() if where.any()}
    if len(found) != 1:
        return "Turns round" if found else "Not clear"
    ((word, where),) = found.items()
    values = ", ".join(by_value["value"][where])
    return f"{word} {EVERYWHERE}" if where.all() else f"{word} at {values} only"

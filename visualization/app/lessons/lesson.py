"""What a lesson is: a question, the runs that answer it, and how to read them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ....markets.tariffs.money import symbol
from ...charts.style import by_case
from ...report.section import number
from ..pins import Run
from ..screen import as_json, unbroken
from ..views.trends import TIPS
from .trials import Trial


@dataclass(frozen=True)
class Figure:
    """A number that each period of a run has."""

    title: str
    unit: str
    """With "¤" for money."""
    column: str
    decimals: int = 0
    customer: str = ""
    """Whose column of `customers` it is. Otherwise it is one of `periods`."""

    @property
    def tip(self) -> str:
        return TIPS[self.column]

    def series(self, run: Run) -> list[float]:
        rows = run.tables["customers" if self.customer else "periods"]
        own = rows.loc[rows["customer"] == self.customer] if self.customer else rows
        return own[self.column].tolist()

    def __call__(self, run: Run, period: int = 0) -> float:
        """By default the last period's. It is rounded as shown, so that words and numbers agree."""
        return round(self.series(run)[period - 1], self.decimals)

    def unit_in(self, run: Run) -> str:
        return self.unit.replace("¤", symbol(run.scenario.tariff.currency))

    def words(self, run: Run, value: float | None = None) -> str:
        """Such as "1,269 €": its last value, or another amount in its unit."""
        shown = number(self(run) if value is None else value, self.decimals)
        return f"{shown} {self.unit_in(run)}".strip()

    def move(self, run: Run, old: float, new: float) -> str:
        """Such as "rises from 3 kW to 4 kW"."""
        if old == new:
            return f"stays at {self.words(run, new)}"
        verb = "rises" if new > old else "falls"
        return f"{verb} from {self.words(run, old)} to {self.words(run, new)}"

    def between(self, one: Run, other: Run) -> str:
        return self.move(other, self(one), self(other))

    def over(self, run: Run) -> str:
        """Its move from the first period to the last."""
        return self.move(run, self(run, 1), self(run))


@dataclass(frozen=True)
class Debrief:
    """What the runs of one seed showed, as the page needs it."""

    seed: int
    answer: str
    """The prediction that came true."""
    paragraphs: list[str]
    table: list[list[str]]
    chart: str
    """Plotly's JSON."""


@dataclass(frozen=True)
class Lesson:
    title: str
    source: str
    """A bundled scenario."""
    credit: str
    setting: str
    question: str
    predictions: Sequence[str]
    trials: Sequence[Trial]
    figures: Sequence[Figure]
    """The first is drawn too."""
    judge: Callable[..., str]
    """Given the run of each trial, in their order, it names one of `predictions`."""
    explain: Callable[..., Iterable[str]]
    """Given the same, it writes paragraphs. Whatever they claim of the runs, it has checked."""
    next_step: str
    """What to look at in the other tabs."""

    def table(self, runs: Mapping[str, Run]) -> list[list[str]]:
        """The last period's figures, with blanks for the trials that are yet to run."""
        rows = [["Run", *(figure.title for figure in self.figures)]]
        for trial in self.trials:
            run = runs.get(trial.name)
            rows.append([trial.name, *(f.words(run) if run else "–" for f in self.figures)])
        return rows

    def debrief(self, runs: Mapping[str, Run]) -> Debrief:
        ordered = {trial.name: runs[trial.name] for trial in self.trials}
        first, *_ = each = ordered.values()
        return Debrief(
            first.scenario.seed,
            self.judge(*each),
            [unbroken(paragraph) for paragraph in self.explain(*each)],
            self.table(runs),
            _chart(self.figures[0], ordered),
        )


def _chart(figure: Figure, runs: Mapping[str, Run]) -> str:
    rows = [
        (name, period, value)
        for name, run in runs.items()
        for period, value in enumerate(figure.series(run), start=1)
    ]
    table = pd.DataFrame(rows, columns=["case", "period", "value"])
    chart = by_case(table, "value", figure.unit_in(next(iter(runs.values()))))
    if table["period"].max() == 1:
        chart.update_traces(texttemplate=f"%{{y:,.{figure.decimals}f}}", textangle=0)
        chart.update_xaxes(title=None)
    return as_json(chart)

"""A screen is plain data that no later step can change. These turn a run's parts into such data."""

import re
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from ..report.section import Cell
from .classroom import headcount
from .experiment import Experiment

type Data = dict[str, Any]


def status(experiment: Experiment) -> str:
    model = experiment.model
    if experiment.halted:
        return "Stopped. Reset to go on"
    if not model.time:
        return f"Before period 1 of {model.case.periods}"
    doing = "done" if experiment.periods_done == model.period else model.events[-1]["event"]
    return f"Period {model.period} of {model.case.periods}: {doing}"


def hint(experiment: Experiment) -> str:
    """What turning a control would do now."""
    if experiment.takes_policies:
        when = f"A change of rule applies from period {experiment.next_period}."
        return f"{when} A new seed or battery control starts again."
    if periods := [policy.period for policy in experiment.rules.policies]:
        return f"These are the opening rules. This case changes them in period {min(periods)}."
    return "A change starts a new run."


def size_note(experiment: Experiment) -> str:
    """How the run differs from the scenario as it is written, if it does."""
    now, whole = headcount(experiment.model.case), headcount(experiment.whole)
    if now == whole:
        return ""
    given = "" if experiment.whole.feeder.is_generated else ", on the whole feeder"
    return f"Classroom size: {now:,} of {whole:,} customers{given}."


def unbroken(sentence: str) -> str:
    """No line may end between an amount and its unit."""
    return re.sub(r"(?<=\d) (?=[€$£]|kW)", "\N{NO-BREAK SPACE}", sentence)


def cells(table: pd.DataFrame) -> list[list[str]]:
    return [list(map(_plain, row)) for row in (table.columns, *table.itertuples(index=False))]


def as_json(figure: go.Figure) -> str:
    return str(figure.to_json(engine="json"))


def _plain(cell: object) -> str:
    if not isinstance(cell, Cell):
        return str(cell)
    return "\n".join(line.text + " (stand-in)" * (line.tone == "stand-in") for line in cell.lines)

"""The parts of a report. All text in them is plain text: the page escapes it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import pandas as pd
import plotly.graph_objects as go


@dataclass(frozen=True)
class Chart:
    title: str
    figure: go.Figure
    caption: str = ""
    wide: bool = False
    """Whether it takes a whole row, not half."""


@dataclass(frozen=True)
class Table:
    title: str
    cells: pd.DataFrame
    """Formatted as they should be shown. The index is not."""
    caption: str = ""
    look: Literal["", "words", "words scorecard"] = ""
    """Words stand on the left, and on a phone each row of them becomes a card."""


class Line(NamedTuple):
    text: str
    tone: Literal["", "aside", "better", "worse", "stand-in"] = ""


class Cell(str):
    """Several lines in one cell of a table. Off the page it is their text."""

    lines: tuple[Line, ...]

    def __new__(cls, *lines: Line) -> Self:
        shown = tuple(line for line in lines if line.text)
        cell = super().__new__(cls, "\n".join(line.text for line in shown))
        cell.lines = shown
        return cell


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    headlines: Sequence[str] = ()
    """What it found, in sentences that stay in view when the rest is folded."""
    warnings: Sequence[str] = ()
    """What no reader may miss. The page shows them in its opening."""
    notes: Sequence[str] = ()
    """Small print, after everything else."""
    folded: bool = False


def number(value: float, decimals: int = 0) -> str:
    return "–" if pd.isna(value) else f"{value:z,.{decimals}f}"


def numbers(values: Iterable[float], decimals: int = 0) -> list[str]:
    return [number(value, decimals) for value in values]


def span(low: float, high: float) -> str:
    """A range that is short enough for an axis, such as "950–2,100" or "18k–25k"."""

    def short(value: float) -> str:
        if abs(value) >= 10_000:
            return f"{number(value / 1000)}k"
        return number(value) if abs(value) >= 100 else f"{value:z.3g}"

    return "–".join(dict.fromkeys(map(short, (low, high))))

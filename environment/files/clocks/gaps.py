"""Missing intervals: finding them, and filling them by a stated rule."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import BoolArray, FloatArray
from ...core.calendar import MINUTES_A_DAY, Calendar
from ...core.errors import InputError
from ..values.options import ReadOptions
from ..values.remedies import remedy

MOST_MISSING = 0.1
"""The share of a series that is filled without being asked."""

RULES = {
    "fill": "each filled with the mean of the nearest readings before and after at the same time "
    "of the week (failing that, of the day; failing that, at any time)",
    "zero": "each counted as zero",
}


@dataclass(frozen=True)
class Gap:
    """A run of missing intervals in one customer's series."""

    customer: str
    flow: str
    start: pd.Timestamp
    intervals: int
    filled: float
    """The sum of what was put in."""


def _runs(is_in: BoolArray) -> np.ndarray:
    """`[2, runs]`: where each run of truths starts, and where it has ended."""
    return np.flatnonzero(np.diff(is_in, prepend=False, append=False)).reshape(-1, 2).T


def is_blank_when_idle(series: FloatArray, calendar: Calendar) -> bool:
    """Whether blanks are a habit: they come day after day, or stand in for all zeros."""
    is_blank = np.isnan(series)
    if is_blank.mean() <= MOST_MISSING:
        return False
    runs = _runs(is_blank).shape[1]
    return runs > 1 and (runs >= calendar.days / 2 or not (series == 0).any())


def nights(series: FloatArray, calendar: Calendar) -> BoolArray:
    """The blanks of a PV that writes nothing from dusk to dawn, if it is one."""
    is_night = np.zeros(len(series), bool)
    if np.isnan(series).all() or not is_blank_when_idle(series, calendar):
        return is_night
    size = np.abs(np.nan_to_num(np.concatenate([[0], series, [0]])))
    starts, ends = _runs(np.isnan(series))
    hours = (ends - starts) * calendar.step_hours
    is_dark = (hours <= 22) & ((hours >= 3) | (starts == 0) | (ends == len(series)))
    is_dim = np.maximum(size[starts], size[ends + 1]) < size.max() / 2
    is_nightly = (is_dark & (hours >= 6)).sum() >= max(2, calendar.days - 1)
    if is_nightly or (is_dark & is_dim).sum() >= calendar.days / 2:
        for start, end in zip(starts[is_dark], ends[is_dark], strict=True):
            is_night[start:end] = True
    return is_night


class Filler:
    """Fills the gaps of series on one calendar, and keeps a list of them."""

    def __init__(self, calendar: Calendar, source: str, options: ReadOptions) -> None:
        self.calendar, self.source, self.rule = calendar, source, options.gaps
        self.gaps: list[Gap] = []
        self._likeness: list[tuple[np.ndarray, np.ndarray]] = []

    def fill(self, series: FloatArray, customer: str, flow: str) -> None:
        """Replace each NaN in `series`, in place."""
        missing = np.isnan(series)
        if not missing.any():
            return
        starts, ends = _runs(missing)
        is_much = self.rule is None and missing.mean() > MOST_MISSING
        if self.rule == "refuse" or is_much or (missing.all() and self.rule != "zero"):
            raise InputError(
                f'{self.source}: the {flow} of "{customer}" has gaps: {missing.sum():,} of '
                f"{len(series):,} intervals ({missing.mean():.0%}) are missing, the first at "
                f"{self.calendar.starts[starts[0]]:%Y-%m-%d %H:%M}. Export it again, or pass "
                f"{remedy('gaps', 'fill', 'zero')}."
            )
        if self.rule == "zero":
            series[missing] = 0
        else:
            self._from_like_times(series)
        sums = np.add.reduceat(np.where(missing, series, 0), starts)
        self.gaps += [
            Gap(customer, flow, start, int(count), float(filled))
            for start, count, filled in zip(
                self.calendar.starts[starts], ends - starts, sums, strict=True
            )
        ]

    def _from_like_times(self, series: FloatArray) -> None:
        if not self._likeness:
            minute = self.calendar.minute_of_day
            for key in (self.calendar.weekday * MINUTES_A_DAY + minute, minute, 0 * minute):
                order = np.argsort(key, kind="stable")
                self._likeness.append((order, key[order]))
        read = series.copy()
        for order, key in self._likeness:
            known, wanted = (
                np.flatnonzero(~np.isnan(read[order])),
                np.flatnonzero(np.isnan(series[order])),
            )
            if not wanted.size:
                return
            after = np.searchsorted(known, wanted)
            nearest = known[np.clip([after - 1, after], 0, len(known) - 1)]
            is_like = key[nearest] == key[wanted]
            with np.errstate(invalid="ignore"):
                series[order[wanted]] = (read[order[nearest]] * is_like).sum(0) / is_like.sum(0)

    def sentence(self) -> list[str]:
        if not self.gaps:
            return []
        longest = max(self.gaps, key=lambda gap: gap.intervals)
        return [
            f"Missing intervals: {sum(gap.intervals for gap in self.gaps):,}, "
            f"{RULES[self.rule or 'fill']}. Gaps: {len(self.gaps):,}; the longest is "
            f"{longest.intervals * self.calendar.step_hours:g} h "
            f"from {longest.start:%Y-%m-%d %H:%M}."
        ]

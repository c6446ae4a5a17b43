"""Billing periods, and how much of a day, month, bill or year each interval is."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pandas as pd

from ...environment.core.arrays import BoolArray, FloatArray, IntArray
from ...environment.core.calendar import Calendar


class MonthlyCalendar(Calendar):
    """A calendar whose intervals are whole months, for usage that is known only as totals."""

    @classmethod
    def of_months(cls, first: date, months: int) -> Self:
        starts = pd.date_range(first.replace(day=1), periods=months, freq="MS", tz="UTC")
        return cls(starts, 60, np.ones(months))

    @cached_property
    def days(self) -> float:
        return float(_days_in_month(self).sum())


@dataclass(frozen=True, eq=False)
class Periods:
    """The bills that a calendar is split into."""

    calendar: Calendar
    labels: tuple[str, ...]
    index: IntArray
    """Which bill each interval is on."""
    year_index: IntArray
    """Which year from the calendar's first day each interval is in."""
    shares: Mapping[str, FloatArray]
    """How much of a "day", "month", "bill" or "year" each interval is."""

    def __len__(self) -> int:
        return len(self.labels)

    def count(self, per: str) -> FloatArray:
        """How many days, months, whole bills or years each bill covers."""
        return self._counts[per]

    @cached_property
    def _counts(self) -> dict[str, FloatArray]:
        # Rounded so that a whole month is exactly 1, not a sum of 744 fractions.
        return {
            per: np.array([share[self.index == bill].sum() for bill in range(len(self))]).round(14)
            for per, share in self.shares.items()
        }

    def overlap(self, groups: IntArray, per: str) -> FloatArray:
        """`[groups, bills]`: how many days, months or years of each group are on each bill."""
        size = (groups.max() + 1) * len(self)
        cells = np.bincount(groups * len(self) + self.index, self.shares[per], size)
        return cells.reshape(-1, len(self))

    def holding_end_of(self, month: int | None) -> BoolArray:
        """Which bills hold the last moment of a month (1 to 12)."""
        if self.calendar.is_sample:
            return np.array([month is not None])
        ends = self._month_ends
        return np.isin(np.arange(len(self)), self.index[ends[self.calendar.month[ends] == month]])

    @cached_property
    def _month_ends(self) -> IntArray:
        is_last = np.diff(self.calendar.month_index) > 0
        return np.flatnonzero(np.append(is_last, _ends_with_a_month(self.calendar)))


@lru_cache(maxsize=32)
def billing_periods(calendar: Calendar, billing: str) -> Periods:
    """Split a calendar into bills of a "month", "two_months", a "year" or a "calendar_year".

    A part of a month counts by its days. In a calendar of whole months each is a twelfth of a
    year; in any other, the year too is counted by days. Representative weeks make one bill.
    """
    days = _day_shares(calendar)
    years = days * calendar.years / days.sum()
    months = years * 12 if calendar.is_sample else days / _days_in_month(calendar)
    if not calendar.is_sample and _starts_a_month(calendar) and _ends_with_a_month(calendar):
        years = months / 12
    bills = {"month": months, "two_months": months / 2}.get(billing, years)

    year_index = _year_index(calendar)
    if calendar.is_sample or billing == "year":
        index = year_index
    elif billing == "calendar_year":
        index = np.unique(calendar.dates.astype("datetime64[Y]"), return_inverse=True)[1]
    else:
        index = calendar.month_index // (1 if billing == "month" else 2)
    shares = {"day": days, "month": months, "bill": bills, "year": years}
    return Periods(calendar, labels_of(calendar, index), index, year_index, shares)


def clock_slots(calendar: Calendar, minutes: int) -> IntArray:
    """Which slot of the clock, such as which hour, each interval is in, from 0."""
    starts_one = calendar.minute_of_day % minutes < calendar.step_minutes
    return np.cumsum(starts_one) - int(starts_one[0])


def _day_shares(calendar: Calendar) -> FloatArray:
    if isinstance(calendar, MonthlyCalendar):
        return _days_in_month(calendar)
    if calendar.is_sample:
        return calendar.weights * calendar.step_hours / 24
    hours = np.bincount(calendar.day_index).astype(float) * calendar.step_hours
    for end in (0, -1):  # only these can be parts of a day
        day = calendar.dates[end].item()
        hours[end] = len(Calendar.of_days(day, 1, calendar.timezone, 30)) / 2
    return calendar.step_hours / hours[calendar.day_index]


def _days_in_month(calendar: Calendar) -> FloatArray:
    month = calendar.dates.astype("datetime64[M]")
    following = month + np.timedelta64(1, "M")
    return (following.astype("datetime64[D]") - month.astype("datetime64[D]")).astype(float)


def _starts_a_month(calendar: Calendar) -> bool:
    before = calendar.starts[:1] - pd.Timedelta(minutes=calendar.step_minutes)
    return Calendar(before, calendar.step_minutes, np.ones(1)).month[0] != calendar.month[0]


def _ends_with_a_month(calendar: Calendar) -> bool:
    if isinstance(calendar, MonthlyCalendar):
        return True
    after = calendar.starts[-1:] + pd.Timedelta(minutes=calendar.step_minutes)
    return Calendar(after, calendar.step_minutes, np.ones(1)).month[0] != calendar.month[-1]


def _year_index(calendar: Calendar) -> IntArray:
    if calendar.is_sample or calendar.years <= 1:
        return np.zeros(len(calendar), dtype=np.int64)
    months = calendar.dates.astype("datetime64[M]")
    day_of_month = calendar.dates - months
    whole_months = (months - months[0]).astype(np.int64) - (day_of_month < day_of_month[0])
    return whole_months // 12


def labels_of(calendar: Calendar, index: IntArray) -> tuple[str, ...]:
    """Such as "2024-03", for each stretch of time that `index` numbers."""
    months = calendar.dates.astype("datetime64[M]")
    firsts = np.flatnonzero(np.diff(index, prepend=-1))
    spans = zip(months[firsts], months[np.append(firsts[1:], len(index)) - 1], strict=True)
    return tuple(str(first) if first == last else f"{first} to {last}" for first, last in spans)
